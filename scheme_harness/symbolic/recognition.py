"""From many digits to the exact number that they stand for."""

from contextlib import suppress
from fractions import Fraction

import mpmath
import sympy
from mpmath import mpf

from reference_solutions.expressions import Expression, wrap

from .printing import MAX_DENOMINATOR

FRACTION_TOLERANCE = 1e-55  # A number is taken for a fraction if it agrees with it to this relative error.
MAX_QUADRATIC_COEFFICIENT = 10**9  # A number is taken for a root of a quadratic with whole coefficients below this.
QUADRATIC_DIGITS = 60  # That quadratic is sought in so many digits.
MAX_RELATION_STEPS = 500  # The search for it takes at most so many steps.
ROOTS = (3, 4, 5, 6)  # A number is also taken for one of these roots of a fraction.
POWERS_OF_PI = (1, -1, 2, -2)  # A number is also taken for a fraction times one of these powers of π.


def as_fraction(value: mpf) -> Fraction | None:
    near = Fraction(mpmath.nstr(value, 70)).limit_denominator(MAX_DENOMINATOR)
    return near if abs(value - mpf(near.numerator) / near.denominator) <= FRACTION_TOLERANCE * abs(value) else None


def as_exact(value: mpf) -> Fraction:
    """The short fraction that the number is, or else all of its digits."""
    return as_fraction(value) or Fraction(mpmath.nstr(value, mpmath.mp.dps))


def as_formula(value: mpf) -> Expression:
    """The fraction, the multiple of a power of π or the radical that the number is; or else all of its digits.

    >>> with mpmath.workdps(100):
    ...     print(as_formula(1 - mpmath.sqrt(8)))
    (1 + (-2 * sqrt(2)))
    """
    if (fraction := as_fraction(value)) is not None:
        return wrap(fraction)
    for power in POWERS_OF_PI:
        if multiple := as_fraction(value / mpmath.pi**power):
            return wrap(multiple) * wrap("pi") ** power
    if quadratic := _as_quadratic(value):
        return quadratic
    sign = 1 if value > 0 else -1
    for index in ROOTS:
        if radicand := as_fraction(abs(value) ** index):
            return wrap(radicand) ** Fraction(1, index) * sign
    square = _as_quadratic(value**2)
    return Expression("sqrt", square) * sign if square else wrap(as_exact(value))


def _as_quadratic(value: mpf) -> Expression | None:
    """An irrational number as p + q·sqrt(r)."""
    middle = _mean_with_conjugate(value)
    offset = value - mpf(middle.numerator) / middle.denominator
    if not (square := as_fraction(offset**2)):
        return None
    whole, radicand = (sympy.sqrt(square.numerator * square.denominator)).as_coeff_Mul()
    factor = Fraction(int(whole), square.denominator) * (1 if offset > 0 else -1)
    return wrap(middle) + wrap(factor) * Expression("sqrt", wrap(int(radicand**2)))


def _mean_with_conjugate(value: mpf) -> Fraction:
    """That is −b/2a if the number solves a·z² + b·z + c = 0 with short whole coefficients. Otherwise it is 0."""
    with mpmath.workdps(QUADRATIC_DIGITS), suppress(ValueError, ZeroDivisionError):
        if found := mpmath.pslq([value**2, value, 1], maxcoeff=MAX_QUADRATIC_COEFFICIENT, maxsteps=MAX_RELATION_STEPS):
            return Fraction(-found[1], 2 * found[0])
    return Fraction(0)
