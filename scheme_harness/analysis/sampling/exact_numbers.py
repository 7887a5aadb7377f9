"""From the many digits of a null vector to the exact numbers that they stand for."""

import math
from collections.abc import Callable, Sequence

from mpmath import mpf

from reference_solutions.expressions import ZERO, Expression, Operand, wrap

from ...symbolic.recognition import as_exact, as_fraction
from .residuals import Vector

MAX_COMMON_DENOMINATOR = 1000  # A vector is scaled to whole entries if that takes no larger a factor.


def normalised(vector: Vector) -> Vector:
    """The multiple of a rational vector that has small whole entries, and begins with a positive one."""
    fractions = [each for each in map(as_fraction, vector) if each is not None]
    if len(fractions) < len(vector):
        return vector
    common = math.lcm(*(q.denominator for q in fractions))
    scale = (-1 if next(filter(None, fractions)) < 0 else 1) * (common if common <= MAX_COMMON_DENOMINATOR else 1)
    return [entry * scale for entry in vector]


def combination(
    vector: Vector, terms: Sequence[Expression], as_number: Callable[[mpf], Operand] = as_exact
) -> Expression:
    """Σ cₖ·termsₖ, in which an irrational coefficient has all its digits, unless `as_number` gives it another form."""
    return sum((wrap(as_number(c)) * term for c, term in zip(vector, terms, strict=True) if c), ZERO)
