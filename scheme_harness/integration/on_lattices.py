"""A scheme as a convergence study sees it: given a uniform lattice, it returns its nodes from exact starting values."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from itertools import islice

import mpmath
import numpy as np

from invariant_schemes import march
from reference_solutions.continuation import Continuation
from reference_solutions.systems import RightSide

from ..inputs.relations import Equations
from .difference_system import DifferenceSystem
from .functions import Caller, right_side_for
from .nodes import LatticeStall, Nodes, Precision, nodes_of
from .stepper import EquationStepper, Start

MAX_STEPS_FACTOR = 8  # A scheme's own lattice has stalled if it needs this many times the steps of the uniform one.
PILOT_STEPS = 32  # The first step of such a lattice is calibrated on this many steps along the true solution.

# A method returns its nodes on the given lattice, or on its own over about the same interval. It raises NoResult.
Method = Callable[[Precision, np.ndarray], Nodes]


def of_equations(equations: Equations, reference: Continuation) -> Method:
    """The method of a scheme file. On a lattice of its own, it takes about as many steps as the uniform one has."""
    stepper = EquationStepper(equations, reference.ode.top_order)
    factor = cache(lambda: 1.0 if stepper.is_uniform else _first_step_factor(equations, reference))

    def method(precision: Precision, lattice: np.ndarray) -> Nodes:
        first, last = mpmath.mpf(lattice[0]), mpmath.mpf(lattice[-1])
        start = Start(reference.state, first, (last - first) / (len(lattice) - 1) * factor(), reference.size)
        max_nodes = len(lattice) * (1 if stepper.is_uniform else MAX_STEPS_FACTOR)
        run = stepper.run(start, max_nodes, precision, last)
        if run.failure:
            raise run.failure
        if len(run.x) == max_nodes and not stepper.is_uniform:
            raise LatticeStall("stopped advancing at", x=run.x[-1])
        return nodes_of(run.x, run.states)

    return method


def _first_step_factor(equations: Equations, reference: Continuation) -> float:
    """The ratio of the first step to the mean step, for the scheme's own lattice on the true solution."""
    system = DifferenceSystem(equations, reference.ode.top_order)
    start, length = mpmath.mpf(reference.first), reference.smooth_until - reference.first
    first, before = [start + k * mpmath.mpf(length) / PILOT_STEPS for k in range(system.width)], start
    with suppress(ArithmeticError, ValueError):  # The run itself will say where the lattice ends.
        for count, (x, _) in enumerate(islice(system.along(reference.state, first), 100 * PILOT_STEPS)):
            if count and (steps_left := (start + length - x) / (x - before)) < 1.5:
                return round(float(count + steps_left) / PILOT_STEPS, 6)
            before = x
    return 1.0


def starting_values(reference: Continuation, precision: Precision, x: np.ndarray) -> np.ndarray:
    """The true solution at as many first nodes as the order of the equation."""
    first = x[: reference.ode.top_order]
    return nodes_of(first, precision.array([reference.state(node) for node in first.tolist()])).y


def of_function(call: Caller, reference: Continuation) -> Method:
    """The method of a Python scheme."""
    return lambda precision, x: call(
        precision, right_side_for(reference.ode, precision), x, starting_values(reference, precision, x)
    )


def of_library(family: str, reference: Continuation) -> Method:
    """The library's own scheme for one of the paper's families."""

    def function(rhs: RightSide, x: np.ndarray, start: np.ndarray) -> np.ndarray:
        found = march(family, rhs, x, start)
        if found.status != "ok":
            raise ArithmeticError(found.message)
        return found.values

    return of_function(Caller(function, math.inf), reference)
