"""Problems of the kinds that people bring, solved to a relative tolerance and with no hint of their breaks."""

import mpmath
import numpy as np
from mpmath import mpf

from reference_solutions.catalogue import Brought
from reference_solutions.problem import DIGITS, Problem

from ...support.catalogue import float_data
from ..cases import Parameters, Tolerance
from .runs import case_of, run, tolerance_scheme
from .tolerance import GOLDEN

STUDY = "relative tolerance"
# Points are spread over the span, and crowd towards its start, where a stiff equation has its transient.
SPREAD, NEAR_START, POLES = 24, 10.0 ** -np.arange(1.5, 10), 3


def _value_and_slope(problem: Problem, x: float) -> tuple[mpf, mpf]:
    assert problem.exact is not None
    return problem.exact(mpf(x)), mpmath.diff(problem.exact, mpf(x))


def relative_tolerance(brought: Brought, rtol: float) -> Tolerance:
    """The errors are over |y| + L·|y′| and, for a pole, over L."""
    problem, _, true_poles = brought
    (solution, evaluations), (first, last) = run(problem, rtol=rtol), float_data(problem).span
    x = first + (last - first) * np.array([*(np.arange(1, SPREAD + 1) * GOLDEN % 1), *NEAR_START])
    x = np.array([*x[(x - first) * (x - solution.x[-1]) < 0], solution.x[-1]])
    with mpmath.workdps(DIGITS):
        length, true = abs(last - first), [_value_and_slope(problem, place) for place in x]
        pairs = zip(solution(x), true, strict=True)
        errors = [abs(y - value) / (abs(value) + length * abs(slope)) for y, (value, slope) in pairs]
        beside_poles = [_value_and_slope(problem, pole) for pole in solution.first_poles(POLES)]
    return Tolerance(
        **vars(case_of(STUDY, tolerance_scheme(problem), problem, Parameters(tol=rtol))),
        status=solution.status,
        error=float(np.max(np.array(errors, dtype=float))),
        poles=int(solution.pole_count),
        true_poles=true_poles,
        pole_error=max((float(abs(value / slope)) / length for value, slope in beside_poles), default=None),
        steps=solution.steps,
        evaluations=evaluations,
        estimate=solution.error_estimate,
        reference_error=0.0,
    )
