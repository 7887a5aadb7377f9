"""Bisection, for the place where a condition ceases to hold."""

from collections.abc import Callable

from reference_solutions.expressions import Number

MAX_HALVINGS = 200  # This many take an interval of thirty decades down to the last bit of a float.


def bisect(
    holds: Callable[[Number], bool], inside: Number, outside: Number, tolerance: float = 0, halvings: int = MAX_HALVINGS
) -> tuple[Number, Number]:
    """Narrow an interval, at whose end `inside` the condition holds and at whose end `outside` it does not.

    The interval is halved so many times, or until its length is within the tolerance, relative to `inside`.

    >>> bisect(lambda x: x * x < 2, 1.0, 2.0, halvings=3)
    (1.375, 1.5)
    """
    for _ in range(halvings):
        if (middle := (inside + outside) / 2) in (inside, outside) or abs(outside - inside) <= tolerance * abs(inside):
            break
        inside, outside = (middle, outside) if holds(middle) else (inside, middle)
    return inside, outside
