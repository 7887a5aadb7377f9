"""Solves whose every decision is recorded, so that the gate sees a change that no reference can call wrong.

In float64 a rounding error can move the adaptive steps, so the gate must be lenient there. A trace is solved in 40
digits, where none does. The solver is told that it has only 11, so that its allowances for round-off count too.
"""

from collections.abc import Callable
from dataclasses import asdict, replace
from functools import cache, partial
from typing import Literal, NamedTuple

import mpmath

from invariant_schemes._schemes import Scheme
from invariant_solver import Solution, solve
from reference_solutions.catalogue import by_name
from reference_solutions.expressions import MPMATH, Number
from reference_solutions.parser import parse
from reference_solutions.problem import DIGITS, FAMILIES, Problem

from ...support.catalogue import Counted
from ..cases import Parameters, TraceCase
from .exact.assertions import LIBRARY, numbers_in

CLAIMED_EPS = "1e-11"  # The solver is told that this is the machine epsilon.
# The solver finds the length of a panel by a power in float64, so its nodes are reproducible to so many digits.
PLACE_DIGITS = 8
# Values at given points hardly depend on the nodes, and are reproducible to so many.
VALUE_DIGITS = 16
MAX_STEPS = 20_000


class Trace(NamedTuple):
    problem: Problem
    tol: float | None = None
    steps: int | None = None
    """The steps of a uniform lattice, which takes the place of a tolerance."""
    max_steps: int = MAX_STEPS
    option: Literal["tol", "rtol", "default"] = "tol"
    """The keyword that passes the tolerance to `solve`. With "default", none is passed."""

    @property
    def name(self) -> str:
        return f"{self.problem.name}-{self.tol or self.steps:g}"


def _from_catalogue(name: str, span: str = "") -> Problem:
    problem = by_name(name)
    first, last = map(parse, span.split(", ")) if span else problem.span
    return replace(problem, span=(first, last))


def _new_problem(name: str, family: str, rhs: str, span: str, initial: str) -> Problem:
    """A problem outside the catalogue. A trace needs no reference solution."""
    parts = tuple(parse(part, FAMILIES[family].variables) for part in rhs.split("; "))
    first, last = map(parse, span.split(", "))
    return Problem(name, "", family, parts, (first, last), tuple(map(parse, initial.split(", "))))


TRACES = (
    Trace(_from_catalogue("j3-chirp-backwards"), 1e-5),
    Trace(_from_catalogue("j3-tangent"), 1e-3),
    Trace(_from_catalogue("example1"), 1e-7),
    Trace(_from_catalogue("j4-nonlinear-backwards"), 1e-5),
    Trace(_new_problem("j5-mixed", "J5", "x*J3 - J4", "2, 0.3", "2, -1.5, 0.7, 1.1, 0.5"), 1e-6),
    Trace(_from_catalogue("k3-tangent"), 1e-6),
    Trace(_from_catalogue("k4-cube-root-backwards"), 1e-6),
    Trace(_from_catalogue("k5-cube-root"), 1e-5),
    Trace(_from_catalogue("h5-tan-arctan"), 1e-5),
    Trace(_from_catalogue("riccati-exp-tan", "0, 2"), 1e-6),
    Trace(_from_catalogue("riccati-weber-backwards"), 1e-12),
    Trace(_from_catalogue("riccati-turning"), 1e-4),
    Trace(_new_problem("riccati-growing", "Riccati", "2; 3; -5", "1, 19", "7"), 1e-4),
    Trace(_new_problem("riccati-kink", "Riccati", "abs(x - 1.3); 0.5; 2", "1, 1.7", "-0.4"), 1e-4),
    Trace(_new_problem("j3-kink", "J3", "3*abs(x - 1.3)", "1.7, 1", "2, 3, -1"), 1e-4),
    Trace(_new_problem("j3-growing", "J3", "-18", "1, 19", "2, 3, 18.01"), 1e-6),
    Trace(_new_problem("k3-cliff", "K3", "y", "0.5, 1", "3, -1.5, -4"), 1e-5),
    Trace(_from_catalogue("log-at-0"), 1e-4),
    Trace(_new_problem("log-close-to-its-end", "K3", "1/2", "2, 2.999", "0, -1, -1"), 1e-12),
    Trace(_from_catalogue("coefficient-not-real"), 1e-4),
    Trace(_new_problem("j4-many-poles", "J4", "0", "0, 628", "0, 1, 0, 2"), 1e-4, max_steps=300),
    Trace(_from_catalogue("riccati-200-poles", "0, 70"), 1e-4),
    Trace(_from_catalogue("pulse"), 1e-5, option="rtol"),
    Trace(_from_catalogue("neuron", "0, 30"), 1e-10, option="default"),
    Trace(_from_catalogue("stiff-linear", "0, 3"), 1e-6, option="rtol"),
    Trace(_from_catalogue("j3-oscillatory", "1.02, 1"), 1e-5, option="rtol"),
    Trace(_new_problem("riccati-turning-point", "Riccati", "150*x; 30 - 9*x; 90 + x", "-2, 1.7", "0.3"), 1e-6),
    Trace(
        _new_problem("riccati-noisy", "Riccati", "cos(x) + 1e-7*sin(1e9*x); x; 1", "0.2, 1.5", "2"), 1e-5, option="rtol"
    ),
    Trace(_new_problem("riccati-cusp", "Riccati", "1; sqrt(abs(x - 1.4)); x - 1.2", "2, 1", "-3"), 1e-4, option="rtol"),
    Trace(_new_problem("j4-jump", "J4", "if(x < 1.3, J3, 2 - x)", "1, 2", "2, 3, -1, 4"), 1e-5, option="rtol"),
    Trace(_new_problem("k3-pulse", "K3", "y + if(2.3 < y < 2.32, 9, 0)", "1, 1.15", "2, 3, -1"), 1e-5, option="rtol"),
    Trace(_from_catalogue("j4-tan-exp"), steps=8),
    Trace(_from_catalogue("k4-cube-root-backwards"), steps=6),
    Trace(_from_catalogue("k3-tangent"), steps=9),
    Trace(_from_catalogue("h5-tan-arctan"), steps=12),
)


@cache
def _number_with_claimed_eps() -> Callable[[Number], Number]:
    context = mpmath.mp.clone()
    context.dps, context.eps = DIGITS, context.mpf(CLAIMED_EPS)
    return context.mpf


def _checksum(values: Number, digits: int) -> str:
    """Σ arctan(vₖ + 2)/k, which depends on every value and on their order."""
    return mpmath.nstr(mpmath.fsum(mpmath.atan(value + 2) / k for k, value in enumerate(values, 1)), digits)


def _figures(found: Solution, evaluations: int, adaptive: bool) -> dict[str, str]:
    figures = {
        "status": found.status,
        "numbers in the message": ", ".join(f"{number:.{PLACE_DIGITS}g}" for number in numbers_in(found.message)),
        "steps": str(found.steps),
        "evaluations": str(evaluations),
        "nodes": f"{len(found.x)}, {_checksum([*found.x, *found.y], PLACE_DIGITS if adaptive else VALUE_DIGITS)}",
        "poles": f"{len(found.poles)}, {_checksum(found.poles, VALUE_DIGITS)}",
    }
    if adaptive:
        first, last = found.x[0], found.x[-1]
        between = found([first + (last - first) * k / 7 for k in (1, 4, 6)])
        figures["values"] = _checksum(between, VALUE_DIGITS if found.success else PLACE_DIGITS)
        figures["estimate"] = mpmath.nstr(found.error_estimate, PLACE_DIGITS)
    return figures


def run_trace(trace: Trace) -> TraceCase:
    problem, tol, steps, max_steps, option = trace
    with mpmath.workdps(DIGITS):
        number, counted = _number_with_claimed_eps(), Counted(problem.right_side(MPMATH))
        (first, last), initial = map(number, problem.precise_span()), list(map(number, problem.precise_initial()))
        solver = partial(solve, problem.family, counted.rhs, (first, last), initial, max_steps=max_steps)
        given = {"h": (last - first) / steps} if steps else {} if option == "default" else {str(option): number(tol)}
        found = solver(**given)
        figures = _figures(found, counted.calls, adaptive=not steps)
    parameters = Parameters(tol=tol, steps=steps)
    return TraceCase(study="trace", scheme=LIBRARY, problem=problem.name, parameters=parameters, figures=figures)


def declared_properties(scheme: Scheme) -> TraceCase:
    """A scheme that declares less passes more checks, so what it declares is recorded too."""
    figures = {name: str(value) for name, value in asdict(scheme).items()}
    return TraceCase(study="trace", scheme=scheme.name, problem="its claims", parameters=Parameters(), figures=figures)
