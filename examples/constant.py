"""Is a function I of x and y the same at each node? A scheme claims that with `constant = "x*y"`."""

from collections.abc import Iterator
from typing import cast

from reference_solutions.expressions import Expression
from reference_solutions.parser import parse
from reference_solutions.vocabulary import Vocabulary
from scheme_harness.analysis.sampling.residuals import Residual, residual_of
from scheme_harness.analysis.structure.identities import sampled_test, values_along, with_proof
from scheme_harness.analysis.structure.steps import IdentityTest, Step
from scheme_harness.judge.records import Answer
from scheme_harness.judge.subject import Property, Subject
from scheme_harness.judge.wording.structure import outcome_of


def constancy(subject: Subject, function: Expression) -> IdentityTest:
    """The analysis: I(x1, y1) − I(x0, y0) = 0 is tested on random steps, and proved if it holds on those."""
    old, new = (function.substitute({"x": f"x{k}", "y": f"y{k}"}) for k in (0, 1))

    def residuals(step: Step) -> list[Residual]:
        return [residual_of(terms) for terms in values_along(step.stencil, 2, new, -old)]

    return with_proof(subject, sampled_test(subject, residuals), lambda _: [new - old], claimed=True)


def read_claim(value: object, vocabulary: Vocabulary) -> Expression:
    """The formula is typed in the author's names, and the expression is in x and y."""
    return parse(str(value), ["x", "y"], vocabulary)


def answers(subject: Subject) -> Iterator[Answer]:
    """The property: it words the test. `outcome_of` adds a counterexample, in the author's names."""
    if function := cast(Expression | None, subject.scheme.claims.get("constant")):
        outcome = outcome_of(subject, constancy(subject, function), "no step changes it", "it changes by {defect}")
        yield outcome.verdict_on("constant")


PROPERTY = Property(by_marches=answers, key="constant", read_claim=read_claim, uses_names=True)
