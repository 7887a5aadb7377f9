"""Möbius maps, and what they make of initial values and right sides."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import mpmath
import numpy as np

from reference_solutions.expressions import Number
from reference_solutions.problem import DIGITS
from reference_solutions.systems import RightSide


@dataclass(frozen=True)
class Moebius:
    """The map z ↦ (a·z + b)/(c·z + d).

    >>> Moebius(0, 1, 1, 0)(np.array([4, np.inf])).round(12).tolist()
    [0.25, 0.0]
    """

    a: Number = 1
    b: Number = 0
    c: Number = 0
    d: Number = 1

    def __call__(self, z: Number) -> Number:
        if isinstance(z, np.ndarray) and z.dtype == float:
            with np.errstate(all="ignore"):  # A large z is written as u/v, which stays finite at a pole.
                u, v = np.sin(np.arctan(z)), np.cos(np.arctan(z))
                plain = (self.a * z + self.b) / (self.c * z + self.d)
                return np.where(abs(z) < 1e8, plain, (self.a * u + self.b * v) / (self.c * u + self.d * v))
        return (self.a * z + self.b) / (self.c * z + self.d)

    def inverse(self) -> "Moebius":
        return Moebius(self.d, -self.b, -self.c, self.a)


def mapped_initial(x0: float, initial: Sequence[float], of_x: Moebius, of_y: Moebius) -> list[float]:
    """The derivatives of the image curve at the image of x0."""
    with mpmath.workdps(DIGITS):
        taylor = [mpmath.mpf(value) / math.factorial(k) for k, value in enumerate(initial)][::-1]
        back = of_x.inverse()
        image = mpmath.diffs(
            lambda t: of_y(mpmath.polyval(taylor, back(t) - x0)), of_x(mpmath.mpf(x0)), len(initial) - 1
        )
        return [float(value) for value in image]


def mapped_right_side(family: str, rhs: RightSide, of_y: Moebius) -> RightSide:
    """The right side for the image of y. An invariant equation keeps its own; a Riccati equation gets a new one."""
    if family != "Riccati":
        return rhs
    p, q, r, s = of_y.a, of_y.b, of_y.c, of_y.d

    def coefficient(weights: tuple[Number, Number, Number]) -> Callable[[Number], Number]:
        return lambda x: (
            sum(w * (f(x) if callable(f) else f) for w, f in zip(weights, rhs, strict=True)) / (p * s - q * r)
        )

    rows = ((p * p, -p * q, q * q), (-2 * p * r, p * s + q * r, -2 * q * s), (r * r, -r * s, s * s))
    return tuple(map(coefficient, rows))
