"""Timings. Solvers are timed in turn in one process, and only the ratios of their times are compared."""
