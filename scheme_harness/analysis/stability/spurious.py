"""Fixed points of a scheme that are no equilibria of its equation."""

import math
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import mpmath
import numpy as np

from reference_solutions.expressions import MPMATH, Expression, Number, function_of_all, wrap
from reference_solutions.ode import System

from ...inputs.relations import Equations
from ...integration.functions import Caller, right_side_for
from ...integration.long_run import rounding_scale
from ...integration.nodes import FLOAT64, NoResult, RunTimeout, nodes_of
from ...support.time_limit import TimeIsUp, time_limit
from ...symbolic.domains import Domain
from ...symbolic.polynomials import RationalFunction
from ...symbolic.real_zeros import DIGITS, Coordinate, real_zeros, zeros_in_floats
from ...symbolic.rewriting import cancelled
from ...symbolic.signs import ANY, POSITIVE
from ..convergence.studies import caller_of
from ..subject import Subject
from ..truncation.error import ROUNDING_FACTOR, truncation_error
from .changes import Onset, lattice_of, onset_of, scanned_steps
from .equilibria import at_rest, coordinates_of
from .stability_set import Rates, Scan

SCAN = Scan(shortest=0.03, longest=1e3, steps_per_decade=3, digits=4)
SCAN_OF_SAMPLE = SCAN._replace(longest=1e2, steps_per_decade=1)
ONSET_TOLERANCE = 1e-5  # The step at which a spurious fixed point appears is found to this relative error.
AT_REST = 1e-25  # A state is an equilibrium, or a fixed point, to this relative error.
AT_REST_IN_FLOATS = 1e-9  # A Python scheme's fixed point moves by less than this share in a few steps.
MOVING_IN_FLOATS = 1e-4  # It is no equilibrium if the right side is above this share of its terms.
BESIDE = 1e-3  # A state that lies this share beside it must move, or the step is only lost in round-off.
SECONDS_PER_STEP = 3  # The search of a Python scheme may take this long at each step.
FUNCTION_STEPS = 3  # A Python scheme must keep its fixed point for this many steps.


class Spurious(NamedTuple):
    states: list[list[Number]]
    """Those at the onset's step h."""
    onset: Onset


class SpuriousSearch(NamedTuple):
    found: Spurious | None
    is_complete: bool
    """Whether every fixed point was found, at the steps that were tried."""


def fixed_point_equations(subject: Subject, equations: Equations) -> list[Expression]:
    """The scheme's equations, and then those of its stages, with the same state at every node. They hold h > 0."""
    nodes = {f"{y}{k}": wrap(y) for y in equations.symbols for k in range(equations.scheme_width)}
    residuals = [*equations.residuals, *(wrap(name) - value for name, value in equations.stages)]
    return [cancelled(each.substitute(nodes | lattice_of(subject))) for each in residuals]


def implies_equilibrium(domain: Domain, of_scheme: Sequence[Expression], right_sides: Sequence[Expression]) -> bool:
    """Whether each right side is a multiple of one of the fixed point equations, by a factor that has no zero. That is
    so for most nonstandard schemes, and rules out spurious fixed points at every step."""
    of_steps, of_equation = (
        [RationalFunction(domain.value(z).numerator) for z in each] for each in (of_scheme, right_sides)
    )
    return all(not f or any(g and 0 not in domain.signs(g / f) for g in of_steps) for f in of_equation)


def spurious_fixed_points(subject: Subject, rates: Rates) -> SpuriousSearch:
    """Those of the shortest step that has any. Heun's method has two for the logistic equation beyond h = 2:

    >>> from scheme_harness.analysis.subject import subject_of
    >>> heun = subject_of(equation="y' = y*(1 - y)", span=[0, 1], initial=["1/2"], A=[[0, 0], [1, 0]], b=["1/2", "1/2"])
    >>> (states, onset), is_complete = spurious_fixed_points(heun, Rates(1, 1))
    >>> len(states), round(onset.since, 3), is_complete
    (2, 2.0, True)
    """
    search = _OfEquations(subject) if subject.scheme.equations else _OfFunction(subject)
    if search.rules_them_out():
        return SpuriousSearch(None, is_complete=True)
    at = cache(search.at)
    steps = scanned_steps(SCAN_OF_SAMPLE if subject.is_sample else SCAN, rates)
    with mpmath.workdps(DIGITS):
        onset = onset_of(lambda h: bool(at(h)), steps, ONSET_TOLERANCE)
        return SpuriousSearch(onset and Spurious(at(onset.h), onset), search.is_complete)


def _is_equilibrium(ode: System, state: Sequence[Number], tolerance: float) -> bool:
    """Raises ArithmeticError or ValueError where the equation has no value."""
    right_sides = [at_rest(ode, each) for each in ode.right_sides]
    values, scales = (
        function_of_all(each, ode.symbols, MPMATH)(*map(mpmath.mpf, state))
        for each in (right_sides, list(map(rounding_scale, right_sides)))
    )
    return all(abs(value) <= tolerance * scale for value, scale in zip(values, scales, strict=True))


class _OfEquations:
    def __init__(self, subject: Subject) -> None:
        self.subject, self.ode, self.is_complete = subject, subject.problem, True
        self.equations, self.coordinates = fixed_point_equations(subject, subject.equations), coordinates_of(subject)
        self.coordinates |= {name: Coordinate(subject.reference().size, ANY) for name, _ in subject.equations.stages}
        self.tolerance = max(AT_REST, ROUNDING_FACTOR * truncation_error(subject).worst.rounding)

    def rules_them_out(self) -> bool:
        domain = Domain({"h": POSITIVE} | {name: each.signs for name, each in self.coordinates.items()})
        with suppress(ArithmeticError, ValueError, LookupError):
            return implies_equilibrium(domain, self.equations, [at_rest(self.ode, z) for z in self.ode.right_sides])
        return False

    def at(self, h: float) -> list[list[Number]]:
        try:
            equations = [each.substitute({"h": Fraction(f"{h:.9g}")}) for each in self.equations]
            zeros, is_complete = real_zeros(equations, self.coordinates)
        except (ArithmeticError, ValueError):  # The step is singular, or a function of it overflows.
            return []
        self.is_complete &= is_complete
        return [state for each in zeros if self._is_spurious(state := each.point[: len(self.ode.symbols)], h)]

    def _is_spurious(self, state: list[Number], h: float) -> bool:
        """The state solves the equations of a fixed point. It is one only if a step takes that root."""
        reference, stepper = self.subject.reference(), self.subject.stepper()
        with suppress(ArithmeticError, ValueError):
            if not _is_equilibrium(self.ode, state, self.tolerance):
                step = mpmath.mpf(f"{h:.9g}") * self.subject.reference().direction
                new = next(stepper.sweep(reference.first, state * stepper.starts, [step]))
                return bool(mpmath.norm(np.subtract(new, state)) <= AT_REST * (mpmath.norm(state) or reference.size))
        return False


class _OfFunction:
    is_complete = False

    def __init__(self, subject: Subject) -> None:
        self.subject, self.ode, self.coordinates = subject, subject.problem, [*coordinates_of(subject).values()]
        # A time limit for each of thousands of calls would cost more than the calls.
        self.call, self.rhs = Caller(caller_of(subject).function, math.inf), right_side_for(subject.problem, FLOAT64)
        self.has_hung = False

    def rules_them_out(self) -> bool:
        return False

    def _move(self, state: Sequence[float], h: float, steps: int = 1) -> np.ndarray:
        """How far so many steps take the state. Raises ArithmeticError if they give no result, and RunTimeout."""
        order, reference = self.ode.top_order, self.subject.reference()
        x = reference.first + np.copysign(h, reference.direction) * np.arange(order + steps)
        try:
            nodes = self.call(FLOAT64, self.rhs, x, nodes_of(x[:order], np.tile(state, (order, 1))).y)
        except NoResult as error:
            raise error if isinstance(error, RunTimeout) else ArithmeticError from None
        return np.asarray(nodes.states[-1] - state)

    def at(self, h: float) -> list[list[Number]]:
        """The search ends at a step that takes too long, as where an iteration of the function does not converge."""
        if not self.has_hung:
            with suppress(TimeIsUp, RunTimeout), time_limit(SECONDS_PER_STEP):
                guesses = zeros_in_floats(lambda state: self._move(state, h).tolist(), self.coordinates)
                return [state for each in guesses if self._is_spurious(state := self._without_noise(each), h)]
        self.has_hung = True
        return []

    def _without_noise(self, state: list[float]) -> list[float]:
        return [y if abs(y) > MOVING_IN_FLOATS * z.size else 0.0 for y, z in zip(state, self.coordinates, strict=True)]

    def _is_spurious(self, state: list[float], h: float) -> bool:
        sizes = np.abs(state) + [each.size for each in self.coordinates]
        with suppress(ArithmeticError, ValueError):
            counts = all(np.sign(y) in each.signs for y, each in zip(state, self.coordinates, strict=True))
            if counts and not _is_equilibrium(self.ode, state, MOVING_IN_FLOATS):
                moved = max(abs(self._move(state, h, steps) / sizes).max() for steps in (1, FUNCTION_STEPS))
                return bool(
                    moved < AT_REST_IN_FLOATS < abs(self._move(state + BESIDE * sizes, h) / sizes).max() * BESIDE
                )
        return False
