"""Solving to a tolerance: a scheme is run with several steps across each panel, and extrapolated to step zero.

The rest of the library calls `driver.solve_to_tolerance`, and takes single panels for the start of a lattice.
Only `systems`, and the two modules that it chooses between, know what kind of scheme is being run.
"""
