"""The error of a stride, from the distance of its shadow: chordal, and relative in the sense of rtol and atol.

Nothing here branches on the frame, so that it may hold arrays of many initial values.
"""

from typing import Literal, NamedTuple

import numpy as np

from .._numbers import Number, least, most
from .._schemes.scheme import Frame
from .leap import discriminant
from .records import Row
from .systems import System

# Where a K curve is steeper than this on the sphere, its chordal error is this many times its distance in x.
STEEP = 32
# Roundings that a value between the ends of a panel may be off by, however good those ends are.
FLOOR = 16
# eps to this power keeps a quotient finite, changes no result, and does not underflow in float64.
TINY_POWER = 18
# An error below this counts as none: y is about to underflow.
UNDERFLOW = 1e-250
# By default a solve that meets the chordal bound may miss the relative one by this factor.
LENIENCE = 10_000
# Where y′ may vanish in a stride, y is taken to be at least this share of its size at either end.
LEAST_SHARE = 1 / 16


class Weights(NamedTuple):
    """The relative error is |error|/(absolute + relative·(|y| + length·|y′|))."""

    relative: Number
    absolute: Number
    length: Number
    own_size: bool
    """Whether the largest size that y has had so far is added to `absolute`."""


class Tolerance(NamedTuple):
    bound: Number
    measure: Literal["chordal", "relative", "either"]
    weights: Weights

    def judged(self, chordal: np.ndarray, relative: np.ndarray) -> np.ndarray:
        """The errors that are held to the bound."""
        if self.measure == "either":
            return np.minimum(relative, np.maximum(chordal, relative / LENIENCE))
        return chordal if self.measure == "chordal" else relative


class Errors(NamedTuple):
    chordal: Number
    relative: Number
    size: Number
    """The largest y²/(|y| + length·|y′|) so far, which is finite on a pole."""


class End(NamedTuple):
    """Of a stride. An error of y is gap/v², and y′ is rise/v²."""

    u: Number
    v: Number
    gap: Number
    rise: Number


def _end(system: System, equation: tuple, row: Row, frame: Frame, scale: Number) -> End:
    (u, v), square = system.point(row.main, frame), scale * scale
    wedge, wronskian = system.wedge(row, frame, system.eps), system.wronskian(equation, row, frame)
    return End(u / scale, v / scale, wedge / square, wronskian / square)


def stride_errors(system: System, before: Row, after: Row, frame: Frame, weights: Weights, size: Number) -> Errors:
    """`size` is that of the stride before."""
    equation, tiny, floor = system.equation_on(before.place, after.place), system.eps**TINY_POWER, FLOOR * system.eps
    if system.along_y:
        size = max(size, abs(after.place), abs(before.place))
        return _of_curve(system, equation, after, frame, weights, size)
    first = _end(system, equation, before, frame, 1 + 0 * after.scale)
    last = _end(system, equation, after, frame, after.scale)
    size = most(size, most(_own_size(first, weights.length, tiny), _own_size(last, weights.length, tiny)))
    absolute = weights.absolute + weights.own_size * size + UNDERFLOW
    squares = -discriminant(system.coefficients(equation, before.place)) if after.levels == 0 else floor * 0
    if squares > 0:
        at_first = _closest_in_turn(system, equation, before, frame, tiny)
        closest = least(at_first, _closest_in_turn(system, equation, after, frame, tiny) / after.scale**2)
        wedge, slope = most(first.gap, last.gap), least(abs(first.rise), abs(last.rise))
        return Errors(wedge / closest + floor, wedge / (weights.relative * weights.length * slope + tiny), size)
    relative = _relative(first, last, after.place - before.place, weights, absolute, floor, tiny)
    return Errors(_chordal(first, last, after.place - before.place, tiny) + floor, relative, size)


def _own_size(end: End, length: Number, tiny: Number) -> Number:
    return end.u * end.u / (abs(end.u * end.v) + length * abs(end.rise) + tiny)


def _chordal(first: End, last: End, way: Number, tiny: Number) -> Number:
    """It peaks where (u, v) passes closest to the origin."""
    du, dv = last.u - first.u, last.v - first.v
    along, chord = -(first.u * du + first.v * dv), du * du + dv * dv
    t = (along >= chord) + (along > 0) * (along < chord) * along / (chord + tiny)
    u, v = first.u + t * du, first.v + t * dv
    # After a slow start, the first part of the chord takes much of the way, and gathers much of the error.
    slow = abs(first.rise * way) < LEAST_SHARE * abs(last.u * first.v - first.u * last.v)
    closest = (most((1 - t) * first.gap + t * last.gap, slow * last.gap) + tiny) / (u * u + v * v + tiny)
    return most(closest, (last.gap + tiny) / (last.u * last.u + last.v * last.v + tiny))


def _closest_in_turn(system: System, equation: tuple, row: Row, frame: Frame, tiny: Number) -> Number:
    """Among poles (u, v) runs round an ellipse. This is the square of its least radius."""
    (u, v), (du, dv) = system.point(row.main, frame), system.slope(equation, row.main, frame, row.place)
    wronskian, rate_squared = du * v - u * dv, abs(discriminant(system.coefficients(equation, row.place))) / 4
    total = rate_squared * (u * u + v * v) + du * du + dv * dv + tiny
    share = wronskian / total
    return 2 * share * wronskian / (1 + abs(1 - 4 * rate_squared * share * share) ** 0.5) + tiny


def _relative(
    first: End, last: End, way: Number, weights: Weights, absolute: Number, floor: Number, tiny: Number
) -> Number:
    """With the least |y| and |y′| that the stride is likely to hold. Both are in terms of v², as in `End`."""
    mean_slope = (last.u * first.v - first.u * last.v) / way
    monotone = ((first.rise > 0) == (mean_slope > 0)) & ((last.rise > 0) == (mean_slope > 0))
    of_slope = weights.length * monotone * least(least(abs(first.rise), abs(last.rise)), abs(mean_slope))
    no_pole = (first.v > 0) == (last.v > 0)
    one_sign = no_pole & ((first.u > 0) == (last.u > 0)) & (first.u != 0) & (last.v != 0)
    at_first, at_last = abs(first.u * first.v), abs(last.u * last.v)
    # Where y′ may vanish, y counts for a share of its larger end: unless it only decays, or has overflowed.
    may_rest = of_slope <= LEAST_SHARE * most(least(at_first, at_last), (1 - one_sign) * most(at_first, at_last))
    inside = LEAST_SHARE * most(at_first, at_last) * (may_rest & (last.v != 0))
    worst = at_first * 0
    for end, size in ((first, at_first), (last, at_last)):
        allowed = weights.relative * (most(one_sign * size, inside) + of_slope) + no_pole * absolute * end.v * end.v
        worst = most(worst, (end.gap + floor * size) / (allowed + tiny))
    return worst


def _of_curve(system: System, equation: tuple, row: Row, frame: Frame, weights: Weights, size: Number) -> Errors:
    """For x(y), at a row. Where the curve is nearly vertical, its error is a shift in x."""
    gap, (_, v), y = system.wedge(row, frame, size * 0), system.point(row.main, frame), row.place
    wronskian = abs(system.wronskian(equation, row, frame))
    chordal = gap / (max(wronskian * (1 + y * y), v * v / STEEP) + system.eps**TINY_POWER)
    allowed = wronskian * (weights.absolute + weights.own_size * size + weights.relative * abs(y))
    relative = gap / (allowed + weights.relative * weights.length * v * v + system.eps**TINY_POWER)
    return Errors(chordal + FLOOR * system.eps, relative + FLOOR * system.eps * weights.relative, size)
