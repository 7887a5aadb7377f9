"""Convergence studies of the library's schemes, and their round-off at very small steps."""

import math

import mpmath
import numpy as np

from invariant_schemes._schemes import Scheme
from reference_solutions.problem import DIGITS, Problem
from reference_solutions.references import reference_for

from ...measures import observed_order
from ...support.catalogue import float_data, lattice_options, unit_lattice
from ..cases import Convergence, ErrorSeries, Outcome, Parameters, SmallSteps
from .runs import case_of, error_of, outcome, pairs, run

INTERVALS = 16  # The error is measured at the ends of so many intervals, which are nodes of every lattice in x.
MIN_ERROR = 1e-12  # A smaller error says nothing of the order.
ROUND_OFF_PER_STEP = 1e-15  # Nor does one below this times the count of steps.
REFERENCE_MARGIN = 10  # Nor does one within this factor of the reference's own error.
MAX_LEVELS = 7  # A study adds finer lattices until it has so many, or until its slopes agree.
SLOPE_AGREEMENT = 0.05  # The last two slopes agree if they differ by less than this.
MICRO_STEP = 1e-6  # At this step the printed form of a scheme is useless in float64.
# The errors that the paper's examples may have at MICRO_STEP.
MICRO_BOUNDS = {"example1": 1e-10, "example5": 1e-8, "example2-arctanh": 1e-8}


def sample_points(problem: Problem, lattice: str = "uniform") -> np.ndarray:
    """The points at which errors are measured."""
    first, last = float_data(problem).span
    points = first + (last - first) * unit_lattice("smooth" if lattice == "smooth" else "uniform", INTERVALS)
    points[-1] = last
    return points


def _measure(scheme: Scheme, problem: Problem, lattice: str, start: str, steps: int) -> Outcome:
    options = lattice_options(scheme, problem, lattice, steps)
    options["at"] = sample_points(problem, lattice)
    if start == "nodes":
        (first, last), reference = float_data(problem).span, reference_for(problem)
        with mpmath.workdps(DIGITS):
            h = mpmath.mpf((last - first) / steps)
            options["start"] = [reference.precise(first + k * h) for k in range(problem.order)]
    done = run(problem, scheme, **options)
    x, y = done.solution.x, done.solution.y
    return outcome(problem, done, error_of(problem, x, y) if done.solution.success else math.nan)


def convergence(scheme: Scheme, problem: Problem, lattice: str, start: str, levels: int) -> Convergence:
    """Solve on at least `levels` lattices. The order is the last slope log₂(error(h)/error(h/2)) above round-off.

    `start` is "derivatives" for the problem's initial values, or "nodes" for the reference's values at the first nodes.

    >>> from invariant_schemes import SCHEMES
    >>> from scheme_harness.support.catalogue import first_problem
    >>> round(convergence(SCHEMES[0], first_problem(SCHEMES[0]), "uniform", "derivatives", levels=3).order)
    2
    """
    counts = [problem.steps * 2**level for level in range(levels)]
    outcomes = [_measure(scheme, problem, lattice, start, steps) for steps in counts]
    errors, reference_floor = [each.error for each in outcomes], REFERENCE_MARGIN * reference_for(problem).bound
    case = case_of("convergence", scheme, problem, Parameters(lattice=lattice, start=start, finest=counts[-1]))
    while True:
        floors = [max(MIN_ERROR, ROUND_OFF_PER_STEP * steps, reference_floor) for steps in counts]
        kind, order, least_slope = observed_order(counts, errors, floors)
        if (
            least_slope is None
            or (order is not None and order - least_slope < SLOPE_AGREEMENT)
            or len(counts) >= MAX_LEVELS
        ):
            break
        counts.append(2 * counts[-1])
        errors.append(_measure(scheme, problem, lattice, start, counts[-1]).error)
    return Convergence(
        **vars(case),
        **vars(outcomes[-1]),
        order=order,
        least_slope=least_slope,
        exact=kind == "exact",
        declared_order=1 if lattice == "rough" else scheme.order,
        series=ErrorSeries(counts, errors),
    )


def _case_with_bound(scheme: Scheme, problem: Problem, steps: int, bound: float) -> SmallSteps:
    case = case_of("small steps", scheme, problem, Parameters(steps=steps))
    return SmallSteps(**vars(case), **vars(_measure(scheme, problem, "uniform", "derivatives", steps)), bound=bound)


def small_steps(scheme: Scheme, problem: Problem, steps: int) -> SmallSteps:
    """The order must hold far below the steps at which round-off dominates the printed form.

    The bound is 2·error(H)·(h/H)ᵖ + eps·steps, for a coarse step H and the declared order p.
    """
    coarse = 4 * problem.steps
    predicted = _measure(scheme, problem, "uniform", "derivatives", coarse).error * (coarse / steps) ** scheme.order
    # A stable method accumulates at most one rounding error a step; the printed form has eps·steps³ or more.
    return _case_with_bound(scheme, problem, steps, float(2 * predicted + np.finfo(float).eps * steps))


def micro_steps(problem: Problem) -> SmallSteps:
    """One of the paper's examples at MICRO_STEP."""
    ((scheme, _), *_), (first, last) = pairs([problem]), float_data(problem).span
    return _case_with_bound(scheme, problem, round(abs(last - first) / MICRO_STEP), MICRO_BOUNDS[problem.name])
