"""Does the scheme keep positive values positive? That is tried unasked where the equation does."""

from collections.abc import Iterator

import mpmath

from ...analysis.parameter_proofs import stays_positive
from ...analysis.structure.positivity import equation_keeps_positive, positivity
from ...analysis.structure.positivity_search import Counterexample
from ...inputs.quantities import read_truth_of_equation
from ..records import Answer
from ..subject import Property, Subject
from ..wording import Names
from ..wording.ranges import for_all
from ..wording.structure import FIXED_LATTICE, every_step, witness
from ..wording.verdicts import Evidence, Outcome

ROUND_OFF = 1e-10  # A function that cancels in floats may lose a value below this share of the solution's size.


def judge_any_scheme(subject: Subject) -> Iterator[Answer]:
    claimed = bool(subject.scheme.claims.get("positive"))
    if claimed:
        own, evidence = _outcome(subject), _evidence(subject)
        outcome = for_all(subject, own, _outcome, lambda: stays_positive(subject), evidence=evidence)
        yield from outcome.answers("positive", "positivity", "positive")
    elif not subject.scheme.is_method and equation_keeps_positive(subject):
        yield from _outcome(subject, claimed=False).answers("positive", "positivity")


def _evidence(subject: Subject) -> Evidence:
    return Evidence(
        f"positive values stay positive at {every_step(subject)}",
        f"no step was found that loses it, over many decades of {Names.of(subject).h} and of the values",
    )


def _outcome(subject: Subject, claimed: bool = True) -> Outcome:
    (holds, counterexample, failure, basis), names = positivity(subject, claimed), Names.of(subject)
    if counterexample:
        return Outcome(holds, f"{witness(subject, counterexample.stencil)}, {_result(subject, counterexample)}")
    if failure:
        return Outcome(None, f"the scheme {failure.describe(names.x)}")
    if holds is None:
        return Outcome(None, FIXED_LATTICE.format(h=names.h))
    return Outcome(True, _evidence(subject).on(basis), basis)


def _result(subject: Subject, found: Counterexample) -> str:
    if not found.state:
        return "the step has no real value"
    value, symbol = min(zip(found.state, subject.problem.symbols, strict=True))
    is_tiny = max(abs(value), min(found.stencil.y)) < ROUND_OFF * subject.reference().size
    remark = (
        "; so tiny a value may be lost to round-off in the function's floats"
        if is_tiny and not subject.scheme.equations
        else ""
    )
    remark += ", and may touch zero at a step beside that" if found.may_only_touch else ""
    return f"{Names.of(subject).name(symbol)} comes to {mpmath.nstr(mpmath.mpf(value), 3)}{remark}"


PROPERTY = Property(by_marches=judge_any_scheme, key="positive", read_claim=read_truth_of_equation, uses_names=True)
