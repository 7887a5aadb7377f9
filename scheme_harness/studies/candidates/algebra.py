"""Symmetries as a null space.

The condition pr X(E) = 0 is linear in X = ξ·∂x + φ·∂y. It is taken on stencils that solve the scheme, so that
weak invariance counts, and likewise on jets that solve the equation.
"""

import random
import sys
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import islice
from math import factorial, lcm, log10
from typing import NamedTuple

import mpmath
from mpmath import mpf

from reference_solutions.continuation import Continuation
from reference_solutions.expressions import MPMATH, function_of
from reference_solutions.parser import parse
from reference_solutions.taylor import Lazy, series_table, variable

from ...inputs.scheme_files import SchemeFile
from ...inputs.symmetries import Generator
from .samples import Solution, sampled
from .stencils import Pair

# Where x or y is far from 1, the terms of a condition lie decades apart; each of those takes more digits.
DIGITS, DIGITS_A_DECADE = 180, 12
# A few more than the twelve unknowns.
SAMPLES = 15
# Coefficients are shown as fractions up to this denominator, and else as decimals.
LARGEST_DENOMINATOR = 10**24

MONOMIALS = ("1", "x", "y", "x^2", "x*y", "y^2")
_ZERO, *_TERMS = (parse(text, ["x", "y"]) for text in ("0", *MONOMIALS))
BASIS = [*(Generator(term, _ZERO) for term in _TERMS), *(Generator(_ZERO, term) for term in _TERMS)]

Vector = list[mpf]


def digits_for(reference: Continuation) -> int:
    scales = reference.size or 1, abs(reference.smooth_until - reference.first), max(abs(reference.first), 1)
    return DIGITS + DIGITS_A_DECADE * sum(int(abs(log10(scale))) for scale in scales)


def _zero() -> mpf:
    """Gradients keep two thirds of the digits. Half way to that, a term that is there stands clear of noise."""
    return mpmath.eps**0.39


class Stencil(NamedTuple):
    x: Sequence[mpf]
    y: Sequence[mpf]


class Condition(NamedTuple):
    """pr X(E) at one sample, and the size of the terms that it is the sum of."""

    value: mpf
    size: mpf


def _condition(terms: Sequence[mpf]) -> Condition:
    return Condition(mpmath.fsum(terms), mpmath.fsum(terms, absolute=True))


class OnStencils:
    """The conditions of a scheme's two equations. Use it in `digits_for` its reference."""

    def __init__(self, file: SchemeFile, reference: Continuation) -> None:
        self.pair = Pair(file)
        self.stencils = list(sampled(reference, file.ode.order + 4, SAMPLES, self._stencil))
        self.gradients = [
            [each.gradient(x, y) for each in (self.pair.scheme, self.pair.lattice)] for x, y in self.stencils
        ]

    def _stencil(self, solution: Solution, generator: random.Random) -> Stencil:
        """Marched from a start that is rough in x and in y, so that it obeys the two equations and nothing else."""
        width, h = self.pair.width, solution.reach * generator.uniform(0.2, 0.5) / self.pair.width
        first = [solution.x + h * (k + generator.uniform(-0.02, 0.02)) for k in range(width)]
        terms = [abs(c * h**n) for n, c in enumerate(solution.coefficients)]
        roughness, phase = min(filter(None, terms[-5:]), default=max(terms) / 10**6) / 10**3, generator.random()

        def rough(x: mpf) -> mpf:
            return solution(x) + roughness * mpmath.sin(2 * (x - solution.x) / h + phase)

        x, y = zip(*islice(self.pair.march(rough, first, 2 * max(terms)), width), strict=True)
        return Stencil(x, y)

    def conditions(self, generator: Generator) -> list[Condition]:
        xi, phi = (function_of(part, ["x", "y"], MPMATH) for part in generator)
        found = []
        for (x, y), gradients in zip(self.stencils, self.gradients, strict=True):
            moves = [(xi(*node), phi(*node)) for node in zip(x, y, strict=True)]
            for by_x, by_y in gradients:
                rates = zip(by_x, by_y, moves[-len(by_x) :], strict=True)
                found.append(_condition([term for a, b, (dx, dy) in rates for term in (a * dx, b * dy)]))
        return found


class OnJets:
    """The condition of an equation: φ − ξ·y′ must solve its linearisation. Use it in `digits_for` its reference."""

    def __init__(self, reference: Continuation) -> None:
        self.order, self.table = reference.ode.order, series_table(mpmath.mp)
        self.highest = function_of(reference.ode.highest, reference.ode.variables, MPMATH)
        self.samples = list(
            sampled(reference, self.order + 1, SAMPLES, lambda solution, _: (solution, self._rates(solution)))
        )

    def _rates(self, solution: Solution) -> list[mpf]:
        """Of y⁽ⁿ⁾ − F, by y, y′, … y⁽ⁿ⁾."""
        jet, delta = solution.jet(self.order), mpmath.cbrt(mpmath.eps)

        def moved(k: int, by: mpf) -> mpf:
            return self.highest(solution.x, *jet[:k], jet[k] + by, *jet[k + 1 :])

        return [(moved(k, -delta) - moved(k, delta)) / (2 * delta) for k in range(self.order)] + [mpf(1)]

    def conditions(self, generator: Generator) -> list[Condition]:
        xi, phi = (function_of(part, ["x", "y"], self.table) for part in generator)
        return [self._at(solution, rates, xi, phi) for solution, rates in self.samples]

    def _at(self, solution: Solution, rates: list[mpf], xi: Callable[..., Lazy], phi: Callable[..., Lazy]) -> Condition:
        c, x = solution.coefficients, variable(mpmath.mp, solution.x)
        y, slope = Lazy(mpmath.mp, c.__getitem__), Lazy(mpmath.mp, lambda n: (n + 1) * c[n + 1])
        parts = 0 * y + phi(x, y), 0 - slope * xi(x, y)
        return _condition([rate * factorial(k) * part[k] for k, rate in enumerate(rates) for part in parts])


def defect(conditions: Sequence[Condition]) -> float:
    """0 for a symmetry; else the largest share of its terms that does not cancel."""
    worst = max((abs(value) / size for value, size in conditions if size > _zero()), default=0)
    return max(float(worst), sys.float_info.min) if worst > _zero() else 0.0


def null_space(columns: Sequence[Sequence[Condition]]) -> list[Vector]:
    """A basis in which each vector ends in a column that no other has: Gram and Schmidt, keeping the combinations."""
    weights = [1 / (mpmath.fsum(each.size for each in row) or 1) for row in zip(*columns, strict=True)]
    independent: list[tuple[Vector, Vector]] = []
    found = []
    for k, column in enumerate(columns):
        rest = [each.value * weight for each, weight in zip(column, weights, strict=True)]
        combination = [mpf(j == k) for j in range(len(columns))]
        for other, its_combination in independent * 2:
            share = mpmath.fdot(rest, other) / mpmath.fdot(other, other)
            rest = [a - share * b for a, b in zip(rest, other, strict=True)]
            combination = [a - share * b for a, b in zip(combination, its_combination, strict=True)]
        if mpmath.norm(rest) <= _zero():
            found.append([mpmath.chop(entry, _zero() ** 0.5) for entry in combination])
        else:
            independent.append((rest, combination))
    return found


def symmetries(of: OnStencils | OnJets) -> list[Vector]:
    return null_space([of.conditions(generator) for generator in BASIS])


def lost(whole: Sequence[Vector], kept: Sequence[Vector]) -> list[Vector]:
    """Those of a basis that, with the kept ones, span all of it."""
    columns = [[Condition(entry, abs(entry)) for entry in vector] for vector in (*kept, *whole)]
    dependent = (
        {max(k for k, entry in enumerate(vector) if entry) for vector in null_space(columns)} if whole else set()
    )
    return [vector for k, vector in enumerate(whole, len(kept)) if k not in dependent]


def as_text(vector: Vector) -> list[str]:
    """[ξ, φ], with whole coefficients where that keeps them short."""
    fractions = [Fraction(mpmath.nstr(entry, 70)).limit_denominator(LARGEST_DENOMINATOR) for entry in vector]
    if any(
        abs(entry - mpf(q.numerator) / q.denominator) > 1e-55 * abs(entry)
        for entry, q in zip(vector, fractions, strict=True)
    ):
        coefficients = [mpmath.nstr(entry, 20).removesuffix(".0") for entry in vector]
    else:
        common = lcm(*(q.denominator for q in fractions))
        sign = -1 if next(filter(None, fractions)) < 0 else 1
        coefficients = [str(q * sign * (common if common <= 1000 else 1)) for q in fractions]
    return [_polynomial(coefficients[:6]), _polynomial(coefficients[6:])]


def _polynomial(coefficients: Sequence[str]) -> str:
    terms = [
        c if m == "1" else m if c == "1" else f"-{m}" if c == "-1" else f"{c}*{m}"
        for c, m in zip(coefficients, MONOMIALS, strict=True)
        if c != "0"
    ]
    return " + ".join(terms).replace("+ -", "- ") or "0"
