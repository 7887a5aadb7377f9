"""The global error of a scheme: its runs, measured against the reference solution."""
