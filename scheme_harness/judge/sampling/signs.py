"""The search for a step that takes positive values to one that is not, over many decades of the values and of h."""

import math
import random
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from reference_solutions.continuation import Continuation
from reference_solutions.expressions import Number
from reference_solutions.mpfr import OVERFLOWS

from ...integration.nodes import Stencil
from ...integration.stepper import Stepper
from ...integration.trajectory import trajectory_of
from .branches import lowest

# For each spread of the values, in decades either way: the count of starts. An explicit scheme gets more.
STARTS, MORE_STARTS = {1: 12, 3: 8, 8: 4, 24: 2}, 6
# Steps rise by the first figure. They span twice the spread, and so many decades more, about the solution's scale.
RATIO, MORE_DECADES = 3, 4
# Up to this spread and this many scales, a step without a value counts against a scheme. Beyond, numbers overflow.
MODEST_SPREAD, MODEST_STEP = 3, 75
DIGITS = 200
# A value that comes from above this share of its start, and is exactly 0, has not just underflowed.
ABRUPT = 1e-3


class Trial(NamedTuple):
    x: float
    start: list[float]
    """The state at each node that the scheme needs."""
    spread: int


class Witness(NamedTuple):
    stencil: Stencil
    """The start; and in x, one node more."""
    state: list[Number]
    """What follows it. Empty if the step has no value."""


def counterexample(stepper: Stepper, reference: Continuation) -> Witness | None:
    """The first with a value that is not positive; or else a modest step that has no value. Raises Hung."""
    scale, without_value = trajectory_of(reference).scale, None
    for trial in _trials(stepper, reference):
        decades = 2 * trial.spread + MORE_DECADES
        count = math.ceil(decades / math.log10(RATIO))
        found = _along_h(stepper, trial, [_short(scale * RATIO**k) for k in range(-count, count + 1)])
        if found and found.state:
            return found
        if found and trial.spread <= MODEST_SPREAD and (found.stencil.x[1] - trial.x) / scale <= MODEST_STEP:
            without_value = without_value or found
    return without_value


def _short(value: float) -> float:
    return float(f"{value:.1e}")


def _trials(stepper: Stepper, reference: Continuation) -> Iterator[Trial]:
    """The plainest first. Half of them have the same state at each node."""
    draw, sizes = random.Random(0), reference.sizes
    own = [
        float(value) if value > 0 else _short(size / 10)
        for value, size in zip(reference.state(reference.first), sizes, strict=True)
    ]
    yield Trial(reference.first, own * stepper.starts, 1)
    for spread, count in STARTS.items():
        for k in range(count * (MORE_STARTS if stepper.is_quick else 1)):
            values = [_short(size * 10 ** draw.uniform(-spread, spread)) for size in sizes * stepper.starts]
            x = float(f"{draw.uniform(reference.first, reference.last):.4g}")
            yield Trial(x, values if k % 2 else values[: len(sizes)] * stepper.starts, spread)


def _along_h(stepper: Stepper, trial: Trial, steps: list[float]) -> Witness | None:
    def witness(h: float, state: list[Number]) -> Witness:
        return Witness(Stencil([trial.x + k * h for k in range(stepper.starts + 1)], trial.start), state)

    def after(h: float) -> list[Number]:
        return next(stepper.sweep(trial.x, trial.start, [h]))

    def shares(state: Sequence[Number]) -> list[Number]:
        return [new / old for new, old in zip(state, last, strict=True)]

    def is_certain(h: float, state: list[Number], before: Sequence[Number]) -> bool:
        suspects = [k for k, share in enumerate(shares(before)) if state[k] < 0 or (not state[k] and share > ABRUPT)]
        again = stepper.again(trial.x, trial.start, h) if suspects else state
        return any(abs(again[k] - state[k]) <= abs(state[k]) / 100 for k in suspects)

    last = state = trial.start[-len(trial.start) // stepper.starts :]
    states, least = stepper.sweep(trial.x, trial.start, steps), list[Number]()
    for before, h in zip([steps[0], *steps], steps, strict=False):
        try:
            old, state = state, next(states)
            if is_certain(h, state, old):
                return witness(h, state)
            least.append(min(shares(state)))
            if stepper.is_quick and trial.spread == 1 and least[2:] and least[-3] * 0.9 > least[-2] < least[-1]:
                dip = lowest(lambda step: min(shares(after(step))), before / RATIO, h)
                for step in (dip, float(f"{dip:.4g}")):  # it may only touch zero, at a round step
                    if is_certain(step, at_dip := after(step), last):
                        return witness(step, at_dip)
        except OVERFLOWS:  # it has a value, but too large a one to follow
            return None
        except (ArithmeticError, ValueError):
            return witness(h, [])
    return None
