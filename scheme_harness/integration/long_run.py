"""The long run of a scheme from its problem's start, and what a quantity does along a run."""

import math
from contextlib import suppress
from typing import NamedTuple

import mpmath
import numpy as np

from reference_solutions.continuation import DIGITS, Continuation
from reference_solutions.derivatives import derivative
from reference_solutions.expressions import Expression, Number, function_of_all
from reference_solutions.mpfr import in_working_precision
from reference_solutions.ode import System

from ..inputs.quantities import Quantity
from ..inputs.relations import node_names
from .drift import drift_of, has_few_turns
from .nodes import IN_MPFR, Nodes, NoResult, Precision, Run, count_leading
from .trajectory import ESCAPE_FACTOR, trajectory_of

MIN_STEPS = 256  # A run that must end before a singularity has at least this many steps.
STEPS_PER_TAYLOR_STEP = 4  # The reference's shortest Taylor step gets this many steps of the scheme.
MAX_NODES = 2**14 + 1  # A quantity is evaluated at no more nodes of a run.
DERIVATIVE_NODES = 11  # A derivative is that of the polynomial through this many nodes.
VALUE_DISCOUNT = 1000  # A quantity's own value counts this many times less in its size than its variables do.
ROUND_OFF = 1e-25  # In many digits, a change below this fraction of a quantity's size is the round-off of a long run.
ROUND_OFF_IN_FLOATS = 1e-11  # In floats, a change below this fraction is.

KEPT = "kept"  # The quantity changes only by round-off.
BOUNDED = "bounded"  # Its change stays bounded.
DRIFTS = "drifts"  # Its change grows.
UNDECIDED = "undecided"  # The run has too few oscillations to tell.


class Behaviour(NamedTuple):
    """What a quantity does in a long run."""

    kind: str
    """The drift class: KEPT, BOUNDED, DRIFTS or UNDECIDED."""
    largest: float
    """The largest absolute change."""
    rate: float | None
    """For a drift, the change for each unit of x."""
    changes: Nodes
    """y = Q(x) − Q(x₀) for the quantity Q, for as long as Q has a value."""
    run: Run
    """The run, up to where it blows up."""
    stop: NoResult | None
    """Why the quantity could not be followed to the end."""


class LongRun(NamedTuple):
    """The plan of a run that goes on beyond the span, but ends before a singularity of the solution."""

    ode: System
    h: float
    steps: int
    until: float
    recurs: bool
    """Whether the solution neither ends nor comes to rest."""
    bound: float
    """A run whose state exceeds this has blown up."""

    def behaviour(self, quantity: Quantity, run: Run, has_jets: bool = False) -> Behaviour:
        """`has_jets` says that the run holds the derivatives too.

        Raises ArithmeticError if the quantity has no value.
        """
        run = run.cut_at_blow_up(count_leading((abs(run.states.astype(float)) < self.bound).all(axis=1)))
        rows = arguments_along(quantity, run, self.ode, has_jets)
        rows = rows[:: len(rows) // (MAX_NODES + 1) + 1]
        with mpmath.workdps(DIGITS), in_working_precision():
            rows = np.frompyfunc(IN_MPFR.convert, 1, 1)(rows) if rows.dtype == float else rows
            changes = changes_along(quantity, rows, self.ode, IN_MPFR)
            count = len(changes.x)
            stop = (
                NoResult("left the domain of the quantity at", x=rows[count, 0]) if count < len(rows) else run.failure
            )
            if count < 2:
                raise ArithmeticError(f"it {stop or 'has too few nodes'}")
            size_at = function_of_all(
                [rounding_scale(quantity.expression)], _variables(quantity, self.ode, rows), IN_MPFR.table
            )
            size, last_size = (float(size_at(*rows[k])[0]) for k in (1, count - 1))
        with np.errstate(all="ignore"):
            largest, rate = drift_of(changes.x, changes.y, size, self.recurs, bool(stop))
        in_floats = run.states.dtype == float or (not quantity.width and self.ode.top_order > 1)
        if not stop and largest <= max(size, last_size) * (ROUND_OFF_IN_FLOATS if in_floats else ROUND_OFF):
            return Behaviour(KEPT, largest, None, changes, run, stop)
        if not stop and self.recurs and has_few_turns(run.states.astype(float)):
            return Behaviour(UNDECIDED, largest, None, changes, run, stop)
        return Behaviour(BOUNDED if rate is None else DRIFTS, largest, rate, changes, run, stop)


def long_run_of(reference: Continuation, max_steps: int) -> LongRun:
    """Plan a run with h = min(T/4, L/256), rounded to one digit, where T is the shortest Taylor step of the true
    solution and L the length on which that stays regular. The solution of y′ = y² from y(0) = 1 has a pole at x = 1:

    >>> from scheme_harness.analysis.subject import subject_of
    >>> euler = subject_of(equation="y' = y^2", span=[0, "1/2"], initial=[1], scheme="y1 = y0 + h*f0")
    >>> plan = long_run_of(euler.reference(), max_steps=10_000)
    >>> 0.5 < plan.until < 1, plan.recurs
    (True, False)
    """
    trajectory = trajectory_of(reference)
    length = trajectory.until - reference.first
    h = float(f"{min(trajectory.scale / STEPS_PER_TAYLOR_STEP, length / MIN_STEPS, key=abs):.1g}")
    steps = int(min(length / h, max_steps))
    bound = ESCAPE_FACTOR**2 * max(reference.size, *(abs(float(each)) for each in reference.ode.precise_initial()))
    return LongRun(reference.ode, h, steps, reference.first + h * steps, trajectory.recurs, bound)


def rounding_scale(quantity: Expression) -> Expression:
    """Σ |yᵢ·∂Q/∂yᵢ| + |Q|/1000: the change of Q, in units of eps, when its variables are rounded.

    Q itself may be 0. It counts less since its own rounding does not accumulate, and so that a large constant in Q
    hides no change.
    """
    terms = (derivative(quantity, name) * name for name in sorted(quantity.names) if name[0] != "x")
    return sum((Expression("abs", term) for term in terms), Expression("abs", quantity) / VALUE_DISCOUNT)


def _variables(quantity: Quantity, ode: System, rows: np.ndarray) -> list[str]:
    """The name of each column of the quantity's arguments. A run may have the whole jet at its nodes."""
    if not quantity.width:
        return ode.variables
    has_jets = rows.shape[1] == quantity.width * len(ode.variables)
    return node_names(quantity.width, [*ode.flow] if has_jets else ode.symbols)


def arguments_along(quantity: Quantity, run: Run, ode: System, has_jets: bool) -> np.ndarray:
    """The arguments of the quantity along the run: a row for each stencil, or for x and the jet at each node."""
    if not (quantity.width or has_jets or ode.top_order == 1):
        return jets_along(run.x, run.states, ode.orders)
    width = quantity.width or 1
    indices = np.arange(len(run.x) - width + 1)[:, None] + np.arange(width)
    return np.hstack([run.x[indices], run.states[indices].reshape(len(indices), width * run.states.shape[1])])


def changes_along(quantity: Quantity, rows: np.ndarray, ode: System, precision: Precision) -> Nodes:
    function = function_of_all([quantity.expression], _variables(quantity, ode, rows), precision.table)
    values: list[Number] = []
    with suppress(ArithmeticError, ValueError):
        for row in rows.tolist():
            if not abs(value := function(*row)[0]) < math.inf:
                break
            values.append(value)
    return Nodes(rows[: len(values), 0].astype(float), np.array([float(value - values[0]) for value in values]))


def jets_along(x: np.ndarray, states: np.ndarray, orders: list[int]) -> np.ndarray:
    """A row of x and the jet at each node but the outermost, from the interpolating polynomial centred there."""
    if len(x) < DERIVATIVE_NODES:
        return np.empty((0, 1 + sum(orders)))
    x, y = (np.lib.stride_tricks.sliding_window_view(each, DERIVATIVE_NODES, axis=0) for each in (x, states))
    central_x, central_y = x[:, DERIVATIVE_NODES // 2, None], y[:, :, DERIVATIVE_NODES // 2, None]
    # The differences are rounded to floats, and not the values, which may be far larger.
    dx, dy = (x - central_x).astype(float), (y - central_y).astype(float)
    h = dx[:, -1:]
    taylor = np.linalg.solve((dx / h)[:, :, None] ** np.arange(DERIVATIVE_NODES), dy.transpose(0, 2, 1))
    taylor[:, 0] = central_y[:, :, 0]
    jets = [taylor[:, k, i] * math.factorial(k) / h[:, 0] ** k for i, order in enumerate(orders) for k in range(order)]
    return np.column_stack([central_x.astype(float), *jets])
