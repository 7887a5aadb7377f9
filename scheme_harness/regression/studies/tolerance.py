"""Solves to a tolerance: the error that is reached beside the one asked for, and the stop where a solution ends."""

import mpmath
import numpy as np
from mpmath import mpf

from invariant_solver import solve
from reference_solutions.expressions import MPMATH
from reference_solutions.problem import DIGITS, Problem
from reference_solutions.references import reference_for

from ...support.catalogue import float_data
from ..cases import EndOfSolution, Parameters, Tolerance
from .runs import case_of, error_of, outcome, run, tolerance_scheme

GOLDEN_RATIO = 0.6180339887498949  # Its multiples modulo 1 fill [0, 1] evenly, and are in step with no lattice.
PROBES = 48  # The error is measured at so many points across the span.
POLE_OFFSETS = (-1e-3, -1e-8, 1e-11, 1e-5)  # It is also measured at these distances from a pole,
NODES = 12  # and at about so many of the solver's own nodes.
RELATIVE_PROBES = 24  # A relative error is measured at so many points across the span,
NEAR_START = 10.0 ** -np.arange(1.5, 10)  # at these shares of the span, where a stiff equation has its transient,
FIRST_POLES = 3  # and at so many of the poles.
MAX_STEPS_TO_END = 10_000_000  # This is far more than the check allows, so that the check fails and not this limit.


def _golden_sequence(count: int) -> np.ndarray:
    return np.arange(1, count + 1) * GOLDEN_RATIO % 1


def probe_points(problem: Problem) -> np.ndarray:
    """Irregular points over the span, its end, and points near the first and the last poles."""
    first, last = float_data(problem).span
    spread = first + (last - first) * _golden_sequence(PROBES)
    poles = reference_for(problem).poles
    near_poles = [pole + offset for pole in poles[:2] + poles[2:][-1:] for offset in POLE_OFFSETS]
    return np.array([*spread, last, *(x for x in near_poles if (x - first) * (x - last) < 0)])


def tolerance(problem: Problem, tol: float) -> Tolerance:
    """Solve to a bound on the chordal error."""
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


def _value_and_slope(problem: Problem, x: float) -> tuple[mpf, mpf]:
    assert problem.exact is not None
    return problem.exact(mpf(x)), mpmath.diff(problem.exact, mpf(x))


def relative_tolerance(problem: Problem, true_poles: int, rtol: float) -> Tolerance:
    """Solve to `rtol`, with no hint of where the right side has a pulse or a jump.

    For a span of length L, the error is |y − true|/(|true| + L·|true′|), and that of a pole is its distance over L.
    """
    (solution, evaluations), (first, last) = run(problem, rtol=rtol), float_data(problem).span
    x = first + (last - first) * np.array([*_golden_sequence(RELATIVE_PROBES), *NEAR_START])
    x = np.array([*x[(x - first) * (x - solution.x[-1]) < 0], solution.x[-1]])
    with mpmath.workdps(DIGITS):
        length, true = abs(last - first), [_value_and_slope(problem, place) for place in x]
        pairs = zip(solution(x), true, strict=True)
        errors = [abs(y - value) / (abs(value) + length * abs(slope)) for y, (value, slope) in pairs]
        at_poles = [_value_and_slope(problem, pole) for pole in solution.first_poles(FIRST_POLES)]
    return Tolerance(
        **vars(case_of("relative tolerance", tolerance_scheme(problem), problem, Parameters(tol=rtol))),
        status=solution.status,
        error=float(np.max(np.array(errors, dtype=float))),
        poles=int(solution.pole_count),
        true_poles=true_poles,
        pole_error=max((float(abs(value / slope)) / length for value, slope in at_poles), default=None),
        steps=solution.steps,
        evaluations=evaluations,
        estimate=solution.error_estimate,
        reference_error=0.0,
    )


def high_precision(problem: Problem, digits: int, tol: float) -> Tolerance:
    """Solve a problem that has a closed form in so many digits."""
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


def end_of_solution(problem: Problem, place: float) -> EndOfSolution:
    """Solve a problem whose solution cannot be continued beyond `place`."""
    solution, evaluations = run(problem, max_steps=MAX_STEPS_TO_END)
    return EndOfSolution(
        **vars(case_of("true end", tolerance_scheme(problem), problem, Parameters())),
        status=solution.status,
        message=solution.message,
        place=place,
        reached=float(solution.x[-1]),
        steps=solution.steps,
        evaluations=evaluations,
    )
