"""A finished table of panels, with the initial data: the solution anywhere in its span."""

import math
from typing import Any

import numpy as np

from ._adaptive import MAIN, PLACE, Matrix, matrix_at, point
from ._dense import FLOOR, crossing, fill_matrices, panel_error, survey
from ._engine import Engine
from ._numbers import FLOAT, Number, show
from ._panel import right_side_at


class Curve:
    def __init__(
        self,
        engine: Engine,
        plan: Any,
        table: Any,
        count: int,
        data: Matrix,
        first: tuple[Number, Number],
        end: Number,
        steps: int,
    ) -> None:
        """`first` is the initial (x, y); `end` is the end of the span, or None if it was not reached."""
        self.engine, self.plan, self.table, self.count, self.data = engine, plan, table, count, data
        self.first, self.end, self.steps = first, end, steps
        self.stop: tuple[str, str] | None = None
        self.many = isinstance(first[1], np.ndarray)
        self.poles: Any
        if self.many:
            rule, eps, array = engine.scheme.rule, engine.numbers.eps, engine.numbers.array
            worst = (np.max(panel_error(rule, table[i - 1], table[i], data, eps)) for i in range(1, count))
            self.places, self.errors = array(table[:count])[:, PLACE], array([0, *worst]) + FLOOR * engine.numbers.eps
            self.poles, self.estimate = self._poles_of_each, float(self.errors.max())
        else:
            self.places, self.ratios, self.errors, self.poles, self.estimate = self._survey(data)
        self.witness = self._witness()

    def _survey(self, data: Matrix) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, Number]:
        out = self.engine.buffer(4, self.count)
        crossed, worst = self.engine.run(survey, self.plan, self.table, self.count, data, out)
        out = self.engine.numbers.array(out)
        return out[0], out[1], out[2], out[3, :crossed], worst

    def _poles_of_each(self) -> list[np.ndarray]:
        self._check_unchanged()
        columns = (column.tolist() for column in np.broadcast_arrays(*self.data))
        return [self._survey(data)[3] for data in zip(*columns, strict=True)]

    def _witness(self) -> Number:
        if self.engine.frozen:
            return 0
        row, convert = self.table[self.count // 2], self.engine.numbers.convert
        return right_side_at(self.engine.plain_law, convert(row[PLACE]), convert(row[MAIN + 4]), convert(row[MAIN + 5]))

    def _check_unchanged(self) -> None:
        # Values between panels call the right side again, and a closure may have moved on since.
        if abs(self._witness() - self.witness) > 1e-13 * abs(self.witness):
            raise ValueError("the right side has changed since the solve: pass `at`, or bind its parameters")

    def add_error_at_end(self, error: Number) -> None:
        self.errors[-1] = max(self.errors[-1], error)
        self.estimate = self.engine.numbers.convert(self.errors.max())

    def _rows_within(self, bound: Number) -> int:
        beyond = np.flatnonzero(~(self.errors <= bound))
        return max(beyond[0], 1) if len(beyond) else self.count

    def good_until(self, tol: Number) -> Number:
        return self.nodes()[0][self._rows_within(tol) - 1]

    def cut(self, bound: Number) -> None:
        """Drop the rows whose error is beyond `bound`, and those in which x no longer moves."""
        x, convert = self.nodes()[0][: self.count], self.engine.numbers.convert
        count = self._rows_within(bound)
        if self.engine.scheme.along == "y":
            moving = np.flatnonzero(abs(x - x[-1]) > 1000 * self.estimate_in_x(x))
            count = min(count, moving[-1] + 1 if len(moving) else 1)
        self.count, self.places, self.errors, self.end = count, self.places[:count], self.errors[:count], None
        self.estimate, self.witness = convert(self.errors.max()), self._witness()
        if not self.many:
            self.ratios = self.ratios[:count]
            self.poles = self.poles[(self.poles - x[0]) * (self.poles - x[count - 1]) <= 0]

    def estimate_in_x(self, x: np.ndarray) -> Number:
        return min(self.errors[-1], 1e-9) + self.engine.numbers.eps * (abs(x[0]) + abs(x[-1]))

    def nodes(self) -> tuple[np.ndarray, np.ndarray]:
        """(x, y) at the ends of the panels."""
        x = self.places.copy()
        y = (
            self._ratios(self.engine.numbers.array(self.table[: self.count])[:, MAIN:])
            if self.many
            else self.ratios.copy()
        )
        if self.engine.scheme.along == "y":
            x, y = y, x
            x[0] = self.first[0]
            if self.end is not None:
                x[-1] = self.end
            # Down a cliff x moves by less than its round-off, which must not make it step back.
            x = (np.maximum if x[-1] > x[0] else np.minimum).accumulate(x)
        elif self.end is not None and x[-1] != self.end:  # settled on an equilibrium
            x, y = np.append(x, self.end), np.concatenate([y, y[..., -1:]], axis=-1)
        y[..., 0] = self.first[1]
        return x, y

    def _ratios(self, matrices: np.ndarray) -> np.ndarray:
        data: Any = [np.asarray(entry)[..., None] for entry in self.data] if self.many else self.data
        u, v = point(self.engine.scheme.rule, matrix_at(matrices.T, 0), data)
        on_pole = v == 0
        with np.errstate(over="ignore"):
            y = u / np.where(on_pole, 1, v)
        y[on_pole] = math.inf
        return y

    def values(self, x: np.ndarray) -> np.ndarray:
        """y at points that lie within the nodes."""
        engine, array = self.engine, self.engine.numbers.array
        along_y = engine.scheme.along == "y"
        ends = self.nodes()[0] if along_y else self.places
        heading = 1 if ends[-1] >= ends[0] else -1
        rows = np.searchsorted(heading * ends, heading * x, side="right") - 1
        if along_y:
            one, places = engine.numbers.convert(1), self.places
            return array(
                [
                    places[i]
                    if i == self.count - 1
                    else engine.run(crossing, self.plan, self.table, i, self.data, one, -goal)[0]
                    for i, goal in zip(rows.tolist(), x.tolist(), strict=True)
                ]
            )
        matrices, inside = engine.buffer(len(x), 4), np.where(rows == self.count - 1, ends[-1], x)
        engine.run(fill_matrices, self.plan, self.table, rows, engine.sequence(inside), matrices)
        y = self._ratios(array(matrices).reshape(len(x), 4))
        if not self.many and len(self.poles):
            # Closer to a pole than its place is known, not even the sign of y is.
            for k in np.flatnonzero(abs(y) * min(self.estimate, 1e-9) > 1):
                if abs(self.poles - x[k]).min() <= 64 * engine.numbers.eps * max(abs(ends[0]), abs(x[k])):
                    y[k] = math.inf
        return y

    def __call__(self, x: Any) -> Any:
        numbers = self.engine.numbers
        points = numbers.array(x)
        flat = points.ravel() if numbers is FLOAT else numbers.array([numbers.convert(t) for t in points.ravel()])
        ends = self.nodes()[0]
        outside = flat[~((flat - ends[0]) * (flat - ends[-1]) <= 0)]
        if len(outside):
            span = f"{show(ends[0])} to {show(ends[-1])}"
            raise ValueError(f"x = {show(outside[0])} is outside the solution, which runs from {span}")
        self._check_unchanged()
        y = self.values(flat)
        return y.reshape(y.shape[:-1] + points.shape)[()]
