"""Judges measurements: checks, claims, the gate and planted faults."""
