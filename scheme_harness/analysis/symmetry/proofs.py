"""Proofs that a generator is a symmetry of an equation or of a scheme."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import accumulate
from typing import Literal

import sympy

from reference_solutions.expressions import wrap
from reference_solutions.ode import System

from ...inputs.generators import Generator
from ...inputs.relations import Equations, names_of, nodes_among
from ...integration.nodes import Stencil
from ...symbolic.function_series import NoSeries
from ...symbolic.jets import JetSpace, derivative_symbol, prolongation
from ...symbolic.rewriting import cancelled
from ...symbolic.zero_tests import Neighbourhood
from ..symbolic_stencil import NO_PARAMETERS, Parameters, SymbolicStencil

SchemeProof = Literal["kept", "broken"]


def keeps_equation(ode: System, generator: Generator, near: Mapping[str, float]) -> bool:
    """Whether pr X(y⁽ⁿ⁾ − F) is proved to vanish on the solutions. The values `near` decide signs and branches."""
    jets = JetSpace(ode, near)

    def derivatives(formula: sympy.Expr, order: int) -> list[sympy.Expr]:
        return list(accumulate(range(order), lambda last, _: jets.total_derivative(last), initial=formula))

    xi, *phis = map(jets.formula, generator)
    field = {jets.x: xi}
    for (symbol, order, *_), phi in zip(ode.unknowns, phis, strict=True):
        y = [derivative_symbol(symbol, k) for k in range(order + 1)]
        field |= zip(y, prolongation(derivatives(xi, order), derivatives(phi, order), y), strict=True)
    equations = (highest - right_side for highest, right_side in jets.right_sides.items())
    residuals = (
        sum(component * each.diff(z) for z, component in field.items() if component != 0) for each in equations
    )
    return all(Neighbourhood(near).is_zero(jets.on_solutions(sympy.S(each))) for each in residuals)


def keeps_scheme(
    equations: Equations, generators: Sequence[Generator], near: Stencil, parameters: Parameters = NO_PARAMETERS
) -> SchemeProof | None:
    """Whether all the generators are proved to be symmetries of the scheme and its lattice, or one is proved not to be.

    The stencil `near` decides signs and branches.
    """
    proofs: list[SchemeProof | None] = []
    for generator in generators:
        with suppress(NoSeries):
            proofs.append(_keeps_scheme(equations, generator, near, parameters))
        if "broken" in proofs:
            return "broken"
    return "kept" if proofs.count("kept") == len(generators) else None


def _keeps_scheme(
    equations: Equations, generator: Generator, near: Stencil, parameters: Parameters
) -> SchemeProof | None:
    """Move each node by ε·X, and see whether the equations' terms in ε vanish on their solutions."""
    if _cancels_as_a_translation(equations, generator):
        return "kept"
    stencil = SymbolicStencil(equations, near, *generator, parameters=parameters)
    field, count = stencil.function(generator, ["x", *equations.symbols]), len(equations.symbols)
    nodes = [[x, *stencil.y[k * count : (k + 1) * count]] for k, x in enumerate(stencil.x)]
    moved = [[z + component.shifted(1) for z, component in zip(node, field(*node), strict=True)] for node in nodes]
    moved_x, moved_y = [node[0] for node in moved], [z for node in moved for z in node[1:]]
    values = [stencil.value(each, moved_x, moved_y) for each in stencil.relations]
    if any(stencil.refutes(each, 1) for each in values):
        return "broken"
    return "kept" if all(stencil.vanishes(each, 1) for each in values) else None


def _cancels_as_a_translation(equations: Equations, generator: Generator) -> bool:
    """Whether the generator is constant, and the scheme holds only differences of what it moves.

    This shows ∂x without expanding the scheme, which would not end for one of many stages.
    """
    if names_of(generator):
        return False
    shifts = {symbol: wrap("ε") * each for symbol, each in zip(["x", *equations.symbols], generator, strict=True)}
    moved = {node.name: shifts[node.symbol] + node.name for node in nodes_among(names_of(equations.expressions))}
    return "ε" not in names_of(cancelled(each.substitute(moved)) for each in equations.expressions)
