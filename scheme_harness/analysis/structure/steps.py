"""Random steps of a scheme file, on which an identity is tested in many digits."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import Literal, NamedTuple, Protocol, TypeVar

import mpmath
import numpy as np
from mpmath import mpf

from reference_solutions.continuation import Continuation
from reference_solutions.expressions import Expression

from ...inputs.quantities import Quantity
from ...inputs.relations import Equations
from ...integration.difference_system import DifferenceSystem
from ...integration.nodes import NoResult, Stencil
from ..linearisation import solved_for_last_node
from ..prover import SAMPLED
from ..sampling.branches import switching_functions
from ..sampling.residuals import Residual, digits_for, negligible, relative_size
from ..sampling.stencils import hides_a_term, random_stencils
from ..truncation.error import ROUNDING_FACTOR

SAMPLES = 6  # An identity is tested on this many steps near the solution.
FAR_SAMPLES = 23  # A scheme with branches gets so many more steps, along the trajectory beyond the span.
WITNESS_FACTOR = 1000  # Any residual within this factor of the largest may serve as the witness of a failure.

# Why an identity is neither confirmed nor refuted.
Doubt = Literal[
    "no step",  # No step was found on which to test it.
    "no value",  # It has no real value near the solution.
    "tiny term",  # A term of the scheme is too small to sample.
    "rounded decimals",  # The rounding of the scheme's decimals may explain the defect.
    "noise",  # The round-off of a Python scheme would hide a defect.
    "too accurate",  # A Python scheme errs so little that a defect could hide in round-off.
    "no clear step",  # A Python scheme has no step that is clear of its noise.
    "gradual error",  # The error of a Python scheme sets in gradually at long steps.
    "mixed orders",  # The equations have different orders.
    "extra starting values",  # The step is no map of the equation's phase space.
    "lattice in the map",  # The steps of the lattice are part of the map.
    "no density",  # A claimed density holds more nodes than fix a solution.
]


class Step(Protocol):
    """A step of a scheme, whether that is a file or a Python function."""

    @property
    def stencil(self) -> Stencil:
        """Nodes that solve the scheme."""

    def reversal_residuals(self) -> list[Residual]:
        """The residuals of the scheme on the stencil, when that is read backwards."""

    def jacobian(self) -> tuple[np.ndarray, int]:
        """The Jacobian of the map from the stencil's first states to those some steps on; and the count of steps."""


AnyStep = TypeVar("AnyStep", bound=Step)
# The residuals that vanish on a step if the identity holds.
Identity = Callable[[Step], Sequence[Residual]]


class IdentityTest(NamedTuple):
    holds: bool | None
    stencil: Stencil | None = None
    """The witness of a failure; or else one stencil on which the identity was tested."""
    defect: float = 0
    """The residual at the witness; or the figure that a doubt rests on."""
    doubt: Doubt | NoResult | None = None
    longest_step: float = math.nan
    """The longest step at which it was seen to hold."""
    unclear_step: float = math.inf
    """The shortest step at which a Python scheme could show neither that it holds nor that it fails."""
    may_be_iteration_error: bool = False
    """Whether the defect is so small that the tolerance of an iteration may have caused it."""
    basis: str = SAMPLED


def step_length(stencil: Stencil) -> float:
    return float(stencil.x[1] - stencil.x[0])


def confirmed(stencils: Sequence[Stencil]) -> IdentityTest:
    return IdentityTest(True, stencils[0], longest_step=max(map(step_length, stencils), key=abs))


def refuted(stencil: Stencil, residuals: Sequence[Residual]) -> IdentityTest:
    """The defect is the first residual that may serve as a witness, which is that of the first step as a rule."""
    first = next(each for each in residuals if relative_size([each]) * WITNESS_FACTOR >= relative_size(residuals))
    return IdentityTest(False, stencil, float(first.value))


def where_defined(identity: Identity, steps: Sequence[AnyStep]) -> list[tuple[AnyStep, Sequence[Residual]]]:
    """The steps on which the identity has a value, with its residuals. Raises ArithmeticError if they are too few."""
    found = []
    for step in steps:
        with suppress(ArithmeticError, ValueError):
            found.append((step, identity(step)))
    if len(found) < min(len(steps), SAMPLES // 2):
        raise ArithmeticError
    return found


@dataclass(frozen=True)
class StepOfEquations:
    system: DifferenceSystem
    stencil: Stencil

    def reversal_residuals(self) -> list[Residual]:
        """Each residual is divided by its gradient, and so is the change of the nodes that would remove it."""
        back, found = self.stencil.part(slice(None, None, -1)), []
        extent = max(map(abs, [*back.y, back.x[1] - back.x[0]]))
        for equations in (self.system.scheme, self.system.lattice):
            sizes = abs(equations.gradient(*self.stencil)).sum(axis=(1, 2))
            try:
                values = equations(*back)
            except (ArithmeticError, ValueError):  # The scheme has no real value at a negative step.
                values = [mpmath.inf] * len(sizes)
            found += [Residual(value / size, extent) for value, size in zip(values, sizes, strict=True)]
        return found

    def gradient(self, first: int = 0) -> np.ndarray:
        """The derivatives of each equation by node and unknown, on the scheme's stencil that begins at this node."""
        scheme = self.system.scheme
        return scheme.gradient(*self.stencil.part(slice(first, first + scheme.width)))[:, :, 1:]

    def jacobian(self) -> tuple[np.ndarray, int]:
        """By implicit differentiation, it is the block companion matrix of the linearised scheme."""
        (monic,) = solved_for_last_node(self.gradient())
        unknowns, size = len(monic), monic[0, :-1].size
        shift = np.eye(size, k=unknowns, dtype=int).astype(object)[:-unknowns]
        return np.vstack([shift, -monic[:, :-1].reshape(unknowns, size)]), 1


class StepsOfEquations:
    def __init__(self, equations: Equations, reference: Continuation, rounding: float) -> None:
        """`rounding` is the relative size of the terms that the rounding of the scheme's decimals leaves."""
        self.equations, self.reference, self.rounding = equations, reference, rounding
        self._steps = cache(self._drawn)

    def digits(self, *expressions: Expression) -> int:
        """The working precision in which to call the other methods."""
        return digits_for(self.reference, *self.equations.expressions, *expressions)

    @property
    def floor(self) -> mpf:
        """The relative size below which a residual is zero."""
        return negligible()

    def _drawn(self, nodes: int, perturbed: bool, count: int, far: int, long: int, _digits: int) -> list[Step]:
        system = DifferenceSystem(self.equations, self.reference.ode.top_order)
        stencils = random_stencils(system, self.reference, count, nodes, perturbed, far, long)
        return [StepOfEquations(system, each) for each in stencils]

    def steps(
        self, quantity: Quantity | None = None, perturbed: bool = True, count: int = SAMPLES, long: bool = True
    ) -> list[Step]:
        """Steps that have room for the quantity before and after. Without a switching function an identity is
        analytic, so that it holds at every step if it holds at a few near the solution."""
        nodes, own = (quantity.width + 1, [quantity.expression]) if quantity else (0, [])
        far = FAR_SAMPLES if switching_functions(*self.equations.expressions, *own) else 0
        nodes = max(nodes, self.equations.width)
        return self._steps(nodes, perturbed, count, far, far if perturbed and long else 0, mpmath.mp.dps)

    def test(self, identity: Identity, quantity: Quantity | None, perturbed: bool, any_root: bool) -> IdentityTest:
        """At a long step a stage may take another root, which shows nothing unless the identity is for `any_root`."""
        steps = self.steps(quantity, perturbed, long=any_root or not self.equations.stages)
        found = where_defined(identity, steps)
        step, residuals = max(found, key=lambda pair: relative_size(pair[1]))
        if (largest := relative_size(residuals)) <= self.floor:
            if hides_a_term(self.equations, steps[0].stencil):
                return IdentityTest(None, doubt="tiny term")
            return confirmed([step.stencil for step, _ in found])._replace(stencil=steps[0].stencil)
        if largest < ROUNDING_FACTOR * self.rounding:
            return IdentityTest(None, defect=float(largest), doubt="rounded decimals")
        if switching_functions(*self.equations.expressions):  # Some steps are then very long. A short one says more.
            witnesses = (pair for pair in found if relative_size(pair[1]) * WITNESS_FACTOR >= largest)
            step, residuals = min(witnesses, key=lambda pair: abs(step_length(pair[0].stencil)))
        return refuted(step.stencil, residuals)
