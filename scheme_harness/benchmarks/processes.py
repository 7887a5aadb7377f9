"""The time from the start of a script to its answer."""

import os
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

from . import scripts
from .clock import in_turn
from .scripts import ALWAYS, DEFAULT, JOBS, PLAIN, SCIPY
from .solvers import with_numba
from .speeds import LUCKY_ERROR

EMPTY, FULL = "empty", "full"
TOLERANCES = [10.0**-power for power in range(6, 14)]
# A short run has so many of the jobs, and does not force a compilation into an empty cache.
SHORT = 3
# A process that takes more seconds than this is run once.
PATIENCE = 3


@dataclass(frozen=True)
class Process:
    job: str
    way: str
    cache: str | None
    """None where it plays no part."""
    seconds: float
    error: float


def _tolerance_for(job: str, error: float) -> float:
    """The loosest at which `odeint` has no larger error, or else its best."""
    errors = {}
    for tolerance in TOLERANCES:
        with warnings.catch_warnings(action="ignore"):
            errors[tolerance] = JOBS[job](SCIPY, tolerance)
        if errors[tolerance] <= max(error, LUCKY_ERROR):
            break
    return min(errors, key=errors.__getitem__)


def error_of(job: str, way: str, cache: str | None, tolerance: float) -> float:
    with tempfile.TemporaryDirectory() as empty:
        variables = (
            os.environ | {"INVARIANT_SCHEMES_COMPILED": ""} | ({"NUMBA_CACHE_DIR": empty} if cache == EMPTY else {})
        )
        line = [sys.executable, "-P", scripts.__file__, job, way, repr(tolerance)]
        return float(subprocess.run(line, env=variables, check=True, capture_output=True).stdout)


def _of_job(job: str, full: bool) -> Iterator[Process]:
    error = error_of(job, ALWAYS, FULL, 0)  # which fills the cache
    ways = [(DEFAULT, EMPTY), (DEFAULT, FULL), (ALWAYS, FULL), *[(ALWAYS, EMPTY)] * full]
    cases = [*(ways if with_numba() else [(DEFAULT, None)]), (PLAIN, None)]
    has_peer = JOBS[job] is not scripts.lattice
    tolerance, errors = _tolerance_for(job, error) if has_peer else 0, {}

    def run(way: str, cache: str | None) -> None:
        errors[way, cache] = error_of(job, way, cache, tolerance)

    cases += [(SCIPY, None)] * has_peer
    for (way, cache), seconds in zip(
        cases, in_turn([partial(run, *case) for case in cases], 6 if full else 3, PATIENCE), strict=True
    ):
        yield Process(job, way, cache, seconds, errors[way, cache])


def whole_processes(full: bool) -> list[Process]:
    return [process for job in list(JOBS)[: None if full else SHORT] for process in _of_job(job, full)]
