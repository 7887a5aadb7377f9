"""The search for a step that takes positive values to one that is not, over many decades of the values and of h."""

import math
import random
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import mpmath
import numpy as np

from reference_solutions.continuation import Continuation
from reference_solutions.expressions import Number

from ...inputs.relations import Equations
from ...support.mpfr import OVERFLOWS, in_working_precision, to_mpf, to_mpfr
from ..marching.functions import Caller, right_side_for
from ..marching.method import FLOAT64, Hung, NoResult, Overflowed, nodes_of
from ..marching.stencils import Pair, Stencil
from ..marching.steps import needs_iteration
from .branches import lowest
from .course import course_of
from .identities import LONGER

# For each spread of the values, in decades either way: the count of starts. An explicit scheme gets more.
STARTS, MORE_STARTS = {1: 12, 3: 8, 8: 4, 24: 2}, 6
# Steps rise by the first figure. They span twice the spread, and so many decades more, about the solution's scale.
RATIO, MORE_DECADES = 3, 4
# Up to this spread and this many scales, a step without a value counts against a scheme. Beyond, numbers overflow.
MODEST_SPREAD, MODEST_STEP = 3, 75
DIGITS = 200
# A root is continued in h while no value changes by more than the first factor; else in halves, so many times.
FACTOR, HALVINGS = 8, 14
# A value that comes from above this share of its start, and is exactly 0, has not just underflowed.
ABRUPT = 1e-3
# Of a function, as a share of the largest value.
ROUND_OFF = 1e-12


class Trial(NamedTuple):
    x: float
    start: list[float]
    """The state at each node that the scheme needs."""
    spread: int


# (trial, h, the result at a step nearby) -> the new state. Raises ArithmeticError or ValueError.
Advance = Callable[[Trial, float, Sequence[Number]], list[Number]]


class Stepper(NamedTuple):
    advance: Advance
    again: Advance
    """With other roundings."""
    nodes: int
    iterates: bool
    """Whether its root must be continued from h = 0."""
    cheap: bool


class Witness(NamedTuple):
    stencil: Stencil
    """The start; and in x, one node more."""
    state: list[Number]
    """What follows it. Empty if the step has no value."""


def of_equations(equations: Equations, order: int) -> Stepper:
    def in_digits(digits: int) -> Advance:
        def advance(trial: Trial, h: float, near: Sequence[Number]) -> list[Number]:
            with mpmath.workdps(digits), in_working_precision():
                step, y = to_mpfr(h), list(map(to_mpfr, trial.start))
                x, guess = [trial.x + k * step for k in range(nodes)], list(map(to_mpfr, near))
                pair.loop(None)(x, y, step, 1, None, lambda _: guess, min(y))
                return list(map(to_mpf, y[len(trial.start) :]))

        return advance

    pair, nodes, iterates = Pair(equations, order), equations.scheme_width - 1, needs_iteration(equations.scheme)
    return Stepper(
        in_digits(DIGITS), in_digits(3 * DIGITS), nodes, iterates, not iterates and len(equations.scheme) < 5
    )


def of_function(call: Caller, reference: Continuation) -> Stepper:
    def advance(trial: Trial, h: float, _: object) -> list[Number]:
        x = trial.x + h * np.arange(order + LONGER)
        try:
            states = call(FLOAT64, rhs, x, nodes_of(x[:order], np.array(trial.start)).y).states[order:]
        except Overflowed:
            raise OverflowError from None
        except NoResult as error:
            raise error if isinstance(error, Hung) else ArithmeticError from None
        noise = ROUND_OFF * max(trial.start)
        state = next((each for each in states if each.min() < -noise), states[0])
        return [-value if -noise <= value < 0 else value for value in state.tolist()]

    order, rhs = reference.ode.top_order, right_side_for(reference.ode, FLOAT64)
    return Stepper(advance, lambda trial, h, near: advance(trial, h * (1 + 1e-10), near), order, False, False)


def counterexample(stepper: Stepper, reference: Continuation) -> Witness | None:
    """The first with a value that is not positive; or else a modest step that has no value. Raises Hung."""
    scale, without_value = course_of(reference).scale, None
    for trial in _trials(stepper, reference):
        decades = 2 * trial.spread + MORE_DECADES
        count = math.ceil(decades / math.log10(RATIO))
        found = _along_h(
            stepper, trial, [_short(scale * RATIO**k) for k in range(-count, count + 1)], len(reference.sizes)
        )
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
    yield Trial(reference.first, own * stepper.nodes, 1)
    for spread, count in STARTS.items():
        for k in range(count * (MORE_STARTS if stepper.cheap else 1)):
            values = [_short(size * 10 ** draw.uniform(-spread, spread)) for size in sizes * stepper.nodes]
            x = float(f"{draw.uniform(reference.first, reference.last):.4g}")
            yield Trial(x, values if k % 2 else values[: len(sizes)] * stepper.nodes, spread)


def _along_h(stepper: Stepper, trial: Trial, steps: list[float], unknowns: int) -> Witness | None:
    def witness(h: float, state: list[Number]) -> Witness:
        return Witness(Stencil([trial.x + k * h for k in range(stepper.nodes + 1)], trial.start), state)

    def shares(state: Sequence[Number]) -> list[Number]:
        return [new / old for new, old in zip(state, trial.start[-unknowns:], strict=True)]

    def is_certain(h: float, state: list[Number], before: Sequence[Number]) -> bool:
        suspects = [k for k, share in enumerate(shares(before)) if state[k] < 0 or (not state[k] and share > ABRUPT)]
        again = stepper.again(trial, h, state) if suspects else state
        return any(abs(again[k] - state[k]) <= abs(state[k]) / 100 for k in suspects)

    # The first guess is beside the last node, where a difference quotient has a value.
    state, least = [value * (1 + 1e-9) for value in trial.start[-unknowns:]], list[Number]()
    for before, h in zip([steps[0], *steps], steps, strict=False):
        try:
            old, state = state, _continued(stepper, trial, before, h, state, HALVINGS * (before != h))
            if is_certain(h, state, old):
                return witness(h, state)
            least.append(min(shares(state)))
            if stepper.cheap and trial.spread == 1 and least[2:] and least[-3] * 0.9 > least[-2] < least[-1]:
                dip = lowest(lambda step: min(shares(stepper.advance(trial, step, ()))), before / RATIO, h)
                for step in (dip, float(f"{dip:.4g}")):  # it may only touch zero, at a round step
                    if is_certain(step, at_dip := stepper.advance(trial, step, ()), trial.start[-unknowns:]):
                        return witness(step, at_dip)
        except OVERFLOWS:  # it has a value, but too large a one to follow
            return None
        except (ArithmeticError, ValueError):
            return witness(h, [])
    return None


def _continued(
    stepper: Stepper, trial: Trial, before: float, h: float, state: list[Number], halvings: int
) -> list[Number]:
    """Newton's method alone might leap to another root, which is negative where the scheme's own is not."""
    if not stepper.iterates or before == h:
        return stepper.advance(trial, h, state)
    try:
        new = stepper.advance(trial, h, state)
        # After the last halving, a value may cross zero; but only from near it.
        crossing = [not halvings and abs(a - b) < max(trial.start) / 100 for a, b in zip(new, state, strict=True)]
        if all(
            crosses or (b and 1 / FACTOR < a / b < FACTOR) for a, b, crosses in zip(new, state, crossing, strict=True)
        ):
            return new
    except (ArithmeticError, ValueError):
        pass
    if not halvings:
        raise ArithmeticError("the root is lost")
    middle = before * math.sqrt(h / before)
    return _continued(
        stepper, trial, middle, h, _continued(stepper, trial, before, middle, state, halvings - 1), halvings - 1
    )
