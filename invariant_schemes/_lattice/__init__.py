"""Solving on a given lattice: the start, and the march."""
