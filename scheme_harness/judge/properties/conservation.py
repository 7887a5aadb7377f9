"""Is a quantity the same after a step? One that is not is followed through a long run."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple, cast

import mpmath

from reference_solutions.continuation import DIGITS
from reference_solutions.expressions import Expression
from reference_solutions.references import NoReference

from ...inputs.quantities import Quantity, read_on_stencils
from ...inputs.relations import nodes_among
from ...integration import long_run
from ...integration.drift import drift_in_words
from ...integration.long_run import LongRun, long_run_of, size_of
from ...integration.nodes import FLOAT64, IN_MPFR, NoResult, OutOfSteps, Run, joined
from ...integration.runs import Runner
from ..records import FAILS, HOLDS, NOT_CONFIRMED, PROVED, Answer, Finding, Verdict, verbatim
from ..sampling.conditions import Condition
from ..sampling.identities import Identity, Step
from ..subject import Property, Subject, once
from .convergence import marches
from .structure import Judged, judged, outcome_of, stepper_of, values_along

WORDS = "no step changes it", "a step changes it by {miss}"
# What a quantity does in a long run, from the worst.
LEVELS = DRIFTING, BOUNDED, KEPT = "drifting", "bounded", "kept"
UNDECIDED = "undecided"
# Of a long run.
STEPS = 2**14
# It has fewer steps for more than so many unknowns; and for a function, if it would take more seconds.
FEW_UNKNOWNS, LONG_SECONDS, FEWER = 6, 3, 4


class Fate(NamedTuple):
    name: str
    words: str

    @property
    def level(self) -> int:
        return LEVELS.index(self.name) if self.name in LEVELS else 0


def by_steps(subject: Subject) -> Iterator[Answer]:
    for quantity in cast(tuple[Quantity, ...], subject.scheme.claims.get("conserves", ())):
        found = _beside_a_long_run(subject, quantity, conserved(subject, quantity, claimed=True))
        yield Verdict(f"conserves {quantity.text}", *found)
        if found.verdict == FAILS:
            yield Finding("long run", f"{verbatim(quantity.text)} {in_a_long_run(subject, quantity).words}")


def _beside_a_long_run(subject: Subject, quantity: Quantity, found: Judged) -> Judged:
    """A long run may reach a branch that no sample did."""
    if found.verdict != HOLDS or found.basis == PROVED or not subject.scheme.equations:
        return found
    with suppress(NoResult, NoReference, ArithmeticError, ValueError):
        plan, run = _long_run(subject)
        behaviour = plan.behaviour(quantity, run)
        if behaviour.kind != long_run.KEPT and not behaviour.stop:
            return Judged(NOT_CONFIRMED, f"no sampled step changes it, but it {in_a_long_run(subject, quantity).words}")
    return found


def has_spare_start(subject: Subject, quantity: Quantity) -> bool:
    """Then the quantity can differ within a start, as S + I + R can for the leapfrog rule. True values are taken."""
    numbers = [node.number for node in nodes_among(quantity.expression.names, subject.problem.symbols)]
    nodes = max(max(numbers) - min(numbers) + 1, subject.problem.top_order)
    return bool(subject.scheme.equations) and subject.equations.scheme_width - 1 > nodes


def changes_of(quantity: Quantity) -> Identity:
    def changes(step: Step) -> list[Condition]:
        values = values_along(step.stencil, quantity.width, quantity.expression, size_of(quantity.expression))
        return [Condition(new - old, size) for (old, size), (new, _) in pairwise(values)]

    return changes


def conserved(subject: Subject, quantity: Quantity, claimed: bool) -> Judged:
    def change(_: object) -> list[Expression]:
        return [quantity.relation.shifted(1).expression - quantity.expression]

    outcome = outcome_of(subject, changes_of(quantity), quantity)
    if outcome.verdict == FAILS and has_spare_start(subject, quantity):
        outcome = outcome_of(subject, changes_of(quantity), quantity, rough=False)
        if outcome.verdict == HOLDS:
            return Judged(HOLDS, "no step changes it, from a start on a true solution")
    return judged(subject, outcome, WORDS, change, claimed)


def in_a_long_run(subject: Subject, quantity: Quantity) -> Fate:
    try:
        plan, whole = _long_run(subject)
        kind, largest, rate, _, run, stop = plan.behaviour(quantity, whole)
    except (NoResult, NoReference, ArithmeticError, ValueError) as error:
        return Fate(UNDECIDED, f"cannot be followed: {'the scheme ' * isinstance(error, NoResult)}{error}")
    length = f"{len(run.x) - 1} steps, with h = {plan.h:g}"
    if kind == long_run.KEPT:
        return Fate(KEPT, f"is kept to round-off over {length}")
    if kind == long_run.UNDECIDED:
        return Fate(UNDECIDED, f"changes by {largest:.1e} over {length}: too few turns to tell bounded from drifting")
    if rate is None:
        return Fate(BOUNDED, f"is bounded: it stays within {largest:.1e} over {length}")
    ending = f"; the run {stop}" * bool(stop)
    drifts = drift_in_words(largest, rate, float(run.x[-1] - run.x[0]))
    return Fate(DRIFTING, f"{drifts}, and by {largest:.2g} over {length}{ending}")


@once
def _long_run(subject: Subject) -> tuple[LongRun, Run]:
    """Of equations in many digits, and of a function in floats. Raises NoResult."""
    if equations := subject.scheme.equations:
        is_slow = len(equations.scheme) + len(equations.stages) > FEW_UNKNOWNS
    else:
        is_slow = marches(subject)[0].trial.own.step_seconds * STEPS > LONG_SECONDS
    plan = long_run_of(subject.reference(), STEPS // (FEWER if is_slow else 1))
    runner = Runner(stepper_of(subject), subject.problem)
    with mpmath.workdps(DIGITS):
        end = None if runner.stepper.is_uniform else mpmath.mpf(plan.until + plan.h)
        run = joined([*runner.parts(mpmath.mpf(repr(plan.h)), end, plan.steps, IN_MPFR if equations else FLOAT64)])
    return plan, run._replace(failure=None) if isinstance(run.failure, OutOfSteps) else run


PROPERTY = Property(by_marches=by_steps, key="conserves", read_claim=read_on_stencils)
