"""Time and evaluations against the true error at the end of the span, for every contender."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import mpmath

from reference_solutions.catalogue import CATALOGUE, by_name
from reference_solutions.parser import parse
from reference_solutions.problem import DIGITS, FAMILIES, Problem
from reference_solutions.references import reference_for

from ..measures import chordal
from ..support.catalogue import float_data
from .clock import in_turn
from .solvers import HEYOKA, Contender, Entry, Kind, contenders, is_compiled

# The paper's own, and one with a function for each family that takes one. A full run adds more.
MILD = ("j3-airy", "example1", "j5-log", "k3-tangent", "k4-exp", "k5-exp", "example5", "riccati-bessel")
# That of the catalogue begins where it is stiff, and there every peer's linear system overflows.
_AIRY = replace(by_name("oscillatory-airy"), name="airy-among-poles", span=(parse("1"), parse("4")))
HARD = {
    "stiff-linear": Kind.STIFF,
    "stiff-airy": Kind.STIFF,
    "j3-oscillatory": Kind.OSCILLATORY,
    _AIRY.name: Kind.OSCILLATORY,
}
# The error at which solvers are compared. A phase of millions leaves no solver in float64 the first.
GOAL, GOAL_AMONG_POLES = 1e-10, 1e-7
TOLERANCES = [float(f"1e-{digits}") for digits in range(4, 16)]
# Every tolerance is another compilation, and its time changes little.
HEYOKAS_TOLERANCES = [1e-8, 1e-10, 1e-12, 1e-15]
# Evaluations that a peer may take: for a smooth or singular problem, and for a cliff or a hard one.
CAP, HIGHER_CAP = 5_000, 15_000
# A contender that has stopped short so often is not tried at tighter tolerances.
FAILURES = 2


@dataclass
class TimedRun:
    problem: str
    singular: bool
    contender: str
    ours: bool
    setting: float
    error: float
    reached: float
    evaluations: int | None
    compile_seconds: float
    seconds: float = math.nan

    @property
    def finished(self) -> bool:
        return math.isfinite(self.error)


def kind_of(problem: str) -> Kind:
    return HARD.get(problem, Kind.MILD)


def goal_of(problem: str) -> float:
    return GOAL_AMONG_POLES if kind_of(problem) == Kind.OSCILLATORY else GOAL


def is_alike(problem: str, contender: str) -> bool:
    """Given constants, ours calls no function, and so is not to be compared with a peer that calls Python."""
    return is_compiled(contender) or problem in HARD or any(part.names for part in by_name(problem).parts)


def is_singular(problem: Problem) -> bool:
    if problem.name in HARD:
        return HARD[problem.name] == Kind.OSCILLATORY
    return problem.vertical or bool(reference_for(problem).poles)


def problems(full: bool) -> list[Problem]:
    """A full run has for each family a smooth problem, and one with poles or a cliff."""
    chosen: dict[object, Problem] = {}
    for problem in (*map(by_name, MILD), *(CATALOGUE if full else ())):
        chosen.setdefault((problem.family, is_singular(problem)), problem)
    mild = sorted(chosen.values(), key=lambda problem: (list(FAMILIES).index(problem.family), is_singular(problem)))
    return [*mild, *(_AIRY if name == _AIRY.name else by_name(name) for name in HARD)]


def _true_end(problem: Problem) -> mpmath.mpf:
    end = float_data(problem).span[1]
    with mpmath.workdps(DIGITS):
        return problem.exact(mpmath.mpf(end)) if problem.exact else reference_for(problem).value(end)


def _settings(contender: Contender, full: bool) -> list[float]:
    if not contender.adaptive:
        return [4**k + 1 for k in range(3, 8 if full else 6)]
    if contender.ours:  # it meets its tolerance, and so is never tried more tightly than that can be done
        return [tol for tol in TOLERANCES if tol >= 1e-13][:: 1 if full else 3]
    return HEYOKAS_TOLERANCES if contender.name.startswith(HEYOKA) else TOLERANCES


def entries(contender: Contender, problem: Problem, full: bool) -> Iterator[tuple[float, Entry, float]]:
    """(setting, entry, error) from loose to tight, for as long as the contender reaches the end."""
    cap = (HIGHER_CAP if problem.vertical or problem.name in HARD else CAP) * (10 if full else 1)
    true, failures = _true_end(problem), 0
    for setting in _settings(contender, full):
        entry = contender.enter(problem, setting, cap)
        yield setting, entry, float(chordal(entry.y, true))
        failures += math.isnan(entry.y)
        # A cliff can be passed at a tight tolerance after a loose one has failed; a pole cannot.
        if not problem.vertical and failures == FAILURES:
            return


def entrants(problem: Problem) -> list[Contender]:
    return [contender for contender in contenders() if kind_of(problem.name) in contender.kinds]


def measure(problem: Problem, full: bool) -> list[TimedRun]:
    runs, works, singular = [], [], is_singular(problem)
    for contender in entrants(problem):
        for setting, entry, error in entries(contender, problem, full) if contender.present else ():
            outcome = setting, error, float(entry.reached), entry.evaluations, entry.compile_seconds
            runs.append(TimedRun(problem.name, singular, contender.name, contender.ours, *outcome))
            works += [entry.work] * runs[-1].finished
    times = in_turn(works, *((15, 0.1) if full else (7, 0.003)))
    for run, seconds in zip((run for run in runs if run.finished), times, strict=True):
        run.seconds = seconds
    return runs


def measure_all(full: bool) -> list[TimedRun]:
    return [run for problem in problems(full) for run in measure(problem, full)]


def cheapest(runs: Iterable[TimedRun], error: float) -> TimedRun | None:
    """The quickest run that is at least this accurate."""
    return min((run for run in runs if run.error <= error), key=lambda run: run.seconds, default=None)
