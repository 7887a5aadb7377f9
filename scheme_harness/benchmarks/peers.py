"""The other solvers, each in the quickest set-up that we know, and with a cap on its evaluations.

All that does not change from solve to solve is made before the clock starts.
"""

import math
import warnings
from collections.abc import Callable, Sequence
from functools import cache, partial
from importlib import import_module
from typing import NamedTuple

import numpy as np
from scipy.integrate import ode, odeint, solve_ivp

from reference_solutions.problem import Problem

from ..support.catalogue import float_data
from ..support.dop853 import DOP853_CUT
from .clock import timed
from .systems import FACTOR, FirstOrderSystem, T, oscillator_of, python_function

Function = Callable[[float, np.ndarray], Sequence[float]]
# This solves one problem. It returns the last state, or None if the solver gave up.
Integrate = Callable[[], Sequence[float] | None]

STAGES = 12  # DOP853 evaluates its system this often in a step.
COMPILED_ALLOWANCE = 100  # A compiled peer may take this many times the evaluations of one that calls Python.
MIN_RTOL = 2.3e-14  # `solve_ivp` and `odeint` refuse a tolerance below a hundred machine epsilons.


class Attempt(NamedTuple):
    """The outcome of one solver on one problem, with a call that repeats the solve, to be timed."""

    call: Callable[[], object]
    reached: float
    y: float
    """The value at the end of the span. It is NaN if the solver did not get there."""
    evaluations: int | None = None
    compile_seconds: float = 0.0


# A peer takes the system, a tolerance, and the cap on its evaluations.
Peer = Callable[[FirstOrderSystem, float, int], Attempt]


class _CappedFunction:
    """A function that counts its calls and remembers its last t. Beyond the cap it returns NaN."""

    def __init__(self, system: FirstOrderSystem, cap: int) -> None:
        self.system, self.function = system, python_function(system, "returns")
        self.cap, self.calls, self.place = cap, 0, math.nan

    def __call__(self, t: float, state: np.ndarray) -> Sequence[float]:
        self.calls += 1
        try:
            if self.calls <= self.cap:
                self.place = t if math.isfinite(t) else self.place
                return self.function(t, state)
        except (ArithmeticError, ValueError):
            pass
        return [math.nan] * len(state)

    def in_place(self, out: np.ndarray, t: float, state: np.ndarray) -> None:
        out[:] = self(t, state)

    def attempt(self, counted: Integrate, plain: Integrate) -> Attempt:
        """`counted` solves with this function, and `plain` with the bare one, which is quicker."""
        try:
            with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
                state = counted()
        except ValueError:  # An implicit method raises this where the system has no value.
            state = None
        return Attempt(plain, self.place, self.system.y_from(state if self.calls <= self.cap else None), self.calls)


def _of_scipy(set_up: Callable[..., Integrate], system: FirstOrderSystem, tol: float, cap: int) -> Attempt:
    capped = _CappedFunction(system, cap)
    return capped.attempt(set_up(capped, system, tol, cap), set_up(capped.function, system, tol, cap))


def _last_state(solver: Callable[[], object]) -> Sequence[float] | None:
    found = solver()
    return found.y[:, -1] if found.success else None  # type: ignore[attr-defined]


def _solve_ivp(method: str, function: Function, system: FirstOrderSystem, tol: float, _: int) -> Integrate:
    solver = partial(solve_ivp, function, system.span, system.initial, method, rtol=max(tol, MIN_RTOL), atol=tol)
    return partial(_last_state, solver)


def _ode(function: Function, system: FirstOrderSystem, tol: float, cap: int) -> Integrate:
    solver = ode(function).set_integrator("dop853", rtol=tol, atol=tol, nsteps=cap // STAGES, dfactor=DOP853_CUT)
    (first, last), initial = system.span, np.array(system.initial)

    def integrate() -> Sequence[float] | None:
        state = solver.set_initial_value(initial.copy(), first).integrate(last)
        return state if solver.successful() else None

    return integrate


def _odeint(function: Function, system: FirstOrderSystem, tol: float, cap: int) -> Integrate:
    span, initial = np.array(system.span), np.array(system.initial)
    solver = partial(odeint, function, initial, span, rtol=max(tol, MIN_RTOL), atol=tol, mxstep=cap, tfirst=True)

    def integrate_and_check() -> Sequence[float] | None:
        states, report = solver(full_output=True)
        return states[-1] if "successful" in report["message"] else None

    return integrate_and_check if isinstance(function, _CappedFunction) else lambda: solver()[-1]


scipy_ode, scipy_odeint = partial(_of_scipy, _ode), partial(_of_scipy, _odeint)
scipy_dop853, scipy_radau = (partial(_of_scipy, partial(_solve_ivp, method)) for method in ("DOP853", "Radau"))


def cyrk_pysolve(method: str, system: FirstOrderSystem, tol: float, cap: int) -> Attempt:
    cyrk, capped, initial = import_module("CyRK"), _CappedFunction(system, cap), np.array(system.initial)
    options = {"rtol": tol, "atol": tol, "pass_dy_as_arg": True, "max_num_steps": cap}
    counted, plain = (
        partial(cyrk.pysolve_ivp, function, system.span, initial, method, solution_reuse=cyrk.PySolver(), **options)
        for function in (capped.in_place, python_function(system, "in place"))
    )
    return capped.attempt(partial(_last_state, counted), partial(_last_state, plain))


@cache
def _compiled_by_cyrk(system: FirstOrderSystem) -> tuple[object, float]:
    return timed(partial(import_module("CyRK").cyjit, python_function(system, "pointers")))


@cache
def _last_node() -> Callable[..., tuple[bool, float]]:
    """CyRK's solver, called from compiled code, since its result is slow to read in Python."""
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


def cyrk_nbsolve2(method: str, system: FirstOrderSystem, tol: float, cap: int) -> Attempt:
    function, seconds = _compiled_by_cyrk(system)
    initial, out, steps = np.array(system.initial), np.empty(len(system.initial)), COMPILED_ALLOWANCE * cap // STAGES
    solver = partial(_last_node(), function.address, *system.span, initial, method == "LSODA", tol, steps, out)  # type: ignore[attr-defined]
    success, reached = solver()
    return Attempt(solver, reached, system.y_from(out.tolist() if success else None), None, seconds)


def heyoka_equations(system: FirstOrderSystem) -> list[tuple[object, object]]:
    heyoka = import_module("heyoka")
    known = {T: heyoka.time, FACTOR: heyoka.par[0]}
    return [
        (heyoka.from_sympy(unknown), heyoka.from_sympy(right_side.evalf(17), known))
        for unknown, right_side in zip(system.unknowns, system.right_sides, strict=True)
    ]


def heyoka_taylor(system: FirstOrderSystem, tol: float, cap: int) -> Attempt:
    heyoka, (first, last), equations = import_module("heyoka"), system.span, heyoka_equations(system)
    # heyoka's caches would hide the time of compiling.
    getattr(heyoka.llvm_state, "set_diskcache_enabled", bool)(False)
    heyoka.llvm_state.clear_memcache()
    integrator, seconds = timed(
        partial(heyoka.taylor_adaptive, equations, list(system.initial), time=first, tol=tol, fast_math=True)
    )
    state, initial = integrator.state, np.array(system.initial)
    outcome = integrator.propagate_until(last, max_steps=COMPILED_ALLOWANCE * cap // STAGES)[0]

    def integrate() -> None:
        integrator.time, state[:] = first, initial
        integrator.propagate_until(last)

    y = system.y_from(state if outcome == heyoka.taylor_outcome.time_limit else None)
    return Attempt(integrate, integrator.time, y, None, seconds)


def riccati_package(problem: Problem, tol: float, _: int) -> Attempt:
    riccati, oscillator, (first, last) = import_module("riccati"), oscillator_of(problem), float_data(problem).span
    set_up = riccati.solversetup(oscillator.frequency, np.zeros_like, h0=(last - first) / 100)

    def integrate() -> float:
        with warnings.catch_warnings():  # The package would silence all warnings for good.
            _, w, slope, *_ = riccati.solve(
                set_up, first, last, oscillator.value, oscillator.slope, eps=tol, hard_stop=True
            )
        return oscillator.y_from(w[-1], slope[-1])

    try:
        return Attempt(integrate, last, integrate())
    except (ArithmeticError, RuntimeError, ValueError, UnboundLocalError):  # A large solution gives UnboundLocalError.
        return Attempt(integrate, math.nan, math.nan)
