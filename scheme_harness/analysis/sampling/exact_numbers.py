"""From the many digits of a null vector to the exact numbers that they stand for."""

import math
from collections.abc import Sequence
from fractions import Fraction

import mpmath
from mpmath import mpf

from reference_solutions.expressions import ZERO, Expression, wrap

from ...symbolic.printing import MAX_DENOMINATOR
from .residuals import Vector

FRACTION_TOLERANCE = 1e-55  # A number is taken for a fraction if it agrees with it to this relative error.
MAX_COMMON_DENOMINATOR = 1000  # A vector is scaled to whole entries if that takes no larger a factor.


def as_fraction(value: mpf) -> Fraction | None:
    near = Fraction(mpmath.nstr(value, 70)).limit_denominator(MAX_DENOMINATOR)
    return near if abs(value - mpf(near.numerator) / near.denominator) <= FRACTION_TOLERANCE * abs(value) else None


def as_exact(value: mpf) -> Fraction:
    """The short fraction that the number is, or else all of its digits."""
    return as_fraction(value) or Fraction(mpmath.nstr(value, mpmath.mp.dps))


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
    return sum((wrap(as_exact(c)) * term for c, term in zip(vector, terms, strict=True) if c), ZERO)
