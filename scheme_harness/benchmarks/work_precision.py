"""Work-precision data: the time and evaluations of every solver, against its true error at the end of the span."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

import mpmath

from reference_solutions.catalogue import CATALOGUE, by_name
from reference_solutions.parser import parse
from reference_solutions.problem import DIGITS, FAMILIES, Problem
from reference_solutions.references import reference_for

from ..measures import chordal
from ..support.catalogue import float_data
from .clock import best_times
from .solvers import HEYOKA, SOLVERS, ProblemKind, Solver, is_compiled

# These are the paper's examples, and a problem for each family whose right side is a function. A full run adds more.
MILD = ("j3-airy", "example1", "j5-log", "k3-tangent", "k4-exp", "k5-exp", "example5", "riccati-bessel")
# The catalogue's Airy problem begins where it is stiff, and there the linearised system of every peer overflows.
_AIRY = replace(by_name("oscillatory-airy"), name="airy-among-poles", span=(parse("1"), parse("4")))
HARD = {
    "stiff-linear": ProblemKind.STIFF,
    "stiff-airy": ProblemKind.STIFF,
    "j3-oscillatory": ProblemKind.OSCILLATORY,
    _AIRY.name: ProblemKind.OSCILLATORY,
}
GOAL = 1e-10  # Solvers are compared at this error.
GOAL_AMONG_POLES = 1e-7  # A phase of millions of radians leaves no solver in float64 more accurate than this.
TOLERANCES = [float(f"1e-{digits}") for digits in range(4, 16)]
MIN_OWN_TOLERANCE = 1e-13  # Our solver meets its tolerance, so it is not asked for less than float64 allows.
HEYOKAS_TOLERANCES = [1e-8, 1e-10, 1e-12, 1e-15]  # heyoka compiles for each tolerance, and its time changes little.
CAP = 5_000  # A peer may take so many evaluations on a mild problem.
HIGHER_CAP = 15_000  # It may take so many on a nearly vertical curve, or on a hard problem.
MAX_FAILURES = 2  # A solver that has stopped short so often is not tried at tighter tolerances.


@dataclass
class TimedRun:
    """One solver on one problem at one setting. The names of these fields are stored keys."""

    problem: str
    singular: bool
    contender: str
    """The name of the solver."""
    ours: bool
    setting: float
    """A tolerance or, as an int, a count of steps."""
    error: float
    reached: float
    evaluations: int | None
    compile_seconds: float
    seconds: float = math.nan

    @property
    def finished(self) -> bool:
        return math.isfinite(self.error)


def goal_of(problem: str) -> float:
    return GOAL_AMONG_POLES if HARD.get(problem) == ProblemKind.OSCILLATORY else GOAL


def is_comparable(problem: str, our_solver: str) -> bool:
    """With a constant right side our solver calls no function, so it is not compared with peers that call Python."""
    return is_compiled(our_solver) or problem in HARD or any(part.names for part in by_name(problem).parts)


def is_singular(problem: Problem) -> bool:
    if problem.name in HARD:
        return HARD[problem.name] == ProblemKind.OSCILLATORY
    return problem.vertical or bool(reference_for(problem).poles)


def problems(full: bool) -> list[Problem]:
    """A full run has for each family a smooth problem, and one with poles or a nearly vertical part."""
    chosen: dict[object, Problem] = {}
    for problem in (*map(by_name, MILD), *(CATALOGUE if full else ())):
        chosen.setdefault((problem.family, is_singular(problem)), problem)
    mild = sorted(chosen.values(), key=lambda problem: (list(FAMILIES).index(problem.family), is_singular(problem)))
    return [*mild, *(_AIRY if name == _AIRY.name else by_name(name) for name in HARD)]


def solvers_for(problem: Problem) -> list[Solver]:
    return [solver for solver in SOLVERS if HARD.get(problem.name, ProblemKind.MILD) in solver.kinds]


def _settings(solver: Solver, full: bool) -> list[float]:
    if not solver.adaptive:
        return [4**k + 1 for k in range(3, 8 if full else 6)]
    if solver.ours:
        return [tol for tol in TOLERANCES if tol >= MIN_OWN_TOLERANCE][:: 1 if full else 3]
    return HEYOKAS_TOLERANCES if solver.name.startswith(HEYOKA) else TOLERANCES


def untimed_runs(solver: Solver, problem: Problem, full: bool) -> Iterator[tuple[TimedRun, Callable[[], object]]]:
    """The runs from loose to tight, for as long as the solver reaches the end. Each comes with a call to time."""
    cap = (HIGHER_CAP if problem.vertical or problem.name in HARD else CAP) * (10 if full else 1)
    end, failures = float_data(problem).span[1], 0
    with mpmath.workdps(DIGITS):
        true = problem.exact(mpmath.mpf(end)) if problem.exact else reference_for(problem).value(end)
    for setting in _settings(solver, full):
        call, reached, y, evaluations, compile_seconds = solver.attempt(problem, setting, cap)
        outcome = float(chordal(y, true)), float(reached), evaluations, compile_seconds
        yield TimedRun(problem.name, is_singular(problem), solver.name, solver.ours, setting, *outcome), call
        failures += math.isnan(y)
        # A tight tolerance may pass a nearly vertical part where a loose one has failed, but never a pole.
        if not problem.vertical and failures == MAX_FAILURES:
            return


def timed_runs(problem: Problem, full: bool) -> list[TimedRun]:
    runs = [run for solver in solvers_for(problem) if solver.present for run in untimed_runs(solver, problem, full)]
    finished = [(run, call) for run, call in runs if run.finished]
    times = best_times([call for _, call in finished], rounds=15 if full else 7, max_seconds=0.1 if full else 0.003)
    for (run, _), seconds in zip(finished, times, strict=True):
        run.seconds = seconds
    return [run for run, _ in runs]


def quickest_within(runs: Iterable[TimedRun], error: float) -> TimedRun | None:
    """The quickest run that is at least this accurate."""
    return min((run for run in runs if run.error <= error), key=lambda run: run.seconds, default=None)
