"""Every solver in the comparison, by its exact name, with the problems that it enters."""

import math
import sys
import time
from collections.abc import Callable, Iterator
from enum import Flag, auto
from functools import cache, partial
from importlib.util import find_spec
from types import FrameType
from typing import NamedTuple

import numpy as np

from invariant_schemes import printed
from invariant_solver import prepare, solve
from invariant_solver._native import compiled_runner
from reference_solutions.problem import Problem
from reference_solutions.references import reference_for
from reference_solutions.systems import RightSide, as_written

from ..support.catalogue import Counted, Options, float_data
from . import peers
from .printed_loops import example1_loop, example5_loop
from .standard_methods import rk4_on
from .systems import Form, course_of, oscillator_of, python_right_side

# A tolerance; or, as an int, a count of steps.
Setting = float

OURS, PREPARED, WITHOUT_NUMBA, FIXED_STEP = (
    f"invariant{way}" for way in ("", ", prepared", ", without Numba", ", fixed step")
)
ODE, ODEINT, SOLVE_IVP, RADAU = "SciPy ode dop853", "SciPy odeint", "SciPy solve_ivp DOP853", "SciPy solve_ivp Radau"
PYSOLVE, NBSOLVE, HEYOKA = "CyRK pysolve_ivp", "CyRK nbsolve2_ivp", "heyoka"
PRINTED = "printed scheme"


class Kind(Flag):
    MILD = auto()
    STIFF = auto()
    OSCILLATORY = auto()
    ANY = MILD | STIFF | OSCILLATORY


def with_numba() -> bool:
    return compiled_runner() is not None


def is_compiled(contender: str) -> bool:
    """Whether its equation is compiled first, so that it calls no Python."""
    return contender.startswith((PREPARED, NBSOLVE, HEYOKA))


def is_of_scipy(contender: str) -> bool:
    return contender.startswith("SciPy")


def solver_of(contender: str) -> str:
    """Its name, without the form of the equation."""
    return contender.removesuffix(", linearised").removesuffix(", fundamental matrix")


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
    kinds: Kind = Kind.MILD
    adaptive: bool = True
    needs: str = "numpy"

    @property
    def ours(self) -> bool:
        return self.name.startswith(OURS)

    @property
    def present(self) -> bool:
        return with_numba() if self.needs == "numba" else find_spec(self.needs) is not None


def _parts(rhs: RightSide) -> tuple[RightSide, ...]:
    return rhs if isinstance(rhs, tuple) else (rhs,)


@cache
def prepared_right_side(problem: Problem, swept: bool = False) -> tuple[RightSide, float]:
    """And the seconds that it took to compile."""
    rhs, began = python_right_side(problem, swept), time.perf_counter()
    parts = [prepare(part) if callable(part) else part for part in _parts(rhs)]
    return tuple(parts) if isinstance(rhs, tuple) else parts[0], time.perf_counter() - began


def _evaluations(rhs: RightSide, work: Callable[[], object]) -> int:
    """One of a peer's system takes all parts. They are watched: a wrapper would hide which arguments they read."""
    codes, calls, profiler = [part.__code__ for part in _parts(rhs) if callable(part)], 0, sys.getprofile()

    def watch(frame: FrameType, event: str, _: object) -> None:
        nonlocal calls
        calls += event == "call" and frame.f_code in codes

    sys.setprofile(watch)
    try:
        work()
    finally:
        sys.setprofile(profiler)
    return calls // max(len(codes), 1)


def _invariant(problem: Problem, setting: Setting, _: int, compiled: bool = True, prepared: bool = False) -> Entry:
    span, initial = float_data(problem)
    options = Options(h=(span[1] - span[0]) / setting) if isinstance(setting, int) else Options(tol=setting)
    rhs, seconds = prepared_right_side(problem) if prepared else (python_right_side(problem), 0.0)
    work = partial(solve, problem.family, rhs, span, initial, compiled=compiled and "always", **options)
    found = work()
    calls = None if prepared or not compiled else _evaluations(rhs, work) or found.steps
    return Entry(work, float(found.x[-1]), found.y[-1] if found.x[-1] == span[1] else math.nan, calls, seconds)


def _peer(peer: peers.Peer, form: Form, problem: Problem, tol: Setting, cap: int) -> Entry:
    course = course_of(problem, form)
    work, state, reached, evaluations, seconds = peer(course, tol, cap)
    with np.errstate(all="ignore"):
        return Entry(work, reached, math.nan if state is None else course.y_from(state), evaluations, seconds)


def _riccati_package(problem: Problem, tol: Setting, _: int) -> Entry:
    span = float_data(problem).span
    work = peers.riccati_package(oscillator_of(problem), span, tol)
    try:
        return Entry(work, span[1], work(), None)
    except (ArithmeticError, RuntimeError, ValueError, UnboundLocalError):  # the last, where its solution is large
        return Entry(work, math.nan, math.nan, None)


def _rk4(problem: Problem, setting: Setting, _: int) -> Entry:
    (span, initial), steps = float_data(problem), int(setting)
    x = np.linspace(*span, steps + 1).tolist()
    work = partial(rk4_on, as_written(problem.family, python_right_side(problem)), x, initial)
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


def _in_both_forms(name: str, peer: peers.Peer, kinds: Kind, needs: str = "scipy") -> Iterator[Contender]:
    """Only the linearised equation has no poles, and only the other does not overflow where it is stiff."""
    yield Contender(name, partial(_peer, peer, "as written"), kinds & ~Kind.OSCILLATORY, needs=needs)
    yield Contender(f"{name}, linearised", partial(_peer, peer, "linearised"), kinds & ~Kind.STIFF, needs=needs)


def contenders() -> Iterator[Contender]:
    yield Contender(OURS, _invariant, Kind.ANY, needs="numba")
    yield Contender(PREPARED, partial(_invariant, prepared=True), Kind.ANY, needs="numba")
    yield Contender(WITHOUT_NUMBA, partial(_invariant, compiled=False), Kind.ANY)
    yield Contender(FIXED_STEP, _invariant, adaptive=False)
    yield from _in_both_forms(ODE, peers.scipy_ode, ~Kind.STIFF)
    yield from _in_both_forms(ODEINT, peers.scipy_odeint, Kind.ANY)
    yield from _in_both_forms(SOLVE_IVP, peers.scipy_solve_ivp("DOP853"), ~Kind.STIFF)
    yield from _in_both_forms(RADAU, peers.scipy_solve_ivp("Radau"), Kind.STIFF | Kind.OSCILLATORY)
    yield from _in_both_forms(f"{PYSOLVE} DOP853", peers.cyrk_pysolve("DOP853"), ~Kind.STIFF, needs="CyRK")
    yield from _in_both_forms(f"{NBSOLVE} DOP853", peers.cyrk_nbsolve2(stiff=False), ~Kind.STIFF, needs="CyRK")
    for name, peer in ((PYSOLVE, peers.cyrk_pysolve("LSODA")), (NBSOLVE, peers.cyrk_nbsolve2(stiff=True))):
        yield Contender(f"{name} LSODA", partial(_peer, peer, "as written"), Kind.STIFF, needs="CyRK")
    yield from _in_both_forms(HEYOKA, peers.heyoka_taylor, ~Kind.STIFF, needs="heyoka")
    yield Contender("riccati, linearised", _riccati_package, Kind.OSCILLATORY, needs="riccati")
    yield Contender("RK4", _rk4, adaptive=False)
    yield Contender(PRINTED, _printed, adaptive=False)
