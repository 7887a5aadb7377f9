"""Reads what users bring: problem files and Python schemes."""
