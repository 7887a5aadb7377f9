"""The convergence studies of a scheme, one on each of its problems.

A scheme file is run in many digits, until its errors show the order of its truncation error. Of a Python scheme nothing
else is known, so it gets more lattices, and its noise is measured.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import mpmath

from reference_solutions.continuation import Continuation

from ...integration.convergence_study import StudyRun, convergence_study
from ...integration.functions import Caller
from ...integration.nodes import FLOAT64, MANY_DIGITS, NoResult, Precision, PrecisionError, RunTimeout
from ...integration.on_lattices import Method, of_library
from ..sampling.branches import branches_of
from ..subject import Subject, once, reference_of
from ..truncation.error import truncation_error
from ..truncation.sampled import MAX_ORDER
from ..zero_stability import zero_stability
from .fitted_order import FIRST_RUNS, ORDER_TOLERANCE, FittedOrder, fit_across_a_kink, fit_order

STEPS_OF_FILE = (16, 32, 64, 128, 256, 512, 1024, 2048)  # The counts of steps for a scheme file.
STEPS_IN_FLOAT64 = (16, 64, 256, 1024, 4096)  # A file's least error in float64 is sought with these counts.
STEPS_OF_FUNCTION = (8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256)  # The counts of steps for a Python scheme.
MANY_STEPS_OF_FUNCTION = (512, 1024, 2048, 4096)  # Further counts, which show a slow instability.
ODD_STEPS = 37  # This lattice shares no inner node with the others.
INEXACT_ERROR = 1e-9  # An error above this on the odd lattice is no round-off.
ROUNDING_PER_STEP = 10  # Rounded decimals add to each step up to this many times the terms that they leave.
FEW_TAYLOR_STEPS = 6  # An interval that the lattices do not resolve is cut to so many Taylor steps of the reference.
REFERENCE_NOISE = 1e-27  # The reference's own error stays below this.
ZERO_ERROR = 1e-25  # In many digits, a smaller error of a Python scheme is the reference's own.
POLYNOMIAL_DEGREE = 4  # A solution is nearly a polynomial if its Taylor terms above this degree are small.
SMALL_TERMS = 1e-5  # A Taylor term is small below this share of the solution's size.
LONG_STEP_SECONDS = 1.0  # A Python scheme gets this long for a few steps at which its iteration may never end.


class Study(NamedTuple):
    reference: Continuation
    method: Method
    precision: Precision
    runs: list[StudyRun]
    fitted: FittedOrder

    @property
    def name(self) -> str:
        return self.reference.ode.name

    @property
    def hung(self) -> bool:
        return self.runs[-1].hung

    @property
    def errors(self) -> list[float]:
        return [run.error for run in self.runs if not run.finding]

    def could_hide(self, error: float) -> bool:
        """Whether an error that passes for round-off may be a truncation error, since the interval is so short."""
        reference, (step, *others) = self.reference, self.reference.steps
        length = mpmath.mpf(abs(reference.smooth_until - reference.first))
        tail = max(abs(c) * length**n for each in step.series for n, c in enumerate(each) if n > POLYNOMIAL_DEGREE)
        is_short = not others and 0 < tail < SMALL_TERMS * reference.size
        return is_short and (self.precision is FLOAT64 or error > ZERO_ERROR)


@once
def convergence_studies(subject: Subject) -> list[Study]:
    """The errors max |y − true|/√((1 + y²)(1 + true²)) on finer and finer lattices, and the order that they show.

    >>> from scheme_harness.analysis.subject import subject_of
    >>> trapezoid = subject_of(equation="y' = -y", span=[0, 1], initial=[1], scheme="y1 = y0 + h*(f0 + f1)/2")
    >>> (study,) = convergence_studies(trapezoid)
    >>> [run.steps for run in study.runs], study.fitted.order
    ([16, 32, 64, 128, 256], 2)
    """
    return list(_of_file(subject)) if subject.scheme.equations else [each for each, _ in _of_function(subject)]


@once
def float64_runs(subject: Subject) -> list[list[StudyRun]]:
    """The runs in float64 beside each study. A file has them only as an extra."""
    if not subject.scheme.equations:
        return [runs for _, runs in _of_function(subject)]
    counts = STEPS_IN_FLOAT64 if subject.effort.extras else ()
    return [
        list(convergence_study(each.method, each.reference, FLOAT64, counts, lead=0, with_noise=False))
        for each in convergence_studies(subject)
    ]


@once
def library_studies(subject: Subject) -> list[Study]:
    """As an extra, the library's own scheme beside each study, if a Python scheme solves one of its families."""
    studies = convergence_studies(subject)
    if not (subject.problem.member and subject.effort.extras) or studies[-1].hung:
        return []
    return [_with_noise(of_library(subject.scheme.solves, each.reference), each.reference, FLOAT64) for each in studies]


def caller_of(subject: Subject, at_long_steps: bool = False) -> Caller:
    """A Python scheme, for further runs. Raises NoResult if its studies gave none, and RunTimeout if one hung."""
    studies = convergence_studies(subject)
    if studies[-1].hung:
        raise RunTimeout("did not end a run")
    if studies[0].fitted.has_no_result:
        raise NoResult("gives no result on its problem")
    return (
        Caller(subject.caller.function, min(subject.effort.seconds, LONG_STEP_SECONDS))
        if at_long_steps
        else subject.caller
    )


def _not_exact_by_luck(study_at: Callable[[Sequence[int]], Study], counts: Sequence[int], lead: float) -> Study:
    """A scheme may be exact only because a kink lies on a node of every even lattice. It then gets odd ones."""
    study = study_at(counts)
    if study.fitted.exact:
        (run,) = convergence_study(study.method, study.reference, study.precision, [ODD_STEPS], lead, with_noise=True)
        if run.error > INEXACT_ERROR + ODD_STEPS * run.noise:
            return study_at([steps - 1 for steps in counts])
    return study


def _of_file(subject: Subject) -> Iterator[Study]:
    order = 0 if zero_stability(subject).unstable_root else truncation_error(subject).worst.order
    for problem in subject.problems:
        study = _until_order(subject, subject.reference(problem), order)
        is_resolved = study.fitted.has_no_result or _shows(study.fitted, order) or order == MAX_ORDER
        if not is_resolved and len(branches_of(subject.equations, study.reference)) == 1:
            study = _until_order(subject, reference_of(problem, FEW_TAYLOR_STEPS), order)
            # The scheme is zero-stable, so growth means that even these steps lie outside its stability region.
            if study.fitted.obstacle and study.fitted.obstacle.kind == "unstable":
                study = _until_order(subject, reference_of(problem, 1), order)
        yield study


def _shows(fitted: FittedOrder, order: int) -> bool:
    """The order is 0 for a scheme that is not expected to converge."""
    return not order or fitted.exact or min([fitted.last_slope, *fitted.slopes[-2:]]) >= order - ORDER_TOLERANCE / 2


def _until_order(subject: Subject, reference: Continuation, order: int) -> Study:
    """The lattices are refined until the last two slopes have reached the order."""
    method, rounding = subject.method(reference), ROUNDING_PER_STEP * truncation_error(subject).worst.rounding

    def study_at(counts: Sequence[int]) -> Study:
        runs: list[StudyRun] = []
        for run in convergence_study(method, reference, MANY_DIGITS, counts, lead=0, with_noise=False):
            runs.append(replace(run, noise=rounding * run.steps**reference.ode.top_order) if rounding else run)
            fitted = fit_order(runs, max(REFERENCE_NOISE, rounding))
            if len(runs) >= FIRST_RUNS and _shows(fitted, order) and not reference.switches:
                break
        return Study(
            reference, method, MANY_DIGITS, runs, fit_across_a_kink(runs, fitted) if reference.switches else fitted
        )

    return study_at(STEPS_OF_FILE) if rounding else _not_exact_by_luck(study_at, STEPS_OF_FILE, lead=0)


@once
def _of_function(subject: Subject) -> list[tuple[Study, list[StudyRun]]]:
    """Each study, in many digits if the function takes those, and the runs in float64. These come first: a scheme must
    end in float64, and its round-off may start an instability that many digits never do."""
    found, takes_digits = [], True
    for problem in subject.problems:
        reference = subject.reference(problem)
        study = in_float64 = _with_noise(subject.method(reference), reference, FLOAT64)
        runs = []
        if takes_digits and not study.hung:
            with suppress(PrecisionError):
                runs = _with_noise(study.method, reference, MANY_DIGITS, many_steps=problem is subject.problem).runs
        if takes_digits := not all(run.finding for run in runs) and not runs[-1].hung:
            study = study._replace(precision=MANY_DIGITS, runs=runs, fitted=fit_order(runs, beside=in_float64.runs))
        found.append((study, in_float64.runs))
        if study.hung:  # Every further run could take as long.
            break
    return found


def _with_noise(method: Method, reference: Continuation, precision: Precision, many_steps: bool = True) -> Study:
    lead = (reference.ode.top_order - 1) / 2

    def study_at(counts: Sequence[int]) -> Study:
        runs = list(convergence_study(method, reference, precision, counts, lead, with_noise=True))
        return Study(reference, method, precision, runs, fit_order(runs))

    return _not_exact_by_luck(study_at, STEPS_OF_FUNCTION + (MANY_STEPS_OF_FUNCTION if many_steps else ()), lead)
