"""Measures an integrator on one problem: its errors, its time, and what it does to the first integrals."""

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from reference_solutions.whole_span import WholeSpan

from ..inputs.quantities import Quantity
from ..integration import long_run
from ..integration.nodes import FLOAT64, BlowUp, Nodes, Run, RunTimeout, StepLimit
from ..integration.runs import END_TOLERANCE, MAX_TRACKING_ERROR, Errors, Runner, errors_of
from ..measures import local_slopes
from .integrators import Integrator, check_precision, has_derivatives, without_derivatives
from .records import LongRun, MeasuredRun, Trace

TIMING_SECONDS = 0.05  # A run is timed again until it has taken this long in all. The best time counts.
MAX_REPEATS = 5  # A run is timed again no more often than this.
WARM_UP_STEPS = 12  # A run of this many steps comes first, so that generating code and starting values is not timed.
MAX_STEP_FACTOR = 64  # A scheme's own lattice may take this many times the steps of a uniform one.
MAX_ADAPTIVE_STEPS = 200_000  # DOP853 is given up after this many steps.
MAX_STIFF_ADAPTIVE_STEPS = 40_000  # On a stiff problem its steps are short at any tolerance, and it is given up sooner.
INTEGRAL_NODES = 2000  # An integral is evaluated on no more nodes of a run than this.
LATE_SHARE = 0.9  # The late error is taken beyond this share of the interval.
MAX_SLOPE_ERROR = 1e3  # A larger error gives no slope.
MIN_REFINEMENT = 1.05  # Nor does a run with fewer than this many times the steps of the previous run.
ROUND_OFF_FACTOR = 2  # Round-off dominates an error that is this many times the error in many digits.
MAX_CHECKED_SECONDS = 0.1  # A run that takes longer is not repeated in many digits.


class Experiment:
    """A problem with its reference and its first integrals. A `setting` is a step, or for DOP853 a tolerance."""

    def __init__(self, reference: WholeSpan, integrals: Sequence[Quantity], digits: int | None) -> None:
        self.problem, self.reference, self.integrals, self.digits = reference.ode, reference, integrals, digits

    def measure(self, integrator: Integrator, setting: float, until: float) -> Trace:
        full_run, seconds, wall_seconds = self._timed_run(integrator, setting, until)
        run, reference = without_derivatives(full_run, self.problem), self.reference
        errors, changes = errors_of(run, reference), self._changes(full_run)
        accuracy = _accuracy(reference, until, errors.x)
        is_late = reference.fraction(errors.x) >= LATE_SHARE * reference.fraction(errors.x[-1])
        late, late_accuracy = errors.chordal[is_late].max(initial=0), _accuracy(reference, until, errors.x[is_late])
        starts = integrator.runner.stepper.starts if isinstance(integrator.runner, Runner) else 1
        has_stepped = not run.stop or len(run.x) > self.problem.top_order
        outruns_reference = reference.fraction(run.x[-1]) > reference.fraction(reference.trusted_until) + END_TOLERANCE
        found = MeasuredRun(
            scheme=integrator.name,
            h=None if integrator.is_adaptive else abs(setting),
            tolerance=setting if integrator.is_adaptive else None,
            steps=len(run.x) - 1,
            reached=float(run.x[-1]),
            stop=run.failure.describe(self.problem.names[0]) if run.failure else "",
            chi=max(errors.chi, reference.own_chi(errors.x)) if has_stepped else math.nan,
            chordal=max(errors.largest, accuracy) if has_stepped else math.nan,
            below_reference=has_stepped and errors.largest <= accuracy,
            lost_at=errors.lost_at,
            late_error=float(max(late, late_accuracy)),
            late_below_reference=bool(late <= late_accuracy),
            ends_on_solution=bool(not run.stop and errors.chordal[-1] < MAX_TRACKING_ERROR),
            is_mostly_start=not run.stop and len(run.x) - 1 < 2 * (starts - 1),
            poles_passed=self._poles_passed(run, errors),
            drifts={text: float(abs(each.y).max()) if len(each.y) > 1 else math.nan for text, each in changes.items()},
            seconds=seconds,
            is_useful=self._follows_to_the_end(run, errors),
            measured_until=float(errors.x[-1]) if outruns_reference else None,
            ambiguous_at=run.ambiguous_at,
            was_given_up=isinstance(run.failure, StepLimit | RunTimeout),
        )
        return Trace(
            run=found,
            nodes=Nodes(run.x, run.states),
            errors=Nodes(errors.x, errors.chordal),
            changes=changes,
            by_differences=self._by_differences(full_run),
            standard_name=integrator.standard_name,
            wall_seconds=wall_seconds,
        )

    def with_round_off_check(self, integrator: Integrator, trace: Trace, until: float) -> MeasuredRun:
        """A short run of a user's scheme gets its error in many digits, if round-off dominates its error in float64."""
        runner, found, length = integrator.runner, trace.run, until - self.reference.first
        is_needless = self.digits or integrator.standard_name or found.below_reference or found.was_given_up
        if is_needless or not isinstance(runner, Runner):
            return found
        h = math.copysign(found.h or 0, length)
        is_long = length / h > runner.checked_steps or trace.wall_seconds > MAX_CHECKED_SECONDS
        if is_long or not (run := runner.without_round_off(h, until, self._most_steps(integrator, h, until))):
            return found
        errors = errors_of(without_derivatives(run, self.problem), self.reference)
        error = max(errors.largest, _accuracy(self.reference, until, errors.x))
        is_as_good = found.is_useful and found.chordal < ROUND_OFF_FACTOR * error
        is_dominated = self._follows_to_the_end(run, errors) and not is_as_good
        return replace(found, without_round_off=error) if is_dominated else found

    def long_runs(
        self, integrator: Integrator, setting: float, plan: long_run.LongRun, reference: WholeSpan
    ) -> Iterator[tuple[LongRun, Nodes]]:
        """What each integral does in one long run, with its changes. This `reference` covers that run."""
        run, _ = self._run(integrator, setting, plan.until, self._most_steps(integrator, setting, plan.until))
        if isinstance(run.failure, StepLimit):
            return
        errors = errors_of(without_derivatives(run, self.problem), reference)
        accuracy = _accuracy(reference, plan.until, errors.x)
        has_stopped = run.stop and reference.fraction(run.x[-1]) < reference.fraction(reference.trusted_until)
        for each in (*self.integrals, *integrator.discrete_integrals):
            try:
                behaviour = plan.behaviour(each, run, has_derivatives(run, self.problem))
            except ArithmeticError:
                continue
            found = LongRun(
                scheme=integrator.name,
                h=None if integrator.is_adaptive else abs(setting),
                integral=each.text,
                fate=behaviour.kind,
                largest=behaviour.largest,
                rate=behaviour.rate,
                steps=len(behaviour.run.x) - 1,
                reached=float(behaviour.run.x[-1]),
                by_differences=each.text in self._by_differences(run),
                is_own=bool(each.width),
                error=math.inf if has_stopped else max(errors.largest, accuracy),
                error_until=min(plan.until, reference.trusted_until, key=reference.fraction),
                below_reference=not has_stopped and errors.largest <= accuracy,
            )
            yield found, behaviour.changes

    def _most_steps(self, integrator: Integrator, setting: float, until: float) -> int:
        if integrator.is_adaptive:
            return MAX_STIFF_ADAPTIVE_STEPS if self.reference.is_stiff else MAX_ADAPTIVE_STEPS
        return int(MAX_STEP_FACTOR * (abs((until - self.reference.first) / setting) + 1))

    def _run(self, integrator: Integrator, setting: float, until: float, most_steps: int) -> tuple[Run, float]:
        run, seconds = integrator.runner.run(setting, until, most_steps, self.digits)
        check_precision(integrator.name, run, self.digits)
        return run, seconds

    def _timed_run(self, integrator: Integrator, setting: float, until: float) -> tuple[Run, float, float]:
        """The run, the best time of its steps, and the time that it took in all."""
        self._run(integrator, setting, until, WARM_UP_STEPS)
        most_steps, began = self._most_steps(integrator, setting, until), time.perf_counter()
        run, seconds = self._run(integrator, setting, until, most_steps)
        wall_seconds = time.perf_counter() - began
        repeats = min(int(TIMING_SECONDS / wall_seconds), MAX_REPEATS)
        if isinstance(run.failure, BlowUp):  # The loop went on beyond the last finite node, which must not count.
            most_steps, seconds, repeats = len(run.x) - 1, math.inf, max(repeats, 1)
        times = [self._run(integrator, setting, until, most_steps)[1] for _ in range(repeats)]
        return run, min([seconds, *times]), wall_seconds

    def _follows_to_the_end(self, run: Run, errors: Errors) -> bool:
        fraction, reference = self.reference.fraction, self.reference
        ends_with_solution = reference.ends_at is not None and fraction(run.x[-1]) >= fraction(reference.trusted_until)
        return bool(not run.stop or ends_with_solution) and errors.lost_at is None

    def _changes(self, run: Run) -> dict[str, Nodes]:
        """The change of each integral from its first value."""
        if not self.integrals:
            return {}
        jets = long_run.arguments_along(self.integrals[0], run, self.problem, has_derivatives(run, self.problem))
        jets = jets[:: len(jets) // INTEGRAL_NODES + 1]
        return {each.text: long_run.changes_along(each, jets, self.problem, FLOAT64) for each in self.integrals}

    def _poles_passed(self, run: Run, errors: Errors) -> int:
        """A run has passed a pole if it is still on the solution half way to the next pole, or to the end."""
        fraction, places = self.reference.fraction, [*self.reference.poles, self.reference.last]
        accurate_until = fraction(run.x[-1] if errors.lost_at is None else errors.lost_at)
        return sum(bool(accurate_until > (fraction(a) + fraction(b)) / 2) for a, b in pairwise(places))

    def _by_differences(self, run: Run) -> set[str]:
        """The integrals with a derivative that the run does not hold."""
        with_derivative = {each.text for each in self.integrals if any("'" in name for name in each.expression.names)}
        return set() if has_derivatives(run, self.problem) else with_derivative


def _accuracy(reference: WholeSpan, until: float, x: np.ndarray) -> float:
    """The reference's own error up to `until`, and at the nodes x."""
    return float(np.fmax.reduce(reference.own_errors(x), initial=reference.accuracy_until(until)))


def with_slopes(run: MeasuredRun, previous: MeasuredRun) -> MeasuredRun:
    """The run with the orders that its errors show: log(e_previous/e)/log(N/N_previous), for N steps."""

    def slope(*errors: float) -> float | None:
        return local_slopes([previous.steps, run.steps], errors)[0] if max(errors) < MAX_SLOPE_ERROR else None

    has_errors = not any(each.stop or each.below_reference for each in (previous, run))
    if not (has_errors and 0 < MIN_REFINEMENT * previous.steps < run.steps):
        return run
    return replace(run, chi_slope=slope(previous.chi, run.chi), chordal_slope=slope(previous.chordal, run.chordal))
