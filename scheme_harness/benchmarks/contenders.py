"""Every solver in the comparison, each in its best honest set-up and with a cap on its work."""

import math
import time
import warnings
from collections.abc import Callable, Iterator
from functools import cache, partial
from importlib import import_module
from importlib.util import find_spec
from typing import NamedTuple

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import OptimizeResult

from invariant_schemes import prepare, printed, solve
from invariant_schemes._native import compiled_runner
from reference_solutions.problem import Problem
from reference_solutions.references import reference_for
from reference_solutions.systems import RightSide

from ..studies.cases import Counted, Options, float_data
from ..studies.printed_loops import example1_loop, example5_loop
from ..studies.standard_methods import rk4_on
from .functions import python_right_side, python_system, symbolic_system

# A tolerance; or, as an int, a count of steps.
Setting = float
# DOP853 evaluates its system this often in a step.
STAGES = 12


def with_numba() -> bool:
    return compiled_runner() is not None


class Entry(NamedTuple):
    """One run of a contender: its outcome, and the call to time."""

    work: Callable[[], object]
    reached: float
    y: float
    """NaN if it did not reach the end."""
    evaluations: int | None
    compile_seconds: float = 0.0


class Contender(NamedTuple):
    name: str
    enter: Callable[[Problem, Setting, int], Entry]
    """The last argument is the cap on evaluations."""
    adaptive: bool = True
    needs: str = "numpy"

    @property
    def ours(self) -> bool:
        return self.name.startswith("invariant")

    @property
    def present(self) -> bool:
        return with_numba() if self.needs == "numba" else find_spec(self.needs) is not None


@cache
def prepared_right_side(problem: Problem) -> tuple[RightSide, float]:
    """And the seconds that it took to compile."""
    began, rhs = time.perf_counter(), python_right_side(problem)
    parts = [prepare(part) if callable(part) else part for part in (rhs if isinstance(rhs, tuple) else [rhs])]
    return tuple(parts) if isinstance(rhs, tuple) else parts[0], time.perf_counter() - began


def _invariant(problem: Problem, setting: Setting, _: int, compiled: bool = True, prepared: bool = False) -> Entry:
    (span, initial), rhs = float_data(problem), python_right_side(problem)
    options = Options(h=(span[1] - span[0]) / setting) if isinstance(setting, int) else Options(tol=setting)
    counted = Counted(rhs)
    found = solve(problem.family, counted.rhs, span, initial, compiled=compiled, **options)
    rhs, seconds = prepared_right_side(problem) if prepared else (rhs, 0.0)
    work = partial(solve, problem.family, rhs, span, initial, compiled=compiled, **options)
    # One evaluation of a peer's system takes all of a Riccati equation's coefficients.
    calls = counted.calls // max(sum(map(callable, rhs)), 1) if isinstance(rhs, tuple) else counted.calls
    return Entry(
        work,
        float(found.x[-1]),
        found.y[-1] if found.x[-1] == span[1] else math.nan,
        calls or found.steps,
        seconds,
    )


class _Capped:
    """Counts a system's calls, remembers how far it got, and gives up at the cap."""

    def __init__(self, system: Callable[..., list[float]], cap: int) -> None:
        self.system, self.cap, self.calls, self.place = system, cap, 0, math.nan

    def __call__(self, t: float, *state: float) -> list[float]:
        self.calls, self.place = self.calls + 1, t
        if self.calls > self.cap:
            raise OverflowError("the cap on work")
        return self.system(t, *state)


class _Course(NamedTuple):
    """Where a peer runs. Linearised, a K equation runs along y until x = u/v reaches the end of the span."""

    span: tuple[float, float]
    values: list[float]
    linear: bool
    goal: float | None

    @property
    def events(self) -> dict[str, object]:
        def arrived(_: float, z: np.ndarray) -> float:
            return z[0] - self.goal * z[1]

        arrived.terminal = True  # type: ignore[attr-defined]
        return {} if self.goal is None else {"events": arrived}

    def y_at(self, t: float, state: np.ndarray) -> float:
        if self.goal is not None:
            return float(t)
        return float(state[0]) / float(state[1]) if self.linear else float(state[0])


def _course(problem: Problem, linear: bool) -> _Course:
    (first, last), initial = float_data(problem)
    *_, origin, values = symbolic_system(problem, linear)
    if linear and problem.in_y:
        return _Course((origin, origin + math.copysign(1e3, (last - first) * initial[1])), values, True, last)
    return _Course((first, last), values, linear, None)


def _scipy(problem: Problem, tol: float, cap: int, method: str, linear: bool = False) -> Entry:
    course, plain = _course(problem, linear), python_system(problem, linear)
    options, capped = {"rtol": tol, "atol": tol} | course.events, _Capped(plain, cap)

    def work(system: Callable[..., list[float]] = plain) -> OptimizeResult:
        return solve_ivp(lambda t, z: system(t, *z.tolist()), course.span, course.values, method, **options)

    try:
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            found = work(capped)
    except (ArithmeticError, ValueError):
        return Entry(work, capped.place, math.nan, capped.calls)
    y = course.y_at(found.t[-1], found.y[:, -1]) if found.success else math.nan
    return Entry(work, float(found.t[-1]), y, capped.calls)


def _cyrk(problem: Problem, tol: float, cap: int, linear: bool) -> Entry:
    course, plain = _course(problem, linear), python_system(problem, linear)
    pysolve_ivp, capped = import_module("CyRK").pysolve_ivp, _Capped(plain, 100 * cap)

    def quick(out: np.ndarray, t: float, z: np.ndarray) -> None:
        out[:] = plain(t, *z.tolist())

    def careful(out: np.ndarray, t: float, z: np.ndarray) -> None:
        try:
            out[:] = capped(t, *z.tolist())
        except (ArithmeticError, ValueError):
            out[:] = math.nan

    options = {"method": "DOP853", "rtol": tol, "atol": tol, "pass_dy_as_arg": True, "max_num_steps": cap // STAGES}
    options, values = options | course.events, np.array(course.values)
    found = pysolve_ivp(careful, course.span, values, **options)
    y = course.y_at(found.t[-1], found.y[:, -1]) if found.success else math.nan
    return Entry(partial(pysolve_ivp, quick, course.span, values, **options), capped.place, y, capped.calls)


def _heyoka(problem: Problem, tol: float, cap: int, linear: bool) -> Entry:
    heyoka, course = import_module("heyoka"), _course(problem, linear)
    (origin, end), (t, state, rates, _, _) = course.span, symbolic_system(problem, linear)
    variables = [heyoka.from_sympy(z) for z in state]
    system = [
        (z, heyoka.from_sympy(rate.evalf(17), {t: heyoka.time})) for z, rate in zip(variables, rates, strict=True)
    ]
    events = [] if course.goal is None else [heyoka.t_event(variables[0] - course.goal * variables[1])]
    # Its caches would hide the time of compiling.
    getattr(heyoka.llvm_state, "set_diskcache_enabled", bool)(False)
    heyoka.llvm_state.clear_memcache()
    began = time.perf_counter()
    integrator = heyoka.taylor_adaptive(system, course.values, time=origin, tol=tol, fast_math=True, t_events=events)
    seconds, view, start = time.perf_counter() - began, integrator.state, np.array(course.values)

    def work() -> tuple[int, ...]:
        integrator.time, view[:] = origin, start
        if events:
            integrator.reset_cooldowns()
        return integrator.propagate_until(end, max_steps=cap // STAGES)

    outcome = work()[0]
    arrived = int(outcome) == -1 if events else outcome == heyoka.taylor_outcome.time_limit  # -1: the first event
    return Entry(work, integrator.time, course.y_at(integrator.time, view) if arrived else math.nan, None, seconds)


def _rk4(problem: Problem, setting: Setting, _: int) -> Entry:
    steps = int(setting)
    (span, initial), system = float_data(problem), python_system(problem, False)
    x = np.linspace(*span, steps + 1).tolist()
    work = partial(rk4_on, lambda t, z: system(t, *z), x, initial)
    y = work()
    return Entry(work, x[int(np.isfinite(y).sum()) - 1], y[-1], 4 * steps)


def printed_work(problem: Problem, steps: int, rhs: RightSide = None) -> Callable[[], list[float]]:
    """Examples 1 and 5 have the paper's own loops; the others go through the general, slower statement."""
    first, last = float_data(problem).span
    h = (last - first) / steps
    start = reference_for(problem).values(first + h * np.arange(problem.order)).tolist()
    if problem.name == "example1":
        return partial(example1_loop, first, h, steps, start)
    if problem.name == "example5":
        return partial(example5_loop, steps, start)
    x = np.linspace(first, last, steps + 1).tolist()
    return partial(printed.march, problem.family, python_right_side(problem) if rhs is None else rhs, x, start)


def _printed(problem: Problem, setting: Setting, _: int) -> Entry:
    steps, counted = int(setting), Counted(python_right_side(problem))
    try:
        y = printed_work(problem, steps, counted.rhs)()[-1]
    except (ArithmeticError, ValueError):
        y = math.nan
    return Entry(printed_work(problem, steps), math.nan, y, counted.calls or steps)


def contenders() -> Iterator[Contender]:
    yield Contender("invariant", _invariant, needs="numba")
    yield Contender("invariant, prepared", partial(_invariant, prepared=True), needs="numba")
    yield Contender("invariant, without Numba", partial(_invariant, compiled=False))
    yield Contender("invariant, fixed step", _invariant, adaptive=False)
    yield Contender("DOP853, linearised", partial(_scipy, method="DOP853", linear=True))
    for method in ("DOP853", "LSODA", "Radau"):
        yield Contender(method, partial(_scipy, method=method))
    yield Contender("RK4", _rk4, adaptive=False)
    yield Contender("printed scheme", _printed, adaptive=False)
    for name, enter in (("CyRK", _cyrk), ("heyoka", _heyoka)):
        yield Contender(name, partial(enter, linear=False), needs=name)
        yield Contender(f"{name}, linearised", partial(enter, linear=True), needs=name)
