"""The finished tables of a pass, with the frame: its nodes and their errors."""

import math
from typing import NamedTuple

import numpy as np

from .._numbers import Number
from .._schemes.scheme import Frame, Stop
from .measures import Tolerance, stride_errors
from .reading import CHORDAL, COLUMNS, PLACES, POLES, RELATIVE, VALUES, survey
from .records import Tables, Task, Transfer, read_row, row_of
from .systems import System

# The error estimate is capped at this where it decides whether x has stopped moving, or y is on a pole.
SHARPEST = 1e-9
# x has stopped moving once all that is left of its way is this many times its error.
STILL = 1000


class Survey(NamedTuple):
    places: np.ndarray
    ratios: np.ndarray
    chordal: np.ndarray
    relative: np.ndarray
    poles: np.ndarray
    """Those outside of leaps."""


class Curve:
    def __init__(
        self, task: Task, system: System, tables: Tables, rows: int, frame: Frame, tolerance: Tolerance, complete: bool
    ) -> None:
        """`complete` says whether the end of the span was reached."""
        self.task, self.system, self.tables, self.rows, self.frame = task, system, tables, rows, frame
        self.numbers, self.runner, self.many = task.engine.numbers, task.engine.runner, task.many
        self.tolerance, self.complete = tolerance, complete
        self.stop: Stop | None = None
        self._judge(self._survey_of_many() if self.many else self.survey_in(frame))

    def _judge(self, survey: Survey) -> None:
        self.survey, self.errors = survey, self.tolerance.judged(survey.chordal, survey.relative)
        self.estimate = self.largest(self.errors)

    def largest(self, errors: np.ndarray) -> Number:
        """1 stands for an error of any size."""
        values = errors.tolist()
        return self.numbers.convert(max(values)) if sum(values) < math.inf and max(values) < 1 else self.numbers.one

    def survey_in(self, frame: Frame) -> Survey:
        out = self.runner.buffer(COLUMNS, self.rows)
        crossed = self.runner.run_alike(survey, self.system, self.tables, self.rows, frame, self.tolerance.weights, out)
        out = self.numbers.array(out)
        return Survey(out[PLACES], out[VALUES], out[CHORDAL], out[RELATIVE], out[POLES, :crossed])

    @np.errstate(all="ignore")
    def _survey_of_many(self) -> Survey:
        """The errors alone: values and poles wait until they are asked for."""
        rows, size = [read_row(self.tables.rows, i) for i in range(self.rows)], 0.0
        chordal, relative = np.zeros((2, self.rows))
        for i in range(1, self.rows):
            *errors, size = stride_errors(self.system, rows[i - 1], rows[i], self.frame, self.tolerance.weights, size)
            chordal[i], relative[i] = map(np.max, errors)
        return Survey(np.array([row.place for row in rows]), chordal[:0], chordal, relative, chordal[:0])

    def add_errors_at_end(self, chordal: Number, relative: Number) -> None:
        for errors, error in ((self.survey.chordal, chordal), (self.survey.relative, relative)):
            errors[-1] = max(errors[-1], error)
        self._judge(self.survey)

    def rows_within(self, bound: Number) -> int:
        beyond = np.flatnonzero(~(self.errors <= bound))
        return max(beyond[0], 1) if len(beyond) else self.rows

    def good_until(self, bound: Number) -> Number:
        x, _ = self.nodes()
        return x[self.rows_within(bound) - 1]

    def cut(self, bound: Number) -> None:
        """Drop the rows whose error is beyond `bound`, and those in which x no longer moves."""
        x, rows = self.nodes()[0][: self.rows], self.rows_within(bound)
        if self.system.along_y:
            share = min(self.survey.chordal[-1], SHARPEST) * min(abs(x[-1] - x[0]), 1)
            moving = np.flatnonzero(abs(x - x[-1]) > STILL * (share + self.numbers.eps * (abs(x[0]) + abs(x[-1]))))
            rows = min(rows, moving[-1] + 1 if len(moving) else 1)
        self.rows, self.complete, (*of_rows, poles) = int(rows), False, self.survey
        kept = poles[(poles >= min(x[0], x[rows - 1])) & (poles <= max(x[0], x[rows - 1]))]
        self._judge(Survey._make([*(column[:rows] for column in of_rows), kept]))

    def nodes(self) -> tuple[np.ndarray, np.ndarray]:
        """(x, y) at the ends of the strides."""
        (first, last), x, y = self.task.span, self.survey.places.copy(), self.survey.ratios.copy()
        if self.many:
            y = self.ratios(row_of(self.numbers.array(self.tables.rows[: self.rows]).T).main)
        if self.system.along_y:
            x, y = y, x
            x[0] = first
            if self.complete:
                x[-1] = last
            # Down a cliff x moves by less than its round-off, which must not make it step back.
            x = (np.maximum if x[-1] > x[0] else np.minimum).accumulate(x)
        elif self.complete and x.item(-1) != last:  # it rests on an equilibrium
            x, y = np.append(x, last), np.append(y, y[-1])
        y[..., 0] = self.task.y[0]
        return x, y

    def ratios(self, transfers: Transfer) -> np.ndarray:
        frame = Frame(*(np.asarray(entry)[..., None] for entry in self.frame)) if self.many else self.frame
        return ratio_of(*self.system.point(transfers, frame))


def ratio_of(u: np.ndarray, v: np.ndarray) -> np.ndarray:
    on_pole = v == 0
    with np.errstate(over="ignore"):
        y = u / np.where(on_pole, 1, v)
    y[on_pole & (u != 0)] = math.inf
    return y
