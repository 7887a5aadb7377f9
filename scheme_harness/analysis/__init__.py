"""What can be found out about a scheme, as typed values. Nothing here words a verdict.

The main analyses take a `Subject`, and do their work once for each:

    truncation.error.truncation_error              the order, and the leading term of the truncation error
    zero_stability.zero_stability                  the parasitic roots
    stability.linear_stability.linear_stability    the steps at which an equilibrium is stable
    stability.elementary.elementary_stability      whether every equilibrium keeps its stability, at every step
    convergence.studies.convergence_studies        the errors on finer and finer lattices
    symmetry.kept.symmetries                       the symmetries of the equation, and those that the scheme keeps
    structure                                      conservation, reversibility, symplecticity, measure, signs, bounds

`parameter_ranges` repeats a test over the ranges of the parameters, and `parameter_proofs` proves it with symbols.

The package `invariants` analyses the expression of an invariant file, which has no equation and so is no `Subject`.

A result is first sampled in many digits, and then proved if time allows. Its `basis` says which: SAMPLED or PROVED.

The *lattice* is the mesh in x, and a *stencil* is the nodes that one equation of the scheme relates. Where a condition,
a radical or `abs` takes another case along the solution, the scheme changes its *branch*, and each interval between
two such switches is analysed by itself.
"""
