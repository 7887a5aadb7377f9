"""Airy, Bessel and gamma functions, in floats and in mpmath."""

import math
from collections.abc import Callable
from functools import cache, partial
from importlib import import_module
from typing import NamedTuple

import mpmath
from mpmath import mpf

LARGEST_ORDER = 200  # mpmath would work for minutes on a Bessel function of a higher order.
LARGEST_ARGUMENT = 1e8  # mpmath would work for minutes on a larger argument.


@cache
def _in_scipy(name: str) -> Callable[..., float]:
    """SciPy takes long to import, so it waits until one of its functions is called."""
    return getattr(import_module("scipy.special"), name)


def _from_scipy(name: str, *arguments: float) -> float:
    return float(_in_scipy(name)(*arguments))


def _airy(part: int, x: float) -> float:
    """Ai, Ai′, Bi or Bi′, as `part` is 0, 1, 2 or 3."""
    return float(_in_scipy("airy")(x)[part])  # type: ignore[index]


class Special(NamedTuple):
    """A special function. That of Bessel takes its order and then its argument."""

    in_floats: Callable[..., float]
    in_mpmath: Callable[..., mpf]
    arity: int = 1

    def precise(self, *arguments: mpf) -> mpf:
        """The real value in mpmath's working precision. Raises OverflowError or ValueError."""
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
