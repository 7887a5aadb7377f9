"""A rational function of one variable from its values, by Thiele's continued fraction. Numbers have many digits."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyadd

from reference_solutions.expressions import Number
from reference_solutions.taylor import value_of

PREDICTED = 4  # The fraction is complete once it has predicted this many values in a row.


class Interpolant(NamedTuple):
    """A rational function. The coefficients of its polynomials rise in degree."""

    numerator: list[Number]
    denominator: list[Number]


def rational_function(
    function: Callable[[Number], Number], points: Iterable[Number], tolerance: float
) -> Interpolant | None:
    """The interpolant that agrees with the function to this relative tolerance; None if the points run out first."""
    nodes, differences, predicted = list[Number](), list[Number](), 0
    before, last = Interpolant([0], [1]), Interpolant([1], [0])
    for x in points:
        value, top = function(x), value_of(last.numerator, x)
        agrees = abs(top - value * value_of(last.denominator, x)) <= tolerance * abs(top)
        predicted = predicted + 1 if agrees else 0
        if predicted == PREDICTED:
            return Interpolant(*(trimmed(each, max(nodes), tolerance) for each in last))
        if not agrees:
            for node, difference in zip(nodes, differences, strict=True):
                value = (x - node) / (value - difference)
            factor = np.array([-nodes[-1], 1] if nodes else [1], dtype=object)
            parts = (
                polyadd(value * np.array(new), np.convolve(factor, old)) for new, old in zip(last, before, strict=True)
            )
            before, last = last, Interpolant(*map(list, parts))
            nodes.append(x)
            differences.append(value)
    return None


def trimmed(polynomial: list[Number], largest_x: Number, tolerance: float) -> list[Number]:
    """The polynomial without those highest terms that are below the tolerance even at the largest x."""
    terms = [abs(c) * largest_x**k for k, c in enumerate(polynomial)]
    return polynomial[: max(k for k, term in enumerate(terms) if term >= tolerance * max(terms)) + 1]
