"""Up to which step a method's run from the problem's start keeps the qualities of the true solution.

The step is raised by a constant factor until each quality is lost, and the step at which it is lost is then found by
bisection. The runs are in float64.
"""

import math
import time
from collections.abc import Sequence
from contextlib import suppress
from functools import cache, partial
from typing import NamedTuple, cast

import numpy as np

from reference_solutions.continuation import Continuation
from reference_solutions.expressions import FLOATS, function_of_all
from reference_solutions.references import NoReference
from reference_solutions.whole_span import WholeSpan

from ..analysis.stability.equilibrium import Equilibrium, equilibrium_of
from ..analysis.structure.positivity import flow_keeps_positive
from ..inputs.candidate import Candidate
from ..inputs.inequalities import Inequality, texts_of_inequalities
from ..integration.nodes import BlowUp, NoRealRoot, Run, RunTimeout, StepLimit
from ..integration.runs import MAX_TRACKING_ERROR, Runner
from ..integration.trajectory import LONGEST_STEP_IN_SPANS, trajectory_of
from ..support.bisection import bisect
from .integrators import Integrator, without_derivatives
from .records import BOUNDED, EQUILIBRIUM, FINITE, POSITIVE, LargeSteps, LargestSteps

CLAIMS = ("positive", "stable", "bounded")  # A scheme that claims one of these is built for large steps.
STEP_RATIO = 1.5  # Each step of the scan is this many times the last.
STEP_TOLERANCE = 2e-3  # The largest step is found to this relative error.
MIN_STEPS = 256  # A run towards an equilibrium has at least this many steps.
MIN_STEPS_TO_MISS = 4096  # It has at least this many before it is said to miss the equilibrium.
MAX_STEPS = 2**17  # No run has more steps than this.
MAX_FIRST_STEPS = 2**12  # The scan begins at a step that takes no more than this many, and goes down only if it fails.
SETTLING_TIME = 10  # The solution is taken to settle within its span and so many of its slowest time scales.
ARRIVAL_DISTANCE = 1e-3  # A run has arrived if its second half lies within this share of each unknown's size.
APPROACH = 0.9  # A run still approaches if its last quarter is nearer than this share of the quarter before.
ROUND_OFF = 1e-12  # A smaller excess, relative to the largest value so far, is round-off.
SECONDS = 2.5  # The scan of one method ends after this time.
_STOPS: dict[type, str] = {BlowUp: "blows up", NoRealRoot: "finds no root"}


class _GivenUp(Exception):
    """A run shows nothing: it is too slow, or has no starting values."""


class _Wanted(NamedTuple):
    """The qualities that the true solution has."""

    is_positive: bool
    bounds: Sequence[Inequality]
    equilibrium: Equilibrium | None

    @property
    def qualities(self) -> list[str]:
        return [FINITE, *(name for name, has in zip((POSITIVE, BOUNDED, EQUILIBRIUM), self, strict=True) if has)]


def is_built_for_large_steps(schemes: Sequence[Candidate]) -> bool:
    return any(each.claims.get(key) for each in schemes for key in CLAIMS)


class LargeStepStudy:
    def __init__(self, schemes: Sequence[Candidate], reference: WholeSpan, continuation: Continuation) -> None:
        self.reference, self.problem, self.length = reference, reference.ode, reference.last - reference.first
        is_regular = not reference.poles and reference.ends_at is None
        equilibrium = equilibrium_of(continuation) if is_regular else None
        self.applies = is_regular and bool(equilibrium or is_built_for_large_steps(schemes))
        if not self.applies:
            return
        x = np.linspace(reference.first, reference.trusted_until, MIN_STEPS)
        true, claims = (
            Run(x, reference.states(x)),
            [each.stated.claims if each.stated else each.claims for each in schemes],
        )
        is_positive = any(each.get("positive") for each in claims) or flow_keeps_positive(continuation)
        bounds = dict.fromkeys(z for each in claims for z in cast(Sequence[Inequality], each.get("bounded", ())))
        obeyed = [
            z
            for z in bounds
            if z.margin.names <= {"x", *self.problem.symbols} and self._obeys(true, [z], reference.accuracy)
        ]
        self.wanted = _Wanted(is_positive and _is_positive(true, reference.accuracy), obeyed, equilibrium)
        self.target = np.array(equilibrium.state if equilibrium else true.states[-1], dtype=float)
        self.sizes = np.maximum(np.nanmax(abs(true.states), axis=0), abs(self.target))
        self.sizes[self.sizes == 0] = self.sizes.max() or 1
        self.shortest = abs(trajectory_of(continuation).scale) / 4
        self.duration, self.longest = abs(self.length), abs(self.length) / 2
        if equilibrium:
            self.shortest = min(self.shortest, 1 / (4 * equilibrium.rates.fastest))
            self.duration += SETTLING_TIME / equilibrium.rates.slowest
            self.longest = LONGEST_STEP_IN_SPANS * self.duration

    def of(self, integrators: Sequence[Integrator]) -> LargeSteps:
        """An adaptive method has no step of its own, and is left out."""
        equilibrium = self.wanted.equilibrium
        return LargeSteps(
            methods=[self._scan(each.name, each.runner) for each in integrators if isinstance(each.runner, Runner)],
            longest=self._steps()[-1],
            equilibrium=self.target.tolist() if equilibrium else None,
            is_on_continuum=bool(equilibrium and not equilibrium.is_isolated),
            bounds=texts_of_inequalities(self.wanted.bounds),
        )

    def _steps(self) -> list[float]:
        first = min(max(self.shortest, self.duration / MAX_FIRST_STEPS), self.longest / STEP_RATIO)
        count = math.ceil(math.log(self.longest / first, STEP_RATIO)) + 1
        return sorted({float(f"{h:.1e}") for h in np.geomspace(first, self.longest, count)})

    def _scan(self, name: str, runner: Runner) -> LargestSteps:
        def keeps(quality: str, h: float) -> bool:
            return quality not in lost_at(h)

        @cache
        def lost_at(h: float) -> set[str]:
            if time.monotonic() > deadline:
                raise _GivenUp
            qualities, stops[h] = self._lost(runner, h)
            return qualities

        deadline, tried, stops = time.monotonic() + SECONDS, 0.0, dict[float, str]()
        kept, lost = dict.fromkeys(self.wanted.qualities, 0.0), dict[str, float]()
        with suppress(_GivenUp):
            for h in self._steps():
                lost = dict.fromkeys(lost_at(h), h) | lost
                kept, tried = {quality: kept[quality] if quality in lost else h for quality in kept}, h
                if len(lost) == len(kept):
                    break
        deadline = time.monotonic() + SECONDS
        for quality in sorted(lost, key=lost.__getitem__):
            with suppress(_GivenUp):
                while not kept[quality] and self.duration / (h := lost[quality] / STEP_RATIO**2) < MAX_STEPS:
                    (kept if keeps(quality, h) else lost)[quality] = h
                if kept[quality]:
                    kept[quality], lost[quality] = bisect(
                        partial(keeps, quality), kept[quality], lost[quality], STEP_TOLERANCE
                    )
        stop = stops[lost[FINITE]] if FINITE in lost else ""
        return LargestSteps(name, kept, {quality: lost[quality] for quality in kept if quality in lost}, tried, stop)

    def _lost(self, runner: Runner, h: float) -> tuple[set[str], str]:
        """The qualities that a run lacks, which are all if it stops; and then what it does. A run that has yet to
        arrive is repeated with more steps."""
        equilibrium, steps = self.wanted.equilibrium, max(MIN_STEPS, int(2 * self.duration / h))
        # A nonstandard step advances by no more than about the fastest time scale, however long it is.
        patience = (
            min(max(MIN_STEPS_TO_MISS, int(2 * self.duration * equilibrium.rates.fastest)), MAX_STEPS)
            if equilibrium
            else 0
        )
        while True:
            run = self._run(runner, h, min(steps, MAX_STEPS))
            if run.stop:
                sign = "turns negative and " if self.wanted.is_positive and not _is_positive(run) else ""
                return {*self.wanted.qualities}, sign + _STOPS.get(type(run.failure), "stops")
            arrives = self._arrives(run, is_final=steps >= patience) if equilibrium else True
            if arrives is not None:
                kept = {
                    POSITIVE: _is_positive(run),
                    BOUNDED: self._obeys(run, self.wanted.bounds),
                    EQUILIBRIUM: arrives,
                }
                return {quality for quality in self.wanted.qualities if not kept.get(quality, True)}, ""
            steps = min(4 * steps, patience)

    def _run(self, runner: Runner, h: float, steps: int) -> Run:
        """Towards an equilibrium it takes so many steps, and otherwise it covers the span."""
        until = None if self.wanted.equilibrium else self.reference.last
        try:
            run, _ = runner.run(math.copysign(h, self.length), until, MAX_STEPS if until is not None else steps)
        except NoReference:
            raise _GivenUp from None
        if isinstance(run.failure, StepLimit | RunTimeout):
            raise _GivenUp
        return without_derivatives(run, self.problem)

    def _arrives(self, run: Run, is_final: bool) -> bool | None:
        """None if only a longer run can tell. On a continuum of equilibria every method ends a little beside the true
        one, and so must only come to rest near it."""
        assert self.wanted.equilibrium
        is_isolated, half = self.wanted.equilibrium.is_isolated, run.states[len(run.x) // 2 :]
        with np.errstate(all="ignore"):
            distances = (abs(half - (self.target if is_isolated else half[-1])) / self.sizes).max(axis=1)
            is_near = is_isolated or abs(half[-1] - self.target).max() < MAX_TRACKING_ERROR * self.sizes.max()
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
