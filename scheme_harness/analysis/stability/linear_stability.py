"""Whether the scheme has the equilibrium that the solution approaches, and at which steps h that is stable.

A fixed point is stable at h if no root of the characteristic polynomial of the linearised step lies outside the unit
circle. A Python scheme has no such polynomial, so its runs from a perturbed equilibrium are watched instead.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import mpmath
import numpy as np
from mpmath import mpf

from reference_solutions.expressions import Number, wrap
from reference_solutions.mpfr import in_working_precision, to_mpfr
from reference_solutions.ode import Ode

from ...inputs.relations import Equations
from ...integration.difference_system import DifferenceSystem
from ...integration.functions import right_side_for
from ...integration.nodes import FLOAT64, NoResult, RunTimeout, nodes_of
from ..convergence.studies import caller_of
from ..linearisation import characteristic_polynomial, solved_for_last_node
from ..subject import Subject
from ..truncation.error import ROUNDING_FACTOR, truncation_error
from .equilibrium import Equilibrium, equilibrium_of
from .stability_set import (
    SCAN_OF_EQUATIONS,
    Characteristic,
    Interval,
    Rates,
    Scan,
    StabilitySet,
    scanned,
    stability_set,
)

SCAN_OF_FUNCTION = Scan(shortest=0.05, longest=1e3, steps_per_decade=5, digits=2)
DIGITS = 600  # Equations are linearised in this many digits.
OFFSET = 1e-130  # They are linearised this share of the size off the equilibrium, where a quotient y1/y0 has a value.
MAX_MOVE = 1e-30  # The equilibrium is a fixed point if a step moves it by less than this share of the size.
MAX_MOVE_IN_FLOATS = 1e-12  # A Python scheme may move a fixed point by this share, through round-off.
PERTURBATION = 1e-7  # A Python scheme is started this share of the size beside the equilibrium.
STEPS = 800  # From there, the Python scheme is run for this many steps.
MAX_GROWTH = 100  # That run is stable if the perturbation has grown by less than this factor.

# The relative distance from an equilibrium after a run: from its step, its perturbation and its count of steps.
Distance = Callable[[float, float, int], float]


class NoFixedPoint(Exception):
    """A step of `h` moves the equilibrium by `distance`."""

    def __init__(self, h: float, distance: float) -> None:
        self.h, self.distance = h, distance


class LinearStability(NamedTuple):
    equilibrium: Equilibrium
    steps: StabilitySet | Exception
    """The stable steps; or the NoFixedPoint, NoResult or arithmetic error that ended the search for them."""
    digits: int
    """The digits to which the ends of that set are known."""


def linear_stability(subject: Subject) -> LinearStability | None:
    """None if the solution approaches no equilibrium. Euler's method for the logistic equation is stable for h < 2:

    >>> from scheme_harness.analysis.subject import subject_of
    >>> euler = subject_of(equation="y' = y*(1 - y)", span=[0, 5], initial=["1/2"], scheme="y1 = y0 + h*f0")
    >>> found = linear_stability(euler)
    >>> float(found.equilibrium.state[0]), round(found.steps.stable_until, 10)
    (1.0, 2.0)
    """
    reference = subject.reference()
    if subject.problem.member or not (equilibrium := equilibrium_of(reference)):
        return None
    equations = subject.scheme.equations
    digits = (SCAN_OF_EQUATIONS if equations else SCAN_OF_FUNCTION).digits
    try:
        steps = (
            _of_equations(subject, equations, equilibrium, reference.last, reference.direction, reference.size)
            if equations
            else _of_function(subject, equilibrium)
        )
        return LinearStability(equilibrium, steps, digits)
    except (NoFixedPoint, NoResult, ArithmeticError, ValueError) as error:
        return LinearStability(equilibrium, error, digits)


def stability_on_negative_axis(subject: Subject) -> StabilitySet:
    """For a method, the −z > 0 at which it is stable, where z = h·λ for y′ = λ·y, and z = h²·λ for y″ = λ·y."""
    assert subject.scheme.equations_for
    order = subject.problem.order
    equations = subject.scheme.equations_for(Ode("", "", order, -wrap("y"), (wrap(0), wrap(1)), None))
    steps = _of_equations(
        subject, equations, Equilibrium([mpf(0)] * len(equations.scheme), Rates(1, 1)), x=0, direction=1, size=1
    )
    return StabilitySet(
        [Interval(low**order, high**order) for low, high in steps.intervals], steps.scanned_until**order
    )


def _of_equations(
    subject: Subject, equations: Equations, equilibrium: Equilibrium, x: float, direction: float, size: float
) -> StabilitySet:
    """Raises NoFixedPoint."""
    rounding = ROUNDING_FACTOR * truncation_error(subject).worst.rounding
    with mpmath.workdps(DIGITS), in_working_precision():
        characteristic = characteristic_at(equations, equilibrium, x, direction, size, rounding)
        return stability_set(characteristic, equilibrium.rates, rounding)


def characteristic_at(
    equations: Equations,
    equilibrium: Equilibrium,
    x: float,
    direction: float,
    size: float,
    rounding: float,
    max_move: float = math.inf,
) -> Characteristic:
    """Call it, and its result, in DIGITS digits and `in_working_precision`. Both raise NoFixedPoint.

    The result raises OverflowError where a step carries the offset further than `max_move` times the size.
    """

    def linearised(places: list[mpf], y: np.ndarray) -> list[np.ndarray]:
        nodes = places, y.ravel().tolist()
        return solved_for_last_node(scheme.gradient(*nodes)[:, :, 1:], np.array(scheme(*nodes)))

    def characteristic(h: float) -> list[Number]:
        """It is taken on a stencil that solves the scheme: a quotient such as y1/y0 has no other limit at y = 0."""
        places = [x + k * mpf(h * direction) for k in range(scheme.width)]
        offsets = 1 + np.add.outer(np.arange(scheme.width) / 3, np.arange(len(equilibrium.state)) / 7)
        y = np.array(equilibrium.state) + offsets * (size * mpf(OFFSET))
        monic, correction = linearised(places, y)
        if (distance := abs(correction).max()) > max(MAX_MOVE, rounding) * size * abs(monic).max():
            raise NoFixedPoint(h * direction, float(distance))
        if distance > max_move * size:
            raise OverflowError
        y[-1] -= correction
        return list(map(to_mpfr, characteristic_polynomial(linearised(places, y)[0].transpose(1, 0, 2))))

    scheme = DifferenceSystem(equations, 0).scheme
    characteristic(0.1 / equilibrium.rates.fastest)  # NoFixedPoint is to name a moderate step.
    return cache(characteristic)


def runs_beside(subject: Subject, equilibrium: Equilibrium) -> Distance:
    """For a Python scheme. Raises NoFixedPoint; and NoResult, as its result does."""
    reference, order, rates = subject.reference(), subject.problem.top_order, equilibrium.rates
    state = np.array(equilibrium.state, dtype=float)
    sizes = np.maximum(reference.sizes, abs(state))
    rhs = right_side_for(subject.problem, FLOAT64)

    def distance(h: float, perturbation: float, steps: int) -> float:
        """The relative distance of the last nodes of a run from the equilibrium."""
        x = reference.last + math.copysign(h, reference.direction) * np.arange(order + steps)
        start = np.tile(state + perturbation * sizes * np.linspace(1, 0.4, len(state)), (order, 1))
        nodes = caller_of(subject, at_long_steps=True)(FLOAT64, rhs, x, nodes_of(x[:order], start).y)
        return float(abs((nodes.states[-steps // 4 :] - state) / sizes).max())

    if (moved := distance(h := 0.3 / rates.fastest, MAX_MOVE_IN_FLOATS / MAX_GROWTH, 4)) > MAX_MOVE_IN_FLOATS:
        raise NoFixedPoint(h, moved * sizes.max())
    return distance


def _of_function(subject: Subject, equilibrium: Equilibrium) -> StabilitySet:
    """Raises NoFixedPoint or NoResult."""
    distance, rates = runs_beside(subject, equilibrium), equilibrium.rates

    def is_stable(h: float) -> bool:
        try:
            return distance(h, PERTURBATION, STEPS) < MAX_GROWTH * PERTURBATION
        except NoResult as error:
            raise error if isinstance(error, RunTimeout) else ArithmeticError from None

    return scanned(is_stable, SCAN_OF_FUNCTION.steps(rates), rates, SCAN_OF_FUNCTION.digits)
