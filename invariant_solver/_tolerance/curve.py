"""The finished tables of a pass: its nodes and their errors."""

import math
from collections.abc import Callable
from copy import copy

import numpy as np

from invariant_schemes._numbers import Number
from invariant_schemes._schemes.scheme import Frame, Stop

from .._choice import LOADING
from .adaptive import DONE
from .measures import Errors
from .passes import Progress
from .records import CHORDAL, EITHER, JUDGED, Tables, Transfer, X, Y, row_of
from .survey import UNCOUNTED, errors_of_many, largest, record_errors
from .systems import System
from .task import Task, tables_on

# The error estimate is capped at this where it decides whether x has stopped moving, or y is on a pole.
SHARPEST = 1e-9
# x has stopped moving once all that is left of its way is this many times its error.
STILL = 1000


class Curve:
    __slots__ = ("local", "progress", "rows", "stop", "tables", "task", "twin")

    def __init__(self, task: Task, tables: Tables, progress: Progress, local: Number) -> None:
        self.task, self.tables, self.progress, self.local, self.rows = task, tables, progress, local, progress.rows
        self.stop: Stop | None = None
        self.twin: Curve | None = None
        if task.frames:
            self._survey_many(task.frames, task.job.demand.tolerance.measure)
            if self.progress.estimate > task.job.demand.tolerance.bound:  # the verdict may name the other measure
                self._survey_many(task.frames, EITHER)

    def to_read(self, loop: Callable[..., object]) -> "Curve":
        """Itself, or a twin for the runner that this loop has now. For a compiled curve, loading it is worth while."""
        runner = self.task.engine.runner(loop, type(self.task.kit.family), LOADING * self.task.runner.compiles)
        if runner is self.task.runner:
            return self
        if (twin := self.twin) is None or twin.task.runner is not runner:
            twin = copy(self)
            twin.task, twin.tables = self.task.on(runner), tables_on(runner, self.tables)
            self.twin = twin
        return twin

    @property
    def system(self) -> System:
        return self.task.kit.family.with_terms(self.task.job.terms, self.tables.pieces)

    @property
    def frame(self) -> Frame:
        """Of a single initial value."""
        return self.task.kit.family.frame_of(self.task.job.origin)

    @property
    def last_x(self) -> Number:
        """A solution at rest has only its first row."""
        return self.task.job.demand.span.last if self.rests else self.tables.rows[self.rows - 1][X]

    @property
    def rests(self) -> bool:
        return self.rows == 1 and self.progress.ended == DONE

    def column(self, cell: int) -> np.ndarray:
        table = self.tables.rows
        if type(table) is np.ndarray:
            return table[: self.rows, cell].copy()
        return self.task.engine.numbers.array([cells[cell] for cells in table[: self.rows]])

    def largest(self, cell: int) -> Number:
        numbers = self.task.engine.numbers
        return numbers.convert(largest(self.tables.rows, self.rows, cell, numbers.one))

    def _estimate_anew(self) -> None:
        self.progress = self.progress._replace(
            estimate=self.largest(JUDGED), chordal=self.largest(CHORDAL), poles=UNCOUNTED
        )

    @np.errstate(all="ignore")
    def _survey_many(self, frames: Frame, measure: int) -> None:
        """The errors alone: values and poles wait until they are asked for."""
        system, table, tolerance = self.system, self.tables.rows, self.task.job.demand.tolerance
        errors = np.zeros((len(Errors._fields), len(frames.u)))
        record_errors(table[0], tolerance, 0.0, 0.0)
        for i in range(1, self.rows):
            self.task.runner.run(errors_of_many, system, self.tables, i, frames, tolerance.weights, measure, errors)
            record_errors(table[i], tolerance, *errors[:2].max(axis=1).tolist())
        self._estimate_anew()

    def rows_within(self, bound: Number) -> int:
        beyond = np.flatnonzero(~(self.column(JUDGED) <= bound))
        return max(beyond[0], 1) if len(beyond) else self.rows

    def good_until(self, bound: Number) -> Number:
        return self.tables.rows[self.rows_within(bound) - 1][X]

    def cut(self, bound: Number) -> None:
        """Drop the rows whose error is beyond `bound`, and those in which x no longer moves."""
        x, rows = self.column(X), self.rows_within(bound)
        if self.task.kit.family.along_y:
            share = min(self.tables.rows[self.rows - 1][CHORDAL], SHARPEST) * min(abs(x[-1] - x[0]), 1)
            rounding = self.task.engine.numbers.eps * (abs(x[0]) + abs(x[-1]))
            moving = np.flatnonzero(abs(x - x[-1]) > STILL * (share + rounding))
            rows = min(rows, moving[-1] + 1 if len(moving) else 1)
        self.rows = int(rows)
        self._estimate_anew()

    def nodes(self) -> tuple[np.ndarray, np.ndarray]:
        """(x, y) at the ends of the strides."""
        if self.task.frames:
            return self.column(X), self.ratios(row_of(np.array(self.tables.rows[: self.rows]).T).main, self.task.frames)
        if self.rests:
            return self.task.engine.numbers.array(self.task.job.demand.span), self.column(Y).repeat(2)
        return self.column(X), self.column(Y)

    def ratios(self, transfers: Transfer, frames: Frame) -> np.ndarray:
        """y for each of many initial values, and each of these transfers."""
        m00, m01, m10, m11 = (entry[:, None] for entry in transfers[:4])
        return ratio_of(*self.task.kit.family.point(Transfer(m00, m01, m10, m11, None, None), frames)).T


def ratio_of(u: np.ndarray, v: np.ndarray) -> np.ndarray:
    with np.errstate(all="ignore"):
        y = u / v
    if not v.all():
        y[v == 0] = np.where(u[v == 0] == 0, 0, math.inf)
    return y
