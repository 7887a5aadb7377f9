"""Every solver in the comparison, by its exact name, with the kinds of problem that it is run on."""

import math
import sys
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
from .clock import timed
from .printed_loops import example1_loop, example5_loop
from .standard_methods import rk4
from .systems import Form, first_order_system, python_right_side

OURS, PREPARED, WITHOUT_NUMBA, FIXED_STEP = (
    f"invariant{mode}" for mode in ("", ", prepared", ", without Numba", ", fixed step")
)
ODE, ODEINT, SOLVE_IVP, RADAU = "SciPy ode dop853", "SciPy odeint", "SciPy solve_ivp DOP853", "SciPy solve_ivp Radau"
PYSOLVE, NBSOLVE, HEYOKA, PRINTED = "CyRK pysolve_ivp", "CyRK nbsolve2_ivp", "heyoka", "printed scheme"


class ProblemKind(Flag):
    MILD = auto()
    STIFF = auto()
    OSCILLATORY = auto()
    ANY = MILD | STIFF | OSCILLATORY


def with_numba() -> bool:
    return compiled_runner() is not None


def is_compiled(solver: str) -> bool:
    """Whether the solver's equation is compiled first, so that it calls no Python."""
    return solver.startswith((PREPARED, NBSOLVE, HEYOKA))


def calls_python(solver: str) -> bool:
    return not is_compiled(solver)


def is_of_scipy(solver: str) -> bool:
    return solver.startswith("SciPy")


def without_form(solver: str) -> str:
    """The solver's name, without the form in which it is given the equation."""
    return solver.removesuffix(", linearised").removesuffix(", fundamental matrix")


class Solver(NamedTuple):
    name: str
    attempt: Callable[[Problem, float, int], peers.Attempt]
    """It takes the problem, a tolerance or (as an int) a count of steps, and the cap on evaluations."""
    kinds: ProblemKind = ProblemKind.MILD
    adaptive: bool = True
    needs: str = "numpy"
    """The package without which the solver cannot run."""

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
    """The compiled right side, and the seconds that it took to compile."""
    rhs = python_right_side(problem, swept)
    parts, seconds = timed(lambda: tuple(prepare(part) if callable(part) else part for part in _parts(rhs)))
    return parts if isinstance(rhs, tuple) else parts[0], seconds


def _evaluations(rhs: RightSide, call: Callable[[], object]) -> int:
    """How often the call evaluates the right side. All its parts together count once, as they do for a peer.

    A profiler counts them, since a wrapper would hide from the solver which arguments they read.
    """
    codes, calls, profiler = [part.__code__ for part in _parts(rhs) if callable(part)], 0, sys.getprofile()

    def count(frame: FrameType, event: str, _: object) -> None:
        nonlocal calls
        calls += event == "call" and frame.f_code in codes

    sys.setprofile(count)
    try:
        call()
    finally:
        sys.setprofile(profiler)
    return calls // max(len(codes), 1)


def _invariant(
    problem: Problem, setting: float, _: int, compiled: bool = True, prepared: bool = False
) -> peers.Attempt:
    span, initial = float_data(problem)
    options = Options(h=(span[1] - span[0]) / setting) if isinstance(setting, int) else Options(tol=setting)
    rhs, seconds = prepared_right_side(problem) if prepared else (python_right_side(problem), 0.0)
    call = partial(solve, problem.family, rhs, span, initial, compiled=compiled and "always", **options)
    found = call()
    evaluations = None if prepared or not compiled else _evaluations(rhs, call) or found.steps
    y = found.y[-1] if found.x[-1] == span[1] else math.nan
    return peers.Attempt(call, float(found.x[-1]), y, evaluations, seconds)


def _rk4(problem: Problem, setting: float, _: int) -> peers.Attempt:
    (span, initial), steps = float_data(problem), int(setting)
    x = np.linspace(*span, steps + 1).tolist()
    call = partial(rk4, as_written(problem.family, python_right_side(problem)), x, initial)
    y = call()
    return peers.Attempt(call, x[int(np.isfinite(y).sum()) - 1], y[-1], 4 * steps)


def printed_solve(problem: Problem, steps: int, rhs: RightSide = None) -> Callable[[], list[float]]:
    """A solve by the printed form. Examples 1 and 5 have the paper's own loops, and others a slower, general one."""
    first, last = float_data(problem).span
    h = (last - first) / steps
    start = reference_for(problem).values(first + h * np.arange(problem.order)).tolist()
    if problem.name == "example1":
        return partial(example1_loop, first, h, steps, start)
    if problem.name == "example5":
        return partial(example5_loop, steps, start)
    x = np.linspace(first, last, steps + 1).tolist()
    return partial(printed.march, problem.family, python_right_side(problem) if rhs is None else rhs, x, start)


def _printed(problem: Problem, setting: float, _: int) -> peers.Attempt:
    steps, counted = int(setting), Counted(python_right_side(problem))
    try:
        y = printed_solve(problem, steps, counted.rhs)()[-1]
    except (ArithmeticError, ValueError):
        y = math.nan
    return peers.Attempt(printed_solve(problem, steps), math.nan, y, counted.calls or steps)


def _in_form(form: Form, peer: peers.Peer, problem: Problem, tol: float, cap: int) -> peers.Attempt:
    return peer(first_order_system(problem, form), tol, cap)


def _in_both_forms(name: str, peer: peers.Peer, kinds: ProblemKind, needs: str = "scipy") -> Iterator[Solver]:
    """The equation as written cannot pass a pole, and the linearised equation overflows where it is stiff."""
    yield Solver(name, partial(_in_form, "as written", peer), kinds & ~ProblemKind.OSCILLATORY, needs=needs)
    yield Solver(f"{name}, linearised", partial(_in_form, "linearised", peer), kinds & ~ProblemKind.STIFF, needs=needs)


SOLVERS = (
    Solver(OURS, _invariant, ProblemKind.ANY, needs="numba"),
    Solver(PREPARED, partial(_invariant, prepared=True), ProblemKind.ANY, needs="numba"),
    Solver(WITHOUT_NUMBA, partial(_invariant, compiled=False), ProblemKind.ANY),
    Solver(FIXED_STEP, _invariant, adaptive=False),
    *_in_both_forms(ODE, peers.scipy_ode, ~ProblemKind.STIFF),
    *_in_both_forms(ODEINT, peers.scipy_odeint, ProblemKind.ANY),
    *_in_both_forms(SOLVE_IVP, peers.scipy_dop853, ~ProblemKind.STIFF),
    *_in_both_forms(RADAU, peers.scipy_radau, ~ProblemKind.MILD),
    *_in_both_forms(f"{PYSOLVE} DOP853", partial(peers.cyrk_pysolve, "DOP853"), ~ProblemKind.STIFF, needs="CyRK"),
    *_in_both_forms(f"{NBSOLVE} DOP853", partial(peers.cyrk_nbsolve2, "DOP853"), ~ProblemKind.STIFF, needs="CyRK"),
    *(
        Solver(
            f"{name} LSODA", partial(_in_form, "as written", partial(peer, "LSODA")), ProblemKind.STIFF, needs="CyRK"
        )
        for name, peer in ((PYSOLVE, peers.cyrk_pysolve), (NBSOLVE, peers.cyrk_nbsolve2))
    ),
    *_in_both_forms(HEYOKA, peers.heyoka_taylor, ~ProblemKind.STIFF, needs="heyoka"),
    Solver("riccati, linearised", peers.riccati_package, ProblemKind.OSCILLATORY, needs="riccati"),
    Solver("RK4", _rk4, adaptive=False),
    Solver(PRINTED, _printed, adaptive=False),
)
