"""Invariants and invariant schemes from a Lie algebra, by the method of moving frames (Fels and Olver).

The group moves a curve or a stencil to a *cross-section*, on which some of x, y, y′, … are constants. Whatever is
computed from the moved curve or the moved nodes is invariant. The files follow the steps:

1. `algebra` finds the commutators and the subalgebras of some `fields`.
2. `coordinates` finds variables in which generators with exponentials, logarithms or powers become polynomials.
3. `cross_sections` chooses the constants, and `flows` exponentiates the generators that lead there.
4. `normalisation` solves for the parameters of those flows, and `moved_nodes` does that for a stencil.
5. `invariants` writes its formulas in the moved curve and the moved nodes.
6. `schemes` applies `centred` differences to the moved nodes, after a `reduction` of order where there is one.
   `scheme_search` offers those schemes for one subalgebra after another.

Formulas are SymPy's. Ranks and signs are decided by `numerics`, at a point and in many digits. Nothing here is judged:
the package `derived` gives each result to the judge, with which this package shares only `symbolic`.
"""
