"""Whether a step Φ conserves a quantity, so that I∘Φ = I; and what the quantity does in a long run if it does not."""

from itertools import pairwise
from typing import NamedTuple

import mpmath

from reference_solutions.continuation import DIGITS
from reference_solutions.expressions import Expression
from reference_solutions.references import NoReference

from ...inputs.quantities import Quantity
from ...inputs.relations import nodes_among
from ...integration.long_run import Behaviour, LongRun, long_run_of, rounding_scale
from ...integration.nodes import FLOAT64, IN_MPFR, NoResult, Run, StepLimit, concatenate_runs
from ...integration.runs import Runner
from ..convergence.studies import float64_runs
from ..sampling.residuals import Residual
from ..subject import Subject, once
from .identities import sampled_test, stepper_of, values_along, with_proof
from .steps import Identity, IdentityTest, Step

LONG_RUN_STEPS = 2**14  # A long run has this many steps.
SLOW_RUN_STEPS = 2**12  # The long run of a slow scheme has this many steps.
MAX_QUICK_UNKNOWNS = 6  # A scheme file is slow if it has more unknowns and stages than this.
MAX_QUICK_SECONDS = 3  # A Python scheme is slow if its long run would take longer than this.


class Conservation(NamedTuple):
    test: IdentityTest
    needs_exact_start: bool = False
    """Whether it holds only from starting values on a true solution."""


class InLongRun(NamedTuple):
    h: float
    behaviour: Behaviour


def conservation(subject: Subject, quantity: Quantity, claimed: bool = False) -> Conservation:
    """The quantity is an expression in the nodes x0, y0, x1, …. The proof of what is `claimed` gets more time.

    >>> from reference_solutions.parser import parse
    >>> from scheme_harness.analysis.subject import subject_of
    >>> euler = subject_of(equation="y' = -y/x", span=[1, 2], initial=[1], scheme="y1 = y0 - h*y0/x1")
    >>> found = conservation(euler, Quantity("x*y", parse("x0*y0", ["x0", "y0"]), width=1)).test
    >>> found.holds, found.basis
    (True, 'proved')
    """
    sampled = sampled_test(subject, changes_of(quantity), quantity)
    if sampled.holds is False and has_extra_starting_values(subject, quantity):
        sampled = sampled_test(subject, changes_of(quantity), quantity, perturbed=False)
        if sampled.holds:
            return Conservation(sampled, needs_exact_start=True)
    return Conservation(with_proof(subject, sampled, lambda _: [change_of(quantity)], claimed))


def change_of(quantity: Quantity) -> Expression:
    return quantity.relation.shifted(1).expression - quantity.expression


def has_extra_starting_values(subject: Subject, quantity: Quantity) -> bool:
    """Whether the quantity can differ among the starting values, as S + I + R can for the leapfrog rule."""
    numbers = [node.number for node in nodes_among(quantity.expression.names, subject.problem.symbols)]
    nodes = max(max(numbers) - min(numbers) + 1, subject.problem.top_order)
    return bool(subject.scheme.equations) and subject.equations.scheme_width - 1 > nodes


def changes_of(quantity: Quantity) -> Identity:
    def changes(step: Step) -> list[Residual]:
        values = values_along(step.stencil, quantity.width, quantity.expression, rounding_scale(quantity.expression))
        return [Residual(new - old, size) for (old, size), (new, _) in pairwise(values)]

    return changes


def in_long_run(subject: Subject, quantity: Quantity) -> InLongRun | Exception:
    """Whether the quantity is kept, stays bounded or drifts; or the error for which it cannot be followed."""
    try:
        plan, run = _long_run(subject)
        return InLongRun(plan.h, plan.behaviour(quantity, run))
    except (NoResult, NoReference, ArithmeticError, ValueError) as error:
        return error


@once
def _long_run(subject: Subject) -> tuple[LongRun, Run]:
    """A scheme file is run in many digits, and a Python scheme in floats. Raises NoResult."""
    if equations := subject.scheme.equations:
        is_slow = len(equations.scheme) + len(equations.stages) > MAX_QUICK_UNKNOWNS
    else:
        step_seconds = min((run.step_seconds for run in float64_runs(subject)[0] if not run.finding), default=0)
        is_slow = step_seconds * LONG_RUN_STEPS > MAX_QUICK_SECONDS
    plan = long_run_of(subject.reference(), SLOW_RUN_STEPS if is_slow else LONG_RUN_STEPS)
    runner = Runner(stepper_of(subject), subject.problem)
    with mpmath.workdps(DIGITS):
        end = None if runner.stepper.is_uniform else mpmath.mpf(plan.until + plan.h)
        run = concatenate_runs(
            [*runner.parts(mpmath.mpf(repr(plan.h)), end, plan.steps, IN_MPFR if equations else FLOAT64)]
        )
    return plan, run._replace(failure=None) if isinstance(run.failure, StepLimit) else run
