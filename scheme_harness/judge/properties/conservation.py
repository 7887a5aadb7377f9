"""Is a quantity the same after a step? One that is not is followed through a long run."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple, cast

from reference_solutions.expressions import Expression

from ...inputs.quantities import Quantity, read_on_stencils
from ...inputs.relations import nodes_among
from ..marching.drift import drift_in_words
from ..marching.method import NoResult
from ..records import FAILS, HOLDS, Answer, Finding, Verdict, verbatim
from ..sampling.conditions import Condition
from ..sampling.identities import Identity, Step
from ..sampling.long_runs import STEPS, LongRun, followed, long_run, size_of
from ..subject import Property, Subject, once
from .convergence import marches
from .structure import Judged, caller_of, judged, outcome_of, values_along

WORDS = "no step changes it", "a step changes it by {miss}"
# What a quantity does in a long run, from the worst.
LEVELS = DRIFTING, BOUNDED, KEPT = "drifting", "bounded", "kept"
UNDECIDED = "undecided"
# A change below this share of a quantity's size is the round-off of a long run: in many digits, and in floats.
ROUND_OFF, ROUND_OFF_IN_FLOATS = 1e-25, 1e-11
# A long run has fewer steps for more than so many unknowns; and for a function, if it would take more seconds.
FEW_UNKNOWNS, LONG_SECONDS, FEWER = 6, 3, 4


class Fate(NamedTuple):
    name: str
    words: str

    @property
    def level(self) -> int:
        return LEVELS.index(self.name) if self.name in LEVELS else 0


def by_steps(subject: Subject) -> Iterator[Answer]:
    for quantity in cast(tuple[Quantity, ...], subject.scheme.claims.get("conserves", ())):
        found = conserved(subject, quantity, claimed=True)
        yield Verdict(f"conserves {quantity.text}", *found)
        if found.verdict == FAILS:
            yield Finding("long run", f"{verbatim(quantity.text)} {in_a_long_run(subject, quantity).words}")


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
        run = _long_run(subject)
        if isinstance(run, NoResult):
            raise run
        (largest, rate), size, steps, stop = followed(quantity, run, subject.problem)
    except (NoResult, ArithmeticError, ValueError) as error:
        return Fate(UNDECIDED, f"cannot be followed: {'the scheme ' * isinstance(error, NoResult)}{error}")
    length = f"{steps} steps, with h = {run.h:g}"
    in_floats = not subject.scheme.equations or (not quantity.width and subject.problem.top_order > 1)
    if not stop and largest <= size * (ROUND_OFF_IN_FLOATS if in_floats else ROUND_OFF):
        return Fate(KEPT, f"is kept to round-off over {length}")
    if run.is_too_short and not stop:
        return Fate(UNDECIDED, f"changes by {largest:.1e} over {length}: too few turns to tell bounded from drifting")
    if rate is None:
        return Fate(BOUNDED, f"is bounded: it stays within {largest:.1e} over {length}")
    ending = f"; the run {stop}" * bool(stop)
    drifts = drift_in_words(largest, rate, float(run.nodes.x[-1] - run.nodes.x[0]))
    return Fate(DRIFTING, f"{drifts}, and by {largest:.2g} over {length}{ending}")


@once
def _long_run(subject: Subject) -> LongRun | NoResult:
    if subject.scheme.equations:
        unknowns = len(subject.equations.scheme) + len(subject.equations.stages)
        return long_run(subject.equations, subject.reference(), STEPS // (FEWER if unknowns > FEW_UNKNOWNS else 1))
    is_slow = marches(subject)[0].trial.own.step_seconds * STEPS > LONG_SECONDS
    try:
        return long_run(caller_of(subject), subject.reference(), STEPS // (FEWER if is_slow else 1))
    except NoResult as error:
        return error


PROPERTY = Property(by_marches=by_steps, key="conserves", read_claim=read_on_stencils)
