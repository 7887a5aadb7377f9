"""Solves to a tolerance: asked against reached, and the stop at a true end."""

import mpmath
import numpy as np

from invariant_solver import solve
from reference_solutions.expressions import MPMATH
from reference_solutions.problem import Problem
from reference_solutions.references import reference_for

from ...support.catalogue import float_data
from ..cases import Parameters, Tolerance, TrueEnd
from .runs import case_of, error_of, outcome, run, tolerance_scheme

# Multiples of the golden ratio fill the span evenly, and are in step with nothing.
PROBES, GOLDEN = 48, 0.6180339887498949
BESIDE_POLES = (-1e-3, -1e-8, 1e-11, 1e-5)
# About this many of the solver's own nodes are checked too.
NODES = 12
# Well above what a solver may take to find a true end, so that it is the check that fails and not the budget.
END_BUDGET = 10_000_000


def probe_points(problem: Problem) -> np.ndarray:
    """Irregular points over the span, its end, and points beside the first and the last poles."""
    first, last = float_data(problem).span
    spread = first + (last - first) * (np.arange(1, PROBES + 1) * GOLDEN % 1)
    poles = reference_for(problem).poles
    beside = [pole + offset for pole in poles[:2] + poles[2:][-1:] for offset in BESIDE_POLES]
    return np.array([*spread, last, *(x for x in beside if (x - first) * (x - last) < 0)])


def tolerance(problem: Problem, tol: float) -> Tolerance:
    done = run(problem, tol=tol)
    solution, x = done.solution, probe_points(problem)
    x = x[(x - solution.x[0]) * (x - solution.x[-1]) <= 0]
    nodes = slice(None, None, 1 + len(solution.x) // NODES)
    error = error_of(problem, [*x, *solution.x[nodes]], [*solution(x), *solution.y[nodes]])
    return Tolerance(
        **vars(case_of("tolerance", tolerance_scheme(problem), problem, Parameters(tol=tol))),
        **vars(outcome(problem, done, error)),
        estimate=solution.error_estimate,
        reference_error=reference_for(problem).bound,
    )


def high_precision(problem: Problem, digits: int, tol: float) -> Tolerance:
    """For a problem with a closed form."""
    with mpmath.workdps(digits):
        first, last = problem.precise_span()
        points = [first + (last - first) / 7, first + (last - first) * 2 / 3, last]
        rhs = problem.right_side(MPMATH)
        solution = solve(problem.family, rhs, (first, last), problem.precise_initial(), tol=tol, at=points)
    with mpmath.workdps(digits + 10):
        true = [reference_for(problem).precise(x) for x in solution.x]
        errors = [abs(mpmath.sin(mpmath.atan(a) - mpmath.atan(b))) for a, b in zip(solution.y, true, strict=True)]
    return Tolerance(
        **vars(case_of("high precision", tolerance_scheme(problem), problem, Parameters(tol=tol, digits=digits))),
        status=solution.status,
        error=float(max(errors, default=mpmath.nan)),
        poles=None,
        true_poles=None,
        pole_error=None,
        steps=solution.steps,
        estimate=float(solution.error_estimate),
        reference_error=0.0,
    )


def ending(problem: Problem, place: float) -> TrueEnd:
    solution, evaluations = run(problem, max_steps=END_BUDGET)
    return TrueEnd(
        **vars(case_of("true end", tolerance_scheme(problem), problem, Parameters())),
        status=solution.status,
        message=solution.message,
        place=place,
        reached=float(solution.x[-1]),
        steps=solution.steps,
        evaluations=evaluations,
    )
