"""Runs a scheme. Every command takes its steps from a `Stepper`, whether the scheme is equations or a function."""
