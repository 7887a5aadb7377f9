"""A scheme's truncation error on a curve, as an exact series in h."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cache, partial
from itertools import count
from typing import NamedTuple, TypeVar

import sympy

from reference_solutions.expressions import Expression
from reference_solutions.ode import System

from ...inputs.relations import Equations
from ...symbolic.rewriting import is_rational
from ...symbolic.series import Series, TooFewTerms
from ...symbolic.sympy_table import text_of
from ..sampling.solutions import Solution
from ..sampling.truncation import Limit
from .expansions import Expansions, NoSeries
from .jets import Jets, derivative_of, derivatives_in
from .stencils import offsets_of, on_curve

Found = TypeVar("Found")
# The terms of a residual, from the first that is not zero on every curve. Raises TooFewTerms.
Row = Callable[[int], sympy.Expr]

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
        right_sides: Sequence[Expression] = (),
    ) -> None:
        """`parameters` are symbols in the equations and in `right_sides`, with values near which to take them."""
        self.equations, self.ode, self.jets = equations, ode, Jets(ode, solution.values(ode), right_sides)
        sample = {"x": float(solution.x), **parameters}
        for symbol, jet in zip(ode.symbols, solution.derivatives(terms), strict=True):
            sample |= {derivative_of(symbol, k).name: float(value) for k, value in enumerate(jet)}
        self.ring = Expansions(sample, terms, not is_rational(*equations.expressions))
        self.heading = 1 if solution.reach > 0 else -1

    def at_numbers(self, values: list[Fraction]) -> sympy.Expr:
        """The first term on the solution that has these x, y, y′, …; for one equation that is rational."""
        ring, jets = self.ring, self.jets
        point = dict(zip(map(sympy.Symbol, self.ode.variables), map(sympy.Rational, values), strict=False))
        for z in (jets.x, *(derivative_of("y", k) for k in range(ring.terms))):
            ring.symbol[z.name] = ring.series_of(jets.on_solutions(z).xreplace(point))
        return self.rows()[0](0)

    def rows(self) -> list[Row]:
        offsets = offsets_of(self.ring, self.equations, self.heading)
        residuals = on_curve(self.ring, self.equations.scheme, self.ode.symbols)(offsets)
        return [self._from_its_first(partial(self._term, each)) for each in residuals]

    def _term(self, residual: Series, power: int) -> sympy.Expr:
        return self.ring.meaning(residual, residual.lead + power)

    def _from_its_first(self, terms: Row) -> Row:
        terms = cache(terms)
        first = next(power for power in count() if not self.ring.is_zero(terms(power)))
        return lambda power: terms(first + power)

    def _independent(self, rows: list[Row]) -> tuple[list[Row], sympy.Matrix]:
        """And the rates of their first terms by the highest derivatives. Where two equations tend to one, as those
        of a discrete Legendre transform do, their difference has the other."""
        weights = sympy.Matrix([row(0) for row in rows]).jacobian(self.jets.tops)
        if len(rows) == 1 or not (relations := weights.T.nullspace()):
            return rows, weights
        shares = list(relations[0])
        combined = self._from_its_first(lambda power: sum(c * row(power) for c, row in zip(shares, rows, strict=True)))
        last = max(k for k, share in enumerate(shares) if share)
        if not self.ring.is_zero(sum(c * row(0) for c, row in zip(shares, rows, strict=True))):
            raise NoSeries
        return self._independent([*rows[:last], combined, *rows[last + 1 :]])

    def leading(self, most: int) -> tuple[int, list[sympy.Expr]]:
        """(p, C), where the scheme says that y⁽ⁿ⁾ − F + C·hᵖ = 0; p is `most` at most. With p = 0, it says C = 0."""
        rows, weights = self._independent(self.rows())
        for power in range(most + 1):
            terms = [row(power) for row in rows]
            if power == most or not all(self.ring.is_zero(self.jets.on_solutions(term)) for term in terms):
                break
        return power, list(weights.LUsolve(sympy.Matrix(terms)) * self.heading**power) if power else terms

    def text_of(self, power: int, terms: Sequence[sympy.Expr]) -> str:
        if power == 0:
            return ", ".join(map(self._as_equation, terms, self.jets.tops))
        texts = [text_of(sympy.Symbol("h") ** power * self._shown(term)) for term in terms]
        of_each = [f"{text} for {top}" for text, top in zip(texts, self.jets.tops, strict=True)]
        return ", ".join(of_each if texts[1:] else texts)

    def _shown(self, term: sympy.Expr) -> sympy.Expr:
        shown = self.ring.tidy(term, sympy.together)
        if sympy.count_ops(list(self.jets.highest.values())) >= SHORT_EQUATION:
            return shown
        reduced = self.ring.tidy(self.jets.on_solutions(term))
        return reduced if sympy.count_ops(reduced) <= sympy.count_ops(shown) + SHORT_TERM else shown

    def _as_equation(self, left: sympy.Expr, own: sympy.Symbol) -> str:
        left = sympy.numer(self.ring.tidy(left))
        top = max(derivatives_in(left), key=lambda z: (len(z.name), z == own), default=None)
        if top is None or (slope := sympy.expand(left).diff(top)).has(top):
            return f"{text_of(left)} = 0"
        return f"{top} = {text_of(self.ring.tidy(top - left / slope))}"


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
            return Expansion(0, series.text_of(0, [row(0) for row in series.rows()]))
        power, found = series.leading(limit.order)
        if power < limit.order or power == 0:
            on_solutions = map(series.jets.on_solutions, found)
            certain = any(series.ring.is_not_zero(term) for term in on_solutions if not series.ring.is_zero(term))
        else:
            values = [complex(term.evalf(30, subs=series.ring.sample)) for term in found]
            miss = max(abs(a - b) for a, b in zip(values, limit.coefficients, strict=True))
            certain = miss < AGREEMENT * abs(limit.coefficients[limit.worst])
        if not certain:
            raise NoSeries
        return Expansion(power, series.text_of(power, found))

    return with_terms_enough(expanded, ode.top_order + limit.order + 1)
