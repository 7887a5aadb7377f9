"""Studies measure, and return typed records. They judge nothing."""
