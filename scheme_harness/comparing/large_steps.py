"""Up to which step a method's run from the problem's start keeps the qualities of the true solution.

The step is raised by a constant factor until every quality is lost. The step at which each is first lost is then
found by bisection. The runs are in float64.
"""

import math
import time
from collections.abc import Sequence
from contextlib import suppress
from functools import partial

import numpy as np

from reference_solutions.continuation import Continuation
from reference_solutions.whole_span import WholeSpan

from ..analysis.stability.equilibrium import equilibrium_of
from ..inputs.candidate import Candidate
from ..inputs.inequalities import texts_of_inequalities
from ..integration.runs import Runner
from ..integration.trajectory import LONGEST_STEP_IN_SPANS, trajectory_of
from ..support.bisection import bisect
from ..support.short_numbers import two_digits
from .integrators import Integrator
from .qualities import MAX_STEPS, GivenUp, Qualities, Trial
from .records import EQUILIBRIUM, FINITE, LargeSteps, LargestSteps

CLAIMS = ("positive", "stable", "bounded")  # A scheme that claims one of these is built for large steps.
FIRST_STEP = 0.25  # The scan begins at this share of the solution's shortest time scale.
STEP_RATIO = 1.5  # Each step of the scan is this many times the last.
STEP_TOLERANCE = 2e-3  # The largest step is found to this relative error.
MAX_DESCENTS = 12  # Below a first step that loses a quality, so many shorter ones are tried.
SECONDS = 2.5  # Each of the three stages of one method's scan ends after this time.


def is_built_for_large_steps(schemes: Sequence[Candidate]) -> bool:
    return any(each.claims.get(key) for each in schemes for key in CLAIMS)


def large_steps_of(
    schemes: Sequence[Candidate], integrators: Sequence[Integrator], reference: WholeSpan, near: Continuation
) -> LargeSteps | None:
    """None if there is nothing to look for. An adaptive method has no step of its own, and is left out."""
    if reference.poles or reference.ends_at is not None:
        return None
    if not ((equilibrium := equilibrium_of(near)) or is_built_for_large_steps(schemes)):
        return None
    qualities = Qualities(schemes, reference, near, equilibrium)
    longest = qualities.duration * (LONGEST_STEP_IN_SPANS if equilibrium else 1 / 2)
    scale = min(abs(trajectory_of(near).scale), 1 / equilibrium.rates.fastest if equilibrium else math.inf, longest)
    count = math.ceil(math.log(longest / (FIRST_STEP * scale), STEP_RATIO)) + 1
    steps = sorted({two_digits(h) for h in np.geomspace(FIRST_STEP * scale, longest, count)})
    fixed = {each.name: each.runner for each in integrators if isinstance(each.runner, Runner)}
    return LargeSteps(
        methods=[_Scan(qualities, runner).result(name, steps) for name, runner in fixed.items()],
        longest=steps[-1],
        equilibrium=qualities.target.tolist() if equilibrium else None,
        is_on_continuum=bool(equilibrium and not equilibrium.is_isolated),
        bounds=texts_of_inequalities(qualities.bounds),
    )


class _Scan:
    """The runs of one method. A stage that runs out of time leaves what its runs have shown so far."""

    def __init__(self, qualities: Qualities, runner: Runner) -> None:
        self.qualities, self.runner, self.deadline = qualities, runner, 0.0
        self.trials: dict[float, Trial] = {}

    def result(self, name: str, steps: Sequence[float]) -> LargestSteps:
        for stage in (partial(self._ascend, steps), self._bisect, partial(self._fill_in, steps)):
            self.deadline = time.monotonic() + SECONDS
            with suppress(GivenUp):
                stage()
        lost = {quality: h for quality in self.qualities.names if (h := self._lost_at(quality)) < math.inf}
        kept = {quality: self._kept_until(quality) for quality in self.qualities.names}
        # Where only short runs come before one that stops, the equilibrium is not known to be missed at any of them.
        if EQUILIBRIUM in kept and not kept[EQUILIBRIUM] and lost.get(EQUILIBRIUM) == lost.get(FINITE):
            del kept[EQUILIBRIUM]
        stop = self.trials[lost[FINITE]].stop if FINITE in lost else ""
        return LargestSteps(name, kept, lost, max(self.trials, default=0), stop)

    def _keeps(self, quality: str, h: float) -> bool:
        """Only the equilibrium needs a long run. Raises GivenUp."""
        if h not in self.trials or quality not in self.trials[h].keeps:
            if time.monotonic() > self.deadline:
                raise GivenUp
            self.trials[h] = self.qualities.trial(self.runner, h, is_short=quality != EQUILIBRIUM)
        if quality not in self.trials[h].keeps:
            raise GivenUp
        return self.trials[h].keeps[quality]

    def _lost_at(self, quality: str) -> float:
        return min((h for h, each in self.trials.items() if each.keeps.get(quality) is False), default=math.inf)

    def _kept_until(self, quality: str) -> float:
        lost_at = self._lost_at(quality)
        return max((h for h, each in self.trials.items() if h < lost_at and each.keeps.get(quality)), default=0)

    def _ascend(self, steps: Sequence[float]) -> None:
        for h in steps:
            if not self._keeps(FINITE, h):
                return

    def _bisect(self) -> None:
        for quality in self.qualities.names:
            with suppress(GivenUp):
                self._narrow(quality)

    def _narrow(self, quality: str) -> None:
        for _ in range(MAX_DESCENTS):
            if self._lost_at(quality) < math.inf and not self._kept_until(quality):
                self._keeps(quality, self._lost_at(quality) / STEP_RATIO)
        if 0 < self._kept_until(quality) < self._lost_at(quality) < math.inf:
            bisect(partial(self._keeps, quality), self._kept_until(quality), self._lost_at(quality), STEP_TOLERANCE)

    def _fill_in(self, steps: Sequence[float]) -> None:
        """Follow the shorter steps to the equilibrium too, whose first runs were too short to get there."""
        reachable = (h for h in reversed(steps) if h * MAX_STEPS >= 2 * self.qualities.duration)
        for h in reachable if self.qualities.equilibrium else ():
            if h < self._kept_until(EQUILIBRIUM) and not self._keeps(EQUILIBRIUM, h):
                self._narrow(EQUILIBRIUM)
