"""The dimension of the whole algebra of a scalar equation of order 2 or more, whatever its generators look like.

The determining equation is expanded about one point, along random lines and at random y′, y″, …. That is a linear
system for the Taylor coefficients of ξ and φ, and it is solved degree by degree. The first few coefficients fix a
generator, so their rank is the dimension. Too short a series errs upwards, and never downwards.
"""

import random
from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import islice
from math import comb, factorial
from typing import NamedTuple

import mpmath
import numpy as np
from mpmath import mpc

from reference_solutions.derivatives import derivative
from reference_solutions.expressions import Expression, Number, function_of_all, wrap
from reference_solutions.mpfr import in_working_precision, series_context, to_mpf, to_mpfr
from reference_solutions.ode import System
from reference_solutions.taylor import Lazy, series_table

from ...symbolic.linear_algebra import kernel
from ...symbolic.rewriting import on_branch
from .solutions import Solution

# Terms of the determining equation. Painlevé's first equation needs eight.
TERMS = 10
MORE_DIGITS = 100
# Roots of a characteristic polynomial that lie this close, in floats, are one multiple root.
SAME_ROOT, NEWTON_STEPS = 1e-3, 10


class Algebra(NamedTuple):
    dimension: int
    rates: dict[str, list[mpc]]
    """For x and y, if a shift of it is a symmetry: the λ for which a generator has a factor exp(λ·x) or exp(λ·y)."""


class _Unknown(NamedTuple):
    """The coefficient of xᵃ·yᵇ in ξ or φ."""

    of_phi: int
    a: int
    b: int


def _of_degree(degree: int) -> list[_Unknown]:
    return [_Unknown(of_phi, a, degree - a) for a in range(degree + 1) for of_phi in (0, 1)]


class _Line(NamedTuple):
    """The determining equation along it."""

    slope: Number
    factors: dict[_Unknown, Lazy]
    """Of each Taylor coefficient about the moving point."""

    def row(self, unknowns: list[_Unknown], term: int) -> list[Number]:
        powers = [self.slope**k for k in range(unknowns[-1].a + unknowns[-1].b + 1)]
        return [
            sum(
                factor[term - (a + b - i - j)] * (comb(a, i) * comb(b, j)) * powers[b - j]
                for (own, i, j), factor in self.factors.items()
                if own == of_phi and i <= a and j <= b and a + b - i - j <= term
            )
            for of_phi, a, b in unknowns
        ]


def algebra_near(ode: System, solution: Solution, known: int) -> Algebra:
    """It stops, and has no rates, once it is down to the count of the generators that are `known`."""
    order, sizes = ode.order, [abs(c * solution.reach**k) for k, c in enumerate(solution.series[0])]
    units = {"x": Fraction(float(abs(solution.reach))), "y": Fraction(float(max(sizes[1:]) or sizes[0] or 1))}
    with mpmath.workdps(mpmath.mp.dps + MORE_DIGITS), in_working_precision():
        zero, source = to_mpfr(mpmath.sqrt(mpmath.eps)), _lines(ode, solution, units["x"], units["y"])
        unknowns = [each for degree in range(order) for each in _of_degree(degree)]
        basis, lines = np.eye(len(unknowns), dtype=object), list[_Line]()
        fixing = sum(len(_of_degree(degree)) for degree in range(max(order - 1, 2) + 1))
        for term in range(TERMS):
            new = _of_degree(order + term)
            unknowns, count = unknowns + new, basis.shape[1] + len(new)
            lines += islice(source, max(count + 2 - len(lines), 0))
            basis = _extended(basis, np.array([line.row(unknowns, term) for line in lines[: count + 2]]), zero)
            independent = _independent(basis[:fixing], zero)
            if len(independent) <= known:
                return Algebra(len(independent), {})
        rates = {name: _rates(basis[:, independent], unknowns, fixing, name, zero) for name in units}
        return Algebra(len(independent), {name: [rate / float(units[name]) for rate in rates[name]] for name in units})


def _lines(ode: System, solution: Solution, length: Fraction, height: Fraction) -> Iterator[_Line]:
    """In coordinates that have the solution's point at 0, and in which its reach and rise are 1."""
    order, context, draw, spread = ode.order, series_context(), random.Random(0), 0.3
    near = solution.values(ode)
    scaled = {name: wrap(name) * (height / length**k) for k, name in enumerate(ode.variables[1:])}
    scaled |= {"x": wrap("x") * length + float(solution.x), "y": wrap("y") * height + float(near["y"])}
    highest: Expression = on_branch(ode.sole.highest, near).substitute(scaled) * (length**order / height)
    rates = function_of_all(
        [highest, *(derivative(highest, name) for name in ode.variables)], ode.variables, series_table(context)
    )
    own = [to_mpfr(near[name]) * to_mpfr(length**k / height) for k, name in enumerate(ode.variables[2:], 1)]
    nothing = Lazy(context, lambda _: context.zero)
    t = Lazy(context, lambda n: context.one * (n == 1))
    while spread:
        slope, jet = to_mpfr(draw.uniform(-2, 2)), [value + draw.uniform(-spread, spread) for value in own]
        try:
            top, by_x, *by_y = (nothing + each for each in rates(t, t * slope, *jet))
            top[0], by_x[0]
        except (ArithmeticError, ValueError):
            spread /= 2
        else:
            yield _Line(slope, _factors([*jet, top], by_x, [*(0 - each for each in by_y), nothing + 1]))
    raise ArithmeticError("the equation has no real value near the solution")


def _factors(jet: list[Number], by_x: Lazy, by_y: list[Lazy]) -> dict[_Unknown, Lazy]:
    """From y′, … y⁽ⁿ⁾, F_x, and the rates of y⁽ⁿ⁾ − F. The prolongation is φ⁽ᵏ⁾ = Dᵏφ − Σ C(k, m)·Dᵐξ·y⁽ᵏ⁺¹⁻ᵐ⁾."""
    order, nothing = len(jet), by_x * 0
    rise = [0, *(value / factorial(k) for k, value in enumerate(jet, 1))]
    of_xi = [0 - by_x]
    of_xi += [
        0 - sum((by_y[k] * jet[k - m] * comb(k, m) for k in range(m, order + 1)), nothing) for m in range(1, order + 1)
    ]
    factors, power = {}, [1] + [0] * order
    for j in range(order + 1):  # `power` is the series of the rise of y, to the power j
        for i in range(order + 1 - j):
            for of_phi, weights in enumerate((of_xi, by_y)):
                terms = (weights[m] * (power[m - i] * factorial(m)) for m in range(i + j, order + 1 if j else i + 1))
                factors[_Unknown(of_phi, i, j)] = sum(terms, nothing)
        power = [sum(power[k] * rise[n - k] for k in range(j, n if j else 1)) for n in range(order + 1)]
    return factors


def _normalised(rows: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    return rows / np.array([to_mpfr(1) * (size or 1) for size in abs(sizes).max(axis=1)])[:, None]


def _extended(basis: np.ndarray, rows: np.ndarray, zero: Number) -> np.ndarray:
    """Those combinations of its columns, and of the new unknowns, that satisfy these rows too."""
    (old, count), rows = basis.shape, _normalised(rows, rows)
    found = np.array(kernel(np.hstack([rows[:, :old] @ basis, rows[:, old:]]), zero)).reshape(
        -1, count + rows.shape[1] - old
    )
    vectors = np.hstack([found[:, :count] @ basis.T, found[:, count:]])
    return _normalised(vectors, vectors).T


def _independent(columns: np.ndarray, zero: Number) -> list[int]:
    dependent = {np.flatnonzero(vector)[-1] for vector in kernel(columns, zero)}
    return [k for k in range(columns.shape[1]) if k not in dependent]


def _rates(basis: np.ndarray, unknowns: list[_Unknown], fixing: int, name: str, zero: Number) -> list[mpc]:
    """The eigenvalues of the derivative by this variable, if that takes the algebra into itself."""
    count, shifted = basis.shape[1], []
    for of_phi, a, b in unknowns[:fixing]:
        higher = _Unknown(of_phi, a + (name == "x"), b + (name == "y"))
        shifted.append(basis[unknowns.index(higher)] * (higher.a if name == "x" else higher.b))
    relations = kernel(np.hstack([basis[:fixing], np.array(shifted)]), zero)
    if len(relations) != count:
        return []
    matrix = mpmath.matrix([[-to_mpf(entry) for entry in vector[:count]] for vector in relations])
    with suppress(ZeroDivisionError):
        return list(_roots(_characteristic(matrix)))
    return []


def _characteristic(matrix: mpmath.matrix) -> list[Number]:
    """By the method of Faddeev and LeVerrier; from the highest power down, and without its roots at 0."""
    coefficients, power = [mpmath.mpf(1)], mpmath.zeros(matrix.rows)
    for k in range(1, matrix.rows + 1):
        power = matrix * (power + coefficients[-1] * mpmath.eye(matrix.rows))
        coefficients.append(-sum(power[i, i] for i in range(matrix.rows)) / k)
    while abs(coefficients[-1]) < mpmath.root(mpmath.eps, 3):
        coefficients.pop()
    return coefficients


def _roots(coefficients: list[Number]) -> Iterator[mpc]:
    """Each once, and one of each complex pair. A multiple root is a simple one of some derivative."""
    rough = list(np.roots(list(map(float, coefficients))))
    while rough:
        same = [root for root in rough if abs(root - rough[0]) <= SAME_ROOT * abs(rough[0])]
        rough, root, polynomial = (
            [each for each in rough if each not in same],
            mpc(np.mean(same)),
            np.array(coefficients),
        )
        polynomial = np.polyder(polynomial, len(same) - 1)
        for _ in range(NEWTON_STEPS):
            root -= np.polyval(polynomial, root) / np.polyval(np.polyder(polynomial), root)
        root = mpc(*(mpmath.chop(part, mpmath.root(mpmath.eps, 3)) for part in (root.real, root.imag)))
        if root.imag >= 0:
            yield root
