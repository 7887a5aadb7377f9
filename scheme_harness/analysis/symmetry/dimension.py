"""The dimension of the symmetry algebra of a scalar equation of order 2 or more, whatever its generators look like.

The determining equation pr X(y⁽ⁿ⁾ − F) = 0 is expanded about one point, along random lines and at random y′, y″, ….
That is a linear system for the Taylor coefficients of ξ and φ, and it is solved degree by degree. The first few
coefficients fix a generator, so their rank is the dimension. Too short a series errs upwards, and never downwards.
"""

import random
from collections.abc import Iterator
from fractions import Fraction
from functools import cache
from itertools import islice
from math import comb, factorial
from operator import mul
from typing import NamedTuple

import mpmath
import numpy as np

from reference_solutions.derivatives import derivative
from reference_solutions.expressions import Number, function_of_all, wrap
from reference_solutions.mpfr import in_working_precision, series_context, to_mpfr
from reference_solutions.ode import System
from reference_solutions.power_series import PowerSeries, series_table, variable

from ...symbolic.jets import prolongation
from ...symbolic.linear_algebra import kernel
from ...symbolic.rewriting import on_branch
from ..sampling.solutions import Solution

TERMS = 10  # The determining equation is expanded to this many terms. Painlevé's first equation needs eight.
EXTRA_DIGITS = 100  # The elimination gets this many digits more than other samples.


class Axis(NamedTuple):
    """The generators on the line through the point along which only this variable changes, as origin + unit·t."""

    name: str
    origin: float
    unit: float
    series: list[np.ndarray]
    """For ξ and for φ, a row for each generator with its Taylor coefficients in t, in gmpy2's numbers."""


class Algebra(NamedTuple):
    dimension: int
    axes: list[Axis]
    """Those of x and y."""


class _Coefficient(NamedTuple):
    """The Taylor coefficient of xᵃ·yᵇ in ξ or in φ."""

    of_phi: int
    a: int
    b: int


def _of_degree(degree: int) -> list[_Coefficient]:
    return [_Coefficient(of_phi, a, degree - a) for a in range(degree + 1) for of_phi in (0, 1)]


@cache
def _up_to_degree(degree: int) -> list[_Coefficient]:
    return [each for k in range(degree + 1) for each in _of_degree(k)]


class _Recentring(NamedTuple):
    """A sparse matrix, whose rows follow one another in flat arrays."""

    binomials: np.ndarray
    columns: list[int]
    row_starts: list[int]


@cache
def _recentring(order: int, term: int) -> _Recentring:
    """About the point (t, s·t), xᵃ·yᵇ has the Taylor coefficients C(a, i)·C(b, j)·sᵇ⁻ʲ·tⁿ, where n = a + b − i − j.

    The matrix has those binomials, with a row for each (a, b) that reaches the term t^`term` of the equation. Its
    columns are the places in `_Line.factors` of the term t^(`term` − n) of the factor of (i, j).
    """
    places = {each: k for k, each in enumerate(_up_to_degree(order))}
    binomials, columns, row_starts = list[int](), [], []
    for of_phi, a, b in _up_to_degree(order + term):
        row_starts.append(len(binomials))
        for i, j in np.ndindex(a + 1, b + 1):
            if a + b - term <= i + j <= order:
                binomials.append(comb(a, i) * comb(b, j))
                columns.append((term - (a + b - i - j)) * len(places) + places[_Coefficient(of_phi, i, j)])
    return _Recentring(np.array(binomials, dtype=object), columns, row_starts)


class _Line:
    """The determining equation along the line y = s·x."""

    def __init__(self, slope: Number, jet: list[Number], gradient: list[PowerSeries], terms: int) -> None:
        """`jet` is 0, y′, … y⁽ⁿ⁾, and `gradient` has the derivatives of −F by x, y, y′, … as series along the line."""
        self.order, self._fields, self._gradient = len(jet) - 1, _prolonged_monomials(jet), gradient
        self._powers = [slope**k for k in range(self.order + terms)]
        self.factors: list[Number] = []
        """The factor of each Taylor coefficient about the moving point is a series in t. These are the terms of all
        the factors, by rising powers of t, and divided by sʲ."""

    def row(self, unknowns: list[_Coefficient], term: int) -> np.ndarray:
        """One term of the equation, as a linear form in the Taylor coefficients about the origin."""
        for n in range(len(self.factors) // len(self._fields), term + 1):
            gradient = [series[n] for series in self._gradient]
            for each in _up_to_degree(self.order):
                *lower, highest = self._fields[each]
                own = highest[n] if isinstance(highest, PowerSeries) else 0 if n else highest
                self.factors.append(sum(map(mul, gradient, lower), own) / self._powers[each.b])
        binomials, columns, row_starts = _recentring(self.order, term)
        sums = np.add.reduceat(binomials * np.array(self.factors, dtype=object)[columns], row_starts)
        return sums * [self._powers[each.b] for each in unknowns]


def symmetry_algebra(ode: System, solution: Solution, known: int = 0, terms: int = TERMS) -> Algebra:
    """The search stops, and gives no axes, once the dimension is down to the count of `known` generators.

    >>> from scheme_harness.analysis.sampling.solutions import random_solutions
    >>> from scheme_harness.analysis.subject import subject_of
    >>> subject = subject_of(equation="y'' = y^-3", span=[0, 1], initial=[1, 0], scheme="y2 - 2*y1 + y0 = h^2*f1")
    >>> with mpmath.workdps(100):
    ...     (solution,) = random_solutions(subject.reference(), 3, 1, lambda solution, _: solution)
    ...     symmetry_algebra(subject.problem, solution).dimension
    3
    """
    order, sizes = ode.order, [abs(c * solution.reach**k) for k, c in enumerate(solution.series[0])]
    units = {"x": Fraction(float(abs(solution.reach))), "y": Fraction(float(max(sizes[1:]) or sizes[0] or 1))}
    with mpmath.workdps(mpmath.mp.dps + EXTRA_DIGITS), in_working_precision():
        zero, random_lines = to_mpfr(mpmath.sqrt(mpmath.eps)), _lines(ode, solution, units["x"], units["y"], terms)
        unknowns = _up_to_degree(order - 1)
        basis, lines = np.eye(len(unknowns), dtype=object), list[_Line]()
        determining = len(_up_to_degree(max(order - 1, 2)))
        for term in range(terms):
            new = _of_degree(order + term)
            unknowns, count = unknowns + new, basis.shape[1] + len(new)
            lines += islice(random_lines, max(count + 2 - len(lines), 0))
            basis = _extended(basis, np.array([line.row(unknowns, term) for line in lines[: count + 2]]), zero)
            independent = _independent_columns(basis[:determining], zero)
            if len(independent) <= known:
                return Algebra(len(independent), [])
    origin, generators = solution.values(ode), basis[:, independent].T
    axes = [Axis(z, float(origin[z]), float(units[z]), _on_axis(generators, unknowns, z)) for z in units]
    return Algebra(len(independent), axes)


def _on_axis(generators: np.ndarray, unknowns: list[_Coefficient], name: str) -> list[np.ndarray]:
    is_on_axis = np.array([not (each.b if name == "x" else each.a) for each in unknowns])
    is_of_phi = np.array([bool(each.of_phi) for each in unknowns])
    return [generators[:, is_on_axis & ~is_of_phi], generators[:, is_on_axis & is_of_phi]]


def _lines(ode: System, solution: Solution, length: Fraction, height: Fraction, terms: int) -> Iterator[_Line]:
    """Random lines, in coordinates that have the solution's point at 0, and these units of x and y."""
    order, context, draw, spread = ode.order, series_context(), random.Random(0), 0.3
    near = solution.values(ode)
    scaled = {name: wrap(name) * (height / length**k) for k, name in enumerate(ode.variables[1:])}
    scaled |= {"x": wrap("x") * length + float(solution.x), "y": wrap("y") * height + float(near["y"])}
    right_side = on_branch(ode.sole.highest, near).substitute(scaled) * (length**order / height)
    derivatives = [derivative(-right_side, name) for name in ode.variables]
    function = function_of_all([right_side, *derivatives], ode.variables, series_table(context))
    own = [to_mpfr(near[name]) * to_mpfr(length**k / height) for k, name in enumerate(ode.variables[2:], 1)]
    t = variable(context, context.zero)
    while spread:
        slope, jet = to_mpfr(draw.uniform(-2, 2)), [value + draw.uniform(-spread, spread) for value in own]
        try:
            highest, *gradient = (t * 0 + each for each in function(t, t * slope, *jet))
            highest[0], gradient[0][0]  # A series raises its error only when a term is asked for.
        except (ArithmeticError, ValueError):
            spread /= 2
        else:
            yield _Line(slope, [0, *jet, highest], gradient, terms)
    raise ArithmeticError("the equation has no real value near the solution")


def _prolonged_monomials(jet: list[Number]) -> dict[_Coefficient, list[Number]]:
    """The components of pr X along x, y, y′, … y⁽ⁿ⁾, for each X = xⁱ·yʲ·∂x and xⁱ·yʲ·∂y, on the jet 0, y′, … y⁽ⁿ⁾."""
    order, components, none = len(jet) - 1, {}, [0] * len(jet)
    curve, power = [value / factorial(k) for k, value in enumerate(jet)], [1] + [0] * order
    for j in range(order + 1):  # Here `power` is the Taylor series of yʲ along the curve.
        for i in range(order + 1 - j):
            monomial = [power[m - i] * factorial(m) if m >= i + j else 0 for m in range(order + 1)]
            for of_phi, (xi, phi) in enumerate([(monomial, none), (none, monomial)]):
                components[_Coefficient(of_phi, i, j)] = [xi[0], *prolongation(xi, phi, jet)]
        power = [sum(power[k] * curve[n - k] for k in range(j, n if j else 1)) for n in range(order + 1)]
    return components


def _normalised(rows: np.ndarray) -> np.ndarray:
    return rows / np.array([to_mpfr(1) * (size or 1) for size in abs(rows).max(axis=1)])[:, None]


def _extended(basis: np.ndarray, rows: np.ndarray, zero: Number) -> np.ndarray:
    """A basis of those combinations of the columns of `basis`, and of the new unknowns, that also solve these rows."""
    (old, count), rows = basis.shape, _normalised(rows)
    matrix = np.hstack([rows[:, :old] @ basis, rows[:, old:]])
    found = np.array(kernel(matrix, zero)).reshape(-1, matrix.shape[1])
    return _normalised(np.hstack([found[:, :count] @ basis.T, found[:, count:]])).T


def _independent_columns(matrix: np.ndarray, zero: Number) -> list[int]:
    dependent = {np.flatnonzero(vector)[-1] for vector in kernel(matrix, zero)}
    return [k for k in range(matrix.shape[1]) if k not in dependent]
