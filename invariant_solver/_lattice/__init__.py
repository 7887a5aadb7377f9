"""Solving on a given lattice: the start from derivatives, and the library's loop run on it."""
