"""Many solves at once, as we and the peers each do them best: a sweep of a parameter, and many initial values."""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from copy import copy
from functools import partial
from importlib import import_module
from importlib.util import find_spec
from typing import NamedTuple

import numpy as np

from invariant_solver import solve
from invariant_solver._cores import count_cores
from reference_solutions.problem import Problem
from reference_solutions.systems import linearised_start

from ..measures import chordal, largest
from ..support.catalogue import float_data
from . import peers
from .clock import best_times
from .solvers import HEYOKA, ODE, ODEINT, OURS, PREPARED, PYSOLVE, SOLVE_IVP, prepared_right_side
from .systems import FACTOR, FirstOrderSystem, first_order_system, python_right_side
from .work_precision import GOAL, HEYOKAS_TOLERANCES, HIGHER_CAP, TOLERANCES, TimedRun

COUNT = 10_000  # The count of solves.
CHECKED_ROWS = 24  # The error is the largest over so many of them.
REFERENCE_TOLERANCE = 1e-15  # Their reference is SciPy's DOP853 at this tolerance, which is good to about 1e-14.
MAX_TOLERANCE = 1e-7  # No peer meets the goal at a looser tolerance.
VECTORS_IN_A_BATCH = 4  # A batch is this many times as wide as the processor's vectors, to hide Python's overhead.
IN_A_LOOP, IN_BATCHES = f"{HEYOKA} in a loop", f"{HEYOKA} in batch mode"

# This takes the values of the parameter, and returns the last y for each.
Sweep = Callable[[np.ndarray], np.ndarray]


class _BulkSolve(NamedTuple):
    solver: str
    tolerance: float
    call: Callable[[], np.ndarray]
    """It returns the last y of every solve."""


def _timed_runs(
    problem: Problem, solves: list[_BulkSolve], system_of: Callable[[int], FirstOrderSystem]
) -> list[TimedRun]:
    """`system_of` gives the system of one row, from which that row's reference is computed."""
    rows, end = np.linspace(0, COUNT - 1, CHECKED_ROWS).astype(int), float_data(problem).span[1]
    true = [peers.scipy_ode(system_of(row), REFERENCE_TOLERANCE, HIGHER_CAP).y for row in rows.tolist()]
    errors = [largest(chordal(each.call()[rows], true)) for each in solves]
    times = best_times([each.call for each in solves], rounds=4, max_seconds=0.2)
    return [
        TimedRun(problem.name, False, name, name.startswith(OURS), tolerance, error, end, None, 0.0, seconds)
        for (name, tolerance, _), error, seconds in zip(solves, errors, times, strict=True)
    ]


def sweep(problem: Problem) -> list[TimedRun]:
    """Sweep a factor of the first part of the right side. Our run comes first."""
    factors, system = np.linspace(0.5, 1.5, COUNT), first_order_system(problem, "linearised", swept=True)
    ours = partial(solve, problem.family, prepared_right_side(problem, True)[0], *float_data(problem), tol=GOAL)
    solves = [_BulkSolve(PREPARED, GOAL, lambda: ours(args=(factors,)).y[:, -1])]
    for tol in HEYOKAS_TOLERANCES if find_spec("heyoka") else ():
        batches = _heyoka_in_batches(system, tol)
        solves += [
            _BulkSolve(f"{IN_A_LOOP}, linearised", tol, partial(_heyoka_in_a_loop(system, tol), factors)),
            _BulkSolve(f"{IN_BATCHES}, linearised", tol, partial(batches[0], factors)),
            _BulkSolve(f"{IN_BATCHES} on all cores, linearised", tol, partial(_in_threads, batches, factors)),
        ]

    def system_of(row: int) -> FirstOrderSystem:
        return system._replace(
            right_sides=tuple(each.subs(FACTOR, factors[row]).evalf(17) for each in system.right_sides)
        )

    return _timed_runs(problem, solves, system_of)


def _heyoka_in_a_loop(system: FirstOrderSystem, tol: float) -> Sweep:
    (first, last), initial, equations = system.span, np.array(system.initial), peers.heyoka_equations(system)
    integrator = import_module("heyoka").taylor_adaptive(equations, initial.tolist(), tol=tol, fast_math=True)
    state, parameters, propagate = integrator.state, integrator.pars, integrator.propagate_until

    def last_values(factors: np.ndarray) -> np.ndarray:
        y = []
        for factor in factors.tolist():
            integrator.time, state[:], parameters[0] = first, initial, factor
            propagate(last)
            y.append(state[0] / state[1])
        return np.array(y)

    return last_values


def _heyoka_in_batches(system: FirstOrderSystem, tol: float) -> list[Sweep]:
    """A sweep for each core, each with an integrator of its own."""
    heyoka, (first, last) = import_module("heyoka"), system.span
    size = VECTORS_IN_A_BATCH * heyoka.recommended_simd_size()
    initial = np.tile(np.array(system.initial)[:, None], size)
    compiled = heyoka.taylor_adaptive_batch(peers.heyoka_equations(system), initial, tol=tol, fast_math=True)
    integrators = [copy(compiled) for _ in range(count_cores())]

    def last_values(core: int, factors: np.ndarray) -> np.ndarray:
        integrator, batches = integrators[core], np.resize(factors, (math.ceil(len(factors) / size), size))
        state, parameters, ends = integrator.state, integrator.pars, np.empty((len(batches), 2, size))
        for batch, end in zip(batches, ends, strict=True):
            integrator.set_time(first)
            state[:], parameters[0] = initial, batch
            integrator.propagate_until(last)
            end[:] = state[:2]
        return (ends[:, 0] / ends[:, 1]).ravel()[: len(factors)]

    return [partial(last_values, core) for core in range(len(integrators))]


def _in_threads(sweeps: list[Sweep], factors: np.ndarray) -> np.ndarray:
    with ThreadPoolExecutor(len(sweeps)) as pool:
        shares = [pool.submit(*pair) for pair in zip(sweeps, np.array_split(factors, len(sweeps)), strict=True)]
    return np.concatenate([share.result() for share in shares])


def many_initial_values(problem: Problem) -> list[TimedRun]:
    """Every solver calls Python functions, and integrates only once. Our run comes first."""
    (span, initial), system = float_data(problem), first_order_system(problem, "linearised")
    values = initial + np.random.default_rng(0).uniform(-0.5, 0.5, (COUNT, problem.order))
    ours = partial(
        solve, problem.family, python_right_side(problem), span, values, tol=GOAL, at=[span[1]], compiled="always"
    )
    solves = [_BulkSolve(OURS, GOAL, lambda: ours().y[:, 0]), *_by_fundamental_matrix(problem, values)]

    def system_of(row: int) -> FirstOrderSystem:
        _, start = linearised_start(problem.family, span[0], values[row].tolist())
        return system._replace(initial=tuple(start))

    return _timed_runs(problem, solves, system_of)


def _by_fundamental_matrix(problem: Problem, values: np.ndarray) -> Iterator[_BulkSolve]:
    """A peer finds the fundamental matrix of the linearised equation, and applies it to all initial values."""
    system = first_order_system(problem, "fundamental matrix")
    solvers: dict[str, peers.Peer] = {ODE: peers.scipy_ode, ODEINT: peers.scipy_odeint, SOLVE_IVP: peers.scipy_dop853}
    solvers |= {f"{PYSOLVE} DOP853": partial(peers.cyrk_pysolve, "DOP853")} if find_spec("CyRK") else {}

    def last_values(integrate: Callable[[], object]) -> np.ndarray:
        m, (_, start) = np.array(integrate()), linearised_start(problem.family, system.span[0], list(values.T))
        if problem.family == "Riccati":
            return (m[0] * start[0] + m[2]) / (m[1] * start[0] + m[3])
        return (m[0] * start[0] + m[1] * start[2]) / (m[0] + m[1] * start[3])

    for name, peer in solvers.items():
        for tol in (tol for tol in TOLERANCES if tol <= MAX_TOLERANCE):
            if not math.isnan((attempt := peer(system, tol, HIGHER_CAP)).y):
                yield _BulkSolve(f"{name}, fundamental matrix", tol, partial(last_values, attempt.call))
