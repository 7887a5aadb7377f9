"""The error of a stride, from the distance of its shadow: chordal, and relative in the sense of rtol and atol.

Nothing here branches on the frame, so that it may hold arrays of many initial values.
"""

from typing import NamedTuple

from invariant_schemes._numbers import Number
from invariant_schemes._schemes.scheme import Frame

from .._runner import least, most
from .leap import slow_coefficients
from .reading import turns
from .records import CHORDAL_ALONE, EITHER, Coefficients, Row, Tables, Tolerance, Weights, discriminant, row_of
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


class Stretch(NamedTuple):
    """What the errors of a stride have in common, for all frames."""

    before: Row
    after: Row
    first: Coefficients
    last: Coefficients
    among_poles: bool
    """Whether it is such a leap."""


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


def judged(tolerance: Tolerance, chordal: Number, relative: Number) -> Number:
    """The error that is held to the bound."""
    if tolerance.measure == EITHER:
        return least(relative, most(chordal, relative / LENIENCE))
    return chordal if tolerance.measure == CHORDAL_ALONE else relative


def stretch_to(system: System, tables: Tables, i: int) -> Stretch:
    before, after = row_of(tables.rows[i - 1]), row_of(tables.rows[i])
    equation = system.equation_on(before.place, after.place)
    if after.levels == 0:
        first = slow_coefficients(system, equation, before.place, after.place, before.place)
        last = slow_coefficients(system, equation, before.place, after.place, after.place)
    else:
        first, last = system.terms_at(equation, before.place), system.terms_at(equation, after.place)
    return Stretch(before, after, first, last, turns(tables, after))


def stride_errors(system: System, stretch: Stretch, frame: Frame, weights: Weights, size: Number) -> Errors:
    """`size` is that of the stride before."""
    if system.along_y:
        size = max(size, abs(stretch.after.place), abs(stretch.before.place))
        return _of_curve(system, stretch, frame, weights, size)
    if stretch.among_poles:
        return errors_among_poles(system, stretch, frame, weights, size)
    first, last = ends_of(system, stretch, frame)
    relative, size = relative_error(stretch, first, last, weights, size, system.eps)
    return Errors(chordal_error(stretch, first, last, system.eps), relative, size)


def errors_among_poles(system: System, stretch: Stretch, frame: Frame, weights: Weights, size: Number) -> Errors:
    (first, last), tiny = ends_of(system, stretch, frame), system.eps**TINY_POWER
    size = _grown(size, first, last, weights.length, tiny)
    at_first = _closest_in_turn(system, stretch.first, stretch.before, frame, tiny)
    at_last = _closest_in_turn(system, stretch.last, stretch.after, frame, tiny) / stretch.after.scale**2
    wedge, slope = most(first.gap, last.gap), least(abs(first.rise), abs(last.rise))
    relative = wedge / (weights.relative * weights.length * slope + tiny)
    return Errors(wedge / least(at_first, at_last) + FLOOR * system.eps, relative, size)


def ends_of(system: System, stretch: Stretch, frame: Frame) -> tuple[End, End]:
    one = system.eps * 0 + 1
    first = _end(system, stretch.first, stretch.before, frame, one)
    return first, _end(system, stretch.last, stretch.after, frame, one / stretch.after.scale)


def _end(system: System, at: Coefficients, row: Row, frame: Frame, factor: Number) -> End:
    (u, v), square = system.point(row.main, frame), factor * factor
    wedge, wronskian = system.wedge(row, frame, system.eps), system.wronskian(at, row, frame)
    return End(u * factor, v * factor, wedge * square, wronskian * square)


def _grown(size: Number, first: End, last: End, length: Number, tiny: Number) -> Number:
    for end in (first, last):
        size = most(size, end.u * end.u / (abs(end.u * end.v) + length * abs(end.rise) + tiny))
    return size


def chordal_error(stretch: Stretch, first: End, last: End, eps: Number) -> Number:
    """It peaks where (u, v) passes closest to the origin."""
    way, tiny = stretch.after.place - stretch.before.place, eps**TINY_POWER
    du, dv = last.u - first.u, last.v - first.v
    along, chord = -(first.u * du + first.v * dv), du * du + dv * dv
    t = (along >= chord) + (along > 0) * (along < chord) * along / (chord + tiny)
    u, v = first.u + t * du, first.v + t * dv
    # After a slow start, the first part of the chord takes much of the way, and gathers much of the error.
    slow = abs(first.rise * way) < LEAST_SHARE * abs(last.u * first.v - first.u * last.v)
    closest = (most((1 - t) * first.gap + t * last.gap, slow * last.gap) + tiny) / (u * u + v * v + tiny)
    return most(closest, (last.gap + tiny) / (last.u * last.u + last.v * last.v + tiny)) + FLOOR * eps


def _closest_in_turn(system: System, at: Coefficients, row: Row, frame: Frame, tiny: Number) -> Number:
    """Among poles (u, v) runs round an ellipse. This is the square of its least radius."""
    (u, v), (du, dv) = system.point(row.main, frame), system.slope(at, row.main, frame)
    wronskian, rate_squared = du * v - u * dv, abs(discriminant(at)) / 4
    total = rate_squared * (u * u + v * v) + du * du + dv * dv + tiny
    share = wronskian / total
    return 2 * share * wronskian / (1 + abs(1 - 4 * rate_squared * share * share) ** 0.5) + tiny


def relative_error(
    stretch: Stretch, first: End, last: End, weights: Weights, size: Number, eps: Number
) -> tuple[Number, Number]:
    """With the least |y| and |y′| that the stride is likely to hold, in terms of v² as in `End`; and the new size."""
    way, tiny = stretch.after.place - stretch.before.place, eps**TINY_POWER
    size = _grown(size, first, last, weights.length, tiny)
    absolute = weights.absolute + weights.own_size * size + UNDERFLOW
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
    for end, value in ((first, at_first), (last, at_last)):
        allowed = weights.relative * (most(one_sign * value, inside) + of_slope) + no_pole * absolute * end.v * end.v
        worst = most(worst, (end.gap + FLOOR * eps * value) / (allowed + tiny))
    return worst, size


def _of_curve(system: System, stretch: Stretch, frame: Frame, weights: Weights, size: Number) -> Errors:
    """For x(y), at a row. Where the curve is nearly vertical, its error is a shift in x."""
    row = stretch.after
    gap, (_, v), y = system.wedge(row, frame, size * 0), system.point(row.main, frame), row.place
    wronskian = abs(system.wronskian(stretch.last, row, frame))
    chordal = gap / (max(wronskian * (1 + y * y), v * v / STEEP) + system.eps**TINY_POWER)
    allowed = wronskian * (weights.absolute + weights.own_size * size + weights.relative * abs(y))
    relative = gap / (allowed + weights.relative * weights.length * v * v + system.eps**TINY_POWER)
    return Errors(chordal + FLOOR * system.eps, relative + FLOOR * system.eps * weights.relative, size)
