"""The other solvers, each in the quickest set-up that we know, and with a cap on its work.

All that does not change from solve to solve is made before the clock starts.
"""

import math
import time
import warnings
from collections.abc import Callable, Sequence
from functools import cache, partial
from importlib import import_module
from typing import NamedTuple

import numpy as np
from scipy.integrate import ode, odeint, solve_ivp

from ..support.dop853 import DOP853_CUT
from .systems import FACTOR, Course, Oscillator, T, python_system

System = Callable[[float, np.ndarray], Sequence[float]]
# It gives the last state, or None if the solver gave up.
Work = Callable[[], Sequence[float] | None]

# DOP853 evaluates its system this often in a step.
STAGES = 12
# A compiled peer may evaluate its system this many times as often as one that calls Python.
COMPILED_ALLOWANCE = 100
# `solve_ivp` and `odeint` refuse less than a hundred roundings.
LEAST_RTOL = 2.3e-14


class Attempt(NamedTuple):
    work: Work
    state: Sequence[float] | None
    reached: float
    evaluations: int | None = None
    compile_seconds: float = 0.0


Peer = Callable[[Course, float, int], Attempt]


class _Capped:
    """Counts a system's calls and remembers how far it got. Beyond the cap it has no value."""

    def __init__(self, system: System, cap: int) -> None:
        self.system, self.cap, self.calls, self.place = system, cap, 0, math.nan

    def __call__(self, t: float, state: np.ndarray) -> Sequence[float]:
        self.calls += 1
        try:
            if self.calls <= self.cap:
                self.place = t if math.isfinite(t) else self.place
                return self.system(t, state)
        except (ArithmeticError, ValueError):
            pass
        return [math.nan] * len(state)

    def in_place(self, out: np.ndarray, t: float, state: np.ndarray) -> None:
        out[:] = self(t, state)


def _attempt(work: Work, counted: Work, capped: _Capped) -> Attempt:
    try:
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            state = counted()
    except ValueError:  # of an implicit method, where its system has no value
        state = None
    return Attempt(work, state if capped.calls <= capped.cap else None, capped.place, capped.calls)


def _calling_python(set_up: Callable[[System, Course, float, int], Work]) -> Peer:
    def peer(course: Course, tol: float, cap: int) -> Attempt:
        system = python_system(course, "returns")
        capped = _Capped(system, cap)
        return _attempt(set_up(system, course, tol, cap), set_up(capped, course, tol, cap), capped)

    return peer


def scipy_solve_ivp(method: str) -> Peer:
    def set_up(system: System, course: Course, tol: float, _: int) -> Work:
        rtol = max(tol, LEAST_RTOL)

        def work() -> Sequence[float] | None:
            found = solve_ivp(system, course.span, course.values, method, rtol=rtol, atol=tol)
            return found.y[:, -1] if found.success else None

        return work

    return _calling_python(set_up)


@_calling_python
def scipy_ode(system: System, course: Course, tol: float, cap: int) -> Work:
    solver = ode(system).set_integrator("dop853", rtol=tol, atol=tol, nsteps=cap // STAGES, dfactor=DOP853_CUT)
    (first, last), values = course.span, np.array(course.values)

    def work() -> Sequence[float] | None:
        state = solver.set_initial_value(values.copy(), first).integrate(last)
        return state if solver.successful() else None

    return work


@_calling_python
def scipy_odeint(system: System, course: Course, tol: float, cap: int) -> Work:
    span, values = np.array(course.span), np.array(course.values)
    solver = partial(odeint, system, values, span, rtol=max(tol, LEAST_RTOL), atol=tol, mxstep=cap, tfirst=True)

    def checked() -> Sequence[float] | None:
        states, report = solver(full_output=True)
        return states[-1] if "successful" in report["message"] else None

    return checked if isinstance(system, _Capped) else lambda: solver()[-1]


def cyrk_pysolve(method: str) -> Peer:
    def set_up(system: Callable[..., object], course: Course, tol: float, cap: int) -> Work:
        cyrk, values = import_module("CyRK"), np.array(course.values)
        options = {"rtol": tol, "atol": tol, "pass_dy_as_arg": True, "max_num_steps": cap}
        solver = partial(
            cyrk.pysolve_ivp, system, course.span, values, method, solution_reuse=cyrk.PySolver(), **options
        )

        def work() -> Sequence[float] | None:
            found = solver()
            return found.y[:, -1] if found.success else None

        return work

    def peer(course: Course, tol: float, cap: int) -> Attempt:
        capped = _Capped(python_system(course, "returns"), cap)
        work = set_up(python_system(course, "in place"), course, tol, cap)
        return _attempt(work, set_up(capped.in_place, course, tol, cap), capped)

    return peer


@cache
def _compiled_by_cyrk(course: Course) -> tuple[object, float]:
    began = time.perf_counter()
    return import_module("CyRK").cyjit(python_system(course, "pointers")), time.perf_counter() - began


@cache
def _last_node() -> Callable[..., tuple[bool, float]]:
    """From compiled code, since its result is slow to read in Python."""
    import numba
    from CyRK import nbsolve2_ivp

    @numba.njit
    def last_node(
        system: int, first: float, last: float, values: np.ndarray, stiff: bool, tol: float, steps: int, out: np.ndarray
    ) -> tuple[bool, float]:
        method = "LSODA" if stiff else "DOP853"
        found = nbsolve2_ivp(system, (first, last), values, method, rtol=tol, atol=tol, max_num_steps=steps)
        success, place, states = found.success, found.t[-1] if found.size else first, found.y
        for k in range(len(out) * success):
            out[k] = states[k, -1]
        found.free()
        return success, place

    return last_node


def cyrk_nbsolve2(stiff: bool) -> Peer:
    def peer(course: Course, tol: float, cap: int) -> Attempt:
        system, seconds = _compiled_by_cyrk(course)
        values = np.array(course.values)
        out = np.empty(len(course.values))
        steps = COMPILED_ALLOWANCE * cap // STAGES
        solver = partial(_last_node(), system.address, *course.span, values, stiff, tol, steps, out)  # type: ignore[attr-defined]

        def work() -> Sequence[float] | None:
            return out if solver()[0] else None  # type: ignore[return-value]

        return Attempt(work, work(), solver()[1], None, seconds)

    return peer


def heyoka_system(course: Course) -> list[tuple[object, object]]:
    heyoka = import_module("heyoka")
    known = {T: heyoka.time, FACTOR: heyoka.par[0]}
    return [
        (heyoka.from_sympy(z), heyoka.from_sympy(rate.evalf(17), known))
        for z, rate in zip(course.state, course.rates, strict=True)
    ]


def heyoka_taylor(course: Course, tol: float, cap: int) -> Attempt:
    heyoka, (first, last), system = import_module("heyoka"), course.span, heyoka_system(course)
    # Its caches would hide the time of compiling.
    getattr(heyoka.llvm_state, "set_diskcache_enabled", bool)(False)
    heyoka.llvm_state.clear_memcache()
    began = time.perf_counter()
    integrator = heyoka.taylor_adaptive(system, list(course.values), time=first, tol=tol, fast_math=True)
    seconds, state, values = time.perf_counter() - began, integrator.state, np.array(course.values)
    outcome = integrator.propagate_until(last, max_steps=COMPILED_ALLOWANCE * cap // STAGES)[0]

    def work() -> Sequence[float]:
        integrator.time, state[:] = first, values
        integrator.propagate_until(last)
        return state

    return Attempt(work, state if outcome == heyoka.taylor_outcome.time_limit else None, integrator.time, None, seconds)


def riccati_package(oscillator: Oscillator, span: tuple[float, float], tol: float) -> Callable[[], float]:
    riccati = import_module("riccati")
    set_up = riccati.solversetup(oscillator.frequency, np.zeros_like, h0=(span[1] - span[0]) / 100)

    def work() -> float:
        with warnings.catch_warnings():  # it would silence them for good
            _, w, slope, *_ = riccati.solve(set_up, *span, oscillator.value, oscillator.slope, eps=tol, hard_stop=True)
        return oscillator.y_from(w[-1], slope[-1])

    return work
