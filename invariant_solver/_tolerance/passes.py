"""One pass over the span, from the first sample to the estimate. It pauses where it needs room or a decision."""

import math
from typing import NamedTuple

from invariant_schemes._numbers import Number

from .._runner import Buffer
from .adaptive import CROSSED, DONE, MAY_LEAP, PAUSED, STALLED, UNSAMPLED, VERTICAL, State, add_leaps, add_panels
from .control import Course, Goal, Pace
from .extrapolation import levels_for
from .fitting import AHEAD, add_piece, forget_beyond, next_break, sample_in_x, sampler_of, start_search
from .leap import Leaper
from .pieces import CLOSED, KNOWN
from .probing import Grid
from .reading import crossing
from .records import CHORDAL, CHORDAL_ALONE, JUDGED, RELATIVE_ALONE, Job, Range, Row, Tables, place_of, row_of, store
from .sampling import Search
from .survey import fill_errors, fill_nodes, judge_end, largest
from .systems import System

# How a pass is entered: to begin, to begin with the pieces that the tables hold, to go on, or to end where it is.
ANEW, AGAIN, RESUME, CONCLUDE = range(4)

# The first panel's share of the span, or of the reach along y. A round share could put every node of every run in
# step with a periodic right side: all runs would then agree, and be wrong.
FIRST_SHARE, FIRST_SHARE_ALONG_Y = math.sqrt(2) - 1, math.sqrt(2)
# Where J3·length² is above the first, the first panel is the second over √J3 instead.
BENT, BENT_LENGTH = 2, 3 * FIRST_SHARE
# Within a panel y may span the tolerance over this many roundings, and LEAST_RANGE in any case.
RANGE_ROUNDINGS, LEAST_RANGE = 256, 64
# No local tolerance below this many roundings can be met.
FINEST_ROUNDINGS = 4
# A piece in y goes this much further than the goal seems to be, and at least the second share of the reach.
BEYOND_GOAL, LEAST_WAY = 1.25, 1 / 16


class Progress(NamedTuple):
    ended: int
    rows: int
    """0 while the right side is being sampled."""
    steps: int
    end: Number
    """Where the pass is heading: the right side may end before the span does."""
    worst: Number
    turned: Number
    estimate: Number
    """This and the next two are known once the pass has ended."""
    chordal: Number
    poles: int


def advance(family: System, job: Job, tables: Tables, state: State, local: Number, budget: int, how: int) -> tuple:
    """Returns the fields of `Progress`. `family` has no terms yet. It pauses once its steps have reached the budget."""
    if how in (ANEW, AGAIN):
        _reset(job, tables.pieces, state, how == ANEW)
    pace = state.pace[0]
    if pace.rows == 0:
        if not family.along_y:
            pace.end, final = sample_in_x(job, tables.pieces, state.search)
            if not final:
                return _paused(PAUSED, pace)[:]
        _begin(family, job, tables.rows, state)
    if how == CONCLUDE:
        return _concluded(family, job, tables, pace, local, STALLED)[:]
    at_rest = job.origin.rests and pace.end == job.demand.span.last
    ended = DONE if at_rest else _add_rows(family, job, tables, state, local, budget)
    if ended in (PAUSED, MAY_LEAP):
        return _paused(ended, pace)[:]
    return _concluded(family, job, tables, pace, local, ended)[:]


def leap_on(
    family: System, job: Job, tables: Tables, state: State, local: Number, budget: int, leaper: Leaper
) -> tuple:
    """Where `advance` has found that leaps are worth trying. It is apart, so that others need not compile it."""
    system = family.with_terms(job.terms, tables.pieces)
    ended = add_leaps(system, _course(system, job, state.pace[0], local), tables, state, budget, leaper)
    return _paused(ended, state.pace[0])[:]


def _paused(ended: int, pace: Pace) -> Progress:
    return Progress(ended, pace.rows, pace.steps, pace.end, pace.worst, pace.turned, pace.worst * 0, pace.worst * 0, 0)


def _reset(job: Job, pieces: Buffer, state: State, anew: bool) -> None:
    origin, zero = job.origin, job.origin.reach * 0
    endless = origin.heading * (zero + math.inf)
    state.pace[0] = Pace(endless, zero, zero * math.nan, origin.reach, zero, zero, 0, 0, 0, False, True)
    for k in range(len(pieces) if anew else 0):
        pieces[k][0][KNOWN] = pieces[k][0][CLOSED] = 0


def _begin(family: System, job: Job, table: Buffer, state: State) -> None:
    origin, pace, row, varies = job.origin, state.pace[0], family.first_row(job.origin), False
    for term in job.terms:
        varies |= term.arity > 0
    length = origin.reach * (FIRST_SHARE_ALONG_Y if family.along_y else FIRST_SHARE if varies else 1)
    third = abs(row.main.third)
    pace.wanted = origin.heading * (BENT_LENGTH / third**0.5 if third * length * length > BENT else length)
    pace.rows = 1
    store(table[0], row)
    start_search(state.search, origin)


def _course(system: System, job: Job, pace: Pace, local: Number) -> Course:
    (first, last), measure, zero = job.demand.span, job.demand.tolerance.measure, local * 0
    frame, goal, arity = job.origin.frame, Goal(zero, zero), job.terms[0].arity
    if abs(pace.end) == math.inf:
        heading = 1 if last > first else -1
        goal = Goal(heading * (frame.u - last * frame.v), heading * (frame.du - last * frame.dv))
    in_y, length = system.along_y and arity == 1, abs(last - first)
    grid = Grid(arity > 1, in_y, job.finder.next_piece, sampler_of(job), job.demand.max_step, length, frame)
    widest = max(local / (RANGE_ROUNDINGS * system.eps), zero + LEAST_RANGE)
    allowed = Range(widest, measure != RELATIVE_ALONE, measure == CHORDAL_ALONE)
    return Course(pace.end, goal, job.breaks, local, allowed, levels_for(system.rule, local), grid)


def _add_rows(family: System, job: Job, tables: Tables, state: State, local: Number, budget: int) -> int:
    pace, pieces = state.pace[0], tables.pieces[0]
    while True:
        system = family.with_terms(job.terms, tables.pieces)
        course = _course(system, job, pace, local)
        ended = add_panels(system, course, tables, state, budget)
        if ended == CROSSED:
            _end_on_the_goal(system, job, tables, pace)
        elif ended != UNSAMPLED:
            return ended
        elif pieces[0][KNOWN] == len(pieces):
            return PAUSED
        elif not _sample_in_y(job, course, pieces, pace, state.search[0], row_of(tables.rows[pace.rows - 1])):
            return STALLED


def _end_on_the_goal(system: System, job: Job, tables: Tables, pace: Pace) -> None:
    """Take the last panel back, to be taken again so that it ends where x does."""
    last, one = job.demand.span.last, system.eps * 0 + 1
    pace.rows, pace.on_limit = pace.rows - 1, False
    pace.end, _ = crossing(system, tables, pace.rows - 1, job.origin.frame, one, -last)
    pace.wanted = 2 * (place_of(tables.rows[pace.rows]) - place_of(tables.rows[pace.rows - 1]))


def _sample_in_y(job: Job, course: Course, pieces: Buffer, pace: Pace, search: Search, row: Row) -> bool:
    """Find a piece from this row on: the next, or a better one where a panel has found an edge."""
    y, heading, reach = row.place, job.origin.heading, job.origin.reach + abs(row.place - job.origin.place)
    if pace.edge == pace.edge:
        forget_beyond(pieces, y)
        limit, search.length = pace.edge, abs(pace.edge - y)
        pace.edge, pace.end = y * math.nan, heading * (y * 0 + math.inf)
    else:
        way = min(
            AHEAD * abs(pace.wanted), max(BEYOND_GOAL * course.goal.way_from(row.main, heading), LEAST_WAY * reach)
        )
        limit = next_break(job.breaks, y, y + heading * way)
    spacing = job.demand.max_step * max(reach, min(search.length, abs(limit - y)) / AHEAD) / course.grid.span_length
    return limit != y and add_piece(job, job.terms[0], pieces, search, y, limit, spacing) != y


def _concluded(family: System, job: Job, tables: Tables, pace: Pace, local: Number, ended: int) -> Progress:
    system, table, rows, one = family.with_terms(job.terms, tables.pieces), tables.rows, pace.rows, local * 0 + 1
    frame = system.frame_of(job.origin)
    if ended == DONE and not (system.along_y or pace.end == job.demand.span.last):
        ended = STALLED  # the right side ends there
    fill_nodes(system, job, table, rows, frame, ended == DONE)
    if job.origin.many:
        return _paused(ended, pace)
    poles = fill_errors(system, tables, rows, frame, job.demand.tolerance)
    at_finest = local <= FINEST_ROUNDINGS * system.eps
    if ended == DONE and system.along_y and judge_end(system, job, table[rows - 1], frame, local, at_finest):
        ended = VERTICAL
    estimate, chordal = largest(table, rows, JUDGED, one), largest(table, rows, CHORDAL, one)
    return Progress(ended, rows, pace.steps, pace.end, pace.worst, pace.turned, estimate, chordal, poles)
