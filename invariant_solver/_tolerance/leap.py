"""A leap across a stiff or oscillatory stretch of a Riccati equation, at a cost that does not grow with its rate.

There the equation has two slowly varying solutions close to the roots of a + b·y + c·y², complex among poles.
One is p, and the other 1/r, so that either may be infinite. Then (u, v) is a sum of (p, 1) and (1, r), each of
which only grows by the exponential of an integral. The result is a Möbius map, like a panel's. The slow
solutions come from the defect correction of Agocs and Barnett (arXiv:2212.06924).
"""

from typing import NamedTuple

import numpy as np

from invariant_schemes._numbers import Number

from .._runner import Buffer, apart, exp, most, multiply, sqrt
from .chebyshev import DEGREE, Calculus, size_of, tail_of, value_of
from .records import Coefficients, Row, Stride, Transfer, discriminant, has_close_roots
from .systems import System

# Below this rate·length the correction amplifies round-off, and panels are as quick.
SHORTEST_LEAP = 64
NODES, ITERATIONS = DEGREE + 1, 16
# A leap's series, in the order in which they are kept: p, r, and the mean rates of growth along (p, 1) and (1, r).
SERIES = 4
# Rows of the room to work in.
A, B, C, MOTION, P, R, TIMES, DIFFERENCES, SLOPES = range(ROOM := 9)
# Along a leap the rate may fall to this share of what a leap needs, and the roots' common denominator of the rate.
LEAST_RATE, LEAST_DENOMINATOR = 0.25, 1 / 64
# The tail of the series of 1/rate is below this share.
SMOOTH = 1e-3
# A slow solution spans at most the range that keeps this many of its roundings below the aim, or else LEAST_RANGE.
RANGE_ROUNDINGS, LEAST_RANGE = 8, 256
# A solution has settled once its part along the repelling one is below this share.
SETTLED = 1 / 16
# The slow solutions of a stiff leap aim this far below the tolerance; none is better than this many roundings.
MARGIN, ROUNDINGS = 64, 32
# A phase is formed with this many roundings. Beyond the second figure, the shadow would come round again.
PHASE_ROUNDINGS, MOST_DOUBT = 1.5, 0.5
# The roots' motion is taken over this part of a stretch.
DIFFERENCE = 2**16
# Among poles, (u, v) grows by at most so many e-foldings within a leap.
MOST_SWELLING = 64
TINY = 1e-300


class Leaper(NamedTuple):
    calculus: Calculus
    room: Buffer
    """Complex."""


class Slow(NamedTuple):
    """The slow solutions at one place, and the logarithms of their growth since the leap's start."""

    p: Number
    r: Number
    along_p: Number
    along_r: Number


class Accuracy(NamedTuple):
    """Of one slow solution."""

    resolved: bool
    error: Number
    phase_error: Number
    """Of its rate of growth."""


def slow_coefficients(system: System, equation: tuple, start: Number, end: Number, x: Number) -> Coefficients:
    """Those whose roots are about the slow solutions: where they are close, as seen from a frame that follows them."""
    at = system.coefficients(equation, x)
    motion = _motion(system, equation, start, end, x) if has_close_roots(at) else x * 0
    return Coefficients(at.a - motion, at.b, at.c - motion)


@apart
def _motion(system: System, equation: tuple, start: Number, end: Number, x: Number) -> Number:
    """The slope of arctan y at the roots, if they coincide; there tan(2·arctan y) = b/(a − c)."""
    at = system.coefficients(equation, x + (start - x) / DIFFERENCE)
    then = system.coefficients(equation, x + (end - x) / DIFFERENCE)
    size = (at.a + at.c) * (then.a + then.c) + abs(discriminant(at)) + TINY
    return (at.b * (then.c - then.a) - then.b * (at.c - at.a)) / (2 * size) * DIFFERENCE / (end - start)


def has_settled(system: System, row: Row, at: Coefficients, heading: Number) -> bool:
    """Whether every solution has come close to the attracting one. The error peaks before, where panels see it."""
    m, sign = system.as_riccati(row.main), 1 if at.b >= 0 else -1
    denominator = -(at.b + sign * sqrt(discriminant(at))) / 2
    p, r = at.a / denominator, at.c / denominator
    for u, v in ((m.m00, m.m10), (m.m01, m.m11)):
        along_p, along_r = abs(v - r * u) * (1 + abs(p)), abs(u - p * v) * (1 + abs(r))
        if along_r > SETTLED * along_p if sign * heading < 0 else along_p > SETTLED * along_r:
            return False
    return row.determinant <= system.eps * (abs(m.m00) + abs(m.m11)) ** 2


def leap(
    system: System, leaper: Leaper, x: Number, end: Number, tolerance: Number, table: Buffer, first: int
) -> Stride:
    """Its series go to `table`, from the row `first`. If they do not reach the tolerance, it ends at x."""
    equation, room, length, eps = system.equation_on(x, end), leaper.room, end - x, system.eps
    close = has_close_roots(system.coefficients(equation, x))
    for j in range(NODES):
        node = x + leaper.calculus.nodes[j] * length
        room[A][j], room[B][j], room[C][j] = system.coefficients(equation, node)
        room[MOTION][j] = _motion(system, equation, x, end, node) if close else x * 0
    stiff, errors = discriminant(_at_node(room, 0)) > 0, system.coefficient_errors(equation)
    found = _leap_from_values(leaper, x, end, stiff, errors, system.turn, tolerance, eps, table, first)
    best, shadow = system.as_riccati(found.best), system.as_riccati(found.shadow)
    return Stride(found.end, best, shadow, found.determinant, 0, found.centre)


def _leap_from_values(
    leaper: Leaper,
    x: Number,
    end: Number,
    stiff: bool,
    errors: Coefficients,
    turn: int,
    tolerance: Number,
    eps: Number,
    table: Buffer,
    first: int,
) -> Stride:
    length, zero = end - x, eps * 0
    nothing = Transfer(zero, zero, zero, zero, zero, zero)
    rate = _roots(leaper.room, stiff, length)
    if rate == 0 or not _is_smooth(leaper, table[first]):
        return Stride(x, nothing, nothing, zero, 0, zero)
    aim = max(tolerance / (MARGIN if stiff else rate * abs(length)), ROUNDINGS * eps)
    of_p = _slow_solution(leaper, 1, length, errors, rate, aim, eps, table[first], table[first + 2])
    if not of_p.resolved:
        return Stride(x, nothing, nothing, zero, 0, zero)
    of_r = _slow_solution(leaper, -1, length, errors, rate, aim, eps, table[first + 1], table[first + 3])
    if not of_r.resolved or not (stiff or _has_amplitude(table[first + 2], length)):
        return Stride(x, nothing, nothing, zero, 0, zero)
    start, slow = slow_at(table, first, x, end, x), slow_at(table, first, x, end, end)

    # The shadow is off in the way that a panel's is.
    way, phase_error = turn if length > 0 else -turn, min(max(of_p.phase_error, of_r.phase_error), MOST_DOUBT)
    ahead = turn * (1 if leaper.room[A][0].real > 0 else -1) * (1j if slow.along_r.imag > 0 else -1j)
    shift = phase_error * (1 if stiff else ahead)
    off = Slow(slow.p + way * of_p.error, slow.r - way * of_r.error, slow.along_p - shift, slow.along_r + shift)
    growth = _growth(slow, stiff)
    best, shadow = transfer_of(start, slow, stiff), transfer_of(start, off, stiff)
    return Stride(end, best, shadow, exp(-2 * growth), 0, zero)


def _at_node(room: Buffer, j: int) -> Coefficients:
    return Coefficients((room[A][j] - room[MOTION][j]).real, room[B][j].real, (room[C][j] - room[MOTION][j]).real)


def _roots(room: Buffer, stiff: bool, length: Number) -> Number:
    """The first guesses of p and r, and 1/rate. Returns the least rate, or 0 if the roots meet or pass infinity."""
    sign, least = 1 if room[B][NODES // 2].real >= 0 else -1, length * 0
    for j in range(NODES):
        at = _at_node(room, j)
        square = discriminant(at) if stiff else -discriminant(at)
        if not square * length * length > (LEAST_RATE * SHORTEST_LEAP) ** 2:
            return length * 0
        rate = sqrt(square)
        denominator = -(at.b + sign * rate * (1 if stiff else 1j)) / 2
        if not size_of(denominator) > LEAST_DENOMINATOR * rate:
            return length * 0
        room[P][j], room[R][j], room[TIMES][j] = at.a / denominator, at.c / denominator, 1 / rate
        least = min(least, rate) if j else rate
    return least


def _is_smooth(leaper: Leaper, series: Buffer) -> bool:
    """Whether the nodes resolve 1/rate. If not, the stiffness may vanish between them."""
    _series_of(leaper.calculus.to_series, leaper.room[TIMES], leaper.room[DIFFERENCES], series)
    return tail_of(series, DEGREE) <= SMOOTH * size_of(series[0])


def _has_amplitude(growth: Buffer, length: Number) -> bool:
    """Among poles (u, v) changes its size slowly, unless the rounding of the coefficients has swamped their roots."""
    total = length * 0
    for k in range(NODES):
        total += abs(growth[k].real * length)
    return total < MOST_SWELLING


def _slow_solution(
    leaper: Leaper,
    chart: int,
    length: Number,
    errors: Coefficients,
    rate: Number,
    aim: Number,
    eps: Number,
    series: Buffer,
    growth: Buffer,
) -> Accuracy:
    """p, if the chart is 1. If it is −1, r, which solves r′ = −(c + b·r + a·r²)."""
    calculus, room = leaper
    y, a, c = (room[P], room[A], room[C]) if chart > 0 else (room[R], room[C], room[A])
    b, differences, (of_a, of_b, of_c) = room[B], room[DIFFERENCES], errors
    of_a, of_c = (of_a, of_c) if chart > 0 else (of_c, of_a)
    size = weight = cancelled = eps * 0
    for j in range(NODES):
        size, weight = max(size, size_of(y[j])), max(weight, abs(c[j].real))
        cancelled = max(cancelled, abs(b[j].real) - size_of(b[j] + 2 * c[j] * y[j]))
    of_b += eps * cancelled
    change = _corrected(calculus, room, y, a, b, c, chart * length, eps * size)
    doubt = (of_a + (of_b + of_c * size) * size) / rate
    least = size
    for j in range(NODES):
        least = min(least, size_of(y[j]) + size_of(room[SLOPES][j]))
    too_wide = size > least * max(aim / (RANGE_ROUNDINGS * eps), eps * 0 + LEAST_RANGE)
    if too_wide or not change <= aim * size + ROUNDINGS * doubt:
        return Accuracy(False, change, change)
    _series_of(calculus.to_series, y, differences, series)
    for j in range(NODES):
        y[j] = -chart * (c[j] * y[j] + b[j] / 2)
    _series_of(calculus.mean, y, differences, growth)
    tail, growth_tail, mean = tail_of(series, DEGREE), tail_of(growth, DEGREE), size_of(growth[0])
    growth_doubt = weight * doubt + of_b / 2 + of_c * size
    resolved = tail <= aim * size + ROUNDINGS * doubt and growth_tail <= aim * mean + ROUNDINGS * growth_doubt
    phase_error = weight * change + growth_doubt + growth_tail + PHASE_ROUNDINGS * eps * mean
    return Accuracy(resolved, change + tail + doubt + 2 * eps * size, phase_error * abs(length))


def _corrected(
    calculus: Calculus, room: Buffer, y: Buffer, a: Buffer, b: Buffer, c: Buffer, length: Number, rounding: Number
) -> Number:
    """Take y towards the slow solution for as long as the changes shrink. Returns the last."""
    differences, slopes, change = room[DIFFERENCES], room[SLOPES], rounding * 0
    for attempt in range(ITERATIONS):
        for j in range(NODES):
            differences[j] = y[j] - y[0]
        multiply(calculus.derivative, differences, slopes, NODES)
        before, change = change, rounding * 0
        for j in range(NODES):
            step = (slopes[j] / length - a[j] - (b[j] + c[j] * y[j]) * y[j]) / (b[j] + 2 * c[j] * y[j] + TINY)
            y[j], change = y[j] + step, max(change, size_of(step))
        if change <= 2 * rounding or (attempt and not 2 * change < before):
            break
    return change


def _series_of(matrix: np.ndarray, values: Buffer, differences: Buffer, series: Buffer) -> None:
    """A constant stays exact."""
    for j in range(NODES):
        differences[j] = values[j] - values[0]
    multiply(matrix, differences, series, NODES)
    series[0] += values[0]


def slow_at(table: Buffer, first: int, start: Number, end: Number, x: Number) -> Slow:
    t = 2 * (x - start) / (end - start) - 1
    p, r = value_of(table[first], DEGREE, t), value_of(table[first + 1], DEGREE, t)
    along_p, along_r = value_of(table[first + 2], DEGREE, t), value_of(table[first + 3], DEGREE, t)
    return Slow(p, r, (x - start) * along_p, (x - start) * along_r)


def is_stiff(table: Buffer, first: int) -> bool:
    return table[first + 2][0].imag == 0


def _growth(slow: Slow, stiff: bool) -> Number:
    return most(slow.along_p.real, slow.along_r.real) * stiff


def transfer_of(start: Slow, slow: Slow, stiff: bool) -> Transfer:
    """That of the Riccati equation. If it is stiff, the growth is divided out."""
    growth, across = _growth(slow, stiff), start.p * start.r - 1
    of_p, of_r = exp(slow.along_p - growth) / across, exp(slow.along_r - growth) / across
    m00, m01 = slow.p * of_p * start.r - of_r, of_r * start.p - slow.p * of_p
    m10, m11 = of_p * start.r - slow.r * of_r, slow.r * of_r * start.p - of_p
    return Transfer(m00.real, m01.real, m10.real, m11.real, growth * 0, growth * 0)
