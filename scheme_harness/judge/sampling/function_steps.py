"""The steps of a Python function on which an identity is tried. Its own noise decides what counts as a defect."""

import math
import random
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, cached_property
from itertools import cycle, takewhile

import mpmath
import numpy as np
from mpmath import mpf

from reference_solutions.continuation import DIGITS, ROUGH, Continuation, natural_step
from reference_solutions.expressions import Expression

from ...inputs.quantities import Quantity
from ...integration.functions import Caller, right_side_for
from ...integration.nodes import FLOAT64, MANY_DIGITS, Hung, NoResult, Precision, Stencil, nodes_of
from ...integration.trajectory import flow_jacobian, longest_step, trajectory_of
from ..marching.commuting import DEFECT_FLOOR, DEFECT_NOISE, SOLVER_DEFECT
from ..records import FAILS, HOLDS, NOT_CONFIRMED
from .conditions import Condition
from .identities import SAMPLES, Identity, Outcome, Step, failure, length_of, share_of, up_to, where_defined
from .solutions import NoSample, Solution, far_along, sampled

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
# From so many of those steps, it is also tried at steps that double: at least so many times, and to beyond the span.
LONG_STARTS, DOUBLINGS = 3, 9
# A defect sets in where it exceeds this share.
ONSET = 1e-10
# It does so abruptly if it is a hundred times as large at a step that is longer by this share.
ABRUPT = 1e-4
# Beyond a smooth branch, that takes a step that is longer by this share.
SMOOTH = 1e-2
# The defect then grows as no higher a power.
HIGHEST_POWER = 5


@dataclass(frozen=True)
class _StepOfFunction:
    steps: "StepsOfFunction"
    solution: Solution
    h: mpf
    shift: int
    nodes: int
    delta: float = DELTA
    stretch: float = 1
    """The factor by which its step is longer than the one at which its start lies on the solution."""

    def redrawn(self, times: int) -> "_StepOfFunction":
        """With other roundings, and another error in its differences."""
        return replace(self, h=self.h * (1 - times * mpf(1e-13)), delta=self.delta * 0.7**times)

    @cached_property
    def places(self) -> list[mpf]:
        return [self.solution.x + k * self.h * self.stretch for k in range(self.nodes)]

    @cached_property
    def _start(self) -> np.ndarray:
        return np.array([self.solution(self.solution.x + k * self.h) for k in range(self.steps.order)])

    @cached_property
    def stencil(self) -> Stencil:
        return self.steps.march(self.places, self._start, self.steps.precision)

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
        x, precision = self.places[: self.steps.order + self.shift], self.steps.precision
        there = self._on_its_lattice(x, self._start, precision)[::-1]
        misses = self._on_its_lattice(x[::-1], there[: self.steps.order], precision) - there
        return [Condition(miss, abs(there).max()) for miss in misses.flat]

    def jacobian(self) -> tuple[np.ndarray, int]:
        """In floats, since it takes many marches."""
        start, x, columns = self._start, self.places[: self.steps.order + self.shift], []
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


class _StepOnSolution(_StepOfFunction):
    """A step whose starting values lie on the problem's own solution, however long it is."""

    @cached_property
    def _start(self) -> np.ndarray:
        return np.array([self.steps.reference.state(x) for x in self.places[: self.steps.order]])


class StepsOfFunction:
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
        ode, scale, refusals = self.reference.ode, trajectory_of(self.reference).scale, list[NoResult]()

        def step(solution: Solution, draw: random.Random) -> Step:
            rate = abs(np.linalg.eigvals(flow_jacobian(ode, solution.values(ode)).astype(float))).max()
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
        for step, conditions in where_defined(identity, steps):
            assert isinstance(step, _StepOfFunction)
            if _exceeds_noise(identity, step, conditions, self.floor):
                failures.append((share_of(conditions), step, conditions))
            loudest = max(loudest, share_of(conditions))
        if failures:
            share, step, conditions = max(failures, key=lambda each: each[0])
            return failure(step, conditions, "that may be the tolerance of an iteration" * (share < SOLVER_DEFECT))
        if loudest > LOUD:
            return Outcome(NOT_CONFIRMED, f"its own noise of {float(loudest):.1e} would hide a defect")
        error = max(each.error for each in steps if isinstance(each, _StepOfFunction))
        if error < ACCURATE and not self.is_exact:
            return Outcome(NOT_CONFIRMED, f"its steps err by only {error:.1e}, so a defect could hide in round-off")
        return Outcome(HOLDS, up_to(steps), steps[0])

    def tried_at_long_steps(self, identity: Identity, steps: Sequence[Step]) -> Outcome:
        """Try at longer steps an identity that holds at these."""
        starts = [replace(each, steps=self) for each in steps if isinstance(each, _StepOfFunction) and each.shift == 1]
        return _tried_in_turn(identity, map(_doubled, starts[:: -(-len(starts) // LONG_STARTS)]), steps)

    def tried_on_the_solution(self, identity: Identity, longest: Iterable[tuple[mpf, mpf]]) -> Outcome:
        """Try the identity from each x, at steps that double up to the `longest` there. A defect that sets in
        gradually leaves the identity unconfirmed, unless it is round-off."""

        def doubled(x: mpf, h: mpf) -> list[_StepOfFunction]:
            first = _StepOnSolution(self, Solution(x, [], h), h / 2**DOUBLINGS, 1, self.order + 1)
            return [replace(first, stretch=2**k) for k in range(DOUBLINGS + 1)]

        sequences = [doubled(x, h) for x, h in longest]
        outcome = _tried_in_turn(identity, sequences)
        for steps in sequences if outcome.verdict == HOLDS else ():
            with suppress(NoResult, ArithmeticError, ValueError):
                step = next((each for each in steps if share_of(identity(each)) > ONSET), None)
                if step and _exceeds_noise(identity, step, identity(step)):
                    defect = f"it errs by {float(share_of(identity(step))):.1e} of the solution's size"
                    return Outcome(NOT_CONFIRMED, f"at h = {length_of(step):.3g} {defect}, which is no round-off", step)
        return outcome


def _exceeds_noise(
    identity: Identity, step: _StepOfFunction, conditions: Sequence[Condition], floor: float = 0
) -> bool:
    """Whether the defect of these conditions is larger than the floor and the function's round-off together."""
    others = [identity(step.redrawn(times)) for times in (1, 2) if share_of(conditions) > floor]
    return bool(share_of(conditions) > floor + DEFECT_NOISE * _noise(conditions, *others))


def _doubled(start: _StepOfFunction) -> Iterator[_StepOfFunction]:
    """Ever longer steps from this start. None passes a singularity, or the place where the solution blows up."""
    until = trajectory_of(start.steps.reference).until
    doublings = max(DOUBLINGS, math.ceil(math.log2(longest_step(start.steps.reference) / abs(start.h))))
    longer = (replace(start, stretch=2**k) for k in range(1, doublings + 1))
    return takewhile(lambda each: (each.places[-1] - until) / each.h <= 0, longer)


def _tried_in_turn(
    identity: Identity, sequences: Iterable[Iterable[_StepOfFunction]], known: Sequence[Step] = ()
) -> Outcome:
    """On sequences of steps that double, beside those at which it is `known` to hold. A branch of the function breaks
    it abruptly, and in the same way each time. Round-off, or an iteration that ceases to converge, does so gradually
    or erratically, and only ends the trial."""
    held, unclear = list(known), math.inf
    with suppress(Hung):
        for steps in sequences:
            for step in steps:
                if (verdict := _at_a_long_step(identity, step)) == FAILS:
                    return failure(step, identity(step))
                if verdict != HOLDS:
                    unclear = min(unclear, float(abs(step.h * step.stretch)))
                    break
                held.append(step)
    if not (held := [step for step in held if abs(length_of(step)) < unclear]):
        return Outcome(NOT_CONFIRMED, "no step was found that is clear of its own noise")
    beyond = f"; at {unclear:.3g} it cannot be shown, as where round-off grows or an iteration ceases to converge"
    return Outcome(HOLDS, up_to(held) + beyond * math.isfinite(unclear), held[0])


def _noise(conditions: Sequence[Condition], *others: Sequence[Condition]) -> mpf:
    """How far the conditions move when their step is taken with other roundings."""
    pairs = (pair for each in others for pair in zip(conditions, each, strict=False))
    return share_of([Condition(old.value - new.value, old.size) for old, new in pairs])


def _at_a_long_step(identity: Identity, step: _StepOfFunction) -> str:
    """The identity holds at half of it. Raises Hung."""
    try:
        if share_of(conditions := identity(step)) <= ONSET:
            return HOLDS
        is_erratic = _noise(conditions, identity(step.redrawn(1))) > ONSET
        return FAILS if not is_erratic and _sets_in_abruptly(identity, step) else NOT_CONFIRMED
    except Hung:
        raise
    except (NoResult, ArithmeticError, ValueError):
        return NOT_CONFIRMED


def _sets_in_abruptly(identity: Identity, step: _StepOfFunction) -> bool:
    """Between this step, at which it fails, and half of it."""

    def defect(stretch: float) -> mpf:
        return share_of(identity(replace(step, stretch=stretch)))

    holding, failing = step.stretch / 2, step.stretch
    while failing - holding > ABRUPT * holding:
        middle = (holding + failing) / 2
        holding, failing = (middle, failing) if defect(middle) <= ONSET else (holding, middle)
    at_once, near, twice_as_far = (defect(failing * (1 + share)) for share in (ABRUPT, SMOOTH, 2 * SMOOTH))
    # Beyond a smooth branch it grows as a low power of the distance, and that of an iteration exponentially.
    is_a_power = near > 100 * ONSET and twice_as_far < min(2**HIGHEST_POWER * near, SMOOTH)
    return bool(at_once > 100 * ONSET or is_a_power)
