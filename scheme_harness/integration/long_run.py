"""The long run of a scheme from its problem's start, and what a quantity does along a run."""

import math
from contextlib import suppress
from typing import NamedTuple

import mpmath
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from reference_solutions.continuation import DIGITS, Continuation
from reference_solutions.derivatives import derivative
from reference_solutions.expressions import Expression, Number, function_of_all
from reference_solutions.mpfr import in_working_precision
from reference_solutions.ode import System

from ..inputs.quantities import Quantity
from ..inputs.relations import node_names
from .drift import drift_of, has_few_turns
from .nodes import IN_MPFR, NoResult, Overflowed, Precision, Run
from .trajectory import ESCAPED, trajectory_of

# A run that must end before a singularity has at least so many steps.
FEWEST_STEPS = 256
# Each piece of the solution's series gets so many steps.
STEPS_A_PIECE = 4
# A quantity is evaluated on no more nodes of a run.
MOST_NODES = 2**14 + 1
# A derivative is taken from so many nodes.
DIFFERENCED = 11
# The rounding of a quantity's own value does not add up from step to step, and a constant in it must hide no change.
VALUE_COUNTS_LESS = 1000
# In many digits, a change below this share of a quantity's size is the round-off of a long run.
ROUND_OFF = 1e-25
# The same in floats.
ROUND_OFF_IN_FLOATS = 1e-11
KEPT, BOUNDED, DRIFTS, UNDECIDED = "kept", "bounded", "drifts", "undecided"


class Changes(NamedTuple):
    """Of a quantity, from its first value and for as long as it has one."""

    x: np.ndarray
    y: np.ndarray


class Behaviour(NamedTuple):
    """Of a quantity in a long run."""

    kind: str
    """KEPT, BOUNDED or DRIFTS; or UNDECIDED, if the run has too few turns."""
    largest: float
    rate: float | None
    """Of a drift, for each unit of x."""
    changes: Changes
    run: Run
    """As far as it stays of the solution's size."""
    stop: NoResult | None
    """Why the quantity could not be followed to the end."""


class LongRun(NamedTuple):
    """Its step resolves the solution's quickest part. It goes on beyond the span, but ends before a singularity."""

    ode: System
    h: float
    steps: int
    until: float
    recurs: bool
    largest_value: float

    def behaviour(self, quantity: Quantity, run: Run, has_jets: bool = False) -> Behaviour:
        """`has_jets` if the run holds the derivatives too. Raises ArithmeticError if the quantity has no value."""
        run = self._until_it_escapes(run)
        rows = rows_for(quantity, run, self.ode, has_jets)
        rows = rows[:: len(rows) // (MOST_NODES + 1) + 1]
        with mpmath.workdps(DIGITS), in_working_precision():
            rows = np.frompyfunc(IN_MPFR.convert, 1, 1)(rows) if rows.dtype == float else rows
            changes = changes_along(quantity, rows, self.ode, IN_MPFR)
            count, stop = len(changes.x), run.failure
            if count < len(rows):
                stop = NoResult("left the domain of the quantity at", x=rows[count, 0])
            if count < 2:
                raise ArithmeticError(f"it {stop or 'has too few nodes'}")
            size_at = function_of_all([size_of(quantity.expression)], _names(quantity, self.ode), IN_MPFR.table)
            size, last_size = (float(size_at(*rows[k])[0]) for k in (1, count - 1))
        with np.errstate(all="ignore"):
            largest, rate = drift_of(*changes, size, self.recurs, bool(stop))
        in_floats = run.states.dtype == float or (not quantity.width and self.ode.top_order > 1)
        if not stop and largest <= max(size, last_size) * (ROUND_OFF_IN_FLOATS if in_floats else ROUND_OFF):
            return Behaviour(KEPT, largest, None, changes, run, stop)
        if not stop and self.recurs and has_few_turns(run.states.astype(float)):
            return Behaviour(UNDECIDED, largest, None, changes, run, stop)
        return Behaviour(BOUNDED if rate is None else DRIFTS, largest, rate, changes, run, stop)

    def _until_it_escapes(self, run: Run) -> Run:
        count = int(np.argmin(np.append((abs(run.states.astype(float)) < self.largest_value).all(axis=1), False)))
        if count == len(run.x):
            return run
        return run.cut(count, Overflowed("blew up after", x=run.x[count - 1]))


def long_run_of(reference: Continuation, most_steps: int) -> LongRun:
    trajectory = trajectory_of(reference)
    way = trajectory.until - reference.first
    h = float(f"{min(trajectory.scale / STEPS_A_PIECE, way / FEWEST_STEPS, key=abs):.1g}")
    steps = int(min(way / h, most_steps))
    largest = ESCAPED**2 * max(reference.size, *(abs(float(each)) for each in reference.ode.precise_initial()))
    return LongRun(reference.ode, h, steps, reference.first + h * steps, trajectory.recurs, largest)


def size_of(expression: Expression) -> Expression:
    """What the rounding of its variables does to it, in roundings. Its own value may be 0."""
    terms = (derivative(expression, name) * name for name in sorted(expression.names) if name[0] != "x")
    return sum((Expression("abs", term) for term in terms), Expression("abs", expression) / VALUE_COUNTS_LESS)


def _names(quantity: Quantity, ode: System) -> list[str]:
    return node_names(quantity.width, ode.symbols) if quantity.width else ode.variables


def rows_for(quantity: Quantity, run: Run, ode: System, has_jets: bool) -> np.ndarray:
    """The arguments of the quantity along the run: each stencil, or x and the jet at each node."""
    if not (quantity.width or has_jets or ode.top_order == 1):
        return jets_along(run.x, run.states, ode.orders)
    width = quantity.width or 1
    places = np.arange(len(run.x) - width + 1)[:, None] + np.arange(width)
    return np.hstack([run.x[places], run.states[places].reshape(len(places), width * run.states.shape[1])])


def changes_along(quantity: Quantity, rows: np.ndarray, ode: System, precision: Precision) -> Changes:
    function, values = function_of_all([quantity.expression], _names(quantity, ode), precision.table), list[Number]()
    with suppress(ArithmeticError, ValueError):
        for row in rows.tolist():
            if not abs(value := function(*row)[0]) < math.inf:
                break
            values.append(value)
    return Changes(rows[: len(values), 0].astype(float), np.array([float(value - values[0]) for value in values]))


def jets_along(x: np.ndarray, states: np.ndarray, orders: list[int]) -> np.ndarray:
    """A row of x and the jet at each node but the outermost. Derivatives are those of the polynomial about it."""
    if len(x) < DIFFERENCED:
        return np.empty((0, 1 + sum(orders)))
    x, y = (sliding_window_view(each, DIFFERENCED, axis=0) for each in (x, states))
    middle, own = x[:, DIFFERENCED // 2, None], y[:, :, DIFFERENCED // 2, None]
    # Differences are rounded, and not values, which may be far larger.
    ways, rises = (x - middle).astype(float), (y - own).astype(float)
    h = ways[:, -1:]
    taylor = np.linalg.solve((ways / h)[:, :, None] ** np.arange(DIFFERENCED), rises.transpose(0, 2, 1))
    taylor[:, 0] = own[:, :, 0]
    jets = [taylor[:, k, i] * math.factorial(k) / h[:, 0] ** k for i, order in enumerate(orders) for k in range(order)]
    return np.column_stack([middle.astype(float), *jets])
