"""The qualities of the true solution that a run at a large step may lose, and the test of one run for them."""

import math
from collections.abc import Sequence
from typing import NamedTuple, cast

import numpy as np

from reference_solutions.continuation import Continuation
from reference_solutions.expressions import FLOATS, function_of_all
from reference_solutions.references import NoReference
from reference_solutions.whole_span import WholeSpan

from ..analysis.stability.equilibrium import Equilibrium
from ..analysis.structure.positivity import flow_keeps_positive
from ..inputs.candidate import Candidate
from ..inputs.inequalities import Inequality
from ..integration.nodes import BlowUp, NoRealRoot, Run, RunTimeout, StepLimit
from ..integration.runs import MAX_TRACKING_ERROR, Runner
from .integrators import without_derivatives
from .records import BOUNDED, EQUILIBRIUM, FINITE, POSITIVE

MIN_STEPS = 256  # A run towards an equilibrium has at least this many steps.
MIN_STEPS_TO_MISS = 4096  # It has at least this many before it is said to miss the equilibrium.
MAX_STEPS = 2**17  # No run has more steps than this.
SHORT_RUN_STEPS = 2**12  # A short run has no more than this many. It may not get as far as the equilibrium.
SETTLING_TIME = 10  # The solution is taken to settle within its span and so many of its slowest time scales.
ARRIVAL_DISTANCE = 1e-3  # A run has arrived if its second half lies within this share of each unknown's size.
APPROACH = 0.9  # A run still approaches if its last quarter is nearer than this share of the quarter before.
ROUND_OFF = 1e-12  # A smaller excess, relative to the largest value so far, is round-off.
_STOPS: dict[type, str] = {BlowUp: "blows up", NoRealRoot: "finds no root"}


class GivenUp(Exception):
    """A run shows nothing: it is too slow, or has no starting values."""


class Trial(NamedTuple):
    keeps: dict[str, bool]
    """For each quality that the run can show. A run that stops has lost them all."""
    stop: str = ""
    """What it does then."""


class Qualities:
    def __init__(
        self, schemes: Sequence[Candidate], reference: WholeSpan, near: Continuation, equilibrium: Equilibrium | None
    ) -> None:
        self.reference, self.problem, self.equilibrium = reference, reference.ode, equilibrium
        x = np.linspace(reference.first, reference.trusted_until, MIN_STEPS)
        true = Run(x, reference.states(x))
        claims = [each.stated.claims if each.stated else each.claims for each in schemes]
        should_be_positive = any(each.get("positive") for each in claims) or flow_keeps_positive(near)
        self.is_positive = should_be_positive and _is_positive(true, reference.accuracy)
        claimed = dict.fromkeys(z for each in claims for z in cast(Sequence[Inequality], each.get("bounded", ())))
        in_unknowns = (each for each in claimed if each.margin.names <= {"x", *self.problem.symbols})
        self.bounds = [each for each in in_unknowns if self._obeys(true, [each], reference.accuracy)]
        asked = {FINITE: True, POSITIVE: self.is_positive, BOUNDED: self.bounds, EQUILIBRIUM: equilibrium}
        self.names = [name for name, is_asked in asked.items() if is_asked]
        self.target = np.array(equilibrium.state if equilibrium else true.states[-1], dtype=float)
        self._sizes = np.maximum(np.nanmax(abs(true.states), axis=0), abs(self.target))
        self._sizes[self._sizes == 0] = self._sizes.max() or 1
        settling = SETTLING_TIME / equilibrium.rates.slowest if equilibrium else 0
        self.duration = abs(reference.last - reference.first) + settling
        """The length of the interval on which the solution does all that it does."""

    def trial(self, runner: Runner, h: float, is_short: bool) -> Trial:
        """Raises GivenUp. A run that has yet to arrive at the equilibrium is repeated with more steps."""
        limit, steps = SHORT_RUN_STEPS if is_short else MAX_STEPS, max(MIN_STEPS, int(2 * self.duration / h))
        can_arrive = self.equilibrium is not None and steps <= limit
        while True:
            run = self._run(runner, h, min(steps, limit))
            if run.stop:
                sign = "turns negative and " if self.is_positive and not _is_positive(run) else ""
                return Trial(dict.fromkeys(self.names, False), sign + _STOPS.get(type(run.failure), "stops"))
            arrives = self._arrives(run, is_final=steps >= self._patience) if can_arrive else None
            if arrives is not None or not can_arrive:
                keeps = {FINITE: True, POSITIVE: _is_positive(run), BOUNDED: self._obeys(run, self.bounds)}
                keeps |= {} if arrives is None else {EQUILIBRIUM: arrives}
                return Trial({name: keeps[name] for name in self.names if name in keeps})
            steps, limit = min(4 * steps, self._patience), MAX_STEPS

    @property
    def _patience(self) -> int:
        """A nonstandard step advances by no more than about the fastest time scale, however long it is."""
        assert self.equilibrium
        return min(max(MIN_STEPS_TO_MISS, int(2 * self.duration * self.equilibrium.rates.fastest)), MAX_STEPS)

    def _run(self, runner: Runner, h: float, steps: int) -> Run:
        """It takes so many steps; but it goes beyond the span only towards an equilibrium."""
        first, last = self.reference.first, self.reference.last
        is_within_span = not self.equilibrium and steps * h >= abs(last - first)
        try:
            run, _ = runner.run(
                math.copysign(h, last - first), *((last, MAX_STEPS) if is_within_span else (None, steps))
            )
        except NoReference:
            raise GivenUp from None
        if isinstance(run.failure, StepLimit | RunTimeout):
            raise GivenUp
        return without_derivatives(run, self.problem)

    def _arrives(self, run: Run, is_final: bool) -> bool | None:
        """None if only a longer run can tell. On a continuum of equilibria every method ends a little beside the true
        one, and so must only come to rest near it."""
        assert self.equilibrium
        is_isolated, half = self.equilibrium.is_isolated, run.states[len(run.x) // 2 :]
        with np.errstate(all="ignore"):
            distances = (abs(half - (self.target if is_isolated else half[-1])) / self._sizes).max(axis=1)
            is_near = is_isolated or abs(half[-1] - self.target).max() < MAX_TRACKING_ERROR * self._sizes.max()
        if distances.max() < ARRIVAL_DISTANCE:
            return bool(is_near)
        earlier, later = (each.max() for each in np.array_split(distances, 2))
        return bool(is_near and later < APPROACH * earlier) if is_final else None

    def _obeys(self, run: Run, bounds: Sequence[Inequality], noise: float = 0) -> bool:
        sides = function_of_all(
            [z for each in bounds for z in (each.smaller, each.larger)], ["x", *self.problem.symbols], FLOATS
        )
        try:
            values = np.array(
                [sides(*node) for node in np.column_stack([run.x, run.states]).tolist()] if bounds else [[]]
            )
        except (ArithmeticError, ValueError):
            return False
        with np.errstate(all="ignore"):
            sizes = np.maximum.accumulate(abs(values[:, ::2]) + abs(values[:, 1::2]))
            return bool((values[:, ::2] - values[:, 1::2] <= (ROUND_OFF * len(run.x) ** 0.5 + noise) * sizes).all())


def _is_positive(run: Run, noise: float = 0) -> bool:
    """A value may be 0, as it often is at the start, or when it has decayed."""
    return bool((run.states >= -(ROUND_OFF + noise) * np.maximum.accumulate(abs(run.states))).all())
