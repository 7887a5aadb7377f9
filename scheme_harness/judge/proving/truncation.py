"""A scheme's truncation error on a curve, as an exact series in h."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from itertools import count, dropwhile
from typing import NamedTuple, TypeVar

import sympy

from reference_solutions.expressions import Expression
from reference_solutions.ode import System

from ...inputs.relations import Equations
from ...support.series import TooFewTerms
from ..sampling.solutions import Solution
from ..sampling.truncation import Limit
from .expansions import Expansions, NoSeries, is_rational
from .jets import Jets, orders_in
from .stencils import offsets_of, on_curve

Found = TypeVar("Found")

# The proved coefficient must be the sampled one to this share, or the proof has gone astray.
AGREEMENT = 1e-8
# More terms than the order asks for, where cancellation has used those up.
SPARE_TERMS = (0, 2, 4)
# The term is freed of higher derivatives if the equation has fewer operations than the first figure, and that
# adds no more than the second.
SHORT_EQUATION, SHORT_TERM = 40, 10


class Expansion(NamedTuple):
    order: int
    text: str
    """The leading truncation term; or at order 0, the equation that the scheme tends to."""


class Truncation:
    """Near one solution, for signs and branches."""

    def __init__(
        self,
        equations: Equations,
        ode: System,
        solution: Solution,
        terms: int,
        parameters: Mapping[str, float] = {},
        highest: Expression | None = None,
    ) -> None:
        """`parameters` are symbols in the equations and in `highest`, with values near which to take them."""
        jet = [float(value) for value in solution.jet(terms)]
        self.equations, self.jets = equations, Jets(ode, [float(solution.x), *jet], highest)
        sample = {"x": float(solution.x), **parameters} | {f"d{k}": value for k, value in enumerate(jet)}
        self.ring = Expansions(sample, terms, not is_rational(*equations.expressions))
        self.heading = 1 if solution.reach > 0 else -1

    def at_numbers(self, values: list[Fraction]) -> sympy.Expr:
        """The first term on the solution that has these x, y, y′, …; for an equation that is rational."""
        ring, jets = self.ring, self.jets
        point = dict(zip([jets.x, *map(jets.d, range(jets.order))], map(sympy.Rational, values), strict=False))
        for z in (jets.x, *map(jets.d, range(ring.terms))):
            ring.symbol[z.name] = ring.series_of(jets.on_solutions(z).xreplace(point))
        return next(self.terms())

    def terms(self) -> Iterator[sympy.Expr]:
        """From the first that is not zero on every curve. Raises TooFewTerms."""
        residual = on_curve(self.ring, self.equations.sole)(offsets_of(self.ring, self.equations, self.heading))
        return dropwhile(self.ring.is_zero, (self.ring.meaning(residual, power) for power in count(residual.lead)))

    def leading(self, most: int) -> tuple[int, sympy.Expr]:
        """(p, C), where the scheme says that y⁽ⁿ⁾ − F + C·hᵖ = 0; p is `most` at most. With p = 0, it says C = 0."""
        terms, jets = self.terms(), self.jets
        first = term = next(terms)
        for power in range(most + 1):
            if power == most or not self.ring.is_zero(jets.on_solutions(term)):
                break
            term = next(terms)
        return power, term / first.diff(jets.d(jets.order)) * self.heading**power if power else first

    def text_of(self, power: int, term: sympy.Expr) -> str:
        ring, jets = self.ring, self.jets
        if power == 0:
            return self._as_equation(term)
        shown = ring.tidy(term, sympy.together)
        if sympy.count_ops(jets.highest) < SHORT_EQUATION:
            reduced = ring.tidy(jets.on_solutions(term))
            shown = reduced if sympy.count_ops(reduced) <= sympy.count_ops(shown) + SHORT_TERM else shown
        return jets.text(sympy.Symbol("h") ** power * shown)

    def _as_equation(self, left: sympy.Expr) -> str:
        left, jets = sympy.numer(self.ring.tidy(left)), self.jets
        top = jets.d(max(orders_in(left))) if orders_in(left) else None
        if top is None or (slope := sympy.expand(left).diff(top)).has(top):
            return f"{jets.text(left)} = 0"
        return f"{jets.text(top)} = {jets.text(self.ring.tidy(top - left / slope))}"


def with_terms_enough(proof: Callable[[int], Found], fewest: int) -> Found:
    for spare in SPARE_TERMS:
        with suppress(TooFewTerms):
            return proof(fewest + spare)
    raise NoSeries


def expansion(equations: Equations, ode: System, limit: Limit) -> Expansion:
    """Its order is below the sampled one if the series show a term that sampling has missed. Raises ArithmeticError
    if they neither do that nor bear it out."""

    def expanded(terms: int) -> Expansion:
        series = Truncation(equations, ode, limit.solution, terms)
        if limit.of_higher_order:
            return Expansion(0, series.text_of(0, next(series.terms())))
        power, term = series.leading(limit.order)
        if power < limit.order or power == 0:
            certain = series.ring.is_not_zero(series.jets.on_solutions(term))
        else:
            miss = complex(term.evalf(30, subs=series.ring.sample)) - limit.coefficient
            certain = abs(miss) < AGREEMENT * abs(limit.coefficient)
        if not certain:
            raise NoSeries
        return Expansion(power, series.text_of(power, term))

    return with_terms_enough(expanded, ode.order + limit.order + 1)
