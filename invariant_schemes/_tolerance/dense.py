"""Reading a table of panels: values between their ends, poles, and the error estimate."""

import math

from .._numbers import Number
from .._runner import Buffer
from .._schemes.scheme import Frame
from .panel import panel
from .records import Row, Transfer, product, row_of
from .systems import System

# Where a K curve is steeper than this on the sphere, its error is this many times its distance in x.
STEEP = 32
# Roundings that a value between the ends of a panel may be off by, however good those ends are.
FLOOR = 16
# eps to this power keeps a quotient finite, changes no result, and does not underflow in float64.
TINY_POWER = 18
# Enough for bisection alone to narrow a panel to the last bit of 60 digits.
ITERATIONS = 200
# Newton's next correction is about step²/length; with this margin it is below round-off.
NEWTON_MARGIN = 64


def transfer_to(system: System, row: Row, x: Number) -> Transfer:
    """From the start of the span to x, by a shorter panel that starts at `row`."""
    if x == row.place:
        return row.main
    shorter = panel(system, len(system.plan), row.place, x - row.place, row.main.third, row.main.fourth)
    return product(shorter.best, row.main)


def fill_matrices(system: System, table: Buffer, rows: Buffer, places: Buffer, out: Buffer) -> None:
    for k in range(len(places)):
        m, cells = transfer_to(system, row_of(table[rows[k]]), places[k]), out[k]
        cells[0], cells[1], cells[2], cells[3] = m.m00, m.m01, m.m10, m.m11


def crossing(system: System, table: Buffer, i: int, frame: Frame, of_u: Number, of_v: Number) -> tuple[Number, Number]:
    """The zero of of_u·u + of_v·v in panel i, by Newton's method within a bracket; and u·v′ there."""
    eps, start, end = system.eps, row_of(table[i]), row_of(table[i + 1])
    low, high, length = start.place, end.place, end.place - start.place
    (u0, v0), (u1, v1) = system.point(start.main, frame), system.point(end.main, frame)
    before, after = of_u * u0 + of_v * v0, (of_u * u1 + of_v * v1) / end.scale
    on_edge = before == 0 or (after != 0 and (before > 0) == (after > 0))  # to round-off
    x = (low if abs(before) <= abs(after) else high) if on_edge else low + length * (before / (before - after))
    rate = before * 0
    for _ in range(ITERATIONS):
        m = transfer_to(system, start, x)
        (u, v), (du, dv) = system.point(m, frame), system.slope(m, frame, x)
        value, slope, rate = of_u * u + of_v * v, of_u * du + of_v * dv, u * dv
        if on_edge:
            break
        low, high = (x, high) if (value > 0) == (before > 0) else (low, x)
        step = value / slope if slope != 0 else length
        if NEWTON_MARGIN * step * step <= eps * (x - start.place) ** 2 or abs(step) <= eps * abs(x):
            return x - step, rate
        x = x - step if (x - step - low) * (x - step - high) < 0 else (low + high) / 2
        if x in (low, high):
            break
    return x, rate


def panel_error(system: System, before: Row, after: Row, frame: Frame) -> Number:
    """The chordal error in a panel, which peaks where (u, v) passes closest to the origin.

    There is no branch on the frame, so that it may hold arrays of many initial values.
    """
    eps, scale, tiny = system.eps, after.scale, system.eps**TINY_POWER
    (u0, v0), (u1, v1) = system.point(before.main, frame), system.point(after.main, frame)
    u1, v1, wedge1 = u1 / scale, v1 / scale, system.wedge(after, frame, eps) / (scale * scale)
    du, dv = u1 - u0, v1 - v0
    along, chord = -(u0 * du + v0 * dv), du * du + dv * dv
    t = (along >= chord) + (along > 0) * (along < chord) * along / (chord + tiny)
    u, v = u0 + t * du, v0 + t * dv
    closest = ((1 - t) * system.wedge(before, frame, eps) + t * wedge1 + tiny) / (u * u + v * v + tiny)
    at_end = (wedge1 + tiny) / (u1 * u1 + v1 * v1 + tiny)
    return (closest + at_end + abs(closest - at_end)) / 2


def curve_error(system: System, row: Row, frame: Frame, unscale: Number) -> Number:
    """The error of a curve x(y) at a row: chordal in y, or in x where the curve is nearly vertical."""
    gap, (_, v) = system.wedge(row, frame, unscale * 0), system.point(row.main, frame)
    in_y = gap * unscale * unscale / (abs(frame.u * frame.dv - frame.du * frame.v) * (1 + row.place**2))
    return STEEP * gap / (v * v) if STEEP * gap < in_y * v * v else in_y


def pole_error(system: System, before: Row, after: Row, frame: Frame, place: Number, rate: Number) -> Number:
    eps = system.eps
    gap = max(system.wedge(before, frame, eps), system.wedge(after, frame, eps) / after.scale**2)
    return gap / (abs(rate) + eps**TINY_POWER) + eps * abs(place)


def survey(system: System, table: Buffer, rows: int, frame: Frame, out: Buffer) -> tuple[int, Number]:
    """Fill `out` with each row's place, u/v and error, and with the poles; return their count and the worst error."""
    places, values, errors, poles = out[0], out[1], out[2], out[3]
    zero, row = system.eps * 0, row_of(table[0])
    crossed, worst, unscale = 0, zero, zero + 1
    u, v = system.point(row.main, frame)
    places[0], values[0], errors[0], side = row.place, u / v, zero, v > 0
    for i in range(1, rows):
        before, row = row, row_of(table[i])
        u, v = system.point(row.main, frame)
        if system.along_y:
            unscale = unscale / row.scale
            error = curve_error(system, row, frame, unscale) + FLOOR * system.eps
        else:
            error = panel_error(system, before, row, frame) + FLOOR * system.eps
            if (v > 0) != side and v != 0:
                place, rate = crossing(system, table, i - 1, frame, zero, zero + 1)
                poles[crossed], crossed, side = place, crossed + 1, not side
                error = max(error, pole_error(system, before, row, frame, place, rate))
        places[i], values[i], errors[i] = row.place, u / v if v != 0 else (zero + 1) * math.inf, error
        worst = worst if error <= worst or worst != worst else error
    return crossed, worst
