"""Proves in exact series what sampling has found. A proof may fail or take long; the finding then stays sampled."""
