"""A curve as a function: y anywhere in its span."""

import math
from functools import cached_property

import numpy as np

from .._numbers import FLOAT, Number, refuse_complex, show
from .chebyshev import DEGREE
from .curve import SHARPEST, Curve, ratio_of
from .interpolant import Interpolant
from .poles import Poles
from .reading import crossing, fill_matrices
from .records import Transfer, read_row

# A right side whose value has moved by more than this share is not the one that was solved for.
UNCHANGED = 1e-13
# A point within this many roundings of a pole's place lies on it, if there are at most so many poles to look at.
POLE_ROUNDINGS, MOST_POLES = 64, 10**6
# An interpolant pays from this many points a stride, and the second figure in all.
POINTS_PER_STRIDE, FEWEST_POINTS = DEGREE, 200


class Values:
    def __init__(self, curve: Curve, ends: np.ndarray) -> None:
        """`ends` is x at the nodes."""
        self.curve, self.ends, self.numbers = curve, ends, curve.numbers
        read_again = (
            term for term, fit in zip(curve.task.engine.terms, curve.system.fits, strict=True) if not fit.stands_in
        )
        self._changeable = [term for term in read_again if not term.frozen]
        self._right_side_then = self._right_side_now()

    def _right_side_now(self) -> list[Number]:
        if not self._changeable:
            return []
        row = read_row(self.curve.tables.rows, self.curve.rows // 2)
        return [term.at(row.place, row.main.third, row.main.fourth) for term in self._changeable]

    def _check_unchanged(self) -> None:
        """A closure may have moved on since the solve."""
        size = sum(map(abs, self._right_side_then))
        for now, then in zip(self._right_side_now(), self._right_side_then, strict=True):
            if abs(now - then) > UNCHANGED * size:
                raise ValueError("the right side has changed since the solve: pass `at`, or bind its parameters")

    def __call__(self, x: Number) -> Number:
        refuse_complex(x, "x")
        numbers, first, last = self.numbers, self.ends[0], self.ends[-1]
        points = numbers.array(x)
        flat = points.ravel() if numbers is FLOAT else numbers.array([numbers.convert(t) for t in points.ravel()])
        if len(outside := flat[~self.covers(flat)]):
            span = f"{show(first)} to {show(last)}"
            raise ValueError(f"x = {show(outside[0])} is outside the solution, which runs from {span}")
        self._check_unchanged()
        y = self.at(flat)
        return y.reshape(y.shape[:-1] + points.shape)[()]

    def covers(self, x: np.ndarray) -> np.ndarray:
        first, last = self.ends[0], self.ends[-1]
        return (x >= min(first, last)) & (x <= max(first, last))

    def at(self, x: np.ndarray) -> np.ndarray:
        """For points that it covers."""
        curve, heading = self.curve, self.curve.task.span.heading
        if curve.rows == 1:
            return np.repeat(curve.nodes()[1][..., :1], len(x), axis=-1)
        in_bulk = len(x) > FEWEST_POINTS + POINTS_PER_STRIDE * curve.rows and self.numbers is FLOAT and not curve.many
        if curve.system.along_y and in_bulk:
            return self._interpolant.places_of(x)
        strides = np.searchsorted(heading * self.ends[1:-1], heading * x, side="right")
        if curve.system.along_y:
            return self.numbers.array(list(map(self._place_of, strides.tolist(), x.tolist())))
        y = ratio_of(*self._interpolant.points(strides, x)) if in_bulk else curve.ratios(self._transfers(strides, x))
        return y if curve.many else self._infinite_on_poles(x, y)

    @cached_property
    def _interpolant(self) -> Interpolant:
        return Interpolant(self.curve, self._transfers)

    def _transfers(self, strides: np.ndarray, x: np.ndarray) -> Transfer:
        curve, runner = self.curve, self.curve.runner
        matrices = runner.buffer(len(x), 4)
        runner.run_alike(fill_matrices, curve.system, curve.tables, strides, runner.sequence(x), matrices)
        m00, m01, m10, m11 = self.numbers.array(matrices).reshape(len(x), 4).T
        return Transfer(m00, m01, m10, m11, None, None)

    def _place_of(self, stride: int, x: Number) -> Number:
        """Where the curve x(y) takes this value."""
        curve = self.curve
        if x == self.ends[-1]:
            return curve.survey.places[-1]
        return curve.runner.run_alike(crossing, curve.system, curve.tables, stride, curve.frame, self.numbers.one, -x)[
            0
        ]

    def _infinite_on_poles(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Closer to a pole than its place is known, not even the sign of y is."""
        large = np.flatnonzero(abs(y) * min(self.curve.estimate, SHARPEST) > 1)
        if len(large) and len(poles := self._sorted_poles):
            near, after = x[large], np.searchsorted(poles, x[large])
            distance = np.minimum(abs(poles.take(after, mode="clip") - near), abs(poles[after - 1] - near))
            rounding = np.maximum(abs(near), abs(self.ends[0])) * (POLE_ROUNDINGS * self.numbers.eps)
            y[large[distance <= rounding]] = math.inf
        return y

    @cached_property
    def _sorted_poles(self) -> np.ndarray:
        poles = Poles(self.curve)
        return np.sort(poles.placed() if poles.count() <= MOST_POLES else self.curve.survey.poles)
