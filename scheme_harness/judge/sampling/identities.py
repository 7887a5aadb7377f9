"""Structure is one identity on a step that is not small. It is tried on random steps."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple, Protocol

import mpmath
import numpy as np
from mpmath import mpf

from reference_solutions.continuation import Continuation
from reference_solutions.expressions import Expression

from ...inputs.quantities import Quantity
from ...inputs.relations import Equations
from ...integration.difference_system import DifferenceSystem
from ...integration.nodes import Stencil
from ..records import FAILS, HOLDS, NOT_CONFIRMED
from .branches import has_switch
from .conditions import Condition, digits_for, negligible
from .generators import hides_a_term
from .linearised import solved_for_last
from .stencils import random_stencils

# Steps near the solution; and if a branch may change, along its course beyond the span.
SAMPLES, FAR = 6, 23
# The rounding of a scheme's decimals may break an identity by so many times what it leaves of the truncation terms.
ROUNDING_SLACK = 100
# A miss is plain to see within this factor of the largest.
PLAIN = 1000


class Step(Protocol):
    @property
    def stencil(self) -> Stencil:
        """It solves the scheme."""

    def way_back(self) -> list[Condition]:
        """What the reversed stencil misses the scheme by."""

    def jacobian(self) -> tuple[np.ndarray, int]:
        """Of the map from the stencil's first states to those some steps on; and the count of those steps."""


Identity = Callable[[Step], Sequence[Condition]]


class Outcome(NamedTuple):
    verdict: str
    remark: str = ""
    """Why it is not confirmed; what else could explain a failure; or up to which step it was seen to hold."""
    step: Step | None = None
    """Where its defect is largest."""
    miss: float = 0
    """That defect."""


def length_of(step: Step) -> float:
    return float(step.stencil.x[1] - step.stencil.x[0])


def up_to(held: Sequence[Step]) -> str:
    return f"at steps up to h = {max(map(length_of, held), key=abs):.3g}"


def share_of(conditions: Sequence[Condition]) -> mpf:
    return max((abs(value) / size for value, size in conditions if size), default=mpf(0))


def where_defined(identity: Identity, steps: Sequence[Step]) -> list[tuple[Step, Sequence[Condition]]]:
    """Raises ArithmeticError if that is on too few."""
    found = []
    for step in steps:
        with suppress(ArithmeticError, ValueError):
            found.append((step, identity(step)))
    if len(found) < min(len(steps), SAMPLES // 2):
        raise ArithmeticError
    return found


def failure(step: Step, conditions: Sequence[Condition], remark: str = "") -> Outcome:
    """With the first miss that is plain to see, which is that of the first step as a rule."""
    first = next(each for each in conditions if share_of([each]) * PLAIN >= share_of(conditions))
    return Outcome(FAILS, remark, step, float(first.value))


@dataclass(frozen=True)
class StepOfEquations:
    pair: DifferenceSystem
    stencil: Stencil

    def way_back(self) -> list[Condition]:
        back, found = self.stencil.part(slice(None, None, -1)), []
        for each in (self.pair.scheme, self.pair.lattice):
            sizes = abs(each.gradient(*self.stencil)).sum(axis=(1, 2))
            try:
                misses = each(*back)
            except (ArithmeticError, ValueError):  # it has no real value at a negative step
                misses = [mpmath.inf] * len(sizes)
            extent = max(map(abs, [*back.y, back.x[1] - back.x[0]]))
            found += [Condition(miss / size, extent) for miss, size in zip(misses, sizes, strict=True)]
        return found

    def gradient(self, first: int = 0) -> np.ndarray:
        """Of each equation, by node and unknown, on the scheme's stencil that begins at this node."""
        return self.pair.scheme.gradient(*self.stencil.part(slice(first, first + self.pair.scheme.width)))[:, :, 1:]

    def jacobian(self) -> tuple[np.ndarray, int]:
        """By implicit differentiation."""
        return companion(*solved_for_last(self.gradient())), 1


def companion(monic: np.ndarray) -> np.ndarray:
    """The map of a disturbance of all nodes but the last, for a gradient that is `solved_for_last`."""
    unknowns, size = len(monic), monic[0, :-1].size
    return np.vstack(
        [np.eye(size, k=unknowns, dtype=int).astype(object)[:-unknowns], -monic[:, :-1].reshape(unknowns, size)]
    )


class StepsOfEquations:
    def __init__(self, equations: Equations, reference: Continuation, rounding: float) -> None:
        self.equations, self.reference, self.rounding = equations, reference, rounding
        self._steps = cache(self._drawn)

    def digits(self, *expressions: Expression) -> int:
        """In which to call the other methods."""
        return digits_for(self.reference, *self.equations.expressions, *expressions)

    @property
    def floor(self) -> mpf:
        return negligible()

    def _drawn(self, nodes: int, rough: bool, count: int, far: int, long: int, _digits: int) -> list[Step]:
        pair = DifferenceSystem(self.equations, self.reference.ode.top_order)
        stencils = random_stencils(pair, self.reference, count, nodes, rough, far, long)
        return [StepOfEquations(pair, each) for each in stencils]

    def steps(
        self, quantity: Quantity | None = None, rough: bool = True, count: int = SAMPLES, long: bool = True
    ) -> list[Step]:
        """With room for the quantity before and after a step. Without a switch, an identity that holds at these
        steps holds at all, since it is analytic."""
        nodes, own = (quantity.width + 1, [quantity.expression]) if quantity else (0, [])
        far = FAR * has_switch(*self.equations.expressions, *own)
        return self._steps(max(nodes, self.equations.width), rough, count, far, far * (rough and long), mpmath.mp.dps)

    def tried(self, identity: Identity, steps: Sequence[Step]) -> Outcome:
        found = where_defined(identity, steps)
        step, conditions = max(found, key=lambda pair: share_of(pair[1]))
        if share_of(conditions) <= self.floor:
            if hides_a_term(self.equations, steps[0].stencil):
                return Outcome(NOT_CONFIRMED, "a term of the scheme is too small to sample", steps[0])
            return Outcome(HOLDS, up_to([step for step, _ in found]), steps[0])
        if share_of(conditions) < ROUNDING_SLACK * self.rounding:
            return Outcome(
                NOT_CONFIRMED, f"a defect of {float(share_of(conditions)):.1e} may be the rounding of its decimals"
            )
        if has_switch(*self.equations.expressions):  # some steps are then very long, and a shorter one says more
            plain = (pair for pair in found if share_of(pair[1]) * PLAIN >= share_of(conditions))
            step, conditions = min(plain, key=lambda pair: abs(length_of(pair[0])))
        return failure(step, conditions)
