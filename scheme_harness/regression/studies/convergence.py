"""The error on finer and finer lattices, and where round-off takes over."""

import math

import mpmath
import numpy as np

from invariant_schemes._schemes import Scheme
from reference_solutions.problem import DIGITS, Problem
from reference_solutions.references import reference_for

from ...measures import observed_order
from ...support.catalogue import float_data, lattice_options, unit_lattice
from ..cases import Convergence, Errors, Outcome, Parameters, SmallSteps
from .runs import case_of, error_of, outcome, pairs, run

# The error is read at this many intervals' ends, which are nodes of every lattice in x.
INTERVALS = 16
# Errors below these are no measure of the order: a least one, round-off that gathers with each step, and a
# multiple of the reference's own.
LEAST_ERROR, ERROR_PER_STEP, REFERENCE_MARGIN = 1e-12, 1e-15, 10
# Lattices are refined, up to this many, until the last two slopes are this close.
MOST_LEVELS, SETTLED = 7, 0.05
# The paper's examples at h = 1e-6, where the printed form is useless in float64, and the errors allowed.
MICRO_STEP, MICRO_BOUNDS = 1e-6, {"example1": 1e-10, "example5": 1e-8, "example2-arctanh": 1e-8}


def sample_points(problem: Problem, lattice: str = "uniform") -> np.ndarray:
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
    """`start` is "derivatives", or "nodes" for the reference's values on a uniform lattice in x."""
    counts = [problem.steps * 2**level for level in range(levels)]
    outcomes = [_measure(scheme, problem, lattice, start, steps) for steps in counts]
    errors, reference_floor = [each.error for each in outcomes], REFERENCE_MARGIN * reference_for(problem).bound
    case = case_of("convergence", scheme, problem, Parameters(lattice=lattice, start=start, finest=counts[-1]))
    while True:
        floors = [max(LEAST_ERROR, ERROR_PER_STEP * steps, reference_floor) for steps in counts]
        kind, order, least = observed_order(counts, errors, floors)
        if least is None or (order is not None and order - least < SETTLED) or len(counts) >= MOST_LEVELS:
            break
        counts.append(2 * counts[-1])
        errors.append(_measure(scheme, problem, lattice, start, counts[-1]).error)
    return Convergence(
        **vars(case),
        **vars(outcomes[-1]),
        order=order,
        least_slope=least,
        exact=kind == "exact",
        declared_order=1 if lattice == "rough" else scheme.order,
        series=Errors(counts, errors),
    )


def _bounded(scheme: Scheme, problem: Problem, steps: int, bound: float) -> SmallSteps:
    case = case_of("small steps", scheme, problem, Parameters(steps=steps))
    return SmallSteps(**vars(case), **vars(_measure(scheme, problem, "uniform", "derivatives", steps)), bound=bound)


def small_steps(scheme: Scheme, problem: Problem, steps: int) -> SmallSteps:
    """Far below the steps at which the printed form drowns in round-off, the order must still hold."""
    coarse = 4 * problem.steps
    predicted = _measure(scheme, problem, "uniform", "derivatives", coarse).error * (coarse / steps) ** scheme.order
    # One rounding a step is the most that a stable method gathers; the printed form has eps·steps³ or more.
    return _bounded(scheme, problem, steps, float(2 * predicted + np.finfo(float).eps * steps))


def micro_steps(problem: Problem) -> SmallSteps:
    ((scheme, _), *_), (first, last) = pairs([problem]), float_data(problem).span
    return _bounded(scheme, problem, round(abs(last - first) / MICRO_STEP), MICRO_BOUNDS[problem.name])
