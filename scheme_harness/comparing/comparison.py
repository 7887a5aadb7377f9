"""Compares schemes with the standard methods, on one problem and over its whole span."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from reference_solutions.ode import System
from reference_solutions.references import NoReference
from reference_solutions.whole_span import WholeSpan, whole_span_of

from ..analysis.errors import NoScheme
from ..analysis.subject import reference_of
from ..inputs.candidate import Candidate
from ..inputs.statements import working_digits
from ..inputs.unknowns import chosen_unknowns
from ..integration.long_run import long_run_of
from ..integration.nodes import Nodes
from ..integration.trajectory import trajectory_of
from ..support.errors import InputError
from ..support.progress import tracked
from .experiment import Experiment, with_slopes
from .integrals import discrete_integrals, first_integrals
from .integrators import Integrator, problem_of, runner_of
from .large_steps import is_built_for_large_steps, large_steps_of
from .plot_step import telling_step
from .ranking import SECONDS, is_complete, run_to_match
from .records import Comparison, LargeSteps, LongRun, MeasuredRun, PlotData, Reference, Trace
from .sentences import sentences_of
from .standard_methods import standard_method

DEFAULT_RUNS = 5  # Unless the user gives steps, there are this many, each half the last.
MAX_DEFAULT_STEPS = 2**17  # No such run has more steps than this, and no long run has.
STIFF_STEPS = (320, 1280, 5120, 20480, 81920)  # These counts go from a stiff problem's slow scale towards its fast one.
TOLERANCES = (1e-3, 1e-5, 1e-7, 1e-9, 1e-11, 1e-13)  # DOP853 runs at each of these.
MIN_RUNS = 3  # This many runs are enough to show an order.
SLOW_SECONDS = 0.4  # A study with enough runs ends after one that takes this long.
VERY_SLOW_SECONDS = 2  # Any study ends after a run that takes this long.
MAX_STEPS = 2_000_000  # No run has more steps than this.
MIN_STEPS = 6  # A run that is made to match another's time has at least this many steps.
LONG_RUN_STEPS = 2**13  # The long run has at least this many steps.
LONG_RUN_TOLERANCE = 1e-9  # DOP853 makes the long run at this tolerance.
LONG_RUN_TAYLOR_STEPS = 2500  # The reference for the long run takes no more Taylor steps than this.
LOW_ORDER = 1.5  # A scheme of a lower observed order is compared with Euler's method too.
HIGH_ORDER = 2.5  # A scheme of a higher observed order is compared with Gauss's method too.
SAMPLED_TAYLOR_STEPS = 16  # First integrals are sought near this many Taylor steps of the solution.
PLOTTED_POINTS = 4000  # The reference is drawn through at least this many points.


class Request(NamedTuple):
    schemes: Sequence[Candidate]
    given: Sequence[System] = ()
    """The equivalent forms of a problem that takes the place of the first scheme's own."""
    against: Sequence[str | Candidate] | None = None
    """Standard methods by name, and users' files. By default they are the standard methods that suit the schemes."""
    steps: Sequence[float] | None = None
    seconds: float | None = None
    """The time limit for one run of a Python scheme."""
    progress: bool = False
    digits: int | None = None
    plot_step: float | None = None
    """The step at which the solutions are drawn. By default it is one at which the methods differ."""
    plot_unknowns: Sequence[str] | str | None = None


class _Studies(NamedTuple):
    """The convergence studies of one integrator, each from its coarsest run on."""

    whole_span: list[Trace]
    regular: list[MeasuredRun]
    """The runs on the regular interval, which ends before any singularity."""

    @property
    def were_given_up(self) -> bool:
        return self.whole_span[-1].run.was_given_up and not any(is_complete(each.run) for each in self.whole_span)


def compare_schemes(request: Request) -> Comparison:
    """Raises InputError for a request that cannot be met."""
    problem = problem_of(request.schemes, request.given)
    own = [Integrator(each.name, runner_of(each, problem, request.given, request.seconds)) for each in request.schemes]
    _check_steps([*(request.steps or ()), *([] if request.plot_step is None else [request.plot_step])], problem)
    try:
        return _Comparer(request, problem).compare(own)
    except (NoReference, NoScheme) as error:
        cause = f"there is no reference: {error}" if isinstance(error, NoReference) else error
        raise InputError(f"{problem.name}: {cause}") from None


def _check_steps(steps: Sequence[float], problem: System) -> None:
    first, last = map(float, problem.precise_span())
    for h in steps:
        if h < 0 < last - first or not 0 < abs(h) <= abs(last - first):
            raise InputError(f"h must be above 0 and no longer than the span, {abs(last - first):g}; and it is {h:g}")
        if (count := abs((last - first) / h)) > MAX_STEPS:
            raise InputError(f"h = {h:g} takes {count:.2g} steps, and the limit is {MAX_STEPS:,}")


def _default_steps(reference: WholeSpan) -> list[float]:
    """The steps halve from about the length of the reference's Taylor steps."""
    length = reference.last - reference.first
    if reference.is_stiff:
        return [length / count for count in STIFF_STEPS]
    taylor_steps = reference.step_count / max(reference.fraction(reference.reach), 1e-3)
    coarsest = 10 * 2 ** max(math.ceil(math.log2(min(taylor_steps, MAX_DEFAULT_STEPS / 2**DEFAULT_RUNS) / 10)), 0)
    # An odd count keeps the nodes off a pole at a round place.
    return [length / (coarsest * 2**k + bool(reference.poles)) for k in range(DEFAULT_RUNS)]


class _Comparer:
    def __init__(self, request: Request, problem: System) -> None:
        self.plot_unknowns = chosen_unknowns(request.plot_unknowns, problem.names[1:])
        self.request, self.problem, self.reference = request, problem, whole_span_of(problem)
        self.continuation = reference_of(problem, SAMPLED_TAYLOR_STEPS)
        digits = None if request.digits is None else working_digits(request.digits)
        self.experiment = Experiment(self.reference, first_integrals(request.schemes, self.continuation), digits)
        sizes = sorted({*map(abs, request.steps or _default_steps(self.reference))}, reverse=True)
        self.steps = [math.copysign(h, self.reference.last - self.reference.first) for h in sizes]

    def compare(self, own: list[Integrator]) -> Comparison:
        request, reference = self.request, self.reference
        own = _with_distinct_names(
            [
                integrator._replace(discrete_integrals=discrete_integrals(scheme, self.continuation))
                for integrator, scheme in zip(own, request.schemes, strict=True)
            ]
        )
        named = [
            standard_method(each, reference)
            if isinstance(each, str)
            else Integrator(each.name, runner_of(each, self.problem, request.given), is_rival=True)
            for each in dict.fromkeys(request.against or ())
        ]
        studies = self._studies(own)
        # The standard methods get the steps that a user's scheme has had time for.
        self.steps = self.steps[: max(len(runs) for each in studies.values() for runs in each)]
        integrators = _with_distinct_names([*own, *(self._suitable(studies) if request.against is None else named)])
        studies |= self._studies(standard := integrators[len(own) :])
        at_equal_time = [] if request.digits else list(self._at_equal_time(own, integrators, studies))
        long_runs = list(self._long_runs([each for each in integrators if not studies[each.name].were_given_up]))
        large_steps = large_steps_of(request.schemes, integrators, reference, self.continuation)
        found = Comparison(
            equation=self.problem.equation,
            span=[reference.first, reference.last],
            names=list(self.problem.names),
            schemes=[each.name for each in own],
            rivals=[each.name for each in standard],
            reference=_summary_of(reference),
            runs=[trace.run for each in studies.values() for trace in each.whole_span],
            clear_runs=[run for each in studies.values() for run in each.regular] + at_equal_time,
            long_runs=[run for run, _ in long_runs],
            sentences=[],
            digits=request.digits,
            large_steps=large_steps,
            integrals={each.text: each.expression for each in self.experiment.integrals},
            plot_data=self._plot_data(studies, long_runs, self._solutions(integrators, studies, large_steps)),
        )
        return replace(found, sentences=sentences_of(found))

    def _studies(self, integrators: Sequence[Integrator]) -> dict[str, _Studies]:
        """The study on the regular interval gets finer steps, if the user has given too few to show an order."""
        finer = [self.steps[-1] / 2**k for k in range(1, MIN_RUNS + 1 - len(self.steps))]
        last, regular_until, found = self.reference.last, self.reference.clear_until, {}
        for integrator in tracked(integrators, "runs", self.request.progress):
            whole_span = regular = self._study(integrator, self.steps, last)
            if finer or regular_until != last:
                regular = self._study(integrator, [*self.steps, *finer], regular_until)
            found[integrator.name] = _Studies(whole_span, [each.run for each in regular])
        return found

    def _study(self, integrator: Integrator, steps: Sequence[float], until: float) -> list[Trace]:
        traces: list[Trace] = []
        for setting in TOLERANCES if integrator.is_adaptive else steps:
            trace = self.experiment.measure(integrator, setting, until)
            run = self.experiment.with_round_off_check(integrator, trace, until)
            traces.append(trace._replace(run=with_slopes(run, traces[-1].run) if traces else run))
            if (integrator.is_adaptive or not self.request.steps) and _is_long_enough(integrator, traces):
                break
        return traces

    def _suitable(self, own: dict[str, _Studies]) -> Iterator[Integrator]:
        """The standard methods that apply to the problem, and are of about the order of the user's schemes."""
        finest = [each.regular[-1] for each in own.values()]
        slopes = [run.chordal_slope for run in finest if run.is_useful and run.chordal_slope is not None]
        has_high_order = any(run.below_reference for run in finest) or any(slope > HIGH_ORDER for slope in slopes)
        claims_order_1 = any(each.claims.get("order") == 1 for each in self.request.schemes)
        suits = {
            "euler": claims_order_1
            or is_built_for_large_steps(self.request.schemes)
            or any(slope < LOW_ORDER for slope in slopes),
            "centred": self.problem.top_order > 1,
            "verlet": True,
            "midpoint": True,
            "rk4": True,
            "gauss4": has_high_order or bool(self.experiment.integrals),
            "dop853": True,
        }
        for name in filter(suits.__getitem__, suits):
            with suppress(InputError):
                yield standard_method(name, self.reference)

    def _at_equal_time(
        self, own: Sequence[Integrator], integrators: Sequence[Integrator], studies: dict[str, _Studies]
    ) -> Iterator[MeasuredRun]:
        """A further run of each method with a fixed step that has none near the time of a user's scheme's best run."""
        sizes, length = {*map(abs, self.steps)}, self.reference.clear_until - self.reference.first
        for scheme in own:
            best = run_to_match([run for run in studies[scheme.name].regular if run.h in sizes])
            for other in (each for each in integrators if is_complete(best) and each is not scheme):
                if steps := _steps_in_time(best.seconds, studies[other.name].regular, abs(length)):
                    yield self.experiment.measure(other, length / steps, self.reference.clear_until).run

    def _long_runs(self, integrators: Sequence[Integrator]) -> Iterator[tuple[LongRun, Nodes]]:
        """There is a long run if there is an integral, and the solution goes on without a singularity."""
        has_integral = self.experiment.integrals or any(each.discrete_integrals for each in integrators)
        if not has_integral or self.reference.poles or math.isfinite(trajectory_of(self.continuation).until):
            return
        length = self.reference.last - self.reference.first
        steps_of_span = abs(length / long_run_of(self.continuation, LONG_RUN_STEPS).h)
        plan = long_run_of(self.continuation, int(min(max(LONG_RUN_STEPS, steps_of_span), MAX_DEFAULT_STEPS)))
        if self.reference.is_stiff:  # A step that resolved the fast scale would cover little of the span.
            plan = plan._replace(h=length / LONG_RUN_STEPS, steps=LONG_RUN_STEPS, until=self.reference.last)
        is_within_span = self.reference.fraction(plan.until) <= 1
        far = self.reference if is_within_span else WholeSpan(self.problem.until(plan.until), LONG_RUN_TAYLOR_STEPS)
        for each in tracked(integrators, "long runs", self.request.progress):
            yield from self.experiment.long_runs(each, LONG_RUN_TOLERANCE if each.is_adaptive else plan.h, plan, far)

    def _solutions(
        self, integrators: Sequence[Integrator], studies: dict[str, _Studies], large_steps: LargeSteps | None
    ) -> dict[str, Trace]:
        """The run of each method with a fixed step that the figure of solutions shows."""

        @cache
        def traces_at(h: float) -> dict[str, Trace]:
            found = {}
            for each in (each for each in integrators if not each.is_adaptive):
                known = [trace for trace in studies[each.name].whole_span if trace.run.h == h]
                with suppress(NoReference):  # A multistep scheme may have no starting values at so long a step.
                    found[each.name] = (
                        known[0] if known else self.experiment.measure(each, sign * h, self.reference.last)
                    )
            return found

        length, asked = self.reference.last - self.reference.first, self.request.plot_step
        sign = math.copysign(1, length)
        own = [each.name for each in integrators if not each.is_rival]
        if asked is not None:
            return traces_at(abs(asked))
        if self.request.steps:
            return traces_at(max(map(abs, self.steps)))
        return traces_at(telling_step(traces_at, own, abs(self.steps[0]), abs(length), large_steps))

    def _plot_data(
        self, studies: dict[str, _Studies], long_runs: list[tuple[LongRun, Nodes]], solutions: dict[str, Trace]
    ) -> PlotData:
        """The errors of each method are drawn at the middle step, and so is the solution of an adaptive one."""
        middle, reference = (len(self.steps) - 1) // 2, self.reference
        traces = {name: each.whole_span[min(middle, len(each.whole_span) - 1)] for name, each in studies.items()}
        changes: dict[str, dict[str, Nodes]] = {}
        for run, curve in long_runs:
            changes.setdefault(run.integral, {})[run.scheme] = curve
        x = np.linspace(reference.first, reference.trusted_until, max(PLOTTED_POINTS, 4 * reference.step_count))
        return PlotData(Nodes(x, reference.states(x)), traces, traces | solutions, self.plot_unknowns, changes)


def _summary_of(reference: WholeSpan) -> Reference:
    return Reference(
        accuracy=reference.accuracy,
        trusted_until=reference.trusted_until,
        is_sensitive=reference.is_sensitive,
        clear_until=reference.clear_until,
        clear_accuracy=reference.accuracy_until(reference.clear_until),
        poles=reference.poles,
        ends_at=reference.ends_at,
        ending=reference.ending,
        method=reference.method,
    )


def _is_long_enough(integrator: Integrator, study: Sequence[Trace]) -> bool:
    """A standard method with a fixed step takes every step that a user's scheme took, unless it is very slow."""
    may_end = len(study) >= MIN_RUNS and (integrator.is_adaptive or not integrator.is_rival)
    return study[-1].run.was_given_up or study[-1].wall_seconds > (SLOW_SECONDS if may_end else VERY_SLOW_SECONDS)


def _steps_in_time(seconds: float, runs: Sequence[MeasuredRun], length: float) -> int | None:
    """The count of steps that would take this time, judged from a method's runs over this length.

    It is None if the runs already lie on both sides of that time, or if a quicker one is as accurate as the reference.
    """
    finest, complete = max(runs, key=lambda run: run.steps), list(filter(is_complete, runs))
    quicker = [run for run in complete if run.seconds <= seconds]
    brackets_time = quicker and max(run.seconds for run in complete) * SECONDS.slack >= seconds
    is_needless = brackets_time or any(run.below_reference for run in quicker)
    if is_needless or finest.h is None or not finest.steps or runs[-1].was_given_up:
        return None
    # On a lattice of the scheme's own, the count of steps is not the length over the first step.
    nominal_steps = length / finest.h if is_complete(finest) else finest.steps
    steps = min(int(seconds / finest.seconds * nominal_steps), MAX_STEPS)
    return steps if steps >= MIN_STEPS else None


def _with_distinct_names(integrators: Sequence[Integrator]) -> list[Integrator]:
    seen, found = Counter[str](), []
    for each in integrators:
        seen[each.name] += 1
        mark = "standard" if each.standard_name else seen[each.name]
        found.append(each if seen[each.name] == 1 else each._replace(name=f"{each.name} ({mark})"))
    return found
