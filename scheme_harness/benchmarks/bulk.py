"""Work in bulk, beside the peers' own ways of doing it: a sweep of a parameter, and many initial values."""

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
from .clock import in_turn
from .solvers import HEYOKA, ODE, ODEINT, OURS, PREPARED, PYSOLVE, SOLVE_IVP, prepared_right_side
from .systems import FACTOR, Course, course_of, python_right_side
from .work_precision import GOAL, HEYOKAS_TOLERANCES, HIGHER_CAP, TOLERANCES, TimedRun

COUNT = 10_000
# The error is the largest on so many rows, against SciPy at its tightest, which is itself good to about 1e-14.
SAMPLE, TIGHTEST = 24, 1e-15
IN_A_LOOP, IN_BATCHES = f"{HEYOKA} in a loop", f"{HEYOKA} in batch mode"
# No looser tolerance meets the goal.
LOOSEST = 1e-7
# A batch is this many times the width of the processor's vectors, which hides more of Python's overhead.
VECTORS_IN_A_BATCH = 4


Sweeper = Callable[[np.ndarray], np.ndarray]


class Way(NamedTuple):
    contender: str
    setting: float
    work: Callable[[], np.ndarray]
    """It gives the last y of every row."""


def _timed(problem: Problem, ways: list[Way], truth: Callable[[int], float]) -> list[TimedRun]:
    rows = np.linspace(0, COUNT - 1, SAMPLE).astype(int)
    true, end = list(map(truth, rows.tolist())), float_data(problem).span[1]
    errors = [largest(chordal(way.work()[rows], true)) for way in ways]
    times = in_turn([way.work for way in ways], 4, 0.2)
    return [
        TimedRun(problem.name, False, name, name.startswith(OURS), setting, error, end, None, 0.0, seconds)
        for (name, setting, _), error, seconds in zip(ways, errors, times, strict=True)
    ]


def _true_end(course: Course) -> float:
    state = peers.scipy_ode(course, TIGHTEST, HIGHER_CAP).state
    return math.nan if state is None else course.y_from(state)


def sweep(problem: Problem) -> list[TimedRun]:
    """The first part of the right side times a factor."""
    factors, course = np.linspace(0.5, 1.5, COUNT), course_of(problem, "linearised", swept=True)
    ours = partial(solve, problem.family, prepared_right_side(problem, True)[0], *float_data(problem), tol=GOAL)
    ways = [Way(PREPARED, GOAL, lambda: ours(args=(factors,)).y[:, -1])]
    for tol in HEYOKAS_TOLERANCES if find_spec("heyoka") else ():
        ways.append(Way(f"{IN_A_LOOP}, linearised", tol, _heyoka_in_a_loop(course, factors, tol)))
        batches = _heyoka_in_batches(course, tol)
        ways.append(Way(f"{IN_BATCHES}, linearised", tol, partial(batches[0], factors)))
        ways.append(Way(f"{IN_BATCHES} on all cores, linearised", tol, partial(_in_threads, batches, factors)))

    def truth(row: int) -> float:
        rates = tuple(rate.subs(FACTOR, factors[row]).evalf(17) for rate in course.rates)
        return _true_end(course._replace(rates=rates))

    return _timed(problem, ways, truth)


def _heyoka_in_a_loop(course: Course, factors: np.ndarray, tol: float) -> Callable[[], np.ndarray]:
    (first, last), values, system = course.span, np.array(course.values), peers.heyoka_system(course)
    integrator = import_module("heyoka").taylor_adaptive(system, values.tolist(), tol=tol, fast_math=True)
    state, parameters, propagate = integrator.state, integrator.pars, integrator.propagate_until

    def work() -> np.ndarray:
        y = []
        for factor in factors.tolist():
            integrator.time, state[:], parameters[0] = first, values, factor
            propagate(last)
            y.append(state[0] / state[1])
        return np.array(y)

    return work


def _heyoka_in_batches(course: Course, tol: float) -> list[Sweeper]:
    """One for each core."""
    heyoka, (first, last) = import_module("heyoka"), course.span
    size = VECTORS_IN_A_BATCH * heyoka.recommended_simd_size()
    values = np.tile(np.array(course.values)[:, None], size)
    compiled = heyoka.taylor_adaptive_batch(peers.heyoka_system(course), values, tol=tol, fast_math=True)

    def sweeper() -> Sweeper:
        integrator = copy(compiled)
        state, parameters = integrator.state, integrator.pars

        def work(factors: np.ndarray) -> np.ndarray:
            batches = np.resize(factors, (math.ceil(len(factors) / size), size))
            ends = np.empty((len(batches), 2, size))
            for batch, end in zip(batches, ends, strict=True):
                integrator.set_time(first)
                state[:], parameters[0] = values, batch
                integrator.propagate_until(last)
                end[:] = state[:2]
            return (ends[:, 0] / ends[:, 1]).ravel()[: len(factors)]

        return work

    return [sweeper() for _ in range(count_cores())]


def _in_threads(sweepers: list[Sweeper], factors: np.ndarray) -> np.ndarray:
    with ThreadPoolExecutor(len(sweepers)) as pool:
        shares = [pool.submit(*pair) for pair in zip(sweepers, np.array_split(factors, len(sweepers)), strict=True)]
    return np.concatenate([share.result() for share in shares])


def many_initial_values(problem: Problem) -> list[TimedRun]:
    """Both sides call Python functions, and integrate once."""
    (span, initial), single = float_data(problem), course_of(problem, "linearised")
    values = initial + np.random.default_rng(0).uniform(-0.5, 0.5, (COUNT, problem.order))
    ours = partial(
        solve, problem.family, python_right_side(problem), span, values, tol=GOAL, at=[span[1]], compiled="always"
    )
    ways = [Way(OURS, GOAL, lambda: ours().y[:, 0]), *_by_fundamental_matrix(problem, values)]

    def truth(row: int) -> float:
        _, start = linearised_start(problem.family, span[0], values[row].tolist())
        return _true_end(single._replace(values=tuple(start)))

    return _timed(problem, ways, truth)


def _by_fundamental_matrix(problem: Problem, values: np.ndarray) -> Iterator[Way]:
    course = course_of(problem, "fundamental matrix")
    rivals = {ODE: peers.scipy_ode, ODEINT: peers.scipy_odeint, SOLVE_IVP: peers.scipy_solve_ivp("DOP853")}
    rivals |= {f"{PYSOLVE} DOP853": peers.cyrk_pysolve("DOP853")} if find_spec("CyRK") else {}

    def applied(integrate: peers.Work) -> np.ndarray:
        m, (_, start) = np.array(integrate()), linearised_start(problem.family, course.span[0], list(values.T))
        if problem.family == "Riccati":
            return (m[0] * start[0] + m[2]) / (m[1] * start[0] + m[3])
        return (m[0] * start[0] + m[1] * start[2]) / (m[0] + m[1] * start[3])

    for name, peer in rivals.items():
        for tol in (tol for tol in TOLERANCES if tol <= LOOSEST):
            if (attempt := peer(course, tol, HIGHER_CAP)).state is not None:
                yield Way(f"{name}, fundamental matrix", tol, partial(applied, attempt.work))
