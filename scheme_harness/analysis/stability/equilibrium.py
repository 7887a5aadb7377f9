"""The equilibrium that a solution approaches, if there is one. SciPy's LSODA follows it there, stiff or not."""

import warnings
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import mpmath
import numpy as np
from mpmath import mpf

from reference_solutions.continuation import Continuation
from reference_solutions.derivatives import derivative
from reference_solutions.expressions import FLOATS, ZERO, function_of_all
from reference_solutions.ode import System
from reference_solutions.taylor import jet_of

from ...integration.trajectory import flow_jacobian
from ...symbolic.real_zeros import DIGITS, refined_zero
from .stability_set import Rates

MAX_SPANS = 1e9  # The solution is followed for this many spans.
MAX_EVALUATIONS = 150_000  # The solution is followed for no more evaluations of the right side than this.
MAX_GROWTH = 1e9  # The solution has escaped once it is this many times its size on the span.
TOLERANCE = 1e-9  # LSODA's relative tolerance.
MIN_STEP = 1e-14  # A step below this share of x means a singularity, where LSODA would print a warning for each.
ARRIVAL_DISTANCE = 1e-2  # The solution has arrived within this share of its size from the equilibrium.
MAX_ITERATIONS = 40  # The refinement takes no more iterations than this.
ZERO_EIGENVALUE = 1e-9  # An eigenvalue below this share of the largest is zero.


class Equilibrium(NamedTuple):
    state: list[mpf]
    rates: Rates
    is_isolated: bool = True
    """If not, it has the eigenvalue 0, as where a conserved quantity picks it from a continuum."""


class _OutOfEvaluations(Exception):
    """Its argument is the last jet."""


def is_autonomous(ode: System) -> bool:
    return not any("x" in each.names for each in ode.right_sides)


def equilibrium_of(reference: Continuation) -> Equilibrium | None:
    """None unless the solution arrives at a zero of the flow, and each eigenvalue there is 0 or gives decay."""
    ode, length = reference.ode, reference.last - reference.first
    keeps_volume = all(derivative(component, name) is ZERO for name, component in ode.flow.items())
    if keeps_volume or reference.poles or not is_autonomous(ode):
        return None
    with mpmath.workdps(DIGITS), suppress(ArithmeticError, ValueError):
        last = _last_jet(reference)
        jet = refined_zero([*ode.flow.values()], [*ode.flow], last.tolist(), reference.size, MAX_ITERATIONS)
        values = np.linalg.eigvals(flow_jacobian(ode, dict(zip(ode.variables, [0, *jet], strict=True))).astype(float))
        values = values[abs(values) > max(ZERO_EIGENVALUE * abs(values).max(), 1 / abs(MAX_SPANS * length))]
        decays = len(values) and all(values.real * np.sign(length) < -ZERO_EIGENVALUE * abs(values))
        if decays and abs(last - np.array(jet, dtype=float)).max() < ARRIVAL_DISTANCE * reference.size:
            rates = Rates(float(abs(values).min()), float(abs(values).max()))
            return Equilibrium([jet[k] for k in ode.places], rates, is_isolated=len(values) == len(jet))
    return None


def _last_jet(reference: Continuation) -> np.ndarray:
    """The jet of the solution far beyond the span. Raises OverflowError if it escapes or is singular."""
    from scipy.integrate import odeint

    ode, last_x, evaluations_left = reference.ode, 0.0, iter(range(MAX_EVALUATIONS, -1, -1))
    flow = function_of_all(list(ode.flow.values()), ode.variables, FLOATS)

    def right_side(jet: np.ndarray, x: float) -> Sequence[float]:
        nonlocal last_x
        has_escaped = not max(map(abs, values := jet.tolist())) < MAX_GROWTH * reference.size
        if has_escaped or 0 < abs(x - last_x) < MIN_STEP * abs(x):
            raise OverflowError
        last_x = x
        if not next(evaluations_left):
            raise _OutOfEvaluations(jet.copy())
        return flow(0, *values)

    start = jet_of(reference.steps[0].series, 0, ode.orders)
    places = np.array([0, 1, MAX_SPANS]) * (reference.last - reference.first)
    try:
        with warnings.catch_warnings(action="ignore"):
            atol = TOLERANCE**2 * reference.size
            return odeint(right_side, start, places, rtol=TOLERANCE, atol=atol, mxstep=MAX_EVALUATIONS)[-1]
    except _OutOfEvaluations as stop:
        return stop.args[0]
