"""Mutation testing: faults are planted in a copy of the code, and the gate or the suites must catch them."""
