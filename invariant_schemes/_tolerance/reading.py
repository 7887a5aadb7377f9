"""Reading the tables: values between the rows, poles, and the error estimate."""

import math

from .._numbers import Number, is_finite
from .._runner import Buffer
from .._schemes.scheme import Frame
from .leap import SERIES, is_stiff, slow_at, transfer_of
from .measures import TINY_POWER, Weights, stride_errors
from .panel import panel
from .records import Row, Tables, Transfer, product, row_of
from .systems import System

# Enough for bisection alone to narrow a stride to the last bit of 60 digits.
ITERATIONS = 200
# Newton's next correction is about step²/length; with this margin it is below round-off.
NEWTON_MARGIN = 64
# A part of a panel that fails, as it may at the edge of what a sweep allows, is taken in this many pieces.
PARTS = 4
# The rows of a survey.
PLACES, VALUES, CHORDAL, RELATIVE, POLES = range(COLUMNS := 5)


def first_series(row: Row) -> int:
    """Of the leap that ends at this row."""
    return SERIES * (int(row.leaps) - 1)


def turns(tables: Tables, row: Row) -> bool:
    """Whether this row ends a leap among poles."""
    return row.levels == 0 and not is_stiff(tables.leaps, first_series(row))


def transfer_to(system: System, tables: Tables, before: Row, after: Row, x: Number) -> Transfer:
    """From the start of the span to x, by the first part of the stride between these rows."""
    start, end = before.place, after.place
    if x == start:
        return before.main
    if after.levels == 0:
        table, first = tables.leaps, first_series(after)
        at_start, here = slow_at(table, first, start, end, start), slow_at(table, first, start, end, x)
        return product(system.as_riccati(transfer_of(at_start, here, is_stiff(table, first))), before.main)
    equation = system.equation_on(start, end)
    for parts in (1, PARTS):
        m, way = before.main, (x - start) / parts
        for k in range(parts):
            m = product(panel(system, equation, int(after.levels), start + k * way, way, m).best, m)
        if is_finite(m.m00):
            break
    return m


def fill_matrices(system: System, tables: Tables, strides: Buffer, places: Buffer, out: Buffer) -> None:
    for k in range(len(places)):
        before, after, cells = row_of(tables.rows[strides[k]]), row_of(tables.rows[strides[k] + 1]), out[k]
        m = after.main if places[k] == after.place else transfer_to(system, tables, before, after, places[k])
        scale = after.scale if places[k] == after.place else after.scale * 0 + 1
        cells[0], cells[1], cells[2], cells[3] = m.m00 / scale, m.m01 / scale, m.m10 / scale, m.m11 / scale


def crossing(system: System, tables: Tables, i: int, frame: Frame, of_u: Number, of_v: Number) -> tuple[Number, Number]:
    """The zero of of_u·u + of_v·v in stride i, by Newton's method within a bracket; and u·v′ there."""
    eps, start, end = system.eps, row_of(tables.rows[i]), row_of(tables.rows[i + 1])
    low, high, length = start.place, end.place, end.place - start.place
    (u0, v0), (u1, v1) = system.point(start.main, frame), system.point(end.main, frame)
    before, after = of_u * u0 + of_v * v0, (of_u * u1 + of_v * v1) / end.scale
    on_edge = before == 0 or (after != 0 and (before > 0) == (after > 0))  # to round-off
    x = (low if abs(before) <= abs(after) else high) if on_edge else low + length * (before / (before - after))
    rate, equation = before * 0, system.equation_on(low, high)
    for _ in range(ITERATIONS):
        m = transfer_to(system, tables, start, end, x)
        (u, v), (du, dv) = system.point(m, frame), system.slope(equation, m, frame, x)
        value, slope, rate = of_u * u + of_v * v, of_u * du + of_v * dv, u * dv
        if on_edge:
            break
        low, high = (x, high) if (value > 0) == (before > 0) else (low, x)
        step = value / slope if slope != 0 and end.levels != 0 else length  # a leap's slope has its growth in it
        if NEWTON_MARGIN * step * step <= eps * (x - start.place) ** 2 or abs(step) <= eps * abs(x):
            return x - step, rate
        x = x - step if (x - step - low) * (x - step - high) < 0 else (low + high) / 2
        if x in (low, high):
            break
    return x, rate


def _pole_shift(system: System, before: Row, after: Row, frame: Frame, rate: Number) -> Number:
    eps = system.eps
    gap = max(system.wedge(before, frame, eps), system.wedge(after, frame, eps) / after.scale**2)
    return gap / (abs(rate) + eps**TINY_POWER)


def survey(system: System, tables: Tables, rows: int, frame: Frame, weights: Weights, out: Buffer) -> int:
    """Fill `out` with each row's place, u/v and errors, and with the poles outside of leaps; return their count."""
    eps, zero, row = system.eps, system.eps * 0, row_of(tables.rows[0])
    crossed, size, side = 0, zero, system.point(row.main, frame)[1] > 0
    for i in range(rows):
        before, row, chordal, relative = row, row_of(tables.rows[i]), zero, zero
        u, v = system.point(row.main, frame)
        if i:
            chordal, relative, size = stride_errors(system, before, row, frame, weights, size)
            shift = zero
            if turns(tables, row):
                wronskian = system.wronskian(system.equation_on(before.place, row.place), row, frame) / row.scale**2
                shift, side = _pole_shift(system, before, row, frame, wronskian) + eps * abs(row.place), v > 0
            elif (v > 0) != side and v != 0 and not system.along_y:
                place, rate = crossing(system, tables, i - 1, frame, zero, zero + 1)
                out[POLES][crossed], crossed, side = place, crossed + 1, not side
                shift = _pole_shift(system, before, row, frame, rate) + eps * abs(place)
            chordal = max(chordal, shift)
            relative = max(relative, shift / (weights.relative * weights.length + eps**TINY_POWER))
        out[PLACES][i], out[VALUES][i] = row.place, u / v if v != 0 else (zero + 1) * math.inf
        out[CHORDAL][i], out[RELATIVE][i] = chordal, relative
    return crossed
