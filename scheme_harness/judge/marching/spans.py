"""A scheme over a whole span at a given step, and its errors there. A run that stops keeps what it has."""

import math
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import mpmath
import numpy as np
from mpmath import mpf

from reference_solutions.continuation import precise_state
from reference_solutions.expressions import Number
from reference_solutions.ode import System
from reference_solutions.references import NoReference
from reference_solutions.whole_span import WholeSpan, chordal_errors

from ...inputs.relations import UNIFORM, Equations
from ...support.mpfr import to_mpf
from .functions import Caller, right_side_for
from .ladders import LOST
from .method import FLOAT64, Nodes, NoResult, Precision, nodes_of
from .stencils import BLEW_UP, Pair

# The nodes of a part of a run.
PART = 8192
# A step that misses the end by this share of the way still counts.
ROUNDING = 1e-12
# A run in floats starts from values of so many digits.
START_DIGITS = 20
# No run counts as quicker than these seconds.
TICK = 1e-7
STALLED, STEP_LIMIT = "stopped advancing", "reached the limit on steps"


class Part(NamedTuple):
    """Of a run; or the whole."""

    x: np.ndarray
    states: np.ndarray
    stop: str = ""
    """Why the run ends here, if that is early."""


class Runner:
    """Runs one scheme from its problem's start. Starting values beyond the first are the true solution's."""

    def __init__(self, scheme: Equations | Caller, ode: System, rhs_of: System | None = None) -> None:
        """A function gets its right side in the terms of `rhs_of`, if that is another statement of the equation."""
        self.scheme, self.ode, self._rhs_of = scheme, ode, rhs_of or ode
        self._pair = Pair(scheme, ode.top_order) if isinstance(scheme, Equations) else None
        self._starts = scheme.scheme_width - 1 if isinstance(scheme, Equations) else ode.top_order
        self._true = cache(lambda x, _digits: precise_state(ode, x))

    @property
    def is_uniform(self) -> bool:
        return not isinstance(self.scheme, Equations) or self.scheme.lattice is UNIFORM

    def parts(self, h: mpf, until: mpf, most_steps: int, precision: Precision = FLOAT64) -> Iterator[Part]:
        """In the working precision. h has the sign of the span. Raises NoReference if there is no start."""
        first, _ = self.ode.precise_span()
        steps = int((until - first) / h * (1 + ROUNDING)) if self.is_uniform else most_steps + 1
        places = [first + k * h for k in range(max(self._starts, self._pair.width if self._pair else 0))]
        start = [self._true(x, mpmath.mp.dps) for x in places[: self._starts]]
        if self._pair is None:
            found = iter([self._of_function(float(first) + float(h) * np.arange(min(steps, most_steps) + 1), start)])
        else:
            found = self._of_equations(self._pair, places, min(steps, most_steps) + 1, until, precision)
        nodes, before = 0, -math.inf
        for x, states, stop in found:
            ways = x.astype(float) * float(mpmath.sign(h))
            if not self.is_uniform and len(stalled := np.flatnonzero(np.diff(ways, prepend=before) <= 0)):
                last = ways[stalled[0] - 1] if stalled[0] else before
                yield Part(
                    x[: stalled[0]], states[: stalled[0]], f"{STALLED} at x = {last * float(mpmath.sign(h)):.6g}"
                )
                return
            nodes, before = nodes + len(x), ways[-1] if len(x) else before
            is_limited = steps > most_steps and nodes > most_steps
            yield Part(x, states, stop or (f"{STEP_LIMIT} at x = {float(x[-1]):.6g}" if is_limited else ""))

    def _of_equations(
        self, pair: Pair, places: list[mpf], count: int, until: mpf, precision: Precision
    ) -> Iterator[Part]:
        def curve(x: mpf) -> list[Number]:
            """Beyond the start it only guides an iteration, and may lie past a singularity."""
            try:
                return self._true(x, mpmath.mp.dps)
            except NoReference:
                return self._true(places[self._starts - 1], mpmath.mp.dps)

        size = max(map(abs, self.ode.precise_initial())) or 1
        for (x, y), stop in pair.parts(curve, places, max(size, 1), count, until, precision, PART):
            if precision is not FLOAT64:
                x, y = list(map(to_mpf, x)), list(map(to_mpf, y))
            yield Part(np.array(x, precision.dtype), np.array(y, precision.dtype).reshape(-1, len(pair.symbols)), stop)

    def _of_function(self, x: np.ndarray, start: list[list[mpf]]) -> Part:
        assert isinstance(self.scheme, Caller)
        nodes, stop = nodes_of(x[: len(start)], FLOAT64.array(start)), ""
        try:
            nodes = self.scheme(FLOAT64, right_side_for(self._rhs_of, FLOAT64), x, nodes.y)
        except NoResult as error:
            nodes, stop = error.so_far if error.so_far and len(error.so_far.x) else nodes, str(error)
        return _without_overflow(nodes, stop)

    def run(self, h: float, until: float, most_steps: int) -> tuple[Part, float]:
        """In floats; and the seconds of its steps alone."""

        def clock() -> float:
            return self.scheme.spent if isinstance(self.scheme, Caller) else self._pair.seconds if self._pair else 0

        with mpmath.workdps(START_DIGITS):
            began = clock()
            parts = list(self.parts(mpf(repr(h)), mpf(until), most_steps))
            seconds = max(clock() - began, TICK)
        return joined(parts), seconds


def _without_overflow(nodes: Nodes, stop: str) -> Part:
    """An infinite value between finite ones is a pole."""
    count = int(np.flatnonzero(np.isfinite(nodes.states).all(axis=1)).max(initial=0)) + 1
    overflow = f"{BLEW_UP} after x = {nodes.x[count - 1]:.6g}" * (count < len(nodes.x))
    return Part(nodes.x[:count], nodes.states[:count], overflow or stop)


def joined(parts: list[Part]) -> Part:
    return Part(
        np.concatenate([each.x for each in parts]), np.concatenate([each.states for each in parts]), parts[-1].stop
    )


class Errors(NamedTuple):
    """At the nodes where the reference is trusted."""

    x: np.ndarray
    chordal: np.ndarray
    chi: float
    lost_at: float | None
    """Where the scheme first follows another curve, by the measure of that curve's own size."""

    @property
    def largest(self) -> float:
        return float(self.chordal.max(initial=0))


def errors_of(run: Part, reference: WholeSpan) -> Errors:
    true = reference.states(run.x)
    known = (reference.way(run.x) <= reference.way(reference.trusted_until) + ROUNDING) & ~np.isnan(true).any(axis=1)
    states, true = run.states[known], true[known]
    with np.errstate(all="ignore"):
        misses = (states - true) / reference.size
        scale = abs(misses).max(initial=0) or 1  # the squares of a run that blows up would overflow
        chi = float(scale * np.linalg.norm(misses / scale) / (np.linalg.norm(true / reference.size) or 1))
    x, lost = run.x[known], chordal_errors(states, true, reference.sizes) > LOST
    chordal = chordal_errors(states, true, reference.units)
    return Errors(x, chordal, math.inf if math.isnan(chi) else chi, float(x[lost.argmax()]) if lost.any() else None)
