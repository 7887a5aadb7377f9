"""Timings. Contenders run in turn in one process, and only their ratios are compared."""
