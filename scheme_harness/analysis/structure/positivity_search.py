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
from ...support.short_numbers import two_digits
from ..sampling.branches import minimum_between

SEARCH_DIGITS = 200  # The search is made in this many digits.
STARTS_BY_SPREAD = {1: 12, 3: 8, 8: 4, 24: 2}  # For each spread of the values, in decades either way: so many starts.
EXPLICIT_STARTS_FACTOR = 6  # An explicit scheme is quick, and gets this many times more.
STEP_RATIO = 3  # The steps from one start rise by this factor.
EXTRA_DECADES = 4  # Either way from the time scale, the steps span twice the spread and so many decades more.
MAX_MODEST_SPREAD = 3  # A step without a value counts against a scheme up to this spread. Beyond it, numbers overflow.
MAX_MODEST_STEP = 75  # A step without a value counts only if it is no longer than so many time scales.
UNDERFLOW_RATIO = 1e-3  # A value that is exactly 0 has underflowed, unless the last was above this share of its start.
TOUCHING = 1e-12  # A minimum in h is located well enough to tell it from 0 if it is above this share of its neighbours.


class _Start(NamedTuple):
    x: float
    values: list[float]
    """The state at each node that the scheme needs."""
    spread: int


class Counterexample(NamedTuple):
    stencil: Stencil
    """The starting values; in x, it has one node more."""
    state: list[Number]
    """The state at that node. It is empty if the step has no real value."""
    may_only_touch: bool = False
    """Whether a value of the state has a minimum in h that cannot be told from 0."""

    @property
    def is_certain(self) -> bool:
        return bool(self.state) and not self.may_only_touch


def counterexample(stepper: Stepper, reference: Continuation) -> Counterexample | None:
    """The first step to a value that is not positive. Else a step to one that may touch zero, or a modest step that
    has no value. Raises RunTimeout."""
    scale, doubtful = trajectory_of(reference).scale, None
    for start in _starts(stepper, reference):
        count = math.ceil((2 * start.spread + EXTRA_DECADES) / math.log10(STEP_RATIO))
        for found in _along_h(stepper, start, [two_digits(scale * STEP_RATIO**k) for k in range(-count, count + 1)]):
            if found.is_certain:
                return found
            is_modest = start.spread <= MAX_MODEST_SPREAD and (found.stencil.x[1] - start.x) / scale <= MAX_MODEST_STEP
            if found.may_only_touch or is_modest:
                doubtful = doubtful or found
    return doubtful


def _starts(stepper: Stepper, reference: Continuation) -> Iterator[_Start]:
    """The problem's own start, and then random ones. Half of those have the same state at each node."""
    draw, sizes = random.Random(0), reference.sizes
    pairs = zip(reference.state(reference.first), sizes, strict=True)
    own = [float(value) if value > 0 else two_digits(size / 10) for value, size in pairs]
    yield _Start(reference.first, own * stepper.starts, 1)
    for spread, count in STARTS_BY_SPREAD.items():
        for k in range(count * (EXPLICIT_STARTS_FACTOR if stepper.is_quick else 1)):
            values = [two_digits(size * 10 ** draw.uniform(-spread, spread)) for size in sizes * stepper.starts]
            x = float(f"{draw.uniform(reference.first, reference.last):.4g}")
            yield _Start(x, values if k % 2 else values[: len(sizes)] * stepper.starts, spread)


def _along_h(stepper: Stepper, start: _Start, steps: list[float]) -> Iterator[Counterexample]:
    """Try each step from one start. Where the least value dips between two steps, its minimum is tried too."""

    def example(h: float, state: list[Number]) -> Counterexample:
        return Counterexample(Stencil([start.x + k * h for k in range(stepper.starts + 1)], start.values), state)

    def after(h: float) -> list[Number]:
        return next(stepper.sweep(start.x, start.values, [h]))

    def ratios(state: Sequence[Number]) -> list[Number]:
        return [new / old for new, old in zip(state, last, strict=True)]

    def is_not_positive(h: float, state: list[Number], before: Sequence[Number]) -> bool:
        """A value counts only if the step gives it again with other round-off."""
        suspects = [
            k for k, ratio in enumerate(ratios(before)) if state[k] < 0 or (not state[k] and ratio > UNDERFLOW_RATIO)
        ]
        again = stepper.repeat_step(start.x, start.values, h) if suspects else state
        return any(abs(again[k] - state[k]) <= abs(state[k]) / 100 for k in suspects)

    last = state = start.values[-len(start.values) // stepper.starts :]
    states, least = stepper.sweep(start.x, start.values, steps), list[Number]()
    for shorter, h in zip([steps[0], *steps], steps, strict=False):
        try:
            before, state = state, next(states)
            if is_not_positive(h, state, before):
                yield example(h, state)
            least.append(min(ratios(state)))
            if stepper.is_quick and start.spread == 1 and least[2:] and least[-3] * 0.9 > least[-2] < least[-1]:
                dip = minimum_between(lambda step: min(ratios(after(step))), shorter / STEP_RATIO, h)
                at_dip, round_step = after(dip), float(f"{dip:.4g}")
                if is_not_positive(dip, at_dip, last):
                    yield example(dip, at_dip)
                at_round_step = after(round_step)  # The value may only touch zero, at a round step.
                if is_not_positive(round_step, at_round_step, last):
                    yield example(round_step, at_round_step)
                if min(ratios(at_dip)) < TOUCHING * min(least[-3], least[-1]):
                    yield example(dip, at_dip)._replace(may_only_touch=True)
        except OVERFLOWS:  # The step has a value, but too large a one to follow.
            return
        except (ArithmeticError, ValueError):
            yield example(h, [])
            return
