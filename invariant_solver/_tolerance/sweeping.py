"""The rows of a sweep in one compiled loop. Each takes the way of a single solve, or is left to one."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from invariant_schemes._numbers import Number, is_finite
from invariant_schemes._schemes.scheme import Frame

from .._right_side import Args
from .._runner import SCRATCH, Routine, multiply, scratch
from .adaptive import DONE, MAY_LEAP, PAUSED, State
from .chebyshev import DEGREE, values_of
from .control import Pace
from .integration import new_leaper
from .interpolant import SHARES, TO_SERIES, is_fine_enough
from .leap import NODES, SERIES, Leaper
from .passes import ANEW, RESUME, Progress, advance, leap_on
from .pieces import FIELDS, KNOWN, first_beyond
from .reading import fill_values, ratio, transfer_to
from .records import CELLS, Job, Origin, Row, Tables, X, row_of
from .repeats import error_to_mend, first_local, meets, repeat_after
from .sampling import Search
from .survey import UNCOUNTED
from .systems import System
from .task import Task
from .values import may_be_a_pole

# A row that needs more strides, pieces or leaps than this is left.
MOST_ROWS, MOST_PIECES, MOST_LEAPS = 2**14, 2**12, 2**8
# What is found of each row, besides its values.
STEPS, ESTIMATE, CHORDAL, POLES = range(FINDINGS := 4)
# All that is found of a row that is left; so its poles, too, are yet to be counted.
LEFT = UNCOUNTED


class Sheet(NamedTuple):
    """A sweep as tables."""

    parameters: np.ndarray
    origins: np.ndarray
    """One for each row, or one for all."""
    points: np.ndarray
    values: np.ndarray
    findings: np.ndarray


class Desk(NamedTuple):
    """What one thread works with."""

    tables: Tables
    state: State
    current: np.ndarray
    """The parameters that its terms read, and then the number of the row."""
    leaper: Leaper
    advance: Routine
    leap_on: Routine


def new_sheet(parameters: np.ndarray, origins: Sequence[Origin], points: np.ndarray, values: np.ndarray) -> Sheet:
    cells = np.array([(*origin[:4], *origin.frame, origin.heading, origin.reach, origin.rests) for origin in origins])
    findings = np.full((len(parameters), FINDINGS), float(LEFT))
    return Sheet(parameters, cells, np.array(points), values, findings)


def _origin_in(cells: np.ndarray) -> Origin:
    y, place, third, fourth, u, du, v, dv, heading, reach, rests = cells
    return Origin(y, place, third, fourth, Frame(u, du, v, dv), int(heading), reach, False, rests != 0)


def fill_sheet(task: Task, args_of: Callable[[int], Args], sheet: Sheet, turns: Iterator[range]) -> None:
    """In one thread. `task` is that of any row."""
    runner, family, current = task.runner, task.kit.family, np.zeros(sheet.parameters.shape[1] + 1)
    in_python = [term.with_args_from(lambda: args_of(int(current[-1]))) for term in task.engine.terms]
    job = task.job._replace(
        terms=tuple(runner.swept(*pair, current) for pair in zip(task.job.terms, in_python, strict=True))
    )
    pieces = runner.tables(len(job.terms), MOST_PIECES, len(job.finder.basis.nodes) + FIELDS)
    tables = Tables(runner.buffer(MOST_ROWS, CELLS), task.kit.no_leaps, pieces)
    state = State(runner.container(Pace), runner.container(Search))
    samples, leaper = (family, job, tables, state, 0.0, 0), new_leaper(task)
    desk = Desk(tables, state, current, leaper, runner.routine(advance, *samples, ANEW), runner.no_routine)
    for rows in turns:
        row = rows.start
        while (row := runner.run(fill_rows, family, job, desk, sheet, row, rows.stop, unlocked=True)) < rows.stop:
            tables = tables._replace(leaps=runner.complex(SERIES * MOST_LEAPS, NODES))
            desk = desk._replace(tables=tables, leap_on=runner.routine(leap_on, *samples, leaper))


def fill_rows(family: System, shared: Job, desk: Desk, sheet: Sheet, first: int, stop: int) -> int:
    """Returns `stop`; or the row that needs leaps, if the desk has none yet."""
    for row in range(first, stop):
        for k in range(sheet.parameters.shape[1]):
            desk.current[k] = sheet.parameters[row, k]
        desk.current[-1] = row
        origin = _origin_in(sheet.origins[min(row, len(sheet.origins) - 1)])
        job = Job(shared.terms, shared.demand, origin, shared.breaks, shared.finder)
        if not _has_first_value(job):
            continue
        found, steps = _solved(family, job, desk)
        if found.ended == MAY_LEAP:
            return row
        if found.ended == DONE and _read_values(family, job, desk.tables, found, sheet.points, sheet.values[row]):
            cells = sheet.findings[row]
            cells[STEPS] = steps
            cells[ESTIMATE] = found.estimate
            cells[CHORDAL] = found.chordal
            cells[POLES] = found.poles
    return stop


def _has_first_value(job: Job) -> bool:
    finite = True
    for term in job.terms:
        finite &= is_finite(term.at(job.origin.place, job.origin.third, job.origin.fourth))
    return finite


def _solved(family: System, job: Job, desk: Desk) -> tuple[Progress, int]:
    """The first pass, or its first repeat, and the steps of both. If neither will do, it has not ended `DONE`."""
    tolerance, eps, limit = job.demand.tolerance, family.eps, job.demand.max_steps
    local = first_local(tolerance, False, eps)
    first = _pass(family, job, desk, local, limit, ANEW)
    if first.ended != DONE:
        return first, first.steps
    local, how = repeat_after(family, job, first, local, error_to_mend(tolerance, first, local, eps, math.inf))
    if not local:
        return first if first.estimate <= tolerance.bound else _unfinished(), first.steps
    second = _pass(family, job, desk, local, limit - first.steps, how)
    return second if second.ended != DONE or meets(tolerance, second) else _unfinished(), first.steps + second.steps


def _pass(family: System, job: Job, desk: Desk, local: Number, limit: int, how: int) -> Progress:
    tables, like = desk.tables, _unfinished()[:]
    found = Progress(*desk.advance.answer(like, family, job, tables, desk.state, local, limit, how))
    while (found.ended == MAY_LEAP and len(tables.leaps)) or (found.rows == 0 and _may_sample_on(job, tables)):
        if found.ended == MAY_LEAP:
            leapt = Progress(*desk.leap_on.answer(like, family, job, tables, desk.state, local, limit, desk.leaper))
            if leapt.rows == found.rows and leapt.steps == found.steps:  # its table is full
                return _unfinished()
        found = Progress(*desk.advance.answer(like, family, job, tables, desk.state, local, limit, RESUME))
    return found


def _unfinished() -> Progress:
    return Progress(PAUSED, 0, 0, 0.0, 0.0, 0.0, 0.0, 0.0, 0)


def _may_sample_on(job: Job, tables: Tables) -> bool:
    most = 0.0
    for k in range(len(job.terms)):
        most = max(most, tables.pieces[k][0][KNOWN])
    return most < MOST_PIECES and most * len(job.finder.basis.nodes) <= job.demand.max_steps


def _read_values(
    family: System, job: Job, tables: Tables, found: Progress, points: np.ndarray, out: np.ndarray
) -> bool:
    """False if one may lie on a pole."""
    system, finite = family.with_terms(job.terms, tables.pieces), True
    frame, first = system.frame_of(job.origin), 0
    while first < len(points):
        stride = first_beyond(tables.rows, found.rows, X, points[first], job.demand.span.last - job.demand.span.first)
        before, after, end = row_of(tables.rows[max(stride - 1, 0)]), row_of(tables.rows[stride]), first + 1
        while end < len(points) and (points[end] - before.place) * (points[end] - after.place) < 0:
            end += 1
        is_panel = after.levels > 0 and not system.along_y
        if (
            end - first > 2 * DEGREE
            and is_panel
            and is_fine_enough(before.place, after.place, job.demand.tolerance.bound)
        ):
            _interpolate(system, tables, before, after, frame, points[first:end], out[first:end])
        else:
            fill_values(system, tables, found.rows, frame, points[first:end], out[first:end])
        first = end
    for y in out:
        finite &= y == y and not may_be_a_pole(y, found.estimate)
    return finite or system.along_y


def _interpolate(
    system: System, tables: Tables, before: Row, after: Row, frame: Frame, points: np.ndarray, out: np.ndarray
) -> None:
    """Many points on one panel, from the series that an `Interpolant` would take."""
    (u0, v0), start, length = system.point(before.main, frame), before.place, after.place - before.place
    du, dv, of_u, of_v = scratch(SCRATCH), scratch(SCRATCH), scratch(DEGREE), scratch(DEGREE)
    for j in range(DEGREE):
        node = start + SHARES[j] * length
        u, v = system.point(transfer_to(system, tables, before, after, node), frame)
        du[j], dv[j] = (u - u0) / (node - start), (v - v0) / (node - start)
    multiply(TO_SERIES, du, of_u, DEGREE)
    multiply(TO_SERIES, dv, of_v, DEGREE)
    for first in range(0, len(points), SCRATCH):
        part = points[first : first + SCRATCH]
        values_of(of_u, DEGREE - 1, start, 2 / length, part, du)
        values_of(of_v, DEGREE - 1, start, 2 / length, part, dv)
        for k in range(len(part)):
            out[first + k] = ratio(u0 + (part[k] - start) * du[k], v0 + (part[k] - start) * dv[k])
