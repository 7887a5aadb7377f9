"""The points at which a solution is asked for."""

from collections.abc import Sequence

import numpy as np

from invariant_schemes._numbers import FLOAT, Arithmetic, Number, Span, real, show

Values = Sequence[Number] | np.ndarray

# Points that were computed may miss an end by this many roundings, and by one more for each: `np.arange` adds them up.
END_ROUNDINGS = 64
# But those together by no more than the span over this.
MOST_DRIFT = 10**6


def end_rounding(numbers: Arithmetic, span: Span, count: int) -> Number:
    one = numbers.eps * (abs(span.first) + abs(span.last))
    return END_ROUNDINGS * one + min(count * one, abs(span.last - span.first) / MOST_DRIFT)


def points_within(numbers: Arithmetic, given: Values | Number, span: Span, name: str, whose: str) -> np.ndarray:
    """A flat copy, in which a point that only rounding has put beyond an end is that end."""
    points = np.array(given).ravel()
    if numbers is not FLOAT or points.dtype.kind not in "fi":
        points = numbers.array([real(numbers, value, name) for value in points])
    points, low, high = numbers.array(points), min(span), max(span)
    if len(beyond := points[~((points >= low) & (points <= high))]):
        rounding = end_rounding(numbers, span, len(points))
        if len(outside := beyond[~((beyond >= low - rounding) & (beyond <= high + rounding))]):
            x = show(outside[0]) if show(outside[0]) not in map(show, span) else float(outside[0])
            raise ValueError(f"{name}: x = {x} is outside {whose} {show(span.first)} to {show(span.last)}")
        return np.minimum(np.maximum(points, low), high)
    return points
