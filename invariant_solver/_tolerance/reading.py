"""Reading the tables: values between the rows, and poles."""

import math

from invariant_schemes._numbers import Number, is_finite
from invariant_schemes._schemes.scheme import Frame

from .._runner import Buffer, apart
from .leap import SERIES, is_stiff, slow_at, transfer_of
from .panel import panel
from .pieces import first_beyond
from .records import Row, Tables, Transfer, X, Y, product, product_about, row_of
from .systems import System

# Enough for bisection alone to narrow a stride to the last bit of 60 digits.
ITERATIONS = 200
# Newton's next correction is about step²/length; with this margin it is below round-off.
NEWTON_MARGIN = 64
# A part of a panel that fails, as it may at the edge of what a sweep allows, is taken in this many pieces.
PARTS = 4


def first_series(row: Row) -> int:
    """Of the leap that ends at this row."""
    return SERIES * (int(row.leaps) - 1)


def turns(tables: Tables, row: Row) -> bool:
    """Whether this row ends a leap among poles."""
    return row.levels == 0 and not is_stiff(tables.leaps, first_series(row))


def passes_pole(system: System, tables: Tables, row: Row, frame: Frame, positive: bool) -> tuple[bool, bool]:
    """Whether v changes its sign on the way to this row, outside of a leap among poles; and whether it is `positive`
    then. A zero on the row counts for the next stride."""
    _, v = system.point(row.main, frame)
    if turns(tables, row):
        return False, v > 0
    passed = (v > 0) != positive and v != 0 and not system.along_y
    return passed, positive != passed


def transfer_to(system: System, tables: Tables, before: Row, after: Row, x: Number) -> Transfer:
    """From the start of the span to x, by the first part of the stride between these rows."""
    start, end = before.place, after.place
    if x == start:
        return before.main
    if after.levels == 0:
        table, first = tables.leaps, first_series(after)
        at_start, here = slow_at(table, first, start, end, start), slow_at(table, first, start, end, x)
        return product(system.as_riccati(transfer_of(at_start, here, is_stiff(table, first))), before.main)
    equation = system.centred(system.equation_on(start, end), start, end)
    for parts in (1, PARTS):
        m, way = before.main, (x - start) / parts
        for k in range(parts):
            part = panel(system, equation, int(after.levels), start + k * way, way, m).best
            m = product_about(system.centre_of(equation), part, m)
        if is_finite(m.m00):
            break
    return m


def fill_matrices(system: System, tables: Tables, strides: Buffer, places: Buffer, out: Buffer) -> None:
    for k in range(len(places)):
        before, cells = row_of(tables.rows[strides[k]]), out[k]
        after = before if places[k] == before.place else row_of(tables.rows[strides[k] + 1])
        at_end = places[k] == after.place != before.place
        m = after.main if at_end else transfer_to(system, tables, before, after, places[k])
        scale = after.scale if at_end else after.scale * 0 + 1
        cells[0], cells[1], cells[2], cells[3] = m.m00 / scale, m.m01 / scale, m.m10 / scale, m.m11 / scale


@apart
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
        (u, v), (du, dv) = system.point(m, frame), system.slope(system.terms_at(equation, x), m, frame)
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


def ratio(u: Number, v: Number) -> Number:
    return u / v if v != 0 else u if u == 0 else abs(u) * math.inf


def fill_values(system: System, tables: Tables, rows: int, frame: Frame, points: Buffer, out: Buffer) -> None:
    """y at points that the surveyed rows cover."""
    table, one = tables.rows, system.eps * 0 + 1
    for k in range(len(points)):
        x = points[k]
        i = first_beyond(table, rows, X, x, table[rows - 1][X] - table[0][X])
        if rows == 1 or x == table[rows - 1][X]:
            out[k] = table[rows - 1][Y]
        elif system.along_y:
            out[k], _ = crossing(system, tables, i - 1, frame, one, -x)
        else:
            u, v = system.point(transfer_to(system, tables, row_of(table[i - 1]), row_of(table[i]), x), frame)
            out[k] = ratio(u, v)


def fill_poles(system: System, tables: Tables, rows: int, frame: Frame, out: Buffer) -> int:
    """Those outside of leaps, as far as `out` has room. Returns their count."""
    count, zero, positive = 0, system.eps * 0, system.point(row_of(tables.rows[0]).main, frame)[1] > 0
    for i in range(1, rows):
        passed, positive = passes_pole(system, tables, row_of(tables.rows[i]), frame, positive)
        if passed and count < len(out):
            out[count], _ = crossing(system, tables, i - 1, frame, zero, zero + 1)
        count += passed
    return count
