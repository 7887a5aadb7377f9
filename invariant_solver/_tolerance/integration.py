"""Runs a pass to its end. Where it pauses, it gets room or leaps, or is found to be hopeless."""

from collections.abc import Callable

from invariant_schemes._numbers import Number, show
from invariant_schemes._schemes import scheme
from invariant_schemes._schemes.scheme import Stop

from .._choice import LOADING, Meter
from .._progress import report
from .._runner import Buffer, Runner
from .adaptive import DONE, MAY_LEAP, PAUSED, STALLED, VERTICAL, State
from .chebyshev import calculus_in
from .control import Pace
from .curve import Curve
from .leap import NODES, ROOM, SERIES, Leaper
from .outlook import END_EARLIER, SHARES, limit_reached, out_of_reach, piling_up
from .passes import AGAIN, ANEW, CONCLUDE, RESUME, Progress, advance, leap_on
from .pieces import CLOSED, END, FIELDS, KNOWN
from .records import CELLS, Tables, place_of, read_row
from .sampling import Search
from .task import Task, tables_on

# Most solves need fewer rows, pieces and leaps; progress is reported after so many steps.
FIRST_ROWS, FIRST_PIECES, FIRST_LEAPS, STEPS_AT_ONCE = 64, 16, 16, 20_000
# Progress is judged once this many steps are taken, or this many pieces found.
PATIENCE, PATIENCE_IN_PIECES = 100_000, 2**14

_ENDS = "the solution ends here: the right side or an invariant is singular, or has no real value"
STOPS = {
    STALLED: Stop("singular", _ENDS + END_EARLIER),
    VERTICAL: Stop("singular", scheme.STOPS[scheme.VERTICAL].cause + END_EARLIER),
}


def integrate(task: Task, local: Number, limit: int, pieces: Buffer | None = None) -> Curve:
    """In at most `limit` steps. `pieces` are those in x of an earlier pass."""
    runner, kit, how = task.runner, task.kit, ANEW if pieces is None else AGAIN
    if pieces is None:
        pieces = runner.tables(len(task.job.terms), FIRST_PIECES, len(kit.finder.basis.nodes) + FIELDS)
    tables = Tables(runner.buffer(FIRST_ROWS, CELLS), kit.no_leaps, pieces)
    state = State(runner.container(Pace), runner.container(Search))
    budget = min(limit, STEPS_AT_ONCE)
    progress = Progress._make(runner.run(advance, kit.family, task.job, tables, state, local, budget, how))
    if progress.ended == DONE:
        return Curve(task, tables, progress, local)
    return _PausedPass(task, tables, state, local, limit, progress).finished()


def new_leaper(task: Task) -> Leaper:
    return Leaper(calculus_in(task.engine.numbers, task.runner), task.runner.complex(ROOM, NODES))


class _PausedPass:
    def __init__(self, task: Task, tables: Tables, state: State, local: Number, limit: int, progress: Progress) -> None:
        self.task, self.runner, self.job = task, task.runner, task.job
        self.tables, self.state, self.local, self.limit, self.progress = tables, state, local, limit, progress
        self.given_up: dict[Number, Stop] = {}
        """Why the sampling of a term was given up, by the place."""

    def finished(self) -> Curve:
        stop = None
        while self.progress.ended in (PAUSED, MAY_LEAP):
            if self.progress.ended == MAY_LEAP:
                if self.runner.compiles and not (leaping := self._runner_for_leaps()).compiles:
                    return integrate(self.task.on(leaping), self.local, self.limit)
                self._leap()
            if self.progress.rows == 0:
                self._judge_sampling()
            elif self.progress.ended == PAUSED:
                stop = self._judge_panels()
            self._compile_if_it_pays()
            self._run(advance, CONCLUDE if stop else RESUME)
        curve = Curve(self.task, self.tables, self.progress, self.local)
        if self.progress.ended != DONE:
            place = place_of(self.tables.rows[curve.rows - 1])
            stop = stop or self.given_up.get(place) or STOPS[self.progress.ended]
            curve.stop = stop.at(f"x = {show(curve.last_x)}")
        return curve

    def _runner_for_leaps(self) -> Runner:
        """Their loop has a price of its own. Until that is paid, a pass with leaps begins again plainly."""
        return self.task.engine.runner(leap_on, type(self.task.kit.family), LOADING)

    def _compile_if_it_pays(self) -> None:
        if not isinstance(self.runner, Meter):
            return
        if (runner := self.runner.runner(0)).compiles:
            self.task, self.runner, self.tables = self.task.on(runner), runner, tables_on(runner, self.tables)
            self.job, self.state = self.task.job, State._make(runner.records(list(each)) for each in self.state)

    def _run(self, loop: Callable[..., tuple], last_argument: int | Leaper) -> None:
        budget = min(self.limit, self.progress.steps + STEPS_AT_ONCE)
        arguments = self.task.kit.family, self.job, self.tables, self.state, self.local, budget, last_argument
        self.progress = Progress._make(self.runner.run(loop, *arguments))

    def _leap(self) -> None:
        if not len(self.tables.leaps):
            self.tables = self.tables._replace(leaps=self.runner.complex(SERIES * FIRST_LEAPS, NODES))
        self._run(leap_on, new_leaper(self.task))

    def _judge_sampling(self) -> None:
        """A term whose sampling is given up ends there, and the pass goes on. A node counts as a step."""
        terms = zip(self.job.terms, self.tables.pieces, strict=True)
        table = next(table for term, table in terms if term.arity and not table[0][CLOSED])
        count, (span, _, _, limit) = int(table[0][KNOWN]), self.job.demand
        steps, stop = count * len(self.job.finder.basis.nodes), None
        report("sampling", table[count - 1][END])
        if steps > limit:
            stop = limit_reached(limit)
        elif count == len(table) >= PATIENCE_IN_PIECES + len(self.job.breaks):
            places = [table[count // share - 1][END] for share in SHARES]
            stop = piling_up(places, span.last, "x") or out_of_reach(places, span.last, steps, limit)
        if stop:
            self.given_up[table[count - 1][END]], table[0][CLOSED] = stop, 1
        elif count == len(table):
            self._double_pieces()

    def _double_pieces(self) -> None:
        self.tables = self.tables._replace(
            pieces=self.runner.sequence(list(map(self.runner.doubled, self.tables.pieces)))
        )

    def _judge_panels(self) -> Stop | None:
        """Why the pass ends here, if it does; else the tables that are full grow."""
        (table, leaps, pieces), doubled, (_, rows, steps, *_) = self.tables, self.runner.doubled, self.progress
        if steps >= self.limit:
            return limit_reached(self.job.demand.max_steps)
        row = read_row(table, rows - 1)
        report("solving", row.place)
        if SERIES * row.leaps == len(leaps) > 0:
            self.tables = self.tables._replace(leaps=doubled(leaps))
        needed = rows if self.job.terms[0].arity > 1 else self.task.kit.family.along_y * (pieces[0][0][KNOWN] + 1)
        if needed > len(pieces[0]):
            self._double_pieces()
        if rows < len(table):
            return None
        self.tables = self.tables._replace(rows=doubled(table))
        return self._hopeless([place_of(table[rows // share - 1]) for share in SHARES]) if steps >= PATIENCE else None

    def _hopeless(self, places: list[Number]) -> Stop | None:
        family, end = self.task.kit.family, self.progress.end
        if family.along_y:
            return piling_up(places, end, "y")
        # Sampling has found any singularity of a right side of x alone.
        stop = piling_up(places, end, "x") if family.has_invariants else None
        return stop or out_of_reach(places, end, self.progress.steps, self.limit)
