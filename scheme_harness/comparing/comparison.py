"""Schemes beside the standard methods, on one problem and over its whole span."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from reference_solutions.ode import System
from reference_solutions.references import NoReference
from reference_solutions.whole_span import WholeSpan, whole_span_of

from ..inputs.candidate import Candidate
from ..inputs.statements import working_digits
from ..integration.long_run import long_run_of
from ..integration.trajectory import trajectory_of
from ..judge.records import NoScheme
from ..judge.subject import reference_of
from ..support.errors import InputError
from ..support.progress import tracked
from .integrals import integrals_of, own_quantities
from .integrators import Integrator, integrator_of, problem_of, runner_of
from .measuring import Bench, with_slopes
from .ranking import SECONDS, has_ended, matched_run
from .records import Curve, Drawn, Findings, LongRun, Measured, Reference, Traces
from .rivals import rival
from .sentences import sentences_of

# Unasked, there are so many steps, halving from about one to each piece of the reference. No run is longer than this.
STEP_SIZES, FINEST = 5, 2**17
# A stiff problem has two time scales, and these steps go from its slow one towards its quick one.
STIFF_STEPS = (320, 1280, 5120, 20480, 81920)
# Unasked, a scheme gets no finer run once it has so many, and one has taken these seconds.
ENOUGH_RUNS, SLOW_SECONDS = 3, 0.4
# One that has taken these seconds gets none at all.
VERY_SLOW_SECONDS = 2
MOST_STEPS = 2_000_000
# A run at equal time has at least so many steps.
FEWEST_STEPS = 6
TOLERANCES, LONG_TOLERANCE = (1e-3, 1e-5, 1e-7, 1e-9, 1e-11, 1e-13), 1e-9
LONG_STEPS = 2**13
# The reference for the long run has no more pieces.
LONG_PIECES = 2500
# A scheme whose slope is below the first figure meets Euler's method too; above the second, Gauss's.
LOW_ORDER, HIGH_ORDER = 1.5, 2.5
# Integrals are sought near so many pieces of the reference.
PIECES = 16
DRAWN_POINTS = 4000


class Request(NamedTuple):
    schemes: Sequence[Candidate]
    given: Sequence[System] = ()
    """The statements of a problem, in place of the first scheme's own."""
    against: Sequence[str] | None = None
    steps: Sequence[float] | None = None
    seconds: float | None = None
    """For one run of a Python scheme."""
    progress: bool = False
    digits: int | None = None


class _Study(NamedTuple):
    """A convergence study of one integrator, from its coarsest run on."""

    runs: list[Measured]
    traces: list[Traces]

    @property
    def was_given_up(self) -> bool:
        return self.runs[-1].was_given_up and not any(map(has_ended, self.runs))


def compared(request: Request) -> tuple[Findings, Drawn]:
    problem = problem_of(request.schemes, request.given)
    own = [
        integrator_of(each.name, runner_of(each, problem, request.given, request.seconds), problem)
        for each in request.schemes
    ]
    _check_steps(request.steps or (), problem)
    try:
        return _Comparison(request, problem).of(own)
    except NoReference as error:
        raise InputError(f"{problem.name}: there is no reference: {error}") from None
    except NoScheme as error:
        raise InputError(f"{problem.name}: {error}") from None


def _check_steps(steps: Sequence[float], problem: System) -> None:
    first, last = map(float, problem.precise_span())
    for h in steps:
        if h < 0 < last - first or not 0 < abs(h) <= abs(last - first):
            raise InputError(
                f"a step must be above 0 and no longer than the span, {abs(last - first):g}; and one is {h:g}"
            )
        if abs((last - first) / h) > MOST_STEPS:
            raise InputError(f"h = {h:g} takes {abs((last - first) / h):.2g} steps, and the limit is {MOST_STEPS:,}")


class _Comparison:
    def __init__(self, request: Request, problem: System) -> None:
        self.request, self.problem, self.reference = request, problem, whole_span_of(problem)
        self.near, self.length = reference_of(problem, PIECES), self.reference.last - self.reference.first
        self.integrals = integrals_of(request.schemes, self.near)
        digits = None if request.digits is None else working_digits(request.digits)
        self.bench = Bench(problem, self.reference, self.integrals, digits)
        sizes = sorted({*map(abs, request.steps or self._fitting_steps())}, reverse=True)
        self.steps = [math.copysign(h, self.length) for h in sizes]

    def _fitting_steps(self) -> list[float]:
        if self.reference.is_stiff:
            return [self.length / steps for steps in STIFF_STEPS]
        pieces = self.reference.pieces / max(self.reference.way(self.reference.reach), 1e-3)
        coarsest = 10 * 2 ** max(math.ceil(math.log2(min(pieces, FINEST / 2**STEP_SIZES) / 10)), 0)
        # An odd count keeps the nodes off a pole at a round place.
        return [self.length / (coarsest * 2**k + bool(self.reference.poles)) for k in range(STEP_SIZES)]

    def of(self, own: list[Integrator]) -> tuple[Findings, Drawn]:
        claims = (own_quantities(each, self.near) for each in self.request.schemes)
        own = _named_apart([each._replace(conserves=kept) for each, kept in zip(own, claims, strict=True)])
        reference = self.reference
        named = [rival(name, self.problem, reference) for name in dict.fromkeys(self.request.against or ())]
        whole, clear = self._whole_and_clear(own)
        self.steps = self.steps[: max(len(study.runs) for study in (*whole.values(), *clear.values()))]
        fitting = self._fitting_rivals(clear) if self.request.against is None else named
        rivals = _named_apart([*own, *fitting])[len(own) :]
        of_rivals, clear_of_rivals = self._whole_and_clear(rivals)
        whole, clear = whole | of_rivals, clear | clear_of_rivals
        clear_runs = [run for study in clear.values() for run in study.runs]
        clear_runs += [] if self.request.digits else self._at_equal_time(own, [*own, *rivals], clear)
        long_runs = list(self._long_runs([each for each in (*own, *rivals) if not whole[each.name].was_given_up]))
        found = Findings(
            equation=self.problem.equation,
            span=[reference.first, reference.last],
            names=list(self.problem.names),
            schemes=[each.name for each in own],
            rivals=[each.name for each in rivals],
            reference=Reference(
                reference.accuracy,
                reference.trusted_until,
                reference.is_sensitive,
                reference.clear_until,
                reference.accuracy_until(reference.clear_until),
                reference.poles,
                reference.ends_at,
                reference.ending,
                reference.method,
            ),
            runs=[run for study in whole.values() for run in study.runs],
            clear_runs=clear_runs,
            long_runs=[run for run, _ in long_runs],
            integrals={each.text: each.expression for each in self.integrals},
            digits=self.request.digits,
        )
        return replace(found, sentences=sentences_of(found)), self._drawn(whole, long_runs)

    def _drawn(self, studies: dict[str, _Study], long_runs: list[tuple[LongRun, Curve]]) -> Drawn:
        """Each scheme at the middle step."""
        middle, reference = (len(self.steps) - 1) // 2, self.reference
        traces = {name: study.traces[min(middle, len(study.traces) - 1)] for name, study in studies.items()}
        changes: dict[str, dict[str, Curve]] = {}
        for run, curve in long_runs:
            changes.setdefault(run.integral, {})[run.scheme] = curve
        x = np.linspace(reference.first, reference.trusted_until, max(DRAWN_POINTS, 4 * reference.pieces))
        return Drawn(Curve(x, reference.states(x)), traces, changes)

    def _whole_and_clear(self, integrators: Sequence[Integrator]) -> tuple[dict[str, _Study], dict[str, _Study]]:
        """The runs over the span; and those as far as the reference is clear, which are enough for a slope."""
        whole = self._studies(integrators, self.steps, self.reference.last)
        more = [self.steps[-1] / 2**k for k in range(1, ENOUGH_RUNS + 1 - len(self.steps))]
        if self.reference.clear_until == self.reference.last and not more:
            return whole, whole
        return whole, self._studies(integrators, [*self.steps, *more], self.reference.clear_until)

    def _studies(self, integrators: Sequence[Integrator], steps: Sequence[float], until: float) -> dict[str, _Study]:
        found = {}
        for integrator in tracked(integrators, "runs", self.request.progress):
            runs, traces = list[Measured](), list[Traces]()
            for setting in TOLERANCES if integrator.is_adaptive else steps:
                unasked = integrator.is_adaptive or not self.request.steps
                if unasked and runs and self._has_runs_enough(integrator, runs):
                    break
                run, trace = self.bench.measured(integrator, setting, until)
                runs.append(run if integrator.is_rival else self.bench.with_round_off(integrator, run, until))
                traces.append(trace)
            found[integrator.name] = _Study(with_slopes(runs), traces)
        return found

    def _has_runs_enough(self, integrator: Integrator, runs: Sequence[Measured]) -> bool:
        """A rival with a fixed step is to get every step that an own scheme has taken."""
        may_end = len(runs) >= ENOUGH_RUNS and (integrator.is_adaptive or not integrator.is_rival)
        limit = SLOW_SECONDS if may_end else VERY_SLOW_SECONDS
        return runs[-1].was_given_up or self.bench.last_seconds > limit

    def _at_equal_time(
        self, own: Sequence[Integrator], integrators: Sequence[Integrator], clear: dict[str, _Study]
    ) -> list[Measured]:
        """A further run of each scheme with a fixed step whose runs do not reach the time of an own scheme's best."""
        asked, length, found = {*map(abs, self.steps)}, self.reference.clear_until - self.reference.first, []
        for scheme in own:
            best = matched_run([run for run in clear[scheme.name].runs if run.h in asked])
            for other in (each for each in integrators if has_ended(best) and each is not scheme):
                if steps := _steps_within(best.seconds, clear[other.name].runs, abs(length)):
                    found.append(self.bench.measured(other, length / steps, self.reference.clear_until)[0])
        return found

    def _fitting_rivals(self, own: dict[str, _Study]) -> Iterator[Integrator]:
        finest = [each.runs[-1] for each in own.values()]
        slopes = [run.chordal_slope for run in finest if run.is_useful and run.chordal_slope is not None]
        is_high = any(run.below_reference for run in finest) or any(slope > HIGH_ORDER for slope in slopes)
        claims_order_1 = any(each.claims.get("order") == 1 for each in self.request.schemes)
        fits = {
            "euler": claims_order_1 or any(slope < LOW_ORDER for slope in slopes),
            "centred": self.problem.top_order > 1,
            "verlet": True,
            "midpoint": True,
            "rk4": True,
            "gauss4": is_high or bool(self.integrals),
            "dop853": True,
        }
        for name in filter(fits.__getitem__, fits):
            with suppress(InputError):
                yield rival(name, self.problem, self.reference)

    def _long_runs(self, integrators: Sequence[Integrator]) -> Iterator[tuple[LongRun, Curve]]:
        has_quantity = self.integrals or any(each.conserves for each in integrators)
        if not has_quantity or self.reference.poles or math.isfinite(trajectory_of(self.near).until):
            return
        steps = abs(self.length / long_run_of(self.near, LONG_STEPS).h)
        plan = long_run_of(self.near, int(min(max(LONG_STEPS, steps), FINEST)))
        if self.reference.is_stiff:  # a step that resolved its quickest part would cover little of the span
            plan = plan._replace(h=self.length / LONG_STEPS, steps=LONG_STEPS, until=self.reference.last)
        is_within = self.reference.way(plan.until) <= 1
        far = self.reference if is_within else WholeSpan(self.problem.until(plan.until), LONG_PIECES)
        for integrator in tracked(integrators, "long runs", self.request.progress):
            yield from self.bench.long_runs(integrator, LONG_TOLERANCE if integrator.is_adaptive else plan.h, plan, far)


def _steps_within(seconds: float, runs: Sequence[Measured], length: float) -> int | None:
    """Those of a run that would take this time. None if its runs lie on both sides of that, or need no more."""
    finest, times = max(runs, key=lambda run: run.steps), [run.seconds for run in runs if has_ended(run)]
    if finest.h is None or not finest.steps or runs[-1].was_given_up:
        return None
    cheaper = [run for run in runs if has_ended(run) and run.seconds <= seconds]
    if any(run.below_reference for run in cheaper) or (cheaper and max(times) * SECONDS.slack >= seconds):
        return None
    # A lattice of the scheme's own has other steps than the first one would give.
    share = length / finest.h / finest.steps if has_ended(finest) else 1
    steps = min(int(seconds / finest.seconds * finest.steps * share), MOST_STEPS)
    return steps if steps >= FEWEST_STEPS else None


def _named_apart(integrators: Sequence[Integrator]) -> list[Integrator]:
    seen, found = Counter[str](), []
    for each in integrators:
        seen[each.name] += 1
        mark = "standard" if each.is_rival else seen[each.name]
        found.append(each if seen[each.name] == 1 else each._replace(name=f"{each.name} ({mark})"))
    return found
