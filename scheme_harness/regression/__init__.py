"""Regression testing of the library, the solver and users' schemes.

studies/    measure the library's schemes on the catalogue, and return the records of `cases`
proofs/     prove the paper's formulas
paper/      computes the paper's examples again, and gives a verdict on each of its claims
checks      says what is wrong with a case by itself
gate        says what is worse than in the baseline; `branch` and `trends` look further back
results     gathers all that a report shows
mutants/    plants faults, to see whether the gate and the suites catch them
"""
