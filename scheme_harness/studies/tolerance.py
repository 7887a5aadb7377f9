"""Solves to a tolerance: asked against reached, and the stop at a true end."""

import mpmath
import numpy as np

from invariant_schemes import solve
from reference_solutions.expressions import MPMATH
from reference_solutions.problem import Problem
from reference_solutions.references import reference_for

from .cases import Record, error_of, float_data, pole_fields, record, run, tolerance_scheme


def probe_points(problem: Problem) -> np.ndarray:
    """Irregular points over the span, its end, and points beside the first and the last poles."""
    first, last = float_data(problem)[0]
    spread = first + (last - first) * (np.arange(1, 49) * 0.6180339887498949 % 1)
    poles = reference_for(problem).poles
    beside = [pole + offset for pole in poles[:2] + poles[2:][-1:] for offset in (-1e-3, -1e-8, 1e-11, 1e-5)]
    return np.array([*spread, last, *(x for x in beside if (x - first) * (x - last) < 0)])


def tolerance(problem: Problem, tol: float) -> Record:
    solution, evaluations = run(problem, tol=tol)
    x = probe_points(problem)
    x = x[(x - solution.x[0]) * (x - solution.x[-1]) <= 0]
    nodes = slice(None, None, 1 + len(solution.x) // 12)
    error = error_of(problem, [*x, *solution.x[nodes]], [*solution(x), *solution.y[nodes]])
    found = {"status": solution.status, "error": error, "estimate": solution.error_estimate}
    cost = {
        "steps": solution.steps,
        "evaluations": evaluations,
        "reference_error": reference_for(problem).bound,
    }
    return (
        record("tolerance", tolerance_scheme(problem), problem, tol=tol) | found | pole_fields(problem, solution) | cost
    )


def high_precision(problem: Problem, digits: int, tol: float) -> Record:
    """For a problem with a closed form."""
    with mpmath.workdps(digits):
        first, last = problem.precise_span()
        points = [first + (last - first) / 7, first + (last - first) * 2 / 3, last]
        rhs = problem.right_side(MPMATH)
        solution = solve(problem.family, rhs, (first, last), problem.precise_initial(), tol=tol, at=points)
    with mpmath.workdps(digits + 10):
        true = [reference_for(problem).precise(x) for x in solution.x]
        errors = [abs(mpmath.sin(mpmath.atan(a) - mpmath.atan(b))) for a, b in zip(solution.y, true, strict=True)]
    found = {"error": float(max(errors, default=mpmath.nan)), "estimate": float(solution.error_estimate)}
    case = record("high precision", tolerance_scheme(problem), problem, tol=tol, digits=digits)
    return case | found | {"status": solution.status, "steps": solution.steps, "reference_error": 0.0}


def ending(problem: Problem, place: float) -> Record:
    solution, evaluations = run(problem, max_steps=10_000_000)
    found = {
        "status": solution.status,
        "message": solution.message,
        "place": place,
        "reached": float(solution.x[-1]),
    }
    return (
        record("true end", tolerance_scheme(problem), problem)
        | found
        | {"steps": solution.steps, "evaluations": evaluations}
    )
