"""The time of a step of every scheme, and how time and memory grow with the count of steps."""

import tracemalloc
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from invariant_schemes import SCHEMES
from invariant_schemes._schemes import Scheme
from invariant_solver import Solution, solve
from reference_solutions.catalogue import by_name

from ..support.catalogue import first_problem, float_data, lattice_options
from .clock import best_times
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
    """The time and the peak memory of a solve that keeps so many points."""

    steps: int
    points: int
    seconds: float
    bytes: int


def scheme_solve(scheme: Scheme, compiled: bool) -> Callable[[], Solution]:
    problem = first_problem(scheme)
    rhs = prepared_right_side(problem)[0] if compiled else python_right_side(problem)
    options = lattice_options(scheme, problem, "uniform", 200_000 if compiled else 10_000)
    return partial(solve, scheme, rhs, *float_data(problem), compiled=compiled and "always", **options)


def scheme_times() -> list[SchemeTime]:
    cases = [(scheme, compiled) for scheme in SCHEMES for compiled in (False, True)[: 1 + with_numba()]]
    calls = [scheme_solve(*case) for case in cases]
    steps = [call().steps for call in calls]
    timed = zip(cases, steps, best_times(calls, rounds=3, max_seconds=0.05), strict=True)
    return [SchemeTime(scheme.name, compiled, count, seconds) for (scheme, compiled), count, seconds in timed]


def _peak_bytes(call: Callable[[], object]) -> int:
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def scaling(full: bool) -> list[Growth]:
    """Solve example 5, and keep two points or every node. Without Numba the counts of steps are smaller."""
    counts = [10**k for k in ((5, 6, 7) if with_numba() else (3, 4, 5, 6) if full else (3, 4, 5))]
    span, initial = float_data(by_name("example5"))
    cases = [(steps, at) for steps in counts for at in ([0.2, 0.3], None)]
    calls = [partial(solve, "H5", 0, span, initial, h=0.2 / steps, at=at, compiled="always") for steps, at in cases]
    return [
        Growth(steps, len(at) if at else steps + 1, seconds, _peak_bytes(call))
        for (steps, at), call, seconds in zip(cases, calls, best_times(calls, rounds=2, max_seconds=0.5), strict=True)
    ]
