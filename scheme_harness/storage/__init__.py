"""Versioned files. Records become JSON here, and nowhere else."""
