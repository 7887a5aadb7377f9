"""The finished rows, with the frame: their x and y, and the estimate of their errors."""

from invariant_schemes._numbers import Number
from invariant_schemes._schemes.scheme import Frame

from .._runner import Buffer, lanes, most
from . import measures
from .reading import crossing, passes_pole, ratio
from .records import (
    CHORDAL,
    CHORDAL_ALONE,
    JUDGED,
    RELATIVE,
    RELATIVE_ALONE,
    Job,
    Tables,
    Tolerance,
    Weights,
    X,
    Y,
    row_of,
)
from .systems import System

# An end value that round-off in x moves by this share of the way in y lies on a singularity.
VISIBLE_SHIFT = 1e-4
# In place of the count of poles, where some lie within leaps.
UNCOUNTED = -1


def fill_nodes(system: System, job: Job, table: Buffer, rows: int, frame: Frame, complete: bool) -> None:
    (first, last), y = job.demand.span, job.origin.y
    x = table[0][X] = first
    table[0][Y] = y
    for i in range(1, rows):
        row = row_of(table[i])
        u, v = system.point(row.main, frame)
        if system.along_y:  # down a cliff x moves by less than its round-off, which must not make it step back
            found = last if complete and i == rows - 1 else ratio(u, v)
            x, y = min(x, found) if last < first else max(x, found), row.place
        else:
            x, y = row.place, ratio(u, v)
        table[i][X], table[i][Y] = x, y


def record_errors(cells: Buffer, tolerance: Tolerance, chordal: Number, relative: Number) -> None:
    cells[CHORDAL], cells[RELATIVE], cells[JUDGED] = chordal, relative, measures.judged(tolerance, chordal, relative)


def largest(table: Buffer, rows: int, cell: int, one: Number) -> Number:
    """1 stands for an error of any size."""
    worst = one * 0
    for i in range(rows):
        if not table[i][cell] < 1:
            return one
        worst = max(worst, table[i][cell])
    return worst


def fill_errors(system: System, tables: Tables, rows: int, frame: Frame, tolerance: Tolerance) -> int:
    """Those of y and of the poles' places. Returns the count of the poles."""
    eps, zero, weights = system.eps, system.eps * 0, tolerance.weights
    poles, leapt, size, positive = 0, False, zero, system.point(row_of(tables.rows[0]).main, frame)[1] > 0
    record_errors(tables.rows[0], tolerance, zero, zero)
    for i in range(1, rows):
        stretch, shift = measures.stretch_to(system, tables, i), zero
        chordal, relative, size = measures.stride_errors(system, stretch, frame, weights, size)
        passed, positive = passes_pole(system, tables, stretch.after, frame, positive)
        if stretch.among_poles:
            rate = system.wronskian(stretch.last, stretch.after, frame) / stretch.after.scale**2
            shift, leapt = _pole_shift(system, stretch, frame, rate), True
        elif passed:
            rate = system.rate_at_pole(stretch.first, stretch.last, stretch.before, stretch.after, frame)
            if rate == 0:
                _, rate = crossing(system, tables, i - 1, frame, zero, zero + 1)
            shift, poles = _pole_shift(system, stretch, frame, rate), poles + 1
        of_pole = shift / (weights.relative * weights.length + eps**measures.TINY_POWER)
        record_errors(tables.rows[i], tolerance, most(chordal, shift), most(relative, of_pole))
    return UNCOUNTED if leapt else poles


def _pole_shift(system: System, stretch: measures.Stretch, frame: Frame, rate: Number) -> Number:
    eps, before, after = system.eps, stretch.before, stretch.after
    gap = max(system.wedge(before, frame, eps), system.wedge(after, frame, eps) / after.scale**2)
    return gap / (abs(rate) + eps**measures.TINY_POWER) + eps * max(abs(before.place), abs(after.place))


def errors_of_many(
    system: System, tables: Tables, i: int, frames: Frame, weights: Weights, measure: int, out: Buffer
) -> None:
    """Those of y in the stride to row i, as far as the measure needs them.

    `out` has a row for each field of `Errors`, and holds the last sizes. Each loop has no branch in it, so that
    compiled code takes several lanes at a time.
    """
    stretch, (u, du, v, dv) = measures.stretch_to(system, tables, i), frames
    chordal, relative, size, count = out[0], out[1], out[2], len(out[0])
    if stretch.among_poles:
        for k in lanes(count):
            frame = Frame(u[k], du[k], v[k], dv[k])
            chordal[k], relative[k], size[k] = measures.errors_among_poles(system, stretch, frame, weights, size[k])
        return
    if measure != RELATIVE_ALONE:
        for k in lanes(count):
            first, last = measures.ends_of(system, stretch, Frame(u[k], du[k], v[k], dv[k]))
            chordal[k] = measures.chordal_error(stretch, first, last, system.eps)
    if measure != CHORDAL_ALONE:
        for k in lanes(count):
            first, last = measures.ends_of(system, stretch, Frame(u[k], du[k], v[k], dv[k]))
            relative[k], size[k] = measures.relative_error(stretch, first, last, weights, size[k], system.eps)


def judge_end(system: System, job: Job, cells: Buffer, frame: Frame, local: Number, at_finest: bool) -> bool:
    """Count how far the shadow of a curve x(y) misses its end. Returns whether that end is a singularity."""
    (first, last), tolerance, origin = job.demand.span, job.demand.tolerance, job.origin
    row, tiny, zero = row_of(cells), system.eps**measures.TINY_POWER, system.eps * 0
    u, v = system.point(row.shadow, frame)
    du, dv = system.slope(system.terms_at(system.equation_on(row.place, row.place), row.place), row.main, frame)
    miss, rate = abs(u - last * v) + system.eps * (abs(u) + abs(last * v)), abs(du - last * dv) + tiny
    in_y, in_x = miss / rate, miss / (abs(v) + tiny)
    visible = in_y > VISIBLE_SHIFT * (origin.reach + abs(row.place - origin.place))
    relative, absolute, length, own_size = tolerance.weights
    size = max(abs(row.place), abs(origin.place))
    allowed = absolute + own_size * size + relative * (abs(row.place) + length * abs(v) / rate) + tiny
    chordal = max(cells[CHORDAL], in_y / (1 + row.place**2))
    record_errors(cells, tolerance, chordal, max(cells[RELATIVE], in_y / allowed, zero + visible))
    return visible and at_finest and in_x**2 < local * (abs(first) + abs(last)) ** 2
