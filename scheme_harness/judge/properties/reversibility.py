"""Is the scheme reversible?"""

from collections.abc import Iterator

from ...analysis.structure.reversibility import reversibility
from ...inputs.quantities import read_truth
from ..records import NOT_CONFIRMED, Answer, Fact, Finding
from ..subject import Property, Subject
from ..wording.structure import outcome_of


def judge_any_scheme(subject: Subject) -> Iterator[Answer]:
    claimed = bool(subject.scheme.claims.get("reversible"))
    test = reversibility(subject, claimed)
    outcome = outcome_of(
        subject, test, "a step backwards undoes a step", "a step backwards ends {defect} from the start"
    )
    yield from outcome.answers("reversible", "reversibility", "reversible" if claimed else "")
    yield Fact("reversible", outcome.holds)
    if outcome.holds is None and not claimed:
        yield Finding("reversible", f"{NOT_CONFIRMED}: {outcome.evidence}")


PROPERTY = Property(by_marches=judge_any_scheme, key="reversible", read_claim=read_truth, uses_names=True)
