"""The times of whole processes: from the start of a script to its answer, and of starting alone."""

import os
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from . import scripts
from .clock import best_times
from .scripts import ALWAYS, DEFAULT, JOBS, PLAIN, SCIPY
from .solvers import with_numba
from .speeds import ROUND_OFF_ERROR

EMPTY, FULL = "empty", "full"  # The states of Numba's cache.
TOLERANCES = [10.0**-power for power in range(6, 14)]
SHORT_RUN_JOBS = 3  # A report without --full times only so many of the jobs.
MAX_REPEATED_SECONDS = 3  # A process that takes longer is run only once.


@dataclass(frozen=True)
class Process:
    """The time and the error of one script. The names of these fields are stored keys."""

    job: str
    way: str
    """The mode in which the job is solved: one of those in `scripts`."""
    cache: str | None
    """The state of Numba's cache, or None where that plays no part."""
    seconds: float
    error: float


@dataclass(frozen=True)
class StartUp:
    work: str
    seconds: float
    limit: float | None = None
    met: bool | None = None
    """Only results of the first release hold `limit` and `met`."""


def _tolerance_for(job: str, error: float) -> float:
    """The loosest tolerance at which `odeint` has no larger error, or else the one with its least error."""
    errors = {}
    for tolerance in TOLERANCES:
        with warnings.catch_warnings(action="ignore"):
            errors[tolerance] = JOBS[job](SCIPY, tolerance)
        if errors[tolerance] <= max(error, ROUND_OFF_ERROR):
            break
    return min(errors, key=errors.__getitem__)


def run_script(job: str, mode: str, cache: str | None, tolerance: float) -> float:
    """Run the job in a process of its own, and return its error."""
    with tempfile.TemporaryDirectory() as empty:
        variables = (
            os.environ | {"INVARIANT_SCHEMES_COMPILED": ""} | ({"NUMBA_CACHE_DIR": empty} if cache == EMPTY else {})
        )
        line = [sys.executable, "-P", scripts.__file__, job, mode, repr(tolerance)]
        return float(subprocess.run(line, env=variables, check=True, capture_output=True).stdout)


def _of_job(job: str, full: bool) -> Iterator[Process]:
    our_error, has_peer = run_script(job, ALWAYS, FULL, 0), JOBS[job] is not scripts.lattice  # This fills the cache.
    compiled = [(DEFAULT, EMPTY), (DEFAULT, FULL), (ALWAYS, FULL), *([(ALWAYS, EMPTY)] if full else [])]
    cases = [*(compiled if with_numba() else [(DEFAULT, None)]), (PLAIN, None), *([(SCIPY, None)] if has_peer else [])]
    tolerance, errors = _tolerance_for(job, our_error) if has_peer else 0, {}

    def run(mode: str, cache: str | None) -> None:
        errors[mode, cache] = run_script(job, mode, cache, tolerance)

    times = best_times([partial(run, *case) for case in cases], 6 if full else 3, MAX_REPEATED_SECONDS)
    return (
        Process(job, mode, cache, seconds, errors[mode, cache])
        for (mode, cache), seconds in zip(cases, times, strict=True)
    )


def whole_processes(full: bool) -> list[Process]:
    return [process for job in list(JOBS)[: None if full else SHORT_RUN_JOBS] for process in _of_job(job, full)]


def start_up(full: bool) -> list[StartUp]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "small.toml")
        path.write_text('equation = "J4 = cos(x)"\nspan = [1, 2.5]\ninitial = [1, -1, -2.5, 5]\n')
        lines = {
            "import numpy": ["-c", "import numpy"],
            "import invariant_solver": ["-c", "import invariant_solver"],
            "invariant-schemes --help": ["-m", "scheme_harness", "--help"],
            "invariant-schemes solve, on a small file": ["-m", "scheme_harness", "solve", str(path)],
        }
        calls = [
            partial(subprocess.run, [sys.executable, *line], check=True, capture_output=True) for line in lines.values()
        ]
        return list(map(StartUp, lines, best_times(calls, rounds=6 if full else 2, max_seconds=10)))
