"""From the many digits of a null vector to the exact numbers that they stand for."""

import math
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction

import mpmath
import sympy
from mpmath import mpf

from reference_solutions.expressions import ZERO, Expression, wrap

from ...symbolic.printing import MAX_DENOMINATOR
from .residuals import Vector

FRACTION_TOLERANCE = 1e-55  # A number is taken for a fraction if it agrees with it to this relative error.
MAX_COMMON_DENOMINATOR = 1000  # A vector is scaled to whole entries if that takes no larger a factor.
MAX_QUADRATIC_COEFFICIENT = 10**9  # A number is taken for a root of a quadratic with whole coefficients below this.
QUADRATIC_DIGITS = 60  # That quadratic is sought in so many digits.
MAX_RELATION_STEPS = 500  # The search for it takes at most so many steps.


def as_fraction(value: mpf) -> Fraction | None:
    near = Fraction(mpmath.nstr(value, 70)).limit_denominator(MAX_DENOMINATOR)
    return near if abs(value - mpf(near.numerator) / near.denominator) <= FRACTION_TOLERANCE * abs(value) else None


def as_exact(value: mpf) -> Fraction:
    """The short fraction that the number is, or else all of its digits."""
    return as_fraction(value) or Fraction(mpmath.nstr(value, mpmath.mp.dps))


def as_formula(value: mpf) -> Expression:
    """The short fraction or the quadratic irrational p + q·sqrt(r) that the number is, or else all of its digits.

    >>> with mpmath.workdps(100):
    ...     print(as_formula(1 - mpmath.sqrt(8)))
    (1 + (-2 * sqrt(2)))
    """
    if as_fraction(value) is not None:
        return wrap(as_exact(value))
    middle = _mean_with_conjugate(value)
    offset = value - mpf(middle.numerator) / middle.denominator
    if not (square := as_fraction(offset**2)):
        return wrap(as_exact(value))
    whole, radicand = (sympy.sqrt(square.numerator * square.denominator)).as_coeff_Mul()
    factor = Fraction(int(whole), square.denominator) * (1 if offset > 0 else -1)
    return wrap(middle) + wrap(factor) * Expression("sqrt", wrap(int(radicand**2)))


def _mean_with_conjugate(value: mpf) -> Fraction:
    """That is −b/2a if the number solves a·z² + b·z + c = 0 with short whole coefficients. Otherwise it is 0."""
    with mpmath.workdps(QUADRATIC_DIGITS), suppress(ValueError, ZeroDivisionError):
        if found := mpmath.pslq([value**2, value, 1], maxcoeff=MAX_QUADRATIC_COEFFICIENT, maxsteps=MAX_RELATION_STEPS):
            return Fraction(-found[1], 2 * found[0])
    return Fraction(0)


def normalised(vector: Vector) -> Vector:
    """The multiple of a rational vector that has small whole entries, and begins with a positive one."""
    fractions = [each for each in map(as_fraction, vector) if each is not None]
    if len(fractions) < len(vector):
        return vector
    common = math.lcm(*(q.denominator for q in fractions))
    scale = (-1 if next(filter(None, fractions)) < 0 else 1) * (common if common <= MAX_COMMON_DENOMINATOR else 1)
    return [entry * scale for entry in vector]


def combination(vector: Vector, terms: Sequence[Expression]) -> Expression:
    """Σ cₖ·termsₖ, with exact coefficients."""
    return sum((as_formula(c) * term for c, term in zip(vector, terms, strict=True) if c), ZERO)
