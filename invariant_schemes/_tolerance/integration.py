"""One pass over the span: its growing tables, and how it ended."""

import math

from .._numbers import FLOAT, Number, show
from .._progress import report
from .._schemes import scheme
from .._schemes.scheme import Frame, Stop
from .adaptive import CROSSED, DONE, MAY_LEAP, PAUSED, STALLED, VERTICAL, Progress, State, add_leaps, add_panels
from .chebyshev import calculus_in
from .control import Course, Goal, Pace
from .curve import Curve
from .extrapolation import levels_for
from .fitting import Fitted, new_pieces, new_search, piece_finder
from .leap import NODES, ROOM, SERIES, Leaper
from .measures import TINY_POWER, Tolerance
from .outlook import END_EARLIER, SHARES, limit_reached, out_of_reach, piling_up
from .pieces import Fit
from .probing import Grid
from .reading import crossing
from .records import CELLS, Range, Row, Tables, Task, place_of, read_row, store
from .systems import System, system_for

# The first panel's share of the span, or of the reach along y. A round share could put every node of every run in
# step with a periodic right side: all runs would then agree, and be wrong.
FIRST_SHARE, FIRST_SHARE_ALONG_Y = math.sqrt(2) - 1, math.sqrt(2)
# Where J3·length² is above the first, the first panel is the second over √J3 instead.
BENT, BENT_LENGTH = 2, 3 * FIRST_SHARE
# Most solves need fewer rows and leaps; progress is reported after so many steps.
FIRST_ROWS, FIRST_LEAPS, STEPS_AT_ONCE = 64, 16, 20_000
# Within a panel y may span the tolerance over this many roundings, and LEAST_RANGE in any case.
RANGE_ROUNDINGS, LEAST_RANGE = 256, 64
# No local tolerance below this many roundings can be met.
FINEST_ROUNDINGS = 4
# An end value that round-off in x moves by this share of the way in y lies on a singularity.
VISIBLE_SHIFT = 1e-4
# Progress is judged once this many steps are taken.
PATIENCE = 100_000

_ENDS = "the solution ends here: the right side or an invariant is singular, or has no real value"
STOPS = {
    STALLED: Stop("singular", _ENDS + END_EARLIER),
    VERTICAL: Stop("singular", scheme.STOPS[scheme.VERTICAL].cause + END_EARLIER),
}


class Pass:
    """Call `curve` once."""

    def __init__(
        self, task: Task, equation: tuple, known: Fitted, tolerance: Tolerance, local: Number, limit: int
    ) -> None:
        engine = task.engine
        self.task, self.local, self.limit, self.known, self.tolerance = task, local, limit, known, tolerance
        self.runner, self.numbers = runner, numbers = engine.runner, engine.numbers
        self.system = system = system_for(engine.scheme, equation, known.fits, numbers, runner)
        row, self.frame = system.first_row(task)
        self.course = self._course(levels_for(system.rule, local))
        pieces = new_pieces(task, known.sampler, FIRST_ROWS if self.course.grid.sampled else 1)
        self.tables = Tables(runner.buffer(FIRST_ROWS, CELLS), runner.complex(SERIES * FIRST_LEAPS, NODES), pieces)
        store(self.tables.rows[0], row)
        zero, first = numbers.zero, _first_length(task, system, row)
        pace = Pace(first, numbers.nan, task.reach, zero, zero, 0, 1, 0, False, True)
        self.state = State(runner.records([pace]), new_search(task))
        self.progress = Progress(PAUSED, 1, 0, numbers.zero, numbers.zero)

    def _course(self, levels: int) -> Course:
        task, system, frame, known, zero = self.task, self.system, self.frame, self.known, self.numbers.zero
        (first, last), goal, end = task.span, Goal(zero, zero), known.end
        if system.along_y:
            heading = task.span.heading
            goal = Goal(heading * (frame.u - last * frame.v), heading * (frame.du - last * frame.dv))
        else:
            frame, end = Frame(zero, zero, zero, zero), first if end == last and system.rests(task) else end
        sampled = system.fits[0].term.arity > (not system.along_y)
        grid = Grid(
            sampled,
            piece_finder(self.runner) if sampled else self.runner.no_routine,
            known.sampler,
            task.max_step,
            abs(last - first),
            frame,
        )
        widest, measure = max(self.local / (RANGE_ROUNDINGS * system.eps), zero + LEAST_RANGE), self.tolerance.measure
        allowed = Range(widest, measure != "relative", measure == "chordal")
        return Course(end, goal, known.breaks, self.local, allowed, levels, grid)

    def curve(self) -> Curve:
        stop, system = self._fill(), self.system
        if self.course.grid.sampled and not system.has_invariants:  # its pieces now cover the solution
            fit = Fit(system.fits[0].term, self.tables.pieces, self.progress.rows - 1, self.numbers is FLOAT)
            system = system._replace(fits=(fit,))  # type: ignore[attr-defined]
        curve = Curve(self.task, system, self.tables, self.progress.rows, self.frame, self.tolerance, stop is None)
        if system.along_y and stop is None:
            stop = _judge_end(curve, self.local)
        if stop:
            curve.stop = Stop(stop.status, f"stopped at x = {show(curve.nodes()[0][-1])}: {stop.cause}")
        return curve

    def _fill(self) -> Stop | None:
        """Why the tables stop short of the end, if they do."""
        while True:
            budget = min(self.limit, self.progress.steps + STEPS_AT_ONCE)
            arguments = self.system, self.course, self.tables, self.state, budget
            self.progress = self.runner.run_alike(add_panels, *arguments)
            if self.progress.ended == MAY_LEAP:
                leaper = Leaper(calculus_in(self.numbers, self.runner), self.runner.complex(ROOM, NODES))
                self.progress = self.runner.run_alike(add_leaps, *arguments, leaper)
            ended, _, steps, *_ = self.progress
            if ended == DONE:
                if self.system.along_y or self.known.end == self.task.span.last:
                    return None
                return self.known.stop or STOPS[STALLED]
            if ended == CROSSED:
                self._end_on_the_goal()
            elif ended != PAUSED:
                return STOPS[ended]
            elif steps >= self.limit:
                return limit_reached(self.task.max_steps)
            elif stop := self._make_room():
                return stop

    def _end_on_the_goal(self) -> None:
        """Take the last panel back, to be taken again so that it ends where x does."""
        last, one, rows = self.task.span.last, self.numbers.one, self.progress.rows
        end, _ = self.runner.run_alike(crossing, self.system, self.tables, rows - 2, self.frame, one, -last)
        length = place_of(self.tables.rows[rows - 1]) - place_of(self.tables.rows[rows - 2])
        zero, (_, _, steps, worst, _) = self.numbers.zero, self.progress
        pace = Pace(2 * length, self.numbers.nan, zero, zero, worst, 0, rows - 1, steps, False, False)
        self.state = self.state._replace(pace=self.runner.records([pace]))
        self.course = self.course._replace(end=end, goal=Goal(zero, zero))

    def _make_room(self) -> Stop | None:
        (table, leaps, pieces), doubled, (_, rows, steps, *_) = self.tables, self.runner.doubled, self.progress
        row = read_row(table, rows - 1)
        report("solving", row.place)
        if SERIES * row.leaps == len(leaps):
            self.tables = self.tables._replace(leaps=doubled(leaps))
        if rows < len(table):
            return None
        pieces = doubled(pieces) if self.course.grid.sampled else pieces
        self.tables = self.tables._replace(rows=doubled(table), pieces=pieces)
        return self._hopeless([place_of(table[rows // share - 1]) for share in SHARES]) if steps >= PATIENCE else None

    def _hopeless(self, places: list[Number]) -> Stop | None:
        system, end = self.system, self.course.end
        if system.along_y:
            return piling_up(places, end, "y")
        # Sampling has found any singularity of a right side of x alone.
        stop = piling_up(places, end, "x") if system.has_invariants else None
        return stop or out_of_reach(places, end, self.progress.steps, self.limit)


def _first_length(task: Task, system: System, row: Row) -> Number:
    length = task.reach * (FIRST_SHARE_ALONG_Y if system.along_y else FIRST_SHARE if task.engine.varies else 1)
    third = abs(row.main.third)
    return task.heading * (BENT_LENGTH / third**0.5 if third * length * length > BENT else length)


def _judge_end(curve: Curve, local: Number) -> Stop | None:
    """Count how far the shadow of a curve x(y) misses its end, and see whether that end is a singularity."""
    system, frame, task, (first, last) = curve.system, curve.frame, curve.task, curve.task.span
    row, tiny = read_row(curve.tables.rows, curve.rows - 1), system.eps**TINY_POWER
    (u, v), (du, dv) = system.point(row.shadow, frame), system.slope((), row.main, frame, row.place)
    miss, rate = abs(u - last * v) + system.eps * (abs(u) + abs(last * v)), abs(du - last * dv) + tiny
    in_y, in_x = miss / rate, miss / (abs(v) + tiny)
    visible = in_y > VISIBLE_SHIFT * (task.reach + abs(row.place - task.initial.place))
    relative, absolute, length, own_size = curve.tolerance.weights
    size = max(abs(row.place), abs(task.initial.place))
    allowed = absolute + own_size * size + relative * (abs(row.place) + length * abs(v) / rate) + tiny
    curve.add_errors_at_end(in_y / (1 + row.place**2), max(in_y / allowed, visible * curve.numbers.one))
    round_off_alone = local <= FINEST_ROUNDINGS * system.eps and in_x**2 < local * (abs(first) + abs(last)) ** 2
    return STOPS[VERTICAL] if round_off_alone and visible else None
