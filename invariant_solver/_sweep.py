"""One problem for many values of its parameters: a row for each."""

from collections.abc import Iterator, Sequence
from copy import deepcopy
from dataclasses import replace
from time import perf_counter

import numpy as np

from invariant_schemes._numbers import FLOAT, Number, reals

from . import _arguments as checks
from ._arguments import Request
from ._choice import in_sight
from ._cores import on_all_cores
from ._engine import ALWAYS, Engine, FailedCall, NoFirstValue
from ._lattice.fixed import march_runner
from ._native import or_plainly, prepare
from ._points import points_within
from ._right_side import Args, are_floats
from ._single import numbers_of, solve_one, task_of
from ._solution import REACHED_THE_END, PoleFinder, Solution, Sweep
from ._sweep_arguments import WHAT_IS_SWEPT, columns_of, given_rows, name_bad_row, warn_if_meant_whole
from ._tolerance.passes import advance
from ._tolerance.records import EITHER, Origin
from ._tolerance.survey import UNCOUNTED
from ._tolerance.sweeping import CHORDAL, ESTIMATE, FINDINGS, LEFT, POLES, STEPS, fill_rows, fill_sheet, new_sheet
from ._tolerance.systems import class_of
from ._tolerance.task import Task, origin_of
from ._tolerance.verdict import IN_RELATIVE_TERMS

LONGEST_STATUS = "tolerance_not_met"


def solve_sweep(request: Request) -> Sweep:
    try:
        return _swept(request)
    except FailedCall as error:
        raise ValueError(f"{error}; {WHAT_IS_SWEPT}") from error.__cause__
    except ValueError:
        name_bad_row(request)
        raise


@or_plainly
def _swept(request: Request) -> Sweep:
    rows = _Rows(request)
    at = checks.points_asked(rows.numbers, request.at, rows.span)
    if request.fixed:
        x, y = rows.on_lattice(at)
    else:
        x = rows.numbers.array(rows.span) if at is None else at
        y = rows.to_tolerance(x)
    if len(rows.refused) == rows.size:
        raise rows.refused[0]
    warn_if_meant_whole(rows.request_of(0), request.args)
    return Sweep(x, y, *rows.verdicts(), rows, None if request.fixed else rows)


class _Rows(PoleFinder):
    """Compiled rows leave only their findings, and are solved again when more is asked of them."""

    def __init__(self, request: Request) -> None:
        self.size, self.columns = columns_of(request.args)
        self.given = given_rows(request, self.size)
        self.numbers = numbers_of(request, self.given[0])
        self.span = checks.nonempty_span(self.numbers, request.span)
        self.request = replace(request, span=tuple(request.span), breaks=deepcopy(request.breaks))
        self.parameters = self._as_floats() if self.numbers is FLOAT and request.compiled else None
        self.compiled = False
        self.solved: dict[int, Solution] = {}
        self.refused: dict[int, NoFirstValue] = {}
        self.findings = np.full((self.size, FINDINGS), float(LEFT))

    def args_of(self, row: int) -> Args:
        return tuple(column[row % len(column)] for column in self.columns)

    def request_of(self, row: int, at: np.ndarray | None = None) -> Request:
        return replace(self.request, args=self.args_of(row), given=self.given[row % len(self.given)], at=at)

    def _as_floats(self) -> np.ndarray | None:
        if not all(map(are_floats, self.columns)):
            return None
        return np.stack([np.broadcast_to(np.array(column, float), self.size) for column in self.columns], axis=1)

    def _until_compiled(self) -> Iterator[int]:
        """The rows to solve one by one: all, unless compiling turns out to pay, and is possible."""
        began, possible = perf_counter(), self.parameters is not None
        for row in range(self.size):
            if possible and self._pays(in_sight(perf_counter() - began, row, self.size - row)):
                self.compiled, possible = self._try_to_compile(), False
            if self.compiled:
                return
            yield row

    def _pays(self, ahead: float) -> bool:
        """With so many seconds of work in sight."""
        request = self.request
        engine = Engine(request.scheme, request.rhs, FLOAT, request.compiled, self.args_of(0))
        if request.fixed:
            return march_runner(engine, ahead).compiles
        return all(engine.runner(loop, class_of(request.scheme), ahead).compiles for loop in (advance, fill_rows))

    def _try_to_compile(self) -> bool:
        """If every function has machine code, the request gets those, and the rows need no interpreter."""
        request, rhs = self.request, self.request.rhs
        several = isinstance(rhs, tuple | list | np.ndarray)
        rhs = tuple(map(_prepared, rhs)) if several else _prepared(rhs)  # type: ignore[arg-type]
        engine = Engine(request.scheme, rhs, FLOAT, ALWAYS, self.args_of(0))
        runner = engine.runner(fill_rows, class_of(request.scheme))
        if not all(map(runner.needs_no_python, engine.loop_terms(runner))):
            return False
        self.request = replace(request, rhs=rhs, compiled=ALWAYS, beside_others=True)
        return True

    def _solve(self, row: int, at: np.ndarray | None = None) -> Solution | None:
        """None if its right side has no value at the start."""
        if row not in self.solved and row not in self.refused:
            try:
                self.solved[row] = solve_one(self.request_of(row, at))
            except NoFirstValue as error:
                self.refused[row] = error
        return self.solved.get(row)

    def on_lattice(self, at: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
        at = self.numbers.array(self.span) if at is None and self.request.scheme.along == "y" else at

        def solve_all(turns: Iterator[range]) -> None:
            for row in (row for turn in turns for row in turn):
                self._solve(row, at)

        for row in self._until_compiled():
            self._solve(row, at)
        if self.compiled:
            on_all_cores(solve_all, range(self.size))
        reached = (each.x for each in self.solved.values())
        x = max(reached, key=len, default=self.numbers.array([])) if at is None else at
        y = self.numbers.array(np.full((self.size, len(x)), self.numbers.nan))
        for row, found in self.solved.items():
            y[row, slice(len(found.x)) if at is None else np.isin(at, found.x)] = found.y
            found.x = found.y = x[:0]  # to free them
        return x, y

    def to_tolerance(self, x: np.ndarray) -> np.ndarray:
        """With NaN where a row has stopped before. Only the first call may compile: the functions may change."""
        y, first_call = self.numbers.array(np.empty((self.size, len(x)))), not (self.compiled or self.solved)
        for row in self._until_compiled() if first_call else range(0 if self.compiled else self.size):
            self._read(row, x, y[row])
        if self.compiled:
            for row in self._left_by_sheet(x, y):
                self._read(row, x, y[row])
        return y

    def _read(self, row: int, x: np.ndarray, y: np.ndarray) -> None:
        y[:] = self.numbers.nan
        if found := self._solve(row):
            reached = (x >= min(found.x[0], found.x[-1])) & (x <= max(found.x[0], found.x[-1]))
            y[reached] = found(x[reached])

    def _left_by_sheet(self, x: np.ndarray, y: np.ndarray) -> list[int]:
        assert self.parameters is not None
        task = task_of(self.request_of(0))
        sheet = new_sheet(self.parameters, [_origin(task, values) for values in self.given], x, y)
        on_all_cores(lambda turns: fill_sheet(task, self.args_of, sheet, turns), range(self.size))
        self.findings = sheet.findings
        return np.flatnonzero(sheet.findings[:, STEPS] == LEFT).tolist()

    def verdicts(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray | None]:
        """The status, message, steps and estimate of each row."""
        status = np.full(self.size, "ok", f"U{len(LONGEST_STATUS)}")
        message = np.full(self.size, REACHED_THE_END, object)
        steps, estimate = self.findings[:, STEPS].astype(int), self.numbers.array(self.findings[:, ESTIMATE]).copy()
        tolerance = None if self.request.fixed else checks.demand(self.numbers, self.request).tolerance
        if tolerance and tolerance.measure == EITHER:
            in_chordal = self.findings[:, CHORDAL] <= tolerance.bound
            estimate[in_chordal] = self.findings[in_chordal, CHORDAL]
            message[~in_chordal] = REACHED_THE_END + IN_RELATIVE_TERMS
        for row, found in self.solved.items():
            status[row] = found.status
            message[row] = found.message
            steps[row] = found.steps
            estimate[row] = found.error_estimate
        for row, error in self.refused.items():
            status[row], message[row], steps[row], estimate[row] = "not_finite", str(error), 0, self.numbers.one
        return status, message, steps, estimate if tolerance else None

    def __call__(self, x: Number) -> np.ndarray:
        points = points_within(self.numbers, x, self.span, "the call", "the span,")
        return self.to_tolerance(points).reshape(self.size, *np.shape(x))

    def count(self) -> np.ndarray:
        counts = self.findings[:, POLES].astype(int)
        for row in np.flatnonzero(counts == UNCOUNTED).tolist():
            counts[row] = 0 if row in self.refused else self._again(row).pole_count
        return counts

    def placed(self, most: int | None = None) -> list[np.ndarray]:
        def of(row: int, poles: float) -> np.ndarray:
            if poles == 0 or row in self.refused:
                return self.numbers.array([])
            return self._again(row).poles if most is None else self._again(row).first_poles(most)

        return [of(*pair) for pair in enumerate(self.findings[:, POLES].tolist())]

    def _again(self, row: int) -> Solution:
        return self.solved.get(row) or solve_one(self.request_of(row))


def _prepared(part: Number) -> Number:
    return prepare(part) if callable(part) else part


def _origin(task: Task, values: Sequence[Number]) -> Origin:
    engine, span = task.engine, task.job.demand.span
    y = reals(FLOAT, values, "the initial values")
    return origin_of(engine, task.kit.family, span, y, engine.scheme.initial(span.first, y, FLOAT))
