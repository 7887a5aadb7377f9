"""One integrator on one problem: its errors, its time, and what it does to the integrals."""

import math
import re
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from reference_solutions.ode import System
from reference_solutions.whole_span import WholeSpan

from ..inputs.quantities import Quantity
from ..integration import long_run
from ..integration.long_run import changes_along, rows_for
from ..integration.nodes import FLOAT64, Hung, OutOfSteps, Overflowed, Run
from ..integration.runs import LOST, ROUNDING, Errors, Runner, errors_of
from ..measures import poles_among
from .integrators import Integrator
from .records import Curve, LongRun, Measured, Traces

# A run is timed again until it has taken these seconds in all, or so many times. The best time counts.
TIMED_SECONDS, REPEATS = 0.05, 5
# A lattice of a scheme's own may take so many times the steps of a uniform one. DOP853 gets the second figure.
MORE_STEPS, ADAPTIVE_STEPS = 64, 200_000
# On a stiff problem its steps are short whatever the tolerance, and it is given up sooner.
STIFF_ADAPTIVE_STEPS = 40_000
WARM_UP_STEPS = 12
# An integral is looked at on so many nodes of a run.
WATCHED = 2000
LATE = 0.9
# An error above this has no slope.
HOPELESS = 1e3
# Nor has a run whose steps are not so many times those of the one before.
FINER = 1.05
# Round-off rules an error that is so many times that in many digits.
RULED = 2
# A run that took more seconds is not repeated in many digits.
QUICK_SECONDS = 0.1


class Bench:
    def __init__(
        self, problem: System, reference: WholeSpan, integrals: Sequence[Quantity], digits: int | None
    ) -> None:
        self.problem, self.reference, self._integrals, self._digits = problem, reference, integrals, digits
        self.last_seconds = 0.0
        """That the last run took in all."""

    def in_own_names(self, text: str) -> str:
        return re.sub(r"\bx(?= = )", self.problem.names[0], text)

    def _most_steps(self, integrator: Integrator, setting: float, until: float) -> int:
        steps = abs((until - self.reference.first) / setting)
        if integrator.is_adaptive:
            return STIFF_ADAPTIVE_STEPS if self.reference.is_stiff else ADAPTIVE_STEPS
        return int(MORE_STEPS * (steps + 1))

    def _timed(self, integrator: Integrator, setting: float, until: float) -> tuple[Run, float]:
        integrator.run(setting, until, WARM_UP_STEPS, self._digits)  # so that its code and its start are not timed
        most, began = self._most_steps(integrator, setting, until), time.perf_counter()
        run, seconds = integrator.run(setting, until, most, self._digits)
        self.last_seconds, repeats = time.perf_counter() - began, 0
        if isinstance(run.failure, Overflowed):  # the loop has gone on beyond the last finite node
            most, seconds, repeats = len(run.x) - 1, math.inf, 1
        for _ in range(max(min(int(TIMED_SECONDS / self.last_seconds), REPEATS), repeats)):
            seconds = min(seconds, integrator.run(setting, until, most, self._digits)[1])
        return run, seconds

    def measured(self, integrator: Integrator, setting: float, until: float) -> tuple[Measured, Traces]:
        """The `setting` is a step, or a tolerance."""
        whole, seconds = self._timed(integrator, setting, until)
        run, reference = integrator.unknowns(whole, self.problem), self.reference
        errors, changes = errors_of(run, reference), self._changes(integrator, whole)
        accuracy, own_chi = _accuracy(reference, until, errors.x), reference.own_chi(errors.x)
        is_late = reference.way(errors.x) >= LATE * reference.way(errors.x[-1])
        late, late_accuracy = errors.chordal[is_late].max(initial=0), _accuracy(reference, until, errors.x[is_late])
        starts = integrator.runner.stepper.starts if isinstance(integrator.runner, Runner) else 1
        has_stepped = not run.stop or len(run.x) > self.problem.top_order
        is_beyond = reference.way(run.x[-1]) > reference.way(reference.trusted_until) + ROUNDING
        found = Measured(
            scheme=integrator.name,
            h=None if integrator.is_adaptive else abs(setting),
            tolerance=setting if integrator.is_adaptive else None,
            steps=len(run.x) - 1,
            reached=float(run.x[-1]),
            stop=self.in_own_names(run.stop),
            chi=max(errors.chi, own_chi) if has_stepped else math.nan,
            chordal=max(errors.largest, accuracy) if has_stepped else math.nan,
            below_reference=has_stepped and errors.largest <= accuracy,
            lost_at=errors.lost_at,
            late_error=float(max(late, late_accuracy)),
            late_below_reference=bool(late <= late_accuracy),
            ends_on_solution=bool(not run.stop and errors.chordal[-1] < LOST),
            is_mostly_start=not run.stop and len(run.x) - 1 < 2 * (starts - 1),
            poles_passed=self._poles_passed(run, errors),
            drifts={text: float(abs(each.y).max()) if len(each.y) > 1 else math.nan for text, each in changes.items()},
            seconds=seconds,
            is_useful=self._is_useful(run, errors),
            measured_until=float(errors.x[-1]) if is_beyond else None,
            ambiguous_at=run.ambiguous_at,
            was_given_up=isinstance(run.failure, OutOfSteps | Hung),
        )
        label = f"tolerance {setting:g}" if integrator.is_adaptive else f"h = {abs(setting):.4g}"
        poles = poles_among(run.x, run.states)
        nodes, along = Curve(run.x, run.states), Curve(errors.x, errors.chordal)
        return found, Traces(label, nodes, poles, along, changes, bool(run.stop), self._by_differences(integrator))

    def _is_useful(self, run: Run, errors: Errors) -> bool:
        reference = self.reference
        goes_on = reference.ends_at is not None and reference.way(run.x[-1]) >= reference.way(reference.trusted_until)
        return bool(not run.stop or goes_on) and errors.lost_at is None

    def with_round_off(self, integrator: Integrator, found: Measured, until: float) -> Measured:
        """The run is repeated in many digits, unless it is long."""
        runner, h = integrator.runner, math.copysign(found.h or 0, until - self.reference.first)
        if self._digits or not isinstance(runner, Runner) or found.below_reference or found.was_given_up:
            return found
        is_long = abs((until - self.reference.first) / h) > runner.checked_steps or self.last_seconds > QUICK_SECONDS
        if is_long or not (whole := runner.without_round_off(h, until, self._most_steps(integrator, h, until))):
            return found
        errors = errors_of(run := integrator.unknowns(whole, self.problem), self.reference)
        error = max(errors.largest, _accuracy(self.reference, until, errors.x))
        is_ruled = self._is_useful(run, errors) and not (found.is_useful and found.chordal < RULED * error)
        return replace(found, without_round_off=error) if is_ruled else found

    def _changes(self, integrator: Integrator, run: Run) -> dict[str, Curve]:
        if not self._integrals:
            return {}
        jets = rows_for(self._integrals[0], run, self.problem, integrator.has_jets)
        watched = jets[:: len(jets) // WATCHED + 1]
        return {each.text: Curve(*changes_along(each, watched, self.problem, FLOAT64)) for each in self._integrals}

    def _poles_passed(self, run: Run, errors: Errors) -> int:
        """It must still be on the solution half way to the next pole, or to the end."""
        way = self.reference.way
        good_until = way(run.x[-1] if errors.lost_at is None else errors.lost_at)
        return sum(
            bool(good_until > (way(a) + way(b)) / 2) for a, b in pairwise([*self.reference.poles, self.reference.last])
        )

    def _by_differences(self, integrator: Integrator) -> frozenset[str]:
        with_derivative = (each for each in self._integrals if any("'" in name for name in each.expression.names))
        return frozenset(each.text for each in with_derivative if not integrator.has_jets)

    def long_runs(
        self, integrator: Integrator, setting: float, plan: long_run.LongRun, reference: WholeSpan
    ) -> Iterator[tuple[LongRun, Curve]]:
        """The `reference` is one for the whole of that run."""
        whole, _ = integrator.run(setting, plan.until, self._most_steps(integrator, setting, plan.until), self._digits)
        if isinstance(whole.failure, OutOfSteps):
            return
        errors = errors_of(integrator.unknowns(whole, self.problem), reference)
        accuracy = _accuracy(reference, plan.until, errors.x)
        has_stopped = whole.stop and reference.way(whole.x[-1]) < reference.way(reference.trusted_until)
        for each in (*self._integrals, *integrator.conserves):
            try:
                kind, largest, rate, changes, run, _ = plan.behaviour(each, whole, integrator.has_jets)
            except ArithmeticError:
                continue
            found = LongRun(
                scheme=integrator.name,
                h=None if integrator.is_adaptive else abs(setting),
                integral=each.text,
                fate=kind,
                largest=largest,
                rate=rate,
                steps=len(run.x) - 1,
                reached=float(run.x[-1]),
                by_differences=each.text in self._by_differences(integrator),
                is_own=bool(each.width),
                error=math.inf if has_stopped else max(errors.largest, accuracy),
                error_until=min(plan.until, reference.trusted_until, key=reference.way),
                below_reference=not has_stopped and errors.largest <= accuracy,
            )
            yield found, Curve(*changes)


def _accuracy(reference: WholeSpan, until: float, x: np.ndarray) -> float:
    """The reference's own error so far, and on these very nodes."""
    return float(np.fmax.reduce(reference.own_errors(x), initial=reference.accuracy_until(until)))


def with_slopes(runs: Sequence[Measured]) -> list[Measured]:
    """Of one scheme, from the coarsest on."""

    def slope(old: float, new: float, growth: float) -> float | None:
        return math.log(old / new) / math.log(growth) if max(old, new) < HOPELESS else None

    found = list(runs[:1])
    for old, new in pairwise(runs):
        if old.stop or new.stop or old.below_reference or new.below_reference or not 0 < FINER * old.steps < new.steps:
            found.append(new)
        else:
            growth = new.steps / old.steps
            found.append(
                replace(
                    new,
                    chi_slope=slope(old.chi, new.chi, growth),
                    chordal_slope=slope(old.chordal, new.chordal, growth),
                )
            )
    return found
