"""The number types that a solve can run in, and conversions between them."""

import math
import sys
from collections.abc import Callable, Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

Number = Any


class Arithmetic(NamedTuple):
    convert: Callable[[Any], Number]
    eps: Number
    nan: Number
    digits: int

    def array(self, values: Any) -> np.ndarray:
        return np.asarray(values, dtype=float if self is FLOAT else object)


def to_fraction(value: Number) -> Fraction:
    """The exact value of a finite number."""
    if hasattr(value, "_mpf_"):
        sign, mantissa, exponent, _ = value._mpf_
        return (-1) ** sign * int(mantissa) * Fraction(2) ** int(exponent)
    return Fraction(value.item() if isinstance(value, np.generic) else value)


FLOAT = Arithmetic(float, sys.float_info.epsilon, math.nan, 16)
# Rational steps are exact; eps only ends the iteration of a step that is not rational.
RATIONAL = Arithmetic(to_fraction, Fraction(1, 10**30), math.nan, 30)


def arithmetic_of(values: Iterable[Number]) -> Arithmetic:
    """mpmath if any value is an mpf; rational if there is a Fraction and no float; else float64."""
    fraction = inexact = False
    for value in values:
        kind = type(value)
        if kind is float:
            inexact = True
        elif kind is Fraction:
            fraction = True
        elif hasattr(kind, "_mpf_"):
            return _multiple_precision(value.context)
        elif not isinstance(value, int | np.integer):
            inexact = True
    return RATIONAL if fraction and not inexact else FLOAT


def _multiple_precision(context: Any) -> Arithmetic:
    def convert(value: Any) -> Number:
        if isinstance(value, Fraction | Decimal):
            numerator, denominator = value.as_integer_ratio()
            return context.mpf(numerator) / denominator
        return context.mpf(value.item() if isinstance(value, np.generic) else value)

    return Arithmetic(convert, +context.eps, context.nan, context.dps)


def is_finite(value: Number) -> bool:
    return value - value == 0


def is_complex(value: Any) -> bool:
    return isinstance(value, complex | np.complexfloating) or hasattr(value, "_mpc_")


def sqrt(value: Number) -> Number:
    return math.sqrt(value) if type(value) is float else value.sqrt()


def show(value: Number) -> str:
    """A number as messages give it."""
    return f"{float(value):.12g}"
