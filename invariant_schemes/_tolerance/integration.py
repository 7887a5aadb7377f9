"""One pass over the span: its growing table of panels, and how it ended."""

import math
from collections.abc import Sequence
from functools import cache

from .._engine import Engine
from .._numbers import Number, show
from .._runner import Buffer, Runner
from .._schemes import scheme
from .._schemes.scheme import Frame, Stop
from .adaptive import CROSSED, DONE, FULL, STALLED, VERTICAL, Course, advance
from .curve import Curve
from .dense import TINY_POWER, crossing
from .records import CELLS, Level, Row, Task, place_of, plan_in, read_row
from .systems import System, system_for

# The first panel's share of the span. A round share could put every node of every run in step with a
# periodic right side, or centre the panel on an odd one: all runs would then agree, and be wrong.
FIRST_SHARE = math.sqrt(2) - 1
# Most solves need fewer panels.
FIRST_ROWS = 64
# Float64 takes this many runs a panel, and one more for each of these that the local tolerance is below.
FEWEST_LEVELS, LEVEL_TOLERANCES = 5, (1e-5, 1e-7, 1e-9)
# In many digits a run gains about three; beyond the most, shorter panels are cheaper.
BASE_LEVELS, DIGITS_PER_LEVEL, MOST_LEVELS = 4, 3, 40
# No local tolerance below this many roundings can be met.
FINEST_ROUNDINGS = 4
# An end value that round-off in x moves by this much lies on a singularity.
VISIBLE_SHIFT = 1e-3
# Progress is judged once this many steps are taken.
PATIENCE = 100_000
# Panels converge on a place if each doubling of them wins less than this share of the ground of the last,
# the share is steady within the second figure, and the limit does not overshoot the end by more than the third.
SHRINKING, STEADY, OVERSHOOT = 0.9, 0.1, 0.99
# Panels that win less than the first ratio do not grow; they give up if they would need the limit this many times.
NOT_GROWING, LIMITS = 2.1, 4

STOPS = {
    STALLED: Stop(
        "singular", "the solution ends here: the right side or an invariant is singular, or has no real value"
    ),
    VERTICAL: scheme.STOPS[scheme.VERTICAL],
}


@cache
def _float_plan(levels: int, runner: Runner) -> Sequence[Level]:
    return runner.records(plan_in(levels, float))


def _plan(engine: Engine, local: Number) -> Sequence[Level]:
    if type(local) is float:
        loose, middling, tight = LEVEL_TOLERANCES
        return _float_plan(FEWEST_LEVELS + (local < loose) + (local < middling) + (local < tight), engine.runner)
    levels = BASE_LEVELS + int(-local.context.log10(local) / DIGITS_PER_LEVEL)
    return plan_in(min(levels, MOST_LEVELS), engine.numbers.convert)


def integrate(task: Task, equation: tuple, local: Number, limit: int) -> tuple[Curve, int]:
    """The curve from panels of this local tolerance, and the steps that it took."""
    engine = task.engine
    system = system_for(engine.scheme, equation, _plan(engine, local), engine.numbers, engine.runner)
    row, frame = system.first_row(task, FIRST_SHARE)
    table, rows, steps, stop = _fill_table(task, system, row, frame, _course(task, system, row, frame, local, limit))
    curve = Curve(task, system, table, rows, frame, stop is None)
    if system.along_y and stop is None:
        stop = _judge_end(curve, local)
    if stop:
        curve.stop = Stop(stop.status, f"stopped at x = {show(curve.nodes()[0][-1])}: {stop.cause}")
    return curve, steps


def _course(task: Task, system: System, row: Row, frame: Frame, local: Number, limit: int) -> Course:
    if not system.along_y:
        return Course(system.last_place(task), local, limit, local * 0, local * 0)
    heading, last = task.span.heading, task.span.last
    goal = heading * (frame.u - last * frame.v), heading * (frame.du - last * frame.dv)
    return Course(row.length * math.inf, local, limit, *goal)


def _fill_table(
    task: Task, system: System, row: Row, frame: Frame, course: Course
) -> tuple[Buffer, int, int, Stop | None]:
    """The table, its rows, the steps taken, and why they stopped short of the end."""
    runner, numbers, limit = task.engine.runner, task.engine.numbers, course.budget
    table, rows, steps = runner.buffer(FIRST_ROWS, CELLS), 1, 0
    while True:
        ended, rows, taken = runner.run_alike(advance, system, table, rows, row, course)
        steps += taken
        if ended == DONE:
            return table, rows, steps, None
        if ended == CROSSED:  # redo the last panel, so that it ends where x does
            rows -= 1
            end, _ = runner.run_alike(crossing, system, table, rows - 1, frame, numbers.one, -task.span.last)
            row = read_row(table, rows - 1)
            row = row._replace(length=2 * (numbers.convert(place_of(table[rows])) - row.place))
            course = Course(end, course.tolerance, limit - steps, numbers.zero, numbers.zero)
        elif stop := _hopeless(system, table, rows, course.end, steps, limit) if ended == FULL else STOPS[ended]:
            return table, rows, steps, stop
        else:
            table, row, course = runner.doubled(table), read_row(table, rows - 1), course._replace(budget=limit - steps)


def _judge_end(curve: Curve, local: Number) -> Stop | None:
    """Count how far the shadow of a curve x(y) misses its end, and see whether that end is a singularity."""
    system, frame, (first, last) = curve.system, curve.frame, curve.task.span
    row, tiny = read_row(curve.table, curve.rows - 1), system.eps**TINY_POWER
    (u, v), (du, dv) = system.point(row.shadow, frame), system.slope(row.main, frame, row.place)
    miss = abs(u - last * v) + system.eps * (abs(u) + abs(last * v))
    in_y, in_x = miss / (abs(du - last * dv) + tiny), miss / (abs(v) + tiny)
    curve.add_error_at_end(in_y / (1 + row.place**2))
    round_off_alone = local <= FINEST_ROUNDINGS * system.eps and in_x**2 < local * (abs(first) + abs(last)) ** 2
    return STOPS[VERTICAL] if round_off_alone and in_y > VISIBLE_SHIFT else None


def _hopeless(system: System, table: Buffer, rows: int, end: Number, steps: int, limit: int) -> Stop | None:
    """Judge, from the ground won by each doubling of the panels, whether the end can be reached."""
    if steps >= limit:
        return Stop("step_limit", f"the limit of {limit:.3g} steps is reached")
    if steps < PATIENCE:
        return None
    eighth, quarter, half, here = (place_of(table[rows // share - 1]) for share in (8, 4, 2, 1))
    won = here - half
    ratio = won / (half - quarter)
    if ratio < SHRINKING and abs(ratio - (half - quarter) / (quarter - eighth)) < STEADY:
        ahead = won * ratio / (1 - ratio)
        if abs(end - here) > OVERSHOOT * abs(ahead):
            decimals = 1 - int(math.log10(abs(ahead)))
            place = f"{'y' if system.along_y else 'x'} = {round(float(here + ahead), decimals) + 0:.10g}"
            return Stop("singular", f"poles pile up, or the steps shrink without end, towards {place}")
    if not system.along_y and ratio < NOT_GROWING and steps * (end - here) / won > LIMITS * limit:
        return Stop("step_limit", f"the rest of the span would take more than the limit of {limit:.3g} steps")
    return None
