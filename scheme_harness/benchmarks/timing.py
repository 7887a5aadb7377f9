"""The time of a step of every scheme, how time and memory grow with the steps, and that of starting."""

import subprocess
import sys
import tempfile
import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from invariant_schemes import SCHEMES
from invariant_schemes._schemes import Scheme
from invariant_solver import Solution, solve
from reference_solutions.catalogue import by_name

from ..support.catalogue import first_problem, float_data, lattice_options
from .clock import in_turn
from .solvers import prepared_right_side, with_numba
from .systems import python_right_side


@dataclass(frozen=True)
class SchemeTime:
    scheme: str
    compiled: bool
    steps: int
    seconds: float


@dataclass(frozen=True)
class Growth:
    steps: int
    points: int
    seconds: float
    bytes: int


@dataclass(frozen=True)
class StartUp:
    work: str
    seconds: float
    limit: float | None = None
    met: bool | None = None
    """Only results of the first release hold these two."""


def scheme_work(scheme: Scheme, compiled: bool) -> Callable[[], Solution]:
    problem = first_problem(scheme)
    rhs = prepared_right_side(problem)[0] if compiled else python_right_side(problem)
    options = lattice_options(scheme, problem, "uniform", 200_000 if compiled else 10_000)
    return partial(solve, scheme, rhs, *float_data(problem), compiled=compiled and "always", **options)


def scheme_times() -> list[SchemeTime]:
    cases = [(scheme, compiled) for scheme in SCHEMES for compiled in (False, True)[: 1 + with_numba()]]
    works = [scheme_work(*case) for case in cases]
    steps = [work().steps for work in works]
    timed = zip(cases, steps, in_turn(works, 3, 0.05), strict=True)
    return [SchemeTime(scheme.name, compiled, count, seconds) for (scheme, compiled), count, seconds in timed]


def _peak_bytes(work: Callable[[], object]) -> int:
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def scaling(full: bool) -> list[Growth]:
    """Example 5, asking for two points or for every node. Plain Python stops short in a short run."""
    counts = [10**k for k in ((5, 6, 7) if with_numba() else (3, 4, 5, 6) if full else (3, 4, 5))]
    span, initial = float_data(by_name("example5"))
    cases = [(steps, at) for steps in counts for at in ([0.2, 0.3], None)]
    works = [partial(solve, "H5", 0, span, initial, h=0.2 / steps, at=at, compiled="always") for steps, at in cases]
    return [
        Growth(steps, len(at) if at else steps + 1, seconds, _peak_bytes(work))
        for (steps, at), work, seconds in zip(cases, works, in_turn(works, 2, 0.5), strict=True)
    ]


def start_up(full: bool) -> list[StartUp]:
    """Whole processes."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "small.toml")
        path.write_text('equation = "J4 = cos(x)"\nspan = [1, 2.5]\ninitial = [1, -1, -2.5, 5]\n')
        lines = {
            "import numpy": ["-c", "import numpy"],
            "import invariant_solver": ["-c", "import invariant_solver"],
            "invariant-schemes --help": ["-m", "scheme_harness", "--help"],
            "invariant-schemes solve, on a small file": ["-m", "scheme_harness", "solve", str(path)],
        }
        run = partial(subprocess.run, check=True, capture_output=True)
        works = [partial(run, [sys.executable, *line]) for line in lines.values()]
        return list(map(StartUp, lines, in_turn(works, 6 if full else 2, 10)))
