"""mpmath's working precision in gmpy2's numbers, which are twenty times as quick in a loop."""

import operator
from collections.abc import Callable
from contextlib import AbstractContextManager
from fractions import Fraction
from types import SimpleNamespace

import gmpy2
import mpmath
import numpy as np

from .expressions import COMPARISONS, FUNCTIONS, Number

LARGEST_EXPONENT = 2**15  # A number beyond this power of two has overflowed, since its sine would take too long.
OVERFLOWS = (OverflowError, gmpy2.OverflowResultError)  # The errors of an overflow, in floats and in gmpy2.

MPFR: dict[str, Callable[..., Number]] = {
    **{name: abs if name == "abs" else getattr(gmpy2, name) for name in FUNCTIONS},
    **COMPARISONS,
    "number": lambda q: gmpy2.mpfr(gmpy2.mpq(q)),
    "^": operator.pow,
    "pi": gmpy2.const_pi,
    "e": lambda: gmpy2.exp(1),
}


def in_working_precision(min_bits: int = 0) -> AbstractContextManager[object]:
    """A context in which gmpy2 has mpmath's working precision, or `min_bits` if that is more.

    An operation without a finite real result raises ArithmeticError or ValueError, as it does in floats.
    """
    bits = max(mpmath.mp.prec, min_bits)
    return gmpy2.context(
        precision=bits, emax=LARGEST_EXPONENT, trap_invalid=True, trap_overflow=True, trap_divzero=True
    )


def to_mpfr(value: Number) -> Number:
    """A float, a rational number or an mpf in the precision that gmpy2 has now."""
    if not isinstance(value, mpmath.mpf):
        return gmpy2.mpfr(value) if isinstance(value, (float, gmpy2.mpfr)) else MPFR["number"](Fraction(value))
    is_negative, mantissa, exponent, _ = value._mpf_
    if not mantissa:  # The value is 0, infinite or NaN.
        return gmpy2.mpfr(float(value))
    return gmpy2.exp2(exponent) * (-mantissa if is_negative else mantissa)


def to_mpf(value: Number) -> mpmath.mpf:
    """An mpf, made from the mantissa and the exponent. Given an mpfr itself, mpmath misreads 0 and leaks memory."""
    if not isinstance(value, gmpy2.mpfr):
        return mpmath.mpf(value)
    if not gmpy2.is_finite(value):
        return mpmath.mpf(float(value))
    mantissa, exponent = value.as_mantissa_exp()
    return mpmath.mpf((mantissa, int(exponent)))


array_to_mpfr, array_to_mpf = (np.vectorize(convert, otypes=[object]) for convert in (to_mpfr, to_mpf))


def series_context() -> SimpleNamespace:
    """As much of an mpmath context as Taylor series need, in the precision that gmpy2 has now."""
    return SimpleNamespace(
        **{name: MPFR[name] for name in FUNCTIONS},
        one=gmpy2.mpfr(1),
        zero=gmpy2.mpfr(0),
        pi=gmpy2.const_pi(),
        e=gmpy2.exp(1),
        mpf=gmpy2.mpfr,
        power=operator.pow,
        re=operator.pos,
    )
