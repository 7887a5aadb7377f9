"""A finished table of panels, with the frame: the solution anywhere in its span."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from .._numbers import FLOAT, Number, refuse_complex, show
from .._runner import Buffer
from .._schemes.scheme import Frame, Stop
from .dense import FLOOR, crossing, fill_matrices, panel_error, survey
from .records import Task, Transfer, arguments_of, read_row, row_of
from .systems import System

# A right side whose value has moved by more than this share is not the one that was solved for.
UNCHANGED = 1e-13
# The error estimate is capped at this where it decides whether x has stopped moving, or y is on a pole.
SHARPEST = 1e-9
# x has stopped moving once all that is left of its way is this many times its error.
STILL = 1000
# A point within this many roundings of a pole's place lies on it.
POLE_ROUNDINGS = 64


@dataclass(slots=True)
class Survey:
    places: np.ndarray
    ratios: np.ndarray
    errors: np.ndarray
    poles: np.ndarray
    worst: Number


class Curve:
    def __init__(self, task: Task, system: System, table: Buffer, rows: int, frame: Frame, complete: bool) -> None:
        """`complete` says whether the end of the span was reached."""
        self.task, self.system, self.table, self.rows, self.frame = task, system, table, rows, frame
        self.numbers, self.runner, self.many = task.engine.numbers, task.engine.runner, task.many
        self.complete = complete
        self.stop: Stop | None = None
        found = self._survey_of_many() if self.many else self._survey(frame)
        self.places, self.ratios, self.errors = found.places, found.ratios, found.errors
        self.poles, self.estimate = found.poles, found.worst
        self._right_side_then = self._right_side_now()

    def _survey(self, frame: Frame) -> Survey:
        out = self.runner.buffer(4, self.rows)
        crossed, worst = self.runner.run_alike(survey, self.system, self.table, self.rows, frame, out)
        out = self.numbers.array(out)
        return Survey(out[0], out[1], out[2], out[3, :crossed], worst)

    def _survey_of_many(self) -> Survey:
        """The errors alone: values and poles wait until they are asked for."""
        rows, array = [read_row(self.table, i) for i in range(self.rows)], self.numbers.array
        worst = (np.max(panel_error(self.system, before, after, self.frame)) for before, after in pairwise(rows))
        errors = array([0, *worst]) + FLOOR * self.numbers.eps
        return Survey(array([row.place for row in rows]), errors[:0], errors, errors[:0], float(errors.max()))

    def poles_of_each(self) -> list[np.ndarray]:
        self._check_unchanged()
        columns = (column.tolist() for column in np.broadcast_arrays(*self.frame))
        return [self._survey(Frame(*entries)).poles for entries in zip(*columns, strict=True)]

    def _right_side_now(self) -> list[Number]:
        if not self.task.engine.changeable:
            return []
        arguments = arguments_of(self.table[self.rows // 2], self.numbers.convert)
        return [term.at(*arguments) for term in self.task.engine.changeable]

    def _check_unchanged(self) -> None:
        # Values between panels call the right side again, and a closure may have moved on since.
        size = sum(map(abs, self._right_side_then))
        for now, then in zip(self._right_side_now(), self._right_side_then, strict=True):
            if abs(now - then) > UNCHANGED * size:
                raise ValueError("the right side has changed since the solve: pass `at`, or bind its parameters")

    def add_error_at_end(self, error: Number) -> None:
        self.errors[-1], self.estimate = max(self.errors[-1], error), max(self.estimate, error)

    def _rows_within(self, bound: Number) -> int:
        beyond = np.flatnonzero(~(self.errors <= bound))
        return max(beyond[0], 1) if len(beyond) else self.rows

    def good_until(self, tol: Number) -> Number:
        x, _ = self.nodes()
        return x[self._rows_within(tol) - 1]

    def cut(self, bound: Number) -> None:
        """Drop the rows whose error is beyond `bound`, and those in which x no longer moves."""
        x, rows = self.nodes()[0][: self.rows], self._rows_within(bound)
        if self.system.along_y:
            error_in_x = min(self.errors[-1], SHARPEST) + self.numbers.eps * (abs(x[0]) + abs(x[-1]))
            moving = np.flatnonzero(abs(x - x[-1]) > STILL * error_in_x)
            rows = min(rows, moving[-1] + 1 if len(moving) else 1)
        self.rows, self.complete = rows, False
        self.places, self.ratios, self.errors = self.places[:rows], self.ratios[:rows], self.errors[:rows]
        self.poles = self.poles[(self.poles - x[0]) * (self.poles - x[rows - 1]) <= 0]
        self.estimate, self._right_side_then = self.numbers.convert(self.errors.max()), self._right_side_now()

    def nodes(self) -> tuple[np.ndarray, np.ndarray]:
        """(x, y) at the ends of the panels."""
        (first, last), x, y = self.task.span, self.places.copy(), self.ratios.copy()
        if self.many:
            y = self._ratios(row_of(self.numbers.array(self.table[: self.rows]).T).main)
        if self.system.along_y:
            x, y = y, x
            x[0] = first
            if self.complete:
                x[-1] = last
            # Down a cliff x moves by less than its round-off, which must not make it step back.
            x = (np.maximum if x[-1] > x[0] else np.minimum).accumulate(x)
        elif self.complete and x.item(-1) != last:  # settled on an equilibrium
            x, y = np.append(x, last), np.concatenate([y, y[..., -1:]], axis=-1)
        y[..., 0] = self.task.y[0]
        return x, y

    def _ratios(self, transfers: Transfer) -> np.ndarray:
        frame = Frame(*(np.asarray(entry)[..., None] for entry in self.frame)) if self.many else self.frame
        u, v = self.system.point(transfers, frame)
        on_pole = v == 0
        with np.errstate(over="ignore"):
            y = u / np.where(on_pole, 1, v)
        y[on_pole] = math.inf
        return y

    def values(self, x: np.ndarray) -> np.ndarray:
        """y at points that lie within the nodes."""
        ends = self.nodes()[0] if self.system.along_y else self.places
        heading = 1 if ends[-1] >= ends[0] else -1
        rows = np.searchsorted(heading * ends, heading * x, side="right") - 1
        return self._places_of(x, rows) if self.system.along_y else self._values_at(x, rows)

    def _places_of(self, x: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """Where the curve x(y) takes these values."""

        def place(row: int, goal: Number) -> Number:
            if row == self.rows - 1:
                return self.places[row]
            return self.runner.run_alike(crossing, self.system, self.table, row, self.frame, self.numbers.one, -goal)[0]

        return self.numbers.array(list(map(place, rows.tolist(), x.tolist())))

    def _values_at(self, x: np.ndarray, rows: np.ndarray) -> np.ndarray:
        runner, matrices = self.runner, self.runner.buffer(len(x), 4)
        inside = runner.sequence(np.where(rows == self.rows - 1, self.places[-1], x))
        runner.run_alike(fill_matrices, self.system, self.table, rows, inside, matrices)
        m00, m01, m10, m11 = self.numbers.array(matrices).reshape(len(x), 4).T
        y = self._ratios(Transfer(m00, m01, m10, m11, None, None))
        if len(self.poles):
            # Closer to a pole than its place is known, not even the sign of y is.
            for k in np.flatnonzero(abs(y) * min(self.estimate, SHARPEST) > 1):
                rounding = POLE_ROUNDINGS * self.numbers.eps * max(abs(self.places[0]), abs(x[k]))
                if abs(self.poles - x[k]).min() <= rounding:
                    y[k] = math.inf
        return y

    def __call__(self, x: Number) -> Number:
        refuse_complex(x, "x")
        numbers, (ends, _) = self.numbers, self.nodes()
        points = numbers.array(x)
        flat = points.ravel() if numbers is FLOAT else numbers.array([numbers.convert(t) for t in points.ravel()])
        outside = flat[~((flat - ends[0]) * (flat - ends[-1]) <= 0)]
        if len(outside):
            span = f"{show(ends[0])} to {show(ends[-1])}"
            raise ValueError(f"x = {show(outside[0])} is outside the solution, which runs from {span}")
        self._check_unchanged()
        y = self.values(flat)
        return y.reshape(y.shape[:-1] + points.shape)[()]
