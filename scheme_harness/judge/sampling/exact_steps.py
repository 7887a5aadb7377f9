"""A scheme without a truncation term may still change its branch at a long step. It is tried on the problem's own
solution, at steps up to the whole of the smooth stretch."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import pairwise

from mpmath import mpf

from reference_solutions.continuation import Continuation

from ...integration.difference_system import DifferenceSystem
from ...integration.nodes import MANY_DIGITS, Stencil
from ...integration.stepper import EquationStepper, Start
from ..records import HOLDS, NOT_CONFIRMED
from .conditions import Condition
from .function_steps import StepsOfFunction
from .identities import ROUNDING_SLACK, Outcome, Step, StepOfEquations, failure, share_of, up_to
from .stencils import stencil_of

# The steps begin at these shares of the stretch, which are no round numbers.
STARTS = (0, 0.23, 0.59)
# For equations there are so many steps from each, which fall by this ratio.
STEPS, RATIO = 30, 1.3
# Below this share of the solution, a defect is the reference's own.
REFERENCE_NOISE = 1e-20


def _longest_steps(reference: Continuation, nodes: int) -> Iterator[tuple[mpf, mpf]]:
    """Each start, and the step with which so many nodes just fit into the stretch."""
    first, length = mpf(reference.first), mpf(reference.smooth_until - reference.first)
    return ((first + share * length, 0.99 * (1 - share) * length / (nodes - 1)) for share in STARTS)


def _state(reference: Continuation, x: mpf) -> list[mpf]:
    """Raises ValueError beyond the smooth stretch."""
    if not 0 <= (x - reference.first) / (reference.smooth_until - reference.first) <= 1:
        raise ValueError
    return reference.state(x)


def _step_on_solution(pair: DifferenceSystem, reference: Continuation, x: mpf, h: mpf) -> StepOfEquations:
    """Raises ValueError where a scheme's own lattice turns back, or leaves the stretch."""
    stencil = pair.stencil_on(partial(_state, reference), [x + k * h for k in range(pair.width)], pair.scheme.width)
    if any((new - old) / h <= 0 for old, new in pairwise(stencil.x)):
        raise ValueError
    return StepOfEquations(pair, stencil)


def _misses(step: StepOfEquations, size: float) -> list[Condition]:
    """The residual of each equation, as the change of the nodes that would remove it."""
    scheme, stencil = step.pair.scheme, step.stencil
    weights = scheme.sensitivity(*stencil)
    return [Condition(miss / weight, size) for miss, weight in zip(scheme(*stencil), weights, strict=True)]


def _errors(stencil: Stencil, reference: Continuation) -> list[Condition]:
    """The error of each unknown at the stencil's last node."""
    true = _state(reference, stencil.x[-1])
    return [Condition(new - each, reference.size) for new, each in zip(stencil.states[-1], true, strict=True)]


def of_equations(pair: DifferenceSystem, reference: Continuation, rounding: float) -> Outcome:
    """A step fails if the true solution misses the equations, and a march from it errs too. The first alone may be due
    to another root of a stage, and the second to the growth of the reference's own error."""
    floor, stepper = max(REFERENCE_NOISE, ROUNDING_SLACK * rounding), EquationStepper(pair.equations, pair.order)
    steps = [(x, h / RATIO**k) for x, h in _longest_steps(reference, pair.scheme.width) for k in range(STEPS)]
    held: list[Step] = []
    for x, h in sorted(steps, key=lambda each: abs(each[1])):
        with suppress(ArithmeticError, ValueError):
            step = _step_on_solution(pair, reference, x, h)
            if share_of(_misses(step, reference.size)) > floor:
                start = Start(reference.state, x, h, reference.size)
                step = StepOfEquations(pair, stencil_of(stepper.run(start, pair.scheme.width, MANY_DIGITS)))
                if share_of(errors := _errors(step.stencil, reference)) > floor:
                    return failure(step, errors)
            held.append(step)
    if not held:
        return Outcome(NOT_CONFIRMED)
    return Outcome(HOLDS, up_to(held), held[0])


def of_function(steps: StepsOfFunction) -> Outcome:
    """Whether the function's new node lies on the true solution."""

    def errors(step: Step) -> list[Condition]:
        return _errors(step.stencil.part(slice(steps.order + 1)), steps.reference)

    return steps.tried_on_the_solution(errors, _longest_steps(steps.reference, steps.order + 1))
