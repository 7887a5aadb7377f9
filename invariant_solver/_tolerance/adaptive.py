"""Strides of adaptive length: leaps where they are possible, and else panels.

Beside the solution runs a shadow: the same strides, each made as wrong as its own estimate allows.
Their distance estimates the global error, with whatever growth the equation gives it.
"""

from collections.abc import MutableSequence
from typing import NamedTuple

from invariant_schemes._numbers import HUGE, Number

from .._runner import Buffer, sqrt
from .control import Course, Pace, next_panel
from .fitting import next_break
from .leap import NODES, SERIES, SHORTEST_LEAP, Leaper, has_settled, leap, slow_coefficients
from .pieces import known_until
from .records import Row, Stride, Tables, Transfer, discriminant, product_about, row_of, store
from .sampling import Search
from .systems import System

# How the loops end.
DONE, PAUSED, MAY_LEAP, UNSAMPLED, CROSSED, STALLED, VERTICAL = range(7)

# A curve x(y) has ended once dx/dy has fallen by the first factor, or y is 1/eps to the second power times its reach.
FLATTEST, FARTHEST_POWER = 2.0**-1000, 2
# Where no leap succeeds, this many panels follow, and more for each trial: a trial costs as much as a few.
WAIT, WAIT_PER_TRIAL = 12, 2
# Of one panel. A try may take no step, and so not count towards `max_steps`.
MOST_TRIES = 10_000


class State(NamedTuple):
    """What one call of a loop leaves to the next, each in a container of one."""

    pace: MutableSequence[Pace]
    search: MutableSequence[Search]


def add_panels(system: System, course: Course, tables: Tables, state: State, budget: int) -> int:
    """Until a table is full, the steps have reached the budget, a piece is needed, or a leap is worth trying."""
    pace, origin, reach = state.pace[0], course.grid.sampler.origin, course.grid.sampler.reach
    row, pieces, tries = row_of(tables.rows[pace.rows - 1]), tables.pieces[0], 0
    while row.place != course.end and pace.rows < len(tables.rows) and pace.steps < budget:
        if course.grid.in_y and (pace.edge == pace.edge or row.place == known_until(pieces, origin)):
            return UNSAMPLED
        if course.grid.probed and pace.rows > len(pieces):
            break
        limit = _limit(system, course, row.place)
        if _leap_rate(system, pace, row, limit):
            return MAY_LEAP
        piece = pieces[pace.rows - 1 if course.grid.probed else max(system.fits[0].known - 1, 0)]
        stride = next_panel(system, course, pace, state.search[0], row, limit, piece)
        if pace.stalled or tries == MOST_TRIES:
            return STALLED
        if stride.end == row.place:
            tries += 1
            continue
        pace.wait, tries = pace.wait - 1, 0
        row = _add_row(system, tables.rows, pace, row, stride, limit)
        if course.goal.crossed_by(row.main):
            return CROSSED
        too_far = abs(row.place - origin) * system.eps**FARTHEST_POWER > reach
        if system.along_y and (row.determinant < FLATTEST or too_far):
            return VERTICAL
    return DONE if row.place == course.end else PAUSED


def add_leaps(system: System, course: Course, tables: Tables, state: State, budget: int, leaper: Leaper) -> int:
    """Until a table is full, the steps have reached the budget, or no leap is worth trying."""
    pace = state.pace[0]
    row = row_of(tables.rows[pace.rows - 1])
    while row.place != course.end and pace.rows < len(tables.rows) and pace.steps < budget:
        limit = _limit(system, course, row.place)
        rate = _leap_rate(system, pace, row, limit)
        if rate == 0 or SERIES * row.leaps == len(tables.leaps):
            break
        stride = _next_leap(system, course, leaper, tables.leaps, pace, row, limit, abs(rate))
        if stride.end != row.place:
            pace.turned += max(-rate, rate * 0) * abs(stride.end - row.place)
            row = _add_row(system, tables.rows, pace, row, stride, limit)
    return DONE if row.place == course.end else PAUSED


def _limit(system: System, course: Course, x: Number) -> Number:
    """The next break, or end of a piece."""
    return system.smooth_until(x, next_break(course.breaks, x, course.end))


def _leap_rate(system: System, pace: Pace, row: Row, limit: Number) -> Number:
    """The equation's rate if a leap is worth trying, negative among poles; and else 0."""
    x, none = row.place, system.eps * 0
    if system.along_y or system.has_invariants or pace.wait > 0:
        return none
    at = slow_coefficients(system, system.equation_on(x, limit), x, limit, x)
    rate = sqrt(abs(discriminant(at)))
    if not rate * abs(limit - x) > SHORTEST_LEAP:
        return none
    return -rate if discriminant(at) < 0 else rate if has_settled(system, row, at, limit - x) else none


def _next_leap(
    system: System, course: Course, leaper: Leaper, table: Buffer, pace: Pace, row: Row, limit: Number, rate: Number
) -> Stride:
    """Halves it until it succeeds. If none does, it ends at its start, and panels take over for a while."""
    x, rest, shortest, trials = row.place, limit - row.place, SHORTEST_LEAP / rate, 0
    share = max(pace.leap, 2 * shortest) / abs(rest)
    while share * abs(rest) > shortest:
        end = system.safe_end(x, limit if share >= 1 else x + rest * min(share, 0.5))
        if end == x:
            break
        pace.steps, trials = pace.steps + NODES, trials + 1
        stride = leap(system, leaper, x, end, course.tolerance, table, SERIES * int(row.leaps))
        if stride.end != x:
            pace.leap = max(2 * abs(end - x), pace.leap * (trials == 1))
            return stride
        share = min(share, (end - x) / rest) / 2  # rounding may have kept the end where it was
    pace.leap, pace.wait = course.grid.sampler.reach, WAIT + WAIT_PER_TRIAL * trials
    return Stride(x, row.main, row.main, row.determinant, 0, x * 0)


def _add_row(system: System, table: Buffer, pace: Pace, row: Row, stride: Stride, limit: Number) -> Row:
    main, scale = product_about(stride.centre, stride.best, row.main), row.scale * 0 + 1
    shadow = product_about(stride.centre, stride.shadow, row.shadow)
    size = abs(main.m00) + abs(main.m01) + abs(main.m10) + abs(main.m11)
    if size > HUGE or size * HUGE < 1:
        scale = scale / HUGE if size > HUGE else scale * HUGE
        main, shadow = _scaled(main, scale), _scaled(shadow, scale)
    determinant, leaps = row.determinant * stride.determinant * scale * scale, row.leaps + (stride.levels == 0)
    main, shadow = system.kept(main, shadow, row.shadow)
    new = Row(stride.end, scale, determinant, scale * 0 + stride.levels, leaps, main, shadow)
    store(table[pace.rows], new)
    pace.rows, pace.on_limit = pace.rows + 1, stride.end == limit
    return new


def _scaled(m: Transfer, scale: Number) -> Transfer:
    return Transfer(m.m00 * scale, m.m01 * scale, m.m10 * scale, m.m11 * scale, m.third, m.fourth)
