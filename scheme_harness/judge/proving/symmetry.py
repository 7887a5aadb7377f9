"""Whether a generator is a symmetry, in exact series."""

from collections.abc import Sequence

import sympy

from reference_solutions.ode import System

from ...inputs.generators import Generator
from ...inputs.relations import Equations
from ..sampling.stencils import Stencil
from .expansions import Expansions, NoSeries, is_rational
from .jets import Jets
from .stencils import SymbolicStencil, term_of

KEPT, BROKEN = "kept", "broken"


def keeps_equation(ode: System, generator: Generator, x: float, jet: Sequence[float]) -> bool:
    """Whether the prolonged generator annihilates y⁽ⁿ⁾ − F on its solutions; near this jet, for signs."""
    jets = Jets(ode, [x, *jet])
    xi, phi = (jets.of(part) for part in generator)
    rates = [phi]
    for k in range(ode.order):
        rates.append(sympy.expand(jets.rate(rates[-1]) - jets.d(k + 1) * jets.rate(xi)))
    sample = {"x": x} | {f"d{k}": value for k, value in enumerate(jet)}
    ring = Expansions(sample, 2, not is_rational(ode.sole.highest, *generator))
    highest = ring.function(ode.sole.highest, ode.variables)
    moves = (ring.series_of(rate).shifted(1) for rate in (xi, *rates))
    moved = highest(*(ring.symbol[name] + move for name, move in zip(sample, moves, strict=False)))
    top = jets.d(ode.order)
    wanted = ring.series_of(rates[-1].subs(top, 0)) + ring.series_of(rates[-1].coeff(top)) * moved
    miss = moved - wanted.shifted(1)
    return miss.lead > 1 or ring.is_zero(ring.meaning(term_of(miss, 1), 0))


def keeps_scheme(equations: Equations, generator: Generator, near: Stencil) -> str:
    """Whether the prolonged generator annihilates both equations where they hold; near this stencil, for signs."""
    stencil = SymbolicStencil(equations, near, *generator)
    x, y, (xi, phi) = stencil.x, stencil.y, (stencil.ring.function(part, ["x", "y"]) for part in generator)
    moved_x, moved_y = (
        [z + rate(*node).shifted(1) for z, *node in zip(own, x, y, strict=True)] for own, rate in ((x, xi), (y, phi))
    )
    if all(stencil.vanishes(stencil.value(each, moved_x, moved_y), 1) for each in stencil.relations):
        return KEPT
    if not stencil.is_decisive:
        raise NoSeries
    return BROKEN
