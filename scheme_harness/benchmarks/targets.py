"""The speed targets, each as a ratio within this run. A missed target is shown, and fails nothing."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
from scipy.integrate import solve_ivp

from invariant_schemes import solve
from reference_solutions.catalogue import by_name
from reference_solutions.problem import Problem
from reference_solutions.systems import linearised_start

from ..measures import chordal, largest
from ..studies.cases import float_data
from .clock import in_turn
from .contenders import printed_work, with_numba
from .functions import python_right_side, python_system
from .work_precision import HEADLINE, TimedRun, cheapest

# Seconds that importing the library may add to NumPy's, and that a small solve from the command line may take.
IMPORT_ALLOWANCE, SMALL_SOLVE = 0.1, 1.5
MANY = 10_000


@dataclass(frozen=True)
class Target:
    work: str
    problem: str
    rival: str
    goal: float
    ours: float | None
    theirs: float | None
    ratio: float | None
    met: bool | None
    ratio_at_tolerance: float | None
    """Against a rival that need only reach the tolerance."""
    difference: float | None = None
    """Between the two results."""


@dataclass(frozen=True)
class StartUp:
    work: str
    seconds: float
    limit: float
    met: bool


def _target(work: str, problem: str, rival: str, goal: float, ours: float | None, theirs: float | None) -> Target:
    ratio = theirs / ours if ours and theirs else None
    return Target(work, problem, rival, goal, ours, theirs, ratio, None if ratio is None else ratio >= goal, None)


def speed(runs: list[TimedRun], full: bool) -> list[Target]:
    many = [many_initial_values(by_name(name), 200 if full else 20) for name in ("j3-airy", "riccati-bessel")]
    return [*fixed_steps(), *to_tolerance(runs), *many]


def fixed_steps() -> Iterator[Target]:
    for problem in map(by_name, HEADLINE[:2]):
        ours = theirs = None
        if with_numba():
            span, initial = float_data(problem)
            work = partial(
                solve,
                problem.family,
                python_right_side(problem),
                span,
                initial,
                h=(span[1] - span[0]) / 10**6,
            )
            ours, theirs = in_turn([work, printed_work(problem, 10**6)], 4, 0.4)
        yield _target("10⁶ fixed steps", problem.name, "printed scheme in a Python loop", 40, ours, theirs)


def to_tolerance(runs: list[TimedRun]) -> Iterator[Target]:
    rows = [
        ("invariant", "DOP853", 20),
        ("invariant", "CyRK", 1),
        ("invariant, prepared", "heyoka", 1 / 3),
        ("invariant, without Numba", "DOP853", 1),
    ]
    for contender, rival, goal in rows:
        for name in HEADLINE:
            here = [run for run in runs if run.problem == name and run.finished]
            ours = next((run for run in here if run.contender == contender and run.setting == 1e-10), None)
            rivals = [run for run in here if run.contender.startswith(rival)]
            equal = loose = None
            if ours and rivals:
                # A rival that never gets as accurate is credited with its most accurate run.
                equal = cheapest(rivals, max(ours.error, min(run.error for run in rivals)))
                loose = cheapest(rivals, 1e-10)
            times = (ours.seconds, equal.seconds) if ours and equal else (None, None)
            at_tolerance = loose.seconds / ours.seconds if ours and loose else None
            target = _target(f"tol 1e-10: {contender}", name, rival, goal, *times)
            yield replace(target, ratio_at_tolerance=at_tolerance)


def many_initial_values(problem: Problem, sample: int) -> Target:
    """The loop of SciPy solves is timed on a sample of the initial values, and scaled to all."""
    (span, initial), system = float_data(problem), python_system(problem, True)
    values = initial + np.random.default_rng(0).uniform(-0.5, 0.5, (MANY, problem.order))
    ours = partial(solve, problem.family, python_right_side(problem), span, values, tol=1e-9, at=[span[1]])

    def theirs(row: list[float]) -> float:
        _, state = linearised_start(problem.family, span[0], row)
        u, v, *_ = solve_ivp(lambda t, z: system(t, *z.tolist()), span, state, "DOP853", rtol=1e-10, atol=1e-10).y[
            :, -1
        ]
        return u / v

    def loop() -> list[float]:
        return list(map(theirs, values[:sample].tolist()))

    difference = largest(chordal(ours().y[:sample, 0], loop()))
    ours_time, loop_time = in_turn([ours, loop], 3, 0.1)
    rival = f"a loop of DOP853 (timed on {sample})"
    target = _target("10⁴ initial values", problem.name, rival, 1000, ours_time, loop_time * MANY / sample)
    return replace(target, difference=difference)


def start_up(full: bool) -> list[StartUp]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "small.toml")
        path.write_text('equation = "J4 = cos(x)"\nspan = [1, 2.5]\ninitial = [1, -1, -2.5, 5]\n')
        lines = [
            ["-c", "import numpy"],
            ["-c", "import invariant_schemes"],
            ["-m", "scheme_harness", "--help"],
            ["-m", "scheme_harness", "solve", str(path)],
        ]
        works = [partial(subprocess.run, [sys.executable, *line], check=True, capture_output=True) for line in lines]
        numpy, library, usage, small = in_turn(works, 6 if full else 2, 10)
    rows = [
        ("import invariant_schemes", library, numpy + IMPORT_ALLOWANCE),
        ("invariant-schemes --help", usage, numpy + IMPORT_ALLOWANCE),
        ("solve of a small file", small, SMALL_SOLVE),
    ]
    return [StartUp(work, seconds, limit, seconds <= limit) for work, seconds, limit in rows]
