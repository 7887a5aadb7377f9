"""Is the scheme its own adjoint? Then each of its stencils, read backwards, solves it and its lattice too."""

from collections.abc import Iterator

from reference_solutions.expressions import Expression, wrap

from ...inputs.quantities import read_truth
from ...inputs.relations import Equations, nodes_among
from ..proving.expansions import NoSeries
from ..records import HOLDS, NOT_CONFIRMED, Answer, Fact, Finding
from ..subject import Property, Subject
from .structure import judged, outcome_of, reported

WORDS = "a step backwards undoes a step", "the way back misses by {miss}"


def by_steps(subject: Subject) -> Iterator[Answer]:
    claimed = bool(subject.scheme.claims.get("reversible"))
    outcome = outcome_of(subject, lambda step: step.way_back(), any_root=False)
    found = judged(subject, outcome, WORDS, lambda _: _reversed(subject.equations), claimed)
    yield from reported(found, "reversible", "reversibility", "reversible" * claimed)
    yield Fact("reversible", None if found.verdict == NOT_CONFIRMED else found.verdict == HOLDS)
    if found.verdict == NOT_CONFIRMED and not claimed:
        yield Finding("reversible", f"{NOT_CONFIRMED}: {found.evidence}")


def _reversed(equations: Equations) -> list[Expression]:
    if equations.stages:  # those of the way back are other unknowns
        raise NoSeries
    return [
        expression.substitute(
            {n.name: wrap(f"{n.symbol}{width - 1 - n.number}") for n in nodes_among(expression.names)}
        )
        for expression, width, _ in (*equations.scheme, equations.lattice)
    ]


PROPERTY = Property(by_marches=by_steps, key="reversible", read_claim=read_truth)
