"""A scheme from its problem's start at a given step, and its errors. A run that stops keeps what it has."""

import math
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import mpmath
import numpy as np
from mpmath import mpf

from reference_solutions import whole_span
from reference_solutions.continuation import precise_state
from reference_solutions.expressions import Number
from reference_solutions.ode import System
from reference_solutions.references import NoReference
from reference_solutions.whole_span import WholeSpan, chordal_errors

from .nodes import FLOAT64, MANY_DIGITS, OutOfSteps, Precision, Run, WrongNumbers, joined
from .stepper import Start, Stepper

# A step that misses the end by this share of the way still counts.
ROUNDING = 1e-12
# A run in floats starts from values of so many digits.
START_DIGITS = 20
# A run is repeated in so many digits to tell what round-off has done to it.
CHECK_DIGITS = 40
# That is done for up to so many steps of one unknown, and fewer of a system.
CHECKED_STEPS = 2**14
# No run counts as quicker than these seconds.
TICK = 1e-7
# A chordal error above this means that the scheme follows another curve.
LOST = 0.1


def _true_state(ode: System, x: mpf) -> list[mpf]:
    """In the working precision; or past a stiff stretch, as Radau's method finds it. Raises NoReference."""
    try:
        return precise_state(ode, x)
    except NoReference:
        reference = WholeSpan(ode.until(float(x)), whole_span.MAX_STEPS)
        if not reference.is_stiff or reference.trusted_until != reference.last:
            raise
        return list(map(mpf, reference.states(np.array([float(x)]))[0].tolist()))


class Runner:
    """Starting values beyond the first are the true solution's."""

    def __init__(self, stepper: Stepper, ode: System) -> None:
        self.stepper, self.ode = stepper, ode
        self._true = cache(lambda x, _digits: _true_state(ode, x))
        self._guide = cache(lambda x, _digits: precise_state(ode, x))

    def parts(self, h: mpf, until: mpf | None, most_steps: int, precision: Precision = FLOAT64) -> Iterator[Run]:
        """In the working precision. h has the sign of the span. Without `until` it takes the `most_steps`, wherever x
        goes. Raises NoReference if there is no start."""
        start, nodes, steps = self._start(h), 0, most_steps
        if until is not None:
            steps = int((until - start.x) / h * (1 + ROUNDING)) if self.stepper.is_uniform else most_steps + 1
        for part in self.stepper.parts(start, min(steps, most_steps) + 1, precision, until):
            nodes += len(part.x)
            if steps > most_steps and nodes > most_steps and not part.failure:
                yield part._replace(failure=OutOfSteps("reached the limit on steps at", x=part.x[-1]))
            else:
                yield part

    def _start(self, h: mpf) -> Start:
        def curve(x: mpf) -> list[Number]:
            """Beyond the start it only guides an iteration, and may lie past a singularity."""
            try:
                return starts[places.index(x)] if x in places else self._guide(x, mpmath.mp.dps)
            except NoReference:
                return starts[-1]

        first, _ = self.ode.precise_span()
        places = [first + k * h for k in range(self.stepper.starts)]
        starts = [self._true(x, mpmath.mp.dps) for x in places]
        return Start(curve, first, h, max(map(abs, self.ode.precise_initial())) or 1)

    def run(self, h: float, until: float | None, most_steps: int, digits: int | None = None) -> tuple[Run, float]:
        """Computed in float64 or in so many digits, and returned in floats; and the seconds of its steps alone."""
        with mpmath.workdps(digits or START_DIGITS):
            began, end = self.stepper.seconds, None if until is None else mpf(until)
            run = joined(list(self.parts(mpf(repr(h)), end, most_steps, MANY_DIGITS if digits else FLOAT64)))
        with np.errstate(all="ignore"):  # NumPy 1 warns of an mpf that no float holds
            run = run._replace(x=run.x.astype(float), states=run.states.astype(float))
        return run, max(self.stepper.seconds - began, TICK)

    @property
    def checked_steps(self) -> int:
        """So many take well under a second in many digits."""
        return CHECKED_STEPS // len(self.ode.unknowns) ** 2

    def without_round_off(self, h: float, until: float | None, most_steps: int) -> Run | None:
        """None for a function that computes in floats alone."""
        run, _ = self.run(h, until, most_steps, CHECK_DIGITS)
        return None if isinstance(run.failure, WrongNumbers) else run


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


def errors_of(run: Run, reference: WholeSpan) -> Errors:
    true = reference.states(run.x)
    is_trusted = reference.fraction(run.x) <= reference.fraction(reference.trusted_until) + ROUNDING
    known = is_trusted & ~np.isnan(true).any(axis=1)
    states, true = run.states[known], true[known]
    with np.errstate(all="ignore"):
        misses = (states - true) / reference.size
        scale = abs(misses).max(initial=0) or 1  # the squares of a run that blows up would overflow
        chi = float(scale * np.linalg.norm(misses / scale) / (np.linalg.norm(true / reference.size) or 1))
    x, lost = run.x[known], chordal_errors(states, true, reference.sizes) > LOST
    chordal = chordal_errors(states, true, reference.units)
    return Errors(x, chordal, math.inf if math.isnan(chi) else chi, float(x[lost.argmax()]) if lost.any() else None)
