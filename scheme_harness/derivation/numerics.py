"""Decisions that are taken at a point, in many digits. Call these functions within `mpmath.workdps(DIGITS)`."""

import random
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache

import mpmath
import numpy as np
import sympy
from mpmath import mpf

from reference_solutions.expressions import MPMATH, precise
from reference_solutions.mpfr import in_working_precision, to_mpf, to_mpfr

from ..symbolic.linear_algebra import kernel
from ..symbolic.printing import MAX_DENOMINATOR
from ..symbolic.recognition import as_formula
from ..symbolic.sympy_conversion import from_sympy, in_sympy

DIGITS = 160  # Values are computed in this many digits.
NEGLIGIBLE = 1e-90  # A smaller value is zero.
SPREAD = 0.05  # A random point differs from the given one by up to this share of each coordinate.

Point = Mapping[sympy.Symbol, mpf]
Vector = Sequence[mpf]

as_expression = lru_cache(maxsize=4096)(from_sympy)


def value(formula: sympy.Expr, point: Point) -> mpf:
    """Raises ArithmeticError or ValueError where the formula has no real value."""
    if formula.is_Symbol:
        return point[formula]
    if formula.is_Add or formula.is_Mul:
        return (mpmath.fsum if formula.is_Add else mpmath.fprod)(value(each, point) for each in formula.args)
    if formula.is_Pow:
        return MPMATH["^"](value(formula.base, point), value(formula.exp, point))
    if formula.is_Rational:
        return mpf(formula.p) / formula.q
    return precise(as_expression(formula), **{symbol.name: number for symbol, number in point.items()})


def is_real_at(point: Point, formulas: Iterable[sympy.Expr]) -> bool:
    with suppress(ArithmeticError, ValueError):
        return all(mpmath.isfinite(value(each, point)) for each in formulas)
    return False


def points_near(point: Point, count: int) -> list[Point]:
    """Random points with the signs of this one. They are the same in every call."""
    draw = random.Random(0)
    return [{z: each * (1 + mpf(draw.uniform(-SPREAD, SPREAD))) for z, each in point.items()} for _ in range(count)]


def relations(vectors: Sequence[Vector]) -> dict[int, list[mpf]]:
    """For each vector that is a combination of earlier ones: its index, and the coefficients of that combination."""
    with in_working_precision():
        matrix = np.array([[to_mpfr(mpf(entry)) for entry in each] for each in vectors], dtype=object).T
        null_vectors = kernel(matrix.reshape(-1, len(vectors)) if matrix.size else matrix, to_mpfr(NEGLIGIBLE))
    lasts = (int(np.flatnonzero(each)[-1]) for each in null_vectors)
    return {
        k: [mpmath.chop(-to_mpf(entry), NEGLIGIBLE) for entry in each[:k]]
        for k, each in zip(lasts, null_vectors, strict=True)
    }


def independent(vectors: Sequence[Vector]) -> list[int]:
    """The indices of those vectors that are no combinations of earlier ones."""
    dependent = relations(vectors) if vectors else {}
    return [k for k in range(len(vectors)) if k not in dependent]


def coefficients_of(vector: Vector, basis: Sequence[Vector]) -> list[mpf] | None:
    """None if the vector is no combination of the basis."""
    return relations([*basis, vector]).get(len(basis))


def exact(number: mpf) -> sympy.Expr:
    """The number as a formula, or as a long fraction if it is not recognised."""
    return in_sympy(as_formula(number))


def long_fractions(formula: sympy.Expr) -> list[sympy.Rational]:
    """Those numbers in the formula that were not recognised, and stand there in all their digits."""
    return [each for each in formula.atoms(sympy.Rational) if each.q > MAX_DENOMINATOR]
