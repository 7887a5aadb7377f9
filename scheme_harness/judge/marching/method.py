"""A scheme as a convergence study sees it: given a uniform lattice, it returns its nodes."""

import math
from collections.abc import Callable
from functools import cache
from itertools import islice

import mpmath
import numpy as np

from invariant_schemes import march
from reference_solutions.continuation import Continuation
from reference_solutions.systems import RightSide

from ...inputs.relations import Equations
from ...integration.difference_system import DifferenceSystem
from ...integration.functions import Caller, right_side_for
from ...integration.nodes import FLOAT64, MANY_DIGITS, Nodes, NoResult, Precision, Stalled, nodes_of
from ...integration.stepper import EquationStepper, Start

# Added properties find the precisions, the nodes and NoResult here.
__all__ = ["FLOAT64", "MANY_DIGITS", "Method", "NoResult", "Nodes", "built_in", "of_equations", "of_function"]

# A lattice that needs this many times the steps of the uniform one has stopped advancing.
MOST_STEPS = 8
# Steps on which the first is calibrated, so that a lattice of the scheme's own has about the steps asked for.
PILOT_STEPS = 32

# The nodes are on that lattice, or on the scheme's own over about the same stretch. Raises NoResult.
Method = Callable[[Precision, np.ndarray], Nodes]


def of_equations(equations: Equations, reference: Continuation) -> Method:
    stepper = EquationStepper(equations, reference.ode.top_order)
    factor = cache(lambda: 1.0 if stepper.is_uniform else _first_step_factor(equations, reference))

    def method(precision: Precision, lattice: np.ndarray) -> Nodes:
        first, last = mpmath.mpf(lattice[0]), mpmath.mpf(lattice[-1])
        start = Start(reference.state, first, (last - first) / (len(lattice) - 1) * factor(), reference.size)
        most = len(lattice) * (1 if stepper.is_uniform else MOST_STEPS)
        run = stepper.run(start, most, precision, last)
        if run.failure:
            raise run.failure
        if len(run.x) == most and not stepper.is_uniform:
            raise Stalled(f"stopped advancing at x = {float(run.x[-1]):.6g}")
        return nodes_of(run.x, run.states)

    return method


def _first_step_factor(equations: Equations, reference: Continuation) -> float:
    """What the first step is to the mean one, on the true solution."""
    pair = DifferenceSystem(equations, reference.ode.top_order)
    start, length = mpmath.mpf(reference.first), reference.smooth_until - reference.first
    first, before = [start + k * mpmath.mpf(length) / PILOT_STEPS for k in range(pair.width)], start
    try:
        for count, (x, _) in enumerate(islice(pair.along(reference.state, first), 100 * PILOT_STEPS)):
            if count and (rest := (start + length - x) / (x - before)) < 1.5:
                return round(float(count + rest) / PILOT_STEPS, 6)
            before = x
    except (ArithmeticError, ValueError):
        pass  # the march will say where
    return 1.0


def start_of(reference: Continuation, precision: Precision, x: np.ndarray) -> np.ndarray:
    first = x[: reference.ode.top_order]
    return nodes_of(first, precision.array([reference.state(node) for node in first.tolist()])).y


def of_function(call: Caller, reference: Continuation) -> Method:
    return lambda precision, x: call(
        precision, right_side_for(reference.ode, precision), x, start_of(reference, precision, x)
    )


def built_in(family: str, reference: Continuation) -> Method:
    def function(rhs: RightSide, x: np.ndarray, start: np.ndarray) -> np.ndarray:
        found = march(family, rhs, x, start)
        if found.status != "ok":
            raise ArithmeticError(found.message)
        return found.values

    return of_function(Caller(function, math.inf), reference)
