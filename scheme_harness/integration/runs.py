"""Runs of a scheme from its problem's start at a given step size, and their errors over the whole span."""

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
from reference_solutions.whole_span import MAX_STEPS, WholeSpan, chordal_errors

from .nodes import FLOAT64, MANY_DIGITS, Precision, PrecisionError, Run, StepLimit, concatenate_runs
from .stepper import Start, Stepper

END_TOLERANCE = 1e-12  # A node that lies beyond an end by this fraction of the span still counts as within it.
START_DIGITS = 20  # A run in floats starts from values that were computed in this many digits.
CHECK_DIGITS = 40  # A run is repeated in this many digits to tell what round-off has done to it.
MAX_CHECKED_STEPS = 2**14  # That is done for up to this many steps of one unknown, and for fewer of a system.
MIN_SECONDS = 1e-7  # No run counts as quicker than this.
MAX_TRACKING_ERROR = 0.1  # A scheme whose chordal error is above this no longer follows the solution.


def _true_state(ode: System, x: mpf) -> list[mpf]:
    """The solution in the working precision; or beyond a stiff interval, by Radau's method. Raises NoReference."""
    try:
        return precise_state(ode, x)
    except NoReference:
        reference = WholeSpan(ode.until(float(x)), MAX_STEPS)
        if not reference.is_stiff or reference.trusted_until != reference.last:
            raise
        return list(map(mpf, reference.states(np.array([float(x)]))[0].tolist()))


class Runner:
    """Runs a scheme on a problem. The starting values of a multistep scheme are those of the true solution."""

    def __init__(self, stepper: Stepper, ode: System) -> None:
        self.stepper, self.ode = stepper, ode
        self.checked_steps = MAX_CHECKED_STEPS // len(ode.unknowns) ** 2
        """The count of steps that take well under a second in many digits."""
        self._state = cache(lambda solver, x, _digits: solver(ode, x))

    def parts(self, h: mpf, until: mpf | None, most_steps: int, precision: Precision = FLOAT64) -> Iterator[Run]:
        """A run in the working precision, in parts. h has the sign of the span. Without `until`, the run takes
        `most_steps` wherever x goes. Raises NoReference if there are no starting values."""
        start, nodes, steps = self._start(h), 0, most_steps
        if until is not None:
            steps = int((until - start.x) / h * (1 + END_TOLERANCE)) if self.stepper.is_uniform else most_steps + 1
        for part in self.stepper.parts(start, min(steps, most_steps) + 1, precision, until):
            nodes += len(part.x)
            hits_limit = min(steps, nodes) > most_steps and not part.failure
            yield (
                part._replace(failure=StepLimit("reached the limit on steps at", x=part.x[-1])) if hits_limit else part
            )

    def _start(self, h: mpf) -> Start:
        def curve(x: mpf) -> list[Number]:
            """Beyond the starting values, the curve only gives guesses, and x may lie past a singularity."""
            try:
                return states[abscissae.index(x)] if x in abscissae else self._state(precise_state, x, mpmath.mp.dps)
            except NoReference:
                return states[-1]

        first, _ = self.ode.precise_span()
        abscissae = [first + k * h for k in range(self.stepper.starts)]
        states = [self._state(_true_state, x, mpmath.mp.dps) for x in abscissae]
        return Start(curve, first, h, max(map(abs, self.ode.precise_initial())) or 1)

    def run(self, h: float, until: float | None, most_steps: int, digits: int | None = None) -> tuple[Run, float]:
        """A run that is computed in float64 or in so many digits, and rounded to floats; and the time of its steps."""
        with mpmath.workdps(digits or START_DIGITS):
            began, end = self.stepper.seconds, None if until is None else mpf(until)
            run = concatenate_runs(list(self.parts(mpf(repr(h)), end, most_steps, MANY_DIGITS if digits else FLOAT64)))
        with np.errstate(all="ignore"):  # NumPy 1 warns of an mpf that no float holds.
            run = run._replace(x=run.x.astype(float), states=run.states.astype(float))
        return run, max(self.stepper.seconds - began, MIN_SECONDS)

    def without_round_off(self, h: float, until: float | None, most_steps: int) -> Run | None:
        """The run in many digits. None for a Python scheme that computes in floats alone."""
        run, _ = self.run(h, until, most_steps, CHECK_DIGITS)
        return None if isinstance(run.failure, PrecisionError) else run


class Errors(NamedTuple):
    """The errors of a run at the nodes where the reference is trusted."""

    x: np.ndarray
    chordal: np.ndarray
    """At each node, the largest |y − true|/√((1 + y²)(1 + true²)) among the unknowns, each in its own unit."""
    chi: float
    """The relative root mean square error χ = ‖y − true‖/‖true‖."""
    lost_at: float | None
    """Where the run first leaves the solution, with each unknown measured against its own size."""

    @property
    def largest(self) -> float:
        return float(self.chordal.max(initial=0))


def errors_of(run: Run, reference: WholeSpan) -> Errors:
    true = reference.states(run.x)
    is_trusted = reference.fraction(run.x) <= reference.fraction(reference.trusted_until) + END_TOLERANCE
    known = is_trusted & ~np.isnan(true).any(axis=1)
    x, states, true = run.x[known], run.states[known], true[known]
    with np.errstate(all="ignore"):
        errors = (states - true) / reference.size
        scale = abs(errors).max(initial=0) or 1  # The squares of a run that blows up would overflow.
        chi = float(scale * np.linalg.norm(errors / scale) / (np.linalg.norm(true / reference.size) or 1))
    is_lost = chordal_errors(states, true, reference.sizes) > MAX_TRACKING_ERROR
    lost_at = float(x[is_lost.argmax()]) if is_lost.any() else None
    return Errors(x, chordal_errors(states, true, reference.units), math.inf if math.isnan(chi) else chi, lost_at)
