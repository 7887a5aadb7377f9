"""Two released import paths. What they name is in `regression`."""
