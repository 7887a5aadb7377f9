"""Time and evaluations against the true error at the end of the span, for every contender."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from reference_solutions.catalogue import CATALOGUE, by_name
from reference_solutions.problem import FAMILIES, Problem
from reference_solutions.references import reference_for

from ..measures import chordal
from ..studies.cases import float_data
from .clock import in_turn
from .contenders import Contender, Entry, contenders

# The problems of the speed targets, which get every tolerance even in a short run.
HEADLINE = ("example1", "example5", "riccati-bessel")
# Left to a full run: on these problems it takes longer than all other contenders together.
SLOW = ("Radau",)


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


def is_singular(problem: Problem) -> bool:
    return problem.vertical or bool(reference_for(problem).poles)


def problems(full: bool = True) -> list[Problem]:
    """For each family a smooth problem and one with poles or a cliff; in a short run the first of those two."""
    chosen: dict[object, Problem] = {}
    for problem in (*map(by_name, HEADLINE), *CATALOGUE):
        chosen.setdefault((problem.family, full and is_singular(problem)), problem)
    return sorted(chosen.values(), key=lambda problem: (list(FAMILIES).index(problem.family), is_singular(problem)))


def entries(contender: Contender, problem: Problem, full: bool) -> Iterator[tuple[float, Entry, float]]:
    """(setting, entry, error) from loose to tight, for as long as the contender reaches the end."""
    every = full or problem.name in HEADLINE
    tolerances = [float(f"1e-{k}") for k in (range(4, 14) if every else (4, 7, 10, 13))]
    if contender.needs == "heyoka":  # every tolerance is another compilation
        tolerances = [*tolerances[2::2], 1e-15] if every else [1e-7, 1e-12]
    settings = tolerances if contender.adaptive else [4**k + 1 for k in range(3, 8 if full else 6)]
    true, failures = reference_for(problem).value(float_data(problem).span[1]), 0
    for setting in settings:
        entry = contender.enter(problem, setting, 50_000 if full else 15_000 if problem.vertical else 5_000)
        yield setting, entry, float(chordal(entry.y, true))
        failures += math.isnan(entry.y)
        # A cliff can be passed at a tight tolerance after a loose one has failed; a pole cannot.
        if not problem.vertical and failures == (2 if full or not contender.adaptive else 1):
            return


def measure(problem: Problem, full: bool) -> list[TimedRun]:
    runs, works, singular = [], [], is_singular(problem)
    for contender in contenders():
        wanted = contender.present and (full or contender.name not in SLOW)
        for setting, entry, error in entries(contender, problem, full) if wanted else ():
            outcome = setting, error, float(entry.reached), entry.evaluations, entry.compile_seconds
            runs.append(TimedRun(problem.name, singular, contender.name, contender.ours, *outcome))
            works += [entry.work] * runs[-1].finished
    times = in_turn(works, *((9, 0.1) if full else (3, 0.01)))
    for run, seconds in zip((run for run in runs if run.finished), times, strict=True):
        run.seconds = seconds
    return runs


def measure_all(full: bool) -> list[TimedRun]:
    return [run for problem in problems(full) for run in measure(problem, full)]


def cheapest(runs: Iterable[TimedRun], error: float) -> TimedRun | None:
    """The quickest run that is at least this accurate."""
    return min((run for run in runs if run.error <= error), key=lambda run: run.seconds, default=None)
