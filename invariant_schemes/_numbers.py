"""The number types that a scheme can run in, and conversions between them."""

import math
import sys
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

# A float, Fraction, Decimal or mpf, an array of them, or a symbolic expression: whatever has arithmetic.
Number = Any

# (u, v) are rescaled by this power of two, which is exact, long before they overflow.
HUGE = 2**60
# After this many rescalings dy/dx is beyond 1e300, and a curve x(y) is taken to have ended.
RESCALINGS = 9


class Span(NamedTuple):
    first: Number
    last: Number

    @property
    def heading(self) -> int:
        return 1 if self.last > self.first else -1


class Arithmetic(NamedTuple):
    convert: Callable[[Number], Number]
    eps: Number
    digits: int
    zero: Number
    one: Number
    nan: Number = math.nan
    inf: Number = math.inf

    def array(self, values: "ArrayLike") -> np.ndarray:
        return np.asarray(values, dtype=float if self is FLOAT else object)


def to_fraction(value: Number) -> Fraction:
    """The exact value of a finite number."""
    if hasattr(value, "_mpf_"):
        sign, mantissa, exponent, _ = value._mpf_
        return (-1) ** sign * int(mantissa) * Fraction(2) ** int(exponent)
    return Fraction(value.item() if isinstance(value, np.generic) else value)


FLOAT = Arithmetic(float, sys.float_info.epsilon, 16, 0.0, 1.0)
# Rational steps are exact; eps only ends the iteration of a step that is not rational.
RATIONAL = Arithmetic(to_fraction, Fraction(1, 10**30), 30, Fraction(0), Fraction(1))


def arithmetic_of(values: Iterable[Number]) -> Arithmetic:
    """mpmath if any value is an mpf; rational if there is a Fraction and no float; else float64."""
    fraction = inexact = False
    for value in values:
        kind = type(value)
        if kind is float:
            inexact = True
        elif kind is int or value is None:
            continue
        elif kind is Fraction:
            fraction = True
        elif hasattr(kind, "_mpf_"):
            return _multiple_precision(value.context, value.context.prec)
        elif not isinstance(value, int | np.integer):
            inexact = True
    return RATIONAL if fraction and not inexact else FLOAT


@cache
def _multiple_precision(context: Number, bits: int) -> Arithmetic:
    """One for each precision, so that tables can be kept for it."""

    def convert(value: Number) -> Number:
        if isinstance(value, Fraction | Decimal):
            numerator, denominator = value.as_integer_ratio()
            return context.mpf(numerator) / denominator
        return context.mpf(value.item() if isinstance(value, np.generic) else value)

    return Arithmetic(convert, +context.eps, context.dps, context.zero, context.one, context.nan, context.inf)


def is_finite(value: Number) -> bool:
    return value - value == 0


def has_zero(values: Number) -> bool:
    """Whether a number, or any in an array, is zero."""
    return not values.all() if isinstance(values, np.ndarray) else values == 0


def is_complex(value: object) -> bool:
    if isinstance(value, np.ndarray):
        return any(map(is_complex, value.flat)) if value.dtype == object else value.dtype.kind == "c"
    return isinstance(value, (complex, np.complexfloating)) or hasattr(value, "_mpc_")


def refuse_complex(values: "ArrayLike", name: str) -> None:
    """NumPy would drop the imaginary parts."""
    if is_complex(np.asarray(values)):
        raise ValueError(f"{name} must be real, not complex")


def single(value: Number) -> Number:
    """An array of one entry stands for its number."""
    return value.item() if isinstance(value, np.ndarray) and value.size == 1 else value


def real(numbers: Arithmetic, value: Number, name: str) -> Number:
    if numbers is FLOAT:  # the usual cases, quickly
        if type(value) is float and value - value == 0.0:
            return value
        if type(value) is int and value.bit_length() < sys.float_info.max_exp:
            return float(value)
    try:
        value = single(value)
        if not isinstance(value, str) and not is_complex(value) and is_finite(number := numbers.convert(value)):
            return number
    except (TypeError, ValueError, OverflowError):
        pass
    raise ValueError(f"{name}: {value!r} is not a finite real number")


def reals(numbers: Arithmetic, values: Sequence[Number], name: str) -> list[Number]:
    return [real(numbers, value, name) for value in values]


def show(value: Number) -> str:
    """A number as messages give it."""
    return f"{float(value):.12g}"
