"""Whether a generator is a symmetry, in exact series."""

from collections.abc import Sequence

import sympy

from reference_solutions.ode import System

from ...inputs.generators import Generator
from ...inputs.relations import Equations
from ...integration.nodes import Stencil
from ...symbolic.rewriting import is_rational
from .expansions import Expansions, NoSeries
from .jets import Jets, derivative_of
from .stencils import SymbolicStencil, term_of

KEPT, BROKEN = "kept", "broken"


def keeps_equation(ode: System, generator: Generator, x: float, jet: Sequence[float]) -> bool:
    """Whether the prolonged generator annihilates y⁽ⁿ⁾ − F on its solutions; near this jet, for signs."""
    near = dict(zip(ode.variables, [x, *jet], strict=True))
    jets = Jets(ode, near)
    xi, *phis = map(jets.of, generator)
    rates = {"x": xi}
    for unknown, rate in zip(ode.unknowns, phis, strict=True):
        for k in range(unknown.order + 1):
            rates[derivative_of(unknown.symbol, k).name] = rate
            if k < unknown.order:
                rate = sympy.expand(jets.rate(rate) - derivative_of(unknown.symbol, k + 1) * jets.rate(xi))
    ring = Expansions(near, 2, not is_rational(*ode.right_sides, *generator))
    right_sides, still = ring.functions(ode.right_sides, ode.variables), [ring.symbol[name] for name in ode.variables]
    ring.symbol |= zip((top.name for top in jets.tops), right_sides(*still), strict=True)
    moved = right_sides(*(ring.symbol[name] + ring.series_of(rates[name]).shifted(1) for name in ode.variables))
    misses = (each - ring.series_of(rates[top.name]).shifted(1) for each, top in zip(moved, jets.tops, strict=True))
    return all(miss.lead > 1 or ring.is_zero(ring.meaning(term_of(miss, 1), 0)) for miss in misses)


def keeps_scheme(equations: Equations, generator: Generator, near: Stencil) -> str:
    """Whether the prolonged generator annihilates the scheme and its lattice; near this stencil, for signs."""
    stencil = SymbolicStencil(equations, near, *generator)
    rates, count = stencil.ring.functions(generator, ["x", *equations.symbols]), len(equations.symbols)
    nodes = [[x, *stencil.y[k * count : (k + 1) * count]] for k, x in enumerate(stencil.x)]
    moved = [[z + rate.shifted(1) for z, rate in zip(node, rates(*node), strict=True)] for node in nodes]
    moved_x, moved_y = [node[0] for node in moved], [z for node in moved for z in node[1:]]
    values = [stencil.value(each, moved_x, moved_y) for each in stencil.relations]
    if any(stencil.refutes(each, 1) for each in values):
        return BROKEN
    if not all(stencil.vanishes(each, 1) for each in values):
        raise NoSeries
    return KEPT
