"""Airy, Bessel and gamma functions, in floats and in mpmath."""

import math
from collections.abc import Callable
from functools import cache, partial
from importlib import import_module
from typing import NamedTuple

import mpmath
from mpmath import mpf

# mpmath would work for minutes beyond this order of a Bessel function, or this argument.
LARGEST_ORDER, LARGEST_ARGUMENT = 200, 1e8


@cache
def _in_scipy(name: str) -> Callable[..., float]:
    return getattr(import_module("scipy.special"), name)


def _from_scipy(name: str, *arguments: float) -> float:
    return float(_in_scipy(name)(*arguments))


def _airy(part: int, x: float) -> float:
    return float(_in_scipy("airy")(x)[part])  # type: ignore[index]


class Special(NamedTuple):
    in_floats: Callable[..., float]
    in_mpmath: Callable[..., mpf]
    arity: int = 1

    def precise(self, *arguments: mpf) -> mpf:
        if abs(arguments[-1]) > LARGEST_ARGUMENT or (self.arity == 2 and abs(arguments[0]) > LARGEST_ORDER):
            raise OverflowError(
                f"the limits are {LARGEST_ARGUMENT:g} for an argument, and {LARGEST_ORDER} for an order"
            )
        try:
            value = self.in_mpmath(*arguments)
        except mpmath.libmp.NoConvergence:
            raise ValueError("mpmath finds no value") from None
        if isinstance(value, mpmath.mpc) and value.imag:
            raise ValueError("the value is not real")
        return value.real


SPECIAL = {
    "airyai": Special(partial(_airy, 0), mpmath.airyai),
    "airyaiprime": Special(partial(_airy, 1), partial(mpmath.airyai, derivative=1)),
    "airybi": Special(partial(_airy, 2), mpmath.airybi),
    "airybiprime": Special(partial(_airy, 3), partial(mpmath.airybi, derivative=1)),
    **{
        f"bessel{kind}": Special(partial(_from_scipy, f"{kind}v"), getattr(mpmath, f"bessel{kind}"), 2)
        for kind in "jyik"
    },
    "gamma": Special(math.gamma, mpmath.gamma),
    "loggamma": Special(math.lgamma, lambda x: mpmath.log(abs(mpmath.gamma(x)))),
    "erfc": Special(math.erfc, mpmath.erfc),
}
