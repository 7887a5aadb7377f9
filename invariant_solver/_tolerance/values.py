"""A curve as a function: y anywhere in its span."""

import math
from functools import cached_property

import numpy as np

from invariant_schemes._numbers import FLOAT, Number, Span

from .._native import or_plainly
from .._points import points_within
from .._right_side import PythonTerm
from .chebyshev import DEGREE
from .curve import SHARPEST, Curve, ratio_of
from .interpolant import Interpolant, is_fine_enough
from .poles import Poles
from .reading import fill_matrices, fill_values
from .records import Transfer, X, read_row

# A right side whose value has moved by more than this share is not the one that was solved for.
UNCHANGED = 1e-13
# A point within this many roundings of a pole's place lies on it, if there are at most so many poles to look at.
POLE_ROUNDINGS, MOST_POLES = 64, 10**6
# An interpolant pays from this many points a stride, and the second figure in all.
POINTS_PER_STRIDE, FEWEST_POINTS = DEGREE, 200
# One that is collocated pays from this many, and one more for two strides.
FEWEST_COLLOCATED = 6


def may_be_a_pole(y: Number, estimate: Number) -> Number:
    return abs(y) * min(estimate, SHARPEST) > 1


class Values:
    def __init__(self, curve: Curve) -> None:
        engine = curve.task.engine
        self.curve, self.numbers = curve, engine.numbers
        self.changeable: list[PythonTerm] = []
        """The terms that are read again, and may by then give other values."""
        for term in engine.terms:
            if (term.arity > 1 or engine.numbers is not FLOAT) and not term.frozen:
                self.changeable.append(term)
        self._interpolant: Interpolant | None = None
        self._right_side_then = self._right_side_now() if self.changeable else []

    def _right_side_now(self) -> list[Number]:
        row = read_row(self.curve.tables.rows, self.curve.rows // 2)
        return [term.at(row.place, row.main.third, row.main.fourth) for term in self.changeable]

    def _check_unchanged(self) -> None:
        """A closure may have moved on since the solve."""
        size = sum(map(abs, self._right_side_then))
        for now, then in zip(self._right_side_now(), self._right_side_then, strict=True):
            if abs(now - then) > UNCHANGED * size:
                raise ValueError("the right side has changed since the solve: pass `at`, or bind its parameters")

    def __call__(self, x: Number) -> Number:
        reached = Span(self.curve.task.job.demand.span.first, self.curve.last_x)
        points = points_within(self.numbers, x, reached, "the call", "the solution, which runs from")
        if self.changeable:
            self._check_unchanged()
        y = self.at(points)
        return y.reshape(y.shape[:-1] + np.asarray(x).shape)[()]

    def covers(self, x: np.ndarray) -> np.ndarray:
        first, last = self.curve.task.job.demand.span.first, self.curve.last_x
        return (x >= min(first, last)) & (x <= max(first, last))

    def at(self, x: np.ndarray) -> np.ndarray:
        """For points that it covers."""
        curve, along_y = self.curve, self.curve.task.kit.family.along_y
        if curve.task.frames:
            return curve.ratios(self._transfers(self._strides(x), x), curve.task.frames)
        if len(x) > FEWEST_COLLOCATED and (series := self._interpolant_for(len(x))):
            y = series.places_of(x) if along_y else ratio_of(*series.points(self._strides(x), x))
        else:
            y = self._one_by_one(x)
        return y if along_y else self._infinite_on_poles(x, y)

    def _interpolant_for(self, points: int) -> Interpolant | None:
        """None if they are better read one by one. In plain Python, collocation is far quicker than panels."""
        curve, family, (span, tolerance, _, _) = self.curve, self.curve.task.kit.family, self.curve.task.job.demand
        if self.numbers is not FLOAT or curve.rows == 1:
            return None
        many = points > FEWEST_POINTS + POINTS_PER_STRIDE * curve.rows
        runner = curve.to_read(fill_matrices if many else fill_values).task.runner
        if not (runner.compiles or family.has_invariants or family.along_y) and points > curve.rows // 2:
            self._interpolant = self._interpolant or runner.run(Interpolant, curve, None)
        elif many and (family.along_y or is_fine_enough(span.first, span.last, tolerance.bound / curve.rows)):
            self._interpolant = self._interpolant or Interpolant(curve, self._transfers)
        else:
            return None
        return self._interpolant

    @or_plainly
    def _one_by_one(self, x: np.ndarray) -> np.ndarray:
        curve = self.curve.to_read(fill_values)
        runner = curve.task.runner
        y = runner.buffer(len(x))
        runner.run(fill_values, curve.system, curve.tables, curve.rows, curve.frame, runner.sequence(x), y)
        return self.numbers.array(y)

    def _strides(self, x: np.ndarray) -> np.ndarray:
        heading = self.curve.task.job.origin.heading
        return np.searchsorted(heading * self.curve.column(X)[1:-1], heading * x, side="right")

    @or_plainly
    def _transfers(self, strides: np.ndarray, x: np.ndarray) -> Transfer:
        curve = self.curve.to_read(fill_matrices)
        runner = curve.task.runner
        matrices = runner.buffer(len(x), 4)
        runner.run(fill_matrices, curve.system, curve.tables, strides, runner.sequence(x), matrices)
        m00, m01, m10, m11 = self.numbers.array(matrices).reshape(len(x), 4).T
        return Transfer(m00, m01, m10, m11, None, None)

    def _infinite_on_poles(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Closer to a pole than its place is known, not even the sign of y is."""
        large = np.flatnonzero(may_be_a_pole(y, self.curve.progress.estimate))
        if len(large) and len(poles := self._sorted_poles):
            near, after = x[large], np.searchsorted(poles, x[large])
            distance = np.minimum(abs(poles.take(after, mode="clip") - near), abs(poles[after - 1] - near))
            rounding = np.maximum(abs(near), abs(self.curve.task.job.origin.place)) * (
                POLE_ROUNDINGS * self.numbers.eps
            )
            y[large[distance <= rounding]] = math.inf
        return y

    @cached_property
    def _sorted_poles(self) -> np.ndarray:
        poles = Poles(self.curve)
        return np.sort(poles.placed() if poles.count() <= MOST_POLES else poles.outside_of_leaps(self.curve.frame))
