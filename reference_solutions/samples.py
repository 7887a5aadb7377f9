"""A function that is given by samples, and linear between them."""

import hashlib
from bisect import bisect_right
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import TypeVar

Real = TypeVar("Real", bound=float)

OVERHANG = 1e-9  # A span may exceed its samples by this share, since their ends are often typed with different digits.


class Samples:
    """The piecewise linear interpolant of values at given abscissae.

    >>> Samples("d", [Fraction(0), Fraction(2)], [Fraction(1), Fraction(5)]).at(float, 0.5)
    2.0
    """

    def __init__(self, name: str, places: Sequence[Fraction], values: Sequence[Fraction]) -> None:
        """The abscissae `places` do not decrease. An abscissa that is given twice is a jump."""
        self.name, self.places, self.values = name, places, values
        self._rounded = list(map(float, places)), list(map(float, values))
        overhang = OVERHANG * (self._rounded[0][-1] - self._rounded[0][0])
        self.lowest, self.highest = self._rounded[0][0] - overhang, self._rounded[0][-1] + overhang

    def __str__(self) -> str:
        return "samples_" + hashlib.sha256(repr(self._rounded).encode()).hexdigest()[:12]

    def at(self, number: Callable[[Fraction], Real], x: Real) -> float:
        """y₀ + (y₁ − y₀)·(x − x₀)/(x₁ − x₀), in the type that `number` makes of a fraction."""
        places, values = self._rounded
        if not self.lowest <= x <= self.highest:
            raise ValueError(f"the samples of {self.name} run from {places[0]:.12g} to {places[-1]:.12g}")
        k = min(max(bisect_right(places, x), 1), len(places) - 1)
        if number is float:  # Converting fractions at every call would be slow.
            x0, x1, y0, y1 = places[k - 1], places[k], values[k - 1], values[k]
        else:
            x0, x1, y0, y1 = map(number, (*self.places[k - 1 : k + 1], *self.values[k - 1 : k + 1]))
        return y0 + (y1 - y0) * ((x - x0) / (x1 - x0)) if x1 != x0 else y1
