"""Is the scheme reversible?"""

from collections.abc import Iterator

from ...analysis.parameter_proofs import is_analytic, is_reversible
from ...analysis.structure.reversibility import reversibility
from ...analysis.structure.steps import IdentityTest
from ...inputs.quantities import read_truth
from ..records import NOT_CONFIRMED, Answer, Fact, Finding
from ..subject import Property, Subject
from ..wording.ranges import for_all
from ..wording.structure import outcome_of
from ..wording.verdicts import Outcome


def judge_any_scheme(subject: Subject) -> Iterator[Answer]:
    def at(sample: Subject) -> Outcome:
        return _outcome(sample, reversibility(sample))

    claimed = bool(subject.scheme.claims.get("reversible"))
    outcome = own = _outcome(subject, test := reversibility(subject, claimed))
    if claimed:
        outcome = for_all(subject, own, at, lambda: is_reversible(subject, test), is_analytic(subject))
    yield from outcome.answers("reversible", "reversibility", "reversible" if claimed else "")
    yield Fact("reversible", own.holds)
    if own.holds is None and not claimed:
        yield Finding("reversible", f"{NOT_CONFIRMED}: {own.evidence}")


def _outcome(subject: Subject, test: IdentityTest) -> Outcome:
    return outcome_of(subject, test, "a step backwards undoes a step", "a step backwards ends {defect} from the start")


PROPERTY = Property(by_marches=judge_any_scheme, key="reversible", read_claim=read_truth, uses_names=True)
