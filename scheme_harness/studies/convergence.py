"""The error on finer and finer lattices, and where round-off takes over."""

import math
from typing import Any

import mpmath
import numpy as np

from reference_solutions.problem import Problem
from reference_solutions.references import reference_for

from ..measures import observed_order
from .cases import Record, Scheme, error_of, float_data, pairs, pole_fields, record, run

# The error is read at this many intervals' ends, which are nodes of every lattice in x.
INTERVALS = 16
# The nodes of a rough lattice within each group of four steps: its ratios never tend to 1.
_ROUGH = np.array([0, 0.6, 2.1, 2.9])


def shares(lattice: str, steps: int, extra: int = 0) -> np.ndarray:
    """The nodes of a lattice on [0, 1], and `extra` more beyond."""
    k = np.arange(steps + extra + 1)
    if lattice == "rough":
        return (k - k % 4 + _ROUGH[k % 4]) / steps
    return k / steps + (np.sin(2 * np.pi * k / steps) / 16 if lattice == "smooth" else 0)


def lattice_options(scheme: Scheme, problem: Problem, lattice: str, steps: int) -> dict[str, Any]:
    (first, last), initial = float_data(problem)
    if scheme.along == "y":
        first, last = initial[0], float(reference_for(problem).value(last))
    if lattice == "uniform":
        return {"h": abs(last - first) / steps, "along": scheme.along}
    # Along y the scheme's curve reaches the end of the span a little before or after the true one.
    nodes = first + (last - first) * shares(lattice, steps, steps // 4 if scheme.along == "y" else 0)
    if scheme.along == "x":
        nodes[-1] = last
    return {"nodes": nodes, "along": scheme.along}


def sample_points(problem: Problem, lattice: str = "uniform") -> np.ndarray:
    first, last = float_data(problem)[0]
    points = first + (last - first) * shares("smooth" if lattice == "smooth" else "uniform", INTERVALS)
    points[-1] = last
    return points


def _measure(scheme: Scheme, problem: Problem, lattice: str, start: str, steps: int) -> Record:
    options, points = lattice_options(scheme, problem, lattice, steps), sample_points(problem, lattice)
    if start == "nodes":
        (first, last), reference = float_data(problem)[0], reference_for(problem)
        with mpmath.workdps(40):
            h = mpmath.mpf((last - first) / steps)
            options["start"] = [reference.precise(first + k * h) for k in range(problem.order)]
    solution, evaluations = run(problem, at=points, **options)
    error = error_of(problem, solution.x, solution.y) if solution.success else math.nan
    cost = {"steps": solution.steps, "evaluations": evaluations}
    return {"status": solution.status, "error": error} | pole_fields(problem, solution) | cost


def convergence(scheme: Scheme, problem: Problem, lattice: str, start: str, levels: int) -> Record:
    """`start` is "derivatives", or "nodes" for the reference's values on a uniform lattice in x."""
    counts = [problem.steps * 2**level for level in range(levels)]
    runs = [_measure(scheme, problem, lattice, start, steps) for steps in counts]
    errors = [entry["error"] for entry in runs]
    case = record("convergence", scheme, problem, lattice=lattice, start=start, finest=counts[-1])
    while True:
        # Round-off can gather in proportion to the steps.
        floors = [max(1e-12, 1e-15 * steps, 10 * reference_for(problem).bound) for steps in counts]
        order = observed_order(counts, errors, floors)
        settled = order.least is None or (order.value is not None and order.value - order.least < 0.05)
        if settled or len(counts) >= 7:
            break
        counts.append(2 * counts[-1])  # the slopes are still on their way to the order
        errors.append(_measure(scheme, problem, lattice, start, counts[-1])["error"])
    claimed = 1 if lattice == "rough" else scheme.order
    found = {
        "order": order.value,
        "least_slope": order.least,
        "exact": order.kind == "exact",
        "declared_order": claimed,
    }
    return case | runs[-1] | found | {"series": {"steps": counts, "errors": errors}}


def small_steps(scheme: Scheme, problem: Problem, steps: int) -> Record:
    """Far below the steps at which the printed form drowns in round-off, the order must still hold."""
    coarse = 4 * problem.steps
    predicted = _measure(scheme, problem, "uniform", "derivatives", coarse)["error"] * (coarse / steps) ** scheme.order
    found = _measure(scheme, problem, "uniform", "derivatives", steps)
    # One rounding a step is the most that a stable method gathers; the printed form has eps·steps³ or more.
    bound = 2 * predicted + np.finfo(float).eps * steps
    return record("small steps", scheme, problem, steps=steps) | found | {"bound": float(bound)}


def micro_steps(problem: Problem) -> Record:
    """h = 1e-6, where the printed form is useless in float64."""
    (scheme, _), (first, last) = pairs([problem])[0], float_data(problem)[0]
    steps = round(abs(last - first) / 1e-6)
    found = _measure(scheme, problem, "uniform", "derivatives", steps)
    return (
        record("small steps", scheme, problem, steps=steps)
        | found
        | {"bound": 1e-10 if problem.name == "example1" else 1e-8}
    )
