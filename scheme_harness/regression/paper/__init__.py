"""The examples, tables and figures of the paper, computed again, and a verdict on each of its claims."""
