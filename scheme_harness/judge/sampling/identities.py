"""Structure is one identity on a step that is not small. It is tried on random steps, of equations or of a function."""

import math
import random
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import cycle
from typing import NamedTuple, Protocol

import mpmath
import numpy as np
from mpmath import mpf

from reference_solutions.continuation import DIGITS, ROUGH, Continuation, natural_step
from reference_solutions.expressions import Expression

from ...inputs.quantities import Quantity
from ...inputs.relations import Equations
from ...integration.course import course_of, rates_at
from ...integration.functions import Caller, right_side_for
from ...integration.nodes import FLOAT64, MANY_DIGITS, Hung, NoResult, Precision, Stencil, nodes_of
from ...integration.stencils import Pair
from ..marching.commuting import DEFECT_FLOOR, DEFECT_NOISE, SOLVER_DEFECT
from ..records import FAILS, HOLDS, NOT_CONFIRMED
from .branches import has_switch
from .conditions import Condition, digits_for, negligible
from .generators import hides_a_term
from .linearised import solved_for_last
from .solutions import NoSample, Solution, far_along, sampled
from .stencils import random_stencils

# Steps near the solution; and if a branch may change, along its course beyond the span.
SAMPLES, FAR = 6, 23
# The rounding of a scheme's decimals may break an identity by so many times what it leaves of the truncation terms.
ROUNDING_SLACK = 100
# A function takes one step, or so many: its first may be only a start.
LONGER = 4
# Its step is up to the first figure in pieces of the solution; and the second in its fastest rate, so that iterations
# converge.
PIECES_A_STEP, RATE_TIMES_STEP = 2, 0.4
# Of the series with which its own error is measured.
DEGREE = 30
# Its Jacobian is a central difference of order 8, over this share of each unknown's size.
DELTA, DIFFERENCE = 1e-3, {1: 672, 2: -168, 3: 32, 4: -3}
# Noise above this would hide a defect that matters.
LOUD = 3e-11
# So might the accuracy of a scheme that is not exact, if its steps err by less than this.
ACCURATE = 1e-9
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
    """Why it is not confirmed; or what else could explain a failure."""
    step: Step | None = None
    """Where its defect is largest."""
    miss: float = 0
    """That defect."""


def _share(conditions: Sequence[Condition]) -> mpf:
    return max((abs(value) / size for value, size in conditions if size), default=mpf(0))


def _where_defined(identity: Identity, steps: Sequence[Step]) -> list[tuple[Step, Sequence[Condition]]]:
    """Raises ArithmeticError if that is on too few."""
    found = []
    for step in steps:
        with suppress(ArithmeticError, ValueError):
            found.append((step, identity(step)))
    if len(found) < min(len(steps), SAMPLES // 2):
        raise ArithmeticError
    return found


def _failure(step: Step, conditions: Sequence[Condition], remark: str = "") -> Outcome:
    """With the first miss that is plain to see, which is that of the first step as a rule."""
    first = next(each for each in conditions if _share([each]) * PLAIN >= _share(conditions))
    return Outcome(FAILS, remark, step, float(first.value))


@dataclass(frozen=True)
class _StepOfEquations:
    pair: Pair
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

    def jacobian(self) -> tuple[np.ndarray, int]:
        """By implicit differentiation."""
        (monic,) = solved_for_last(
            self.pair.scheme.gradient(*self.stencil.part(slice(self.pair.scheme.width)))[:, :, 1:]
        )
        return companion(monic), 1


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

    def _drawn(self, nodes: int, rough: bool, count: int, far: int, _digits: int) -> list[Step]:
        pair = Pair(self.equations, self.reference.ode.top_order)
        return [
            _StepOfEquations(pair, each) for each in random_stencils(pair, self.reference, count, nodes, rough, far)
        ]

    def steps(self, quantity: Quantity | None = None, rough: bool = True, count: int = SAMPLES) -> list[Step]:
        """With room for the quantity before and after a step."""
        nodes, own = (quantity.width + 1, [quantity.expression]) if quantity else (0, [])
        far = FAR * has_switch(*self.equations.expressions, *own)
        return self._steps(max(nodes, self.equations.width), rough, count, far, mpmath.mp.dps)

    def tried(self, identity: Identity, steps: Sequence[Step]) -> Outcome:
        step, conditions = max(_where_defined(identity, steps), key=lambda pair: _share(pair[1]))
        if _share(conditions) <= self.floor:
            hidden = hides_a_term(self.equations, steps[0].stencil)
            return Outcome(
                NOT_CONFIRMED if hidden else HOLDS, "a term of the scheme is too small to sample" * hidden, steps[0]
            )
        if _share(conditions) < ROUNDING_SLACK * self.rounding:
            return Outcome(
                NOT_CONFIRMED, f"a defect of {float(_share(conditions)):.1e} may be the rounding of its decimals"
            )
        return _failure(step, conditions)


@dataclass(frozen=True)
class _StepOfFunction:
    steps: "StepsOfFunction"
    solution: Solution
    h: mpf
    shift: int
    nodes: int
    delta: float = DELTA

    def redrawn(self, times: int) -> "_StepOfFunction":
        """With other roundings, and another error in its differences."""
        return replace(self, h=self.h * (1 - times * mpf(1e-13)), delta=self.delta * 0.7**times)

    @cached_property
    def _x(self) -> list[mpf]:
        return [self.solution.x + k * self.h for k in range(self.nodes)]

    @cached_property
    def _start(self) -> np.ndarray:
        return np.array([self.solution(x) for x in self._x[: self.steps.order]])

    @cached_property
    def stencil(self) -> Stencil:
        return self.steps.march(self._x, self._start, self.steps.precision)

    @property
    def error(self) -> float:
        """Of its first new node, as a share of the state."""
        (x, *_), y = self.stencil.part(slice(self.steps.order, self.steps.order + 1))
        return float(abs(np.array(y) - self.solution(x)).max() / (max(map(abs, y)) or 1))

    def _on_its_lattice(self, x: list[mpf], start: np.ndarray, precision: Precision) -> np.ndarray:
        found = self.steps.march(x, start, precision)
        if len(found.x) != len(x) or abs(found.x[-1] - x[-1]) > DEFECT_FLOOR * (abs(x[-1]) + abs(self.h)):
            raise NoResult("has a lattice of its own, on which no march can show that")
        return found.states

    def way_back(self) -> list[Condition]:
        x, precision = self._x[: self.steps.order + self.shift], self.steps.precision
        there = self._on_its_lattice(x, self._start, precision)[::-1]
        misses = self._on_its_lattice(x[::-1], there[: self.steps.order], precision) - there
        return [Condition(miss, abs(there).max()) for miss in misses.flat]

    def jacobian(self) -> tuple[np.ndarray, int]:
        """In floats, since it takes many marches."""
        start, x, columns = self._start, self._x[: self.steps.order + self.shift], []
        for k in range(start.size):
            size = abs(start.flat[k]) + self.steps.reference.sizes[k % start.shape[1]] / 10
            move = np.eye(start.size, dtype=int)[k].reshape(start.shape).astype(object) * (self.delta * size)
            ends = {
                n: self._on_its_lattice(x, start + n * move, FLOAT64)[self.shift :] for m in DIFFERENCE for n in (m, -m)
            }
            column = np.sum([weight * (ends[n] - ends[-n]) for n, weight in DIFFERENCE.items()], axis=0)
            columns.append(
                column.ravel() / (2 * sum(n * weight for n, weight in DIFFERENCE.items()) * self.delta * size)
            )
        return np.array(columns).T, self.shift


class StepsOfFunction:
    """Its own noise decides what counts as a defect."""

    floor = DEFECT_FLOOR

    def __init__(self, call: Caller, reference: Continuation, precision: Precision, is_exact: bool) -> None:
        self.is_exact, self._steps = is_exact, cache(self._drawn)
        self.call, self.reference, self.precision, self.order = call, reference, precision, reference.ode.top_order
        with mpmath.workdps(DIGITS):
            self.rhs = {each.name: right_side_for(reference.ode, each) for each in (FLOAT64, precision)}

    def digits(self, *_: Expression) -> int:
        return DIGITS

    def march(self, x: list[mpf], start: np.ndarray, precision: Precision) -> Stencil:
        places = precision.array(x)
        nodes = self.call(
            precision, self.rhs[precision.name], places, nodes_of(places[: self.order], precision.array(start)).y
        )
        return Stencil(*(MANY_DIGITS.array(each).ravel().tolist() for each in nodes))

    def steps(self, quantity: Quantity | None = None, rough: bool = True, count: int = SAMPLES) -> list[Step]:
        """Every start is as good as a rough one: it has no more values than the equation needs."""
        return self._steps(max(quantity.width + 1 if quantity else 0, self.order + 1), max(count, SAMPLES))

    def _drawn(self, nodes: int, count: int) -> list[Step]:
        ode, scale, refusals = self.reference.ode, course_of(self.reference).scale, list[NoResult]()

        def step(solution: Solution, draw: random.Random) -> Step:
            rate = abs(np.linalg.eigvals(rates_at(ode, solution.values(ode)).astype(float))).max()
            piece = natural_step([each[: ROUGH.degree + 1] for each in solution.series], ode.orders)
            longest = min(
                PIECES_A_STEP * (abs(scale) if math.isinf(piece) else piece), RATE_TIMES_STEP / (rate or 1e-300)
            )
            shift = next(shifts)
            h = mpf(
                math.copysign(longest, scale) * draw.uniform(0.4, 1) / (self.order * shift**0.5 * 1.2 ** len(refusals))
            )
            found = _StepOfFunction(self, solution, h, shift, nodes + shift)
            try:
                if len(found.stencil.x) < found.nodes:
                    raise NoResult("returned too few nodes")
                return found
            except NoResult as error:
                if isinstance(error, Hung):
                    raise
                refusals.append(error)
                raise ArithmeticError from None

        shifts = cycle((1, LONGER))
        try:
            near = list(sampled(self.reference, DEGREE, count, step))
        except NoSample:
            raise (refusals[-1] if refusals else NoSample) from None
        return [*near, *far_along(self.reference, DEGREE, SAMPLES + 1, step)]

    def tried(self, identity: Identity, steps: Sequence[Step]) -> Outcome:
        loudest, failures = mpf(0), []
        for step, conditions in _where_defined(identity, steps):
            assert isinstance(step, _StepOfFunction)
            others = [identity(step.redrawn(times)) for times in (1, 2) if _share(conditions) > self.floor]
            changes = [
                Condition(a.value - b.value, a.size) for each in others for a, b in zip(conditions, each, strict=False)
            ]
            if _share(conditions) > self.floor + DEFECT_NOISE * _share(changes):
                failures.append((_share(conditions), step, conditions))
            loudest = max(loudest, _share(conditions))
        if failures:
            share, step, conditions = max(failures, key=lambda each: each[0])
            return _failure(step, conditions, "that may be the tolerance of an iteration" * (share < SOLVER_DEFECT))
        if loudest > LOUD:
            return Outcome(NOT_CONFIRMED, f"its own noise of {float(loudest):.1e} would hide a defect")
        error = max(each.error for each in steps if isinstance(each, _StepOfFunction))
        if error < ACCURATE and not self.is_exact:
            return Outcome(NOT_CONFIRMED, f"its steps err by only {error:.1e}, so a defect could hide in round-off")
        return Outcome(HOLDS, "", steps[0])
