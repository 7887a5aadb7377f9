"""The truncation error as an exact series in h.

Each node is replaced by the Taylor series of a general curve, at the place where the lattice puts it. The scheme's
residual, divided by its lowest power of h, is then R₀ + R₁·h + …, with each Rₖ in x, y, y′, …. If Rₚ is the first that
does not vanish on the solutions of y⁽ⁿ⁾ = F, the scheme says that y⁽ⁿ⁾ − F + C·hᵖ = 0, where C = W⁻¹·Rₚ and
W = ∂R₀/∂y⁽ⁿ⁾. The variable ε of the series is |h|.
"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cache
from itertools import count
from typing import NamedTuple, TypeVar

import sympy

from reference_solutions.expressions import Expression, precise
from reference_solutions.ode import System

from ...inputs.candidate import ParametricScheme
from ...inputs.relations import Equations, Relation, node_names
from ...integration.step_equations import stage_guesses
from ...symbolic.function_series import NoSeries, SeriesRing
from ...symbolic.jets import JetSpace, derivative_symbol, derivatives_in
from ...symbolic.rewriting import is_rational
from ...symbolic.series import Series, TooFewTerms, taylor
from ...symbolic.sympy_conversion import in_sympy
from ...symbolic.zero_tests import Neighbourhood
from ..sampling.solutions import Solution
from .sampled import LeadingTerm

Found = TypeVar("Found")
# The Rₖ of one equation as a function of k, where R₀ is the first that is not zero on every curve. Raises TooFewTerms.
Coefficients = Callable[[int], sympy.Expr]

AGREEMENT = 1e-8  # The proved coefficient must be the sampled one to this share, or the proof has gone astray.
SPARE_TERMS = (0, 2, 4)  # Where cancellation uses terms up, the series are taken again with so many more.
SHORT_EQUATION = 40  # A term is freed of higher derivatives only if the equation has fewer operations than this.
MAX_ADDED_OPERATIONS = 10  # Freeing a term of them must lengthen it by no more than so many operations.


class Expansion(NamedTuple):
    order: int
    coefficients: dict[sympy.Symbol, sympy.Expr]
    """For an order p > 0: the C of the term C·hᵖ, in the equation of each highest derivative."""
    limit: list[tuple[sympy.Expr, sympy.Expr]]
    """For the order 0: the two sides of each equation that the scheme tends to."""


class TruncationSeries:
    """The series of a scheme. One solution decides its signs and branches."""

    def __init__(
        self,
        equations: Equations,
        ode: System,
        solution: Solution,
        terms: int,
        parameters: Mapping[str, Expression] = {},
        right_sides: Sequence[Expression] = (),
    ) -> None:
        """`parameters` are symbols in the equations and in `right_sides`, with the values near which to take them."""
        values = {name: float(precise(value)) for name, value in parameters.items()}
        self.equations, self.ode, self.jets = equations, ode, JetSpace(ode, solution.values(ode) | values, right_sides)
        point = {"x": float(solution.x), **values}
        for symbol, jet in zip(ode.symbols, solution.derivatives(terms), strict=True):
            point |= {derivative_symbol(symbol, k).name: float(value) for k, value in enumerate(jet)}
        self.near, self.direction = Neighbourhood(point), 1 if solution.reach > 0 else -1
        self.ring = SeriesRing(self.near, terms, with_functions=not is_rational(*equations.expressions))

    def leading(self, max_power: int) -> tuple[int, list[sympy.Expr]]:
        """(p, C), where p is `max_power` at most. For p = 0 it is (0, R₀), and the scheme tends to R₀ = 0."""
        rows, W = self._independent(self.coefficients())
        power = self._first_power(rows, max_power)
        terms = [row(power) for row in rows]
        return power, list(W.LUsolve(sympy.Matrix(terms)) * self.direction**power) if power else terms

    def order(self, most: int) -> int:
        """The p of `leading`, without the cost of its term."""
        rows, _ = self._independent(self.coefficients())
        return self._first_power(rows, most)

    def _first_power(self, rows: list[Coefficients], most: int) -> int:
        """The first power whose terms do not all vanish on solutions, or else `most`."""
        for power in range(most):
            if not all(self.near.is_zero(self.jets.on_solutions(row(power))) for row in rows):
                return power
        return most

    def first_terms_at(self, values: list[Fraction]) -> list[sympy.Expr]:
        """The first term of each equation on the solution that has these x, y, y′, …. They must be rational.

        This series then stays fixed at that point.
        """
        point = dict(zip(map(sympy.Symbol, self.ode.variables), map(sympy.Rational, values), strict=False))
        for z in (self.jets.x, *(derivative_symbol(y, k) for y in self.ode.symbols for k in range(self.ring.terms))):
            self.ring.symbol[z.name] = self.ring.constant(self.jets.on_solutions(z).xreplace(point))
        return [each(0) for each in self.coefficients()]

    def coefficients(self) -> list[Coefficients]:
        def of(residual: Series) -> Coefficients:
            return self._from_first_nonzero(lambda k: self.ring.meaning(residual.coefficient(residual.lead + k)))

        return list(map(of, self._on_curve(self.equations.scheme)(self._offsets())))

    def _from_first_nonzero(self, coefficients: Coefficients) -> Coefficients:
        coefficients = cache(coefficients)
        first = next(k for k in count() if not self.near.is_zero(coefficients(k)))
        return lambda k: coefficients(first + k)

    def _independent(self, rows: list[Coefficients]) -> tuple[list[Coefficients], sympy.Matrix]:
        """Combinations of the equations for which W is regular, and that W. Where two equations tend to the same one,
        as those of a discrete Legendre transform do, a combination cancels their R₀. Its next term is the missing
        equation."""
        W = sympy.Matrix([row(0) for row in rows]).jacobian(self.jets.highest)
        if len(rows) == 1 or not (null_vectors := W.T.nullspace()):
            return rows, W
        factors = list(null_vectors[0])

        def combined(k: int) -> sympy.Expr:
            return sum(c * row(k) for c, row in zip(factors, rows, strict=True))

        if not self.near.is_zero(combined(0)):
            raise NoSeries
        last = max(k for k, factor in enumerate(factors) if factor)
        return self._independent([*rows[:last], self._from_first_nonzero(combined), *rows[last + 1 :]])

    def _on_curve(self, relations: Sequence[Relation]) -> Callable[[Sequence[Series]], list[Series]]:
        """The relations on the last nodes of a general curve, as a function of the nodes' offsets from x."""
        ring, symbols, stages = self.ring, self.ode.symbols, relations[0].stages
        width, parameters = (
            max(each.width for each in relations),
            sorted({n for each in relations for n in each.parameters}),
        )
        names = [*node_names(width, symbols), *parameters]
        with_stages = [*names, *(name for name, _ in stages)]
        residuals = ring.function([each.shifted(width - each.width).expression for each in relations], with_stages)
        stage_values = ring.function([value for _, value in stages], with_stages)
        guesses = ring.function(stage_guesses(relations[0], symbols), names)
        jets = [[ring.symbol[derivative_symbol(symbol, k).name] for k in range(ring.terms)] for symbol in symbols]

        def at(offsets: Sequence[Series]) -> list[Series]:
            last = offsets[-width:]
            given = [*(ring.symbol["x"] + t for t in last), *(taylor(jet, t) for t in last for jet in jets)]
            given += [ring.symbol[name] for name in parameters]
            found = guesses(*given)
            for _ in range(ring.terms + 1):  # Each fixed-point iteration makes one more term of the stages right.
                before, found = found, stage_values(*given, *found)
                if found == before:
                    return residuals(*given, *found)
            raise NoSeries

        return at

    def _offsets(self) -> list[Series]:
        """The nodes about their middle, where a symmetric scheme has no odd terms. The first step is ±ε."""
        equations, lattice, offsets = self.equations, self._on_curve([self.equations.lattice]), list[Series]()
        for k in range(equations.scheme_width):
            offsets.append(self.ring.epsilon * (self.direction * (k - Fraction(equations.scheme_width - 1, 2))))
            if k + 1 >= equations.lattice.width:
                offsets[-1] = self._last_offset(lambda t: lattice([*offsets[:-1], t])[0], offsets[-1])
        return offsets

    def _last_offset(self, lattice: Callable[[Series], Series], offset: Series) -> Series:
        """The root of the lattice's equation, by the chord method, which gains a term in each iteration.

        Its slope is a difference quotient over ε².
        """
        if not (residual := lattice(offset)).terms:
            return offset
        change = lattice(offset + self.ring.one.shifted(2)) - residual
        leading = self.near.simplified(self.ring.meaning(change.coefficient(change.lead)))
        slope = self.ring.constant(leading).shifted(change.lead - 2)
        for _ in range(self.ring.terms):
            offset -= residual / slope
            if not (residual := lattice(offset)).terms:
                break
        return offset

    def expansion(self, power: int, coefficients: Sequence[sympy.Expr]) -> Expansion:
        """What `leading` has found, in its shortest form."""
        pairs = list(zip(self.jets.highest, coefficients, strict=True))
        if not power:
            return Expansion(0, {}, [self._solved_for_highest(left, highest) for highest, left in pairs])
        return Expansion(power, {highest: self._shortest(each) for highest, each in pairs}, [])

    def _shortest(self, term: sympy.Expr) -> sympy.Expr:
        as_found = self.near.simplified(term := term.rewrite(sympy.exp, sympy.Pow))  # exp(a·log y) becomes yᵃ.
        if sympy.count_ops(list(self.jets.right_sides.values())) >= SHORT_EQUATION:
            return as_found
        reduced = self.near.simplified(self.jets.on_solutions(term))
        return reduced if sympy.count_ops(reduced) <= sympy.count_ops(as_found) + MAX_ADDED_OPERATIONS else as_found

    def _solved_for_highest(self, left: sympy.Expr, preferred: sympy.Symbol) -> tuple[sympy.Expr, sympy.Expr]:
        """The equation left = 0, solved for its highest derivative if it is linear in that."""
        left = sympy.numer(self.near.simplified(left))
        highest = max(derivatives_in(left), key=lambda z: (len(z.name), z == preferred), default=None)
        if highest is None or (slope := sympy.expand(left).diff(highest)).has(highest):
            return left, sympy.S.Zero
        return highest, self.near.simplified(highest - left / slope)


def with_enough_terms(proof: Callable[[int], Found], fewest: int) -> Found:
    for spare in SPARE_TERMS:
        with suppress(TooFewTerms):
            return proof(fewest + spare)
    raise NoSeries


def proved_expansion(equations: Equations, ode: System, sampled: LeadingTerm) -> Expansion:
    """The sampled term as a formula; or a lower term that sampling has missed. Raises ArithmeticError if the series
    show neither."""

    def expanded(terms: int) -> Expansion:
        series = TruncationSeries(equations, ode, sampled.solution, terms)
        if sampled.of_higher_order:
            return series.expansion(0, [row(0) for row in series.coefficients()])
        (power, found), near = series.leading(sampled.order), series.near
        if power < sampled.order or power == 0:
            certain = any(
                near.is_not_zero(term) for term in map(series.jets.on_solutions, found) if not near.is_zero(term)
            )
        else:
            difference = max(abs(complex(near.value(a)) - b) for a, b in zip(found, sampled.coefficients, strict=True))
            certain = difference < AGREEMENT * abs(sampled.coefficients[sampled.worst])
        if not certain:
            raise NoSeries
        return series.expansion(power, found)

    return with_enough_terms(expanded, ode.top_order + sampled.order + 1)


def in_parameters(proved: Expansion, scheme: ParametricScheme, ode: System, solution: Solution) -> Expansion | None:
    """The same expansion with the parameters as symbols. None if their values do not turn it into the proved one, as
    happens if those values raise the order."""

    def formulas(expansion: Expansion) -> list[sympy.Expr]:
        return [*map(series.jets.on_solutions, expansion.coefficients.values()), *(a - b for a, b in expansion.limit)]

    terms = ode.top_order + proved.order + 1 + (0 if proved.order else SPARE_TERMS[1])
    series = TruncationSeries(scheme.equations(0), ode, solution, terms, scheme.values, scheme.right_sides)
    general = series.expansion(*series.leading(proved.order))
    values = {sympy.Symbol(name): in_sympy(value) for name, value in scheme.values.items()}
    pairs = zip(formulas(general), formulas(proved), strict=True)
    is_same = general.order == proved.order and all(series.near.is_zero((a - b).xreplace(values)) for a, b in pairs)
    return general if is_same else None
