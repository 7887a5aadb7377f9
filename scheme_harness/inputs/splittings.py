"""Splitting methods for a separable system q′ = v(x, p), p′ = f(x, q), of which y″ = f(x, y) is one.

A *drift* adds a·h·v to the positions q, and a *kick* adds b·h·f to the momenta p. The x in f advances with the drifts,
and that in v with the kicks, so that each substep is an exact flow.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import NamedTuple

from sympy.utilities.iterables import connected_components

from reference_solutions.derivatives import derivative
from reference_solutions.expressions import ZERO, Expression, precise, wrap
from reference_solutions.ode import System, first_order_form

from .methods import STEP, Method
from .relations import Relation
from .stencil_text import call_of_f

_NOT_SEPARABLE = "a splitting needs y'' = f(x, y), or a separable system q' = v(p), p' = f(q)"

Rates = dict[str, Callable[[dict[str, Expression]], Expression]]  # Each unknown's derivative, from x and the state.


class Substep(NamedTuple):
    is_kick: bool
    weight: Expression


def alternating(kicks: Sequence[Expression], drifts: Sequence[Expression]) -> list[Substep]:
    """The longer list comes first, or else a kick."""
    lists = [[Substep(True, each) for each in kicks], [Substep(False, each) for each in drifts]]
    return [each for pair in zip_longest(*sorted(lists, key=len, reverse=True)) for each in pair if each]


def verlet_steps(weights: Sequence[Expression]) -> list[Substep]:
    """Each step is half a kick, a drift and half a kick. Two kicks in a row are one.

    >>> [str(each.weight) for each in verlet_steps([wrap(2), wrap(-1)])]
    ['1', '2', '1/2', '-1', '-1/2']
    """
    return alternating([(a + b) / 2 for a, b in zip([ZERO, *weights], [*weights, ZERO], strict=True)], weights)


@dataclass(frozen=True)
class Splitting(Method):
    """Its relations are those for y″ = f(x, y)."""

    substeps: Sequence[Substep]

    def form_of(self, system: System) -> System:
        positions_of(form := first_order_form(system))  # This raises if the system is not separable.
        return form

    def applied_to(self, system: System, right_sides: Sequence[Expression]) -> tuple[Relation, ...]:
        flow = first_order_form(system.with_right_sides(right_sides)).flow
        rates: Rates = {symbol: rate.substitute for symbol, rate in flow.items()}
        return _relations(self.substeps, rates, positions_of(first_order_form(system)))


def splitting_of(substeps: Sequence[Substep]) -> Splitting:
    rates: Rates = {"y": lambda state: state["y'"], "y'": lambda state: call_of_f(state["x"], state["y"])}
    return Splitting(_relations(substeps, rates, {"y"}), order=2, substeps=substeps)


def _relations(substeps: Sequence[Substep], rates: Rates, positions: set[str]) -> tuple[Relation, ...]:
    """The last substep reads the new node, so that the next step can use the same force again."""
    increments, elapsed = dict.fromkeys(rates, ZERO), {True: ZERO, False: ZERO}
    totals = {kind: sum((weight for is_kick, weight in substeps if is_kick is kind), ZERO) for kind in elapsed}
    for count, (is_kick, weight) in enumerate(substeps, 1):
        state = {name: wrap(f"{name}0") + increment for name, increment in increments.items()}
        state |= {name: wrap(f"{name}1") for name in rates if count == len(substeps) and (name in positions) == is_kick}
        state["x"] = _abscissa(elapsed[not is_kick], totals[not is_kick])
        for name in (name for name in rates if (name in positions) != is_kick):
            increments[name] += STEP * weight * rates[name](state)
        elapsed[is_kick] += weight
    return tuple(Relation(wrap(f"{name}1") - f"{name}0" - each, 2) for name, each in increments.items())


def _abscissa(elapsed: Expression, total: Expression) -> Expression:
    """The total is 1 but for rounding. Dividing by it keeps a palindrome of decimals exactly reversible."""
    return wrap("x1") if elapsed is total else wrap("x0") + STEP * (elapsed if total is ZERO else elapsed / total)


def positions_of(system: System) -> set[str]:
    """The positions of a separable system of order 1. Raises ValueError for any other system.

    Of two sets of unknowns that drive each other, the positions are that with more equations such as q′ = p/m; or else
    that with the first unknown.
    """
    rates, names = dict(zip(system.symbols, system.right_sides, strict=True)), system.names[1:]
    # An unknown is on one side just when those that drive it are on the other.
    links = [((a, side), (b, not side)) for a in rates for b in rates if b in rates[a].names for side in (True, False)]
    positions: set[str] = set()
    for group in connected_components(([(name, side) for name in rates for side in (True, False)], links)):
        one, other = ({name for name, side in group if side is wanted} for wanted in (True, False))
        if both := one & other:
            name = names[min(map(system.symbols.index, both))]
            advice = "Write any other scheme as a tableau, or in statements"
            raise ValueError(f"{_NOT_SEPARABLE}, and {name} would be both a q and a p. {advice}")
        positions |= max(
            one, other, key=lambda side: (sum(_is_velocity(rates[y]) for y in side), min(one | other) in side)
        )
    if positions == {*rates}:
        raise ValueError(f"{_NOT_SEPARABLE}, and there is no p")
    return positions


def _is_velocity(rate: Expression) -> bool:
    """Whether the rate is a positive multiple of one unknown."""
    slopes = [derivative(rate, name) for name in rate.names - {"x"}]
    return len(slopes) == 1 and not slopes[0].names and precise(slopes[0]) > 0
