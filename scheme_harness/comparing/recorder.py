"""Records a run part by part, and holds only what is asked for, so that a long run takes little memory."""

from itertools import pairwise

import numpy as np

from reference_solutions.expressions import Number

from ..integration.nodes import FLOAT64, MANY_DIGITS, Run, concatenate_runs
from ..measures import poles_among

INTERPOLATION_NODES = 8  # A point between nodes lies on a polynomial through up to this many.
MAX_CORRECTION = 0.05  # An interpolant that its last node changes by a larger share is no better than a straight line.
STEP_ROUNDING = 1e-9  # A point within this share of a step from a node lies on that node.
MAX_SKETCH_NODES = 20_000  # A sketch with more nodes loses every other one.
MAX_POLES = 10**6  # No more poles than this are recorded.


class Recorder:
    """It records every node, or else the states at the points `at`. The run goes in the direction of the sign of h."""

    def __init__(self, at: np.ndarray | None, h: float) -> None:
        self.at, self.direction, self.node_count = at, np.sign(h), 0
        self._parts: list[Run] = []
        self.poles: list[Number] = []
        self.tail = self._sketch = Run(np.empty(0), np.empty(0))
        """The last few nodes, and why the run stopped."""
        self.pending = [] if at is None else sorted(range(len(at)), key=lambda k: -self.direction * at[k])
        """The indices of the points that the run has not reached, with the nearest last."""
        self._states_at: dict[int, np.ndarray] = {}
        self._stride = 1

    def add(self, part: Run) -> None:
        recent = concatenate_runs([self.tail, part]) if self.node_count else part
        if self.at is None:
            self._parts.append(part)
        unsearched = _nodes(recent, slice(max(len(self.tail.x) - 3, 0), None))  # A pole shows on four nodes.
        self.poles += poles_among(unsearched.x, unsearched.states).tolist()[: MAX_POLES - len(self.poles)]
        self._interpolate_until(recent, recent.x[-INTERPOLATION_NODES // 2 :][0])
        sample = _nodes(part, slice(-self.node_count % self._stride, None, self._stride))
        self._sketch = concatenate_runs([self._sketch, sample]) if self.node_count else sample
        if len(self._sketch.x) > MAX_SKETCH_NODES:
            self._sketch, self._stride = _nodes(self._sketch, slice(None, None, 2)), 2 * self._stride
        self.node_count += len(part.x)
        self.tail = _nodes(recent, slice(-INTERPOLATION_NODES, None))

    def finish(self) -> None:
        """Take the points up to the last node, for which no further nodes will come."""
        last = self.tail.x[-1]
        rounding = STEP_ROUNDING * self.last_step + self.direction * _rounding(last, self.tail.x)
        self._interpolate_until(self.tail, last + rounding)

    def _interpolate_until(self, recent: Run, until: Number) -> None:
        while self.at is not None and self.pending and (until - self.at[self.pending[-1]]) * self.direction >= 0:
            k = self.pending.pop()
            self._states_at[k] = _state_at(self.at[k], recent, self.direction)

    @property
    def last_step(self) -> Number:
        return self.tail.x[-1] - self.tail.x[-2:][0]

    @property
    def sketch(self) -> Run:
        """Enough evenly chosen nodes for a picture, and the last node."""
        return concatenate_runs([self._sketch, _nodes(self.tail, slice(-1, None))])

    @property
    def result(self) -> Run:
        """Every node; or the points that the run has reached, in the order in which they were asked for."""
        if self.at is None:
            return concatenate_runs(self._parts)
        reached = sorted(self._states_at)
        states = np.array([self._states_at[k] for k in reached])
        return Run(self.at[reached], states.reshape(-1, self.tail.states.shape[1]))


def _nodes(run: Run, chosen: slice) -> Run:
    return run._replace(x=run.x[chosen], states=run.states[chosen])


def _rounding(x: Number, nodes: np.ndarray) -> Number:
    return 4 * (FLOAT64 if nodes.dtype == float else MANY_DIGITS).eps * abs(x)


def _state_at(x: Number, run: Run, direction: float) -> np.ndarray:
    after = int(np.searchsorted(run.x * direction, x * direction))
    window = np.arange(max(after - INTERPOLATION_NODES, 0), min(after + INTERPOLATION_NODES, len(run.x)))
    nearest = window[np.argsort(abs(run.x[window] - x))][:INTERPOLATION_NODES]
    nodes, states = run.x[nearest], run.states[nearest]
    if abs(nodes[0] - x) <= _rounding(x, nodes) or len(nodes) < 2:
        return states[0]
    return np.array([interpolate(nodes, y, x) for y in states.T])


def interpolate(nodes: np.ndarray, y: np.ndarray, x: Number) -> Number:
    """The value at x, from nodes in the order of their distance from x.

    Lagrange's polynomials of rising degree interpolate y, and also 1/y, which is smooth at a pole. The polynomial that
    its last node changes least is taken.

    >>> nodes = np.array([0.9, 1.2, 0.7, 1.4])
    >>> round(float(interpolate(nodes, 1 / (1 - nodes), 0.99)), 9)
    100.0
    """

    def lagrange(values: np.ndarray, count: int) -> Number:
        others = [np.delete(nodes[:count], k) for k in range(count)]
        return sum(values[k] * np.prod((x - others[k]) / (nodes[k] - others[k])) for k in range(count))

    best, least = lagrange(y, 2), MAX_CORRECTION
    for values in (y, 1 / y) if y.all() else (y,):
        for old, new in pairwise(lagrange(values, count) for count in range(2, len(nodes) + 1)):
            size = max(abs(new), abs(y[0])) if values is y else abs(new)
            if new and (correction := abs(new - old) / size) < least:
                best, least = new if values is y else 1 / new, correction
    return best
