"""mpmath's working precision in gmpy2's numbers, which are twenty times as quick in a loop."""

import operator
from collections.abc import Callable
from contextlib import AbstractContextManager
from fractions import Fraction

import gmpy2
import mpmath

from reference_solutions.expressions import COMPARISONS, FUNCTIONS, Number

# Beyond this power of two a number has overflowed. The sine of a larger one would take too long.
LARGEST_EXPONENT = 2**15

MPFR: dict[str, Callable[..., Number]] = {name: abs if name == "abs" else getattr(gmpy2, name) for name in FUNCTIONS}
MPFR |= {"number": lambda q: gmpy2.mpfr(gmpy2.mpq(q)), "^": operator.pow, **COMPARISONS}
MPFR |= {"pi": gmpy2.const_pi, "e": lambda: gmpy2.exp(1)}


def in_working_precision() -> AbstractContextManager[object]:
    """What has no finite real value raises ArithmeticError or ValueError, as it does in floats."""
    traps = {"trap_invalid": True, "trap_overflow": True, "trap_divzero": True}
    return gmpy2.context(precision=mpmath.mp.prec, emax=LARGEST_EXPONENT, **traps)


def to_mpfr(value: Number) -> Number:
    if not isinstance(value, mpmath.mpf):
        return MPFR["number"](Fraction(value))
    mantissa, exponent = value.man_exp
    return gmpy2.exp2(exponent) * (-abs(mantissa) if value < 0 else mantissa)


def to_mpf(value: Number) -> mpmath.mpf:
    """mpmath misreads gmpy2's zero."""
    return mpmath.mpf(value or 0)
