"""The speed targets, each as a ratio within this run. A missed target is shown, and fails nothing."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp

from invariant_schemes import solve
from reference_solutions.catalogue import by_name
from reference_solutions.systems import linearised_start

from ..measures import chordal, largest
from ..studies.cases import Record, float_data
from .clock import in_turn
from .contenders import printed_work
from .functions import python_right_side, python_system
from .work_precision import HEADLINE, cheapest


def _target(
    work: str, problem: str, rival: str, goal: float, ours: float | None, theirs: float | None, **more: Any
) -> Record:
    ratio = theirs / ours if ours and theirs else None
    found = {"ours": ours, "theirs": theirs, "ratio": ratio, "met": None if ratio is None else ratio >= goal}
    return {"work": work, "problem": problem, "rival": rival, "goal": goal} | found | more


def fixed_steps(with_numba: bool) -> Iterator[Record]:
    for problem in map(by_name, HEADLINE[:2]):
        ours = theirs = None
        if with_numba:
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


def to_tolerance(runs: list[Record]) -> Iterator[Record]:
    rows = [
        ("invariant", "DOP853", 20),
        ("invariant", "CyRK", 1),
        ("invariant, prepared", "heyoka", 1 / 3),
        ("invariant, without Numba", "DOP853", 1),
    ]
    for contender, rival, goal in rows:
        for name in HEADLINE:
            here = [run for run in runs if run["problem"] == name and run["error"] == run["error"]]
            ours = next((run for run in here if run["contender"] == contender and run["setting"] == 1e-10), None)
            rivals = [run for run in here if run["contender"].startswith(rival)]
            equal = loose = None
            if ours and rivals:
                # A rival that never gets as accurate is credited with its most accurate run.
                equal = cheapest(rivals, max(ours["error"], min(run["error"] for run in rivals)))
                loose = cheapest(rivals, 1e-10)
            times = (ours["seconds"], equal["seconds"]) if ours and equal else (None, None)
            at_tolerance = loose["seconds"] / ours["seconds"] if ours and loose else None
            yield _target(f"tol 1e-10: {contender}", name, rival, goal, *times, ratio_at_tolerance=at_tolerance)


def many_initial_values(sample: int, count: int = 10_000) -> Iterator[Record]:
    """The loop of SciPy solves is timed on a sample of the initial values, and scaled to all."""
    for problem in map(by_name, ("j3-airy", "riccati-bessel")):
        span, initial = float_data(problem)
        values = initial + np.random.default_rng(0).uniform(-0.5, 0.5, (count, problem.order))
        ours = partial(solve, problem.family, python_right_side(problem), span, values, tol=1e-9, at=[span[1]])
        system = python_system(problem, True)

        def loop(problem: Any = problem, values: Any = values, span: Any = span, system: Any = system) -> list[float]:
            starts = (linearised_start(problem.family, span[0], row)[1] for row in values[:sample].tolist())
            ends = (
                solve_ivp(lambda t, z: system(t, *z.tolist()), span, z, "DOP853", rtol=1e-10, atol=1e-10).y[:, -1]
                for z in starts
            )
            return [z[0] / z[1] for z in ends]

        gap = largest(chordal(ours().y[:sample, 0], loop()))
        ours_time, loop_time = in_turn([ours, loop], 3, 0.1)
        rival = f"a loop of DOP853 (timed on {sample})"
        yield _target(
            "10⁴ initial values",
            problem.name,
            rival,
            1000,
            ours_time,
            loop_time * count / sample,
            difference=gap,
        )


def start_up(rounds: int) -> list[Record]:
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
        numpy, library, usage, small = in_turn(works, rounds, 10)
    rows = [
        ("import invariant_schemes", library, numpy + 0.1),
        ("invariant-schemes --help", usage, numpy + 0.1),
        ("solve of a small file", small, 1.5),
    ]
    return [
        {"work": work, "seconds": seconds, "limit": limit, "met": seconds <= limit} for work, seconds, limit in rows
    ]
