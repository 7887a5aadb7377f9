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
from reference_solutions.expressions import FLOATS, MPMATH, ZERO, function_of_all
from reference_solutions.ode import System
from reference_solutions.taylor import jet_of

from ...integration.trajectory import flow_jacobian
from ...symbolic.linear_algebra import solve_linear
from .stability_set import Rates

# It is followed for so many spans, and so many evaluations at most; and has escaped at so many times its size.
SPANS, EVALUATIONS, ESCAPED = 1e9, 150_000, 1e9
TOLERANCE = 1e-9
# As a share of the way so far.
SHORTEST_STEP = 1e-14
# It has arrived within this share of its size.
ARRIVED = 1e-2
DIGITS, ITERATIONS = 330, 40
# Beside the fastest rate of an equilibrium, one below this share is zero.
NEUTRAL = 1e-9


class Equilibrium(NamedTuple):
    state: list[mpf]
    rates: Rates


class _Enough(Exception):
    """With the last jet."""


def equilibrium_of(reference: Continuation) -> Equilibrium | None:
    """None unless the solution arrives at one, at which its linearisation decays."""
    ode, length = reference.ode, reference.last - reference.first
    keeps_volume = all(derivative(rate, name) is ZERO for name, rate in ode.flow.items())
    if keeps_volume or any("x" in each.names for each in ode.right_sides):
        return None
    with mpmath.workdps(DIGITS), suppress(ArithmeticError, ValueError):
        last = _far_jet(reference)
        jet = _zero_near(ode, list(map(mpf, last)), reference.size)
        rates = np.linalg.eigvals(flow_jacobian(ode, dict(zip(ode.variables, [0, *jet], strict=True))).astype(float))
        rates = rates[abs(rates) > max(NEUTRAL * abs(rates).max(), 1 / abs(SPANS * length))]
        decays = len(rates) and all(rates.real * np.sign(length) < -NEUTRAL * abs(rates))
        if decays and abs(last - np.array(jet, dtype=float)).max() < ARRIVED * reference.size:
            return Equilibrium([jet[k] for k in ode.places], Rates(float(abs(rates).min()), float(abs(rates).max())))
    return None


def _far_jet(reference: Continuation) -> np.ndarray:
    from scipy.integrate import odeint

    before = 0.0

    def rate(jet: np.ndarray, x: float) -> Sequence[float]:
        nonlocal before
        # At a singularity, LSODA would go on to steps that x does not feel, and print of each.
        if not max(map(abs, values := jet.tolist())) < largest or 0 < abs(x - before) < SHORTEST_STEP * abs(x):
            raise OverflowError
        before = x
        if not next(left):
            raise _Enough(jet.copy())
        return flow(0, *values)

    ode, largest, left = reference.ode, ESCAPED * reference.size, iter(range(EVALUATIONS, -1, -1))
    flow, start = (
        function_of_all(list(ode.flow.values()), ode.variables, FLOATS),
        jet_of(reference.pieces[0].series, 0, ode.orders),
    )
    places = np.array([0, 1, SPANS]) * (reference.last - reference.first)
    try:
        with warnings.catch_warnings(action="ignore"):
            return odeint(rate, start, places, rtol=TOLERANCE, atol=TOLERANCE**2 * reference.size, mxstep=EVALUATIONS)[
                -1
            ]
    except _Enough as enough:
        return enough.args[0]


def _zero_near(ode: System, jet: list[mpf], size: float) -> list[mpf]:
    """Of the flow, by the method of Levenberg and Marquardt, since there may be a whole line of them."""
    flow, least = function_of_all(list(ode.flow.values()), ode.variables, MPMATH), mpmath.sqrt(mpmath.eps) * size
    for _ in range(ITERATIONS):
        miss, rates = np.array(flow(0, *jet)), flow_jacobian(ode, dict(zip(ode.variables, [0, *jet], strict=True)))
        if abs(miss).max() <= least * abs(rates).max():
            return [mpmath.chop(value, least * 1e20) for value in jet]
        damped = rates.T @ rates + np.diag([miss @ miss / size**2] * len(jet))
        jet = list(np.array(jet) - solve_linear(damped.tolist(), (rates.T @ miss).tolist()))
    raise ArithmeticError
