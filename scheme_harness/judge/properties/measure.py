"""Does the scheme preserve a measure? Volume is tried unasked where the equation preserves it."""

from collections.abc import Iterator
from typing import cast

from ...analysis.parameter_proofs import is_analytic, keeps_measure
from ...analysis.structure.identities import flow_keeps_volume
from ...analysis.structure.measure import VOLUME, measure_preservation
from ...analysis.structure.steps import IdentityTest
from ...analysis.structure.symplecticity import constant_form
from ...inputs.quantities import Quantity, read_density
from ..records import Answer, Level
from ..subject import Property, Subject
from ..wording.ranges import for_all
from ..wording.structure import outcome_of
from ..wording.verdicts import Outcome


def judge_any_scheme(subject: Subject) -> Iterator[Answer]:
    density = cast(Quantity | None, subject.scheme.claims.get("measure"))
    if density:
        test = measure_preservation(subject, density, claimed=True)
        own, analytic = _outcome(subject, test), is_analytic(subject, "measure")
        outcome = for_all(subject, own, _of_sample, lambda: keeps_measure(subject, test), analytic)
        yield from outcome.answers("measure", "", f"measure {density.text}")
    is_volume = density is not None and not density.expression.names
    if subject.scheme.is_method or is_volume or not flow_keeps_volume(subject):
        return
    # A symplectic step preserves volume, and in the plane the two are the same. So there may be nothing new to say.
    form = constant_form(subject)
    if form and (form.test.holds or (form.test.holds is False and subject.problem.order == 2)):
        yield Level("volume", int(bool(form.test.holds)))
    else:
        yield from _outcome(subject, measure_preservation(subject, VOLUME)).answers("volume", "volume")


def _of_sample(sample: Subject) -> Outcome:
    return _outcome(sample, measure_preservation(sample, cast(Quantity, sample.scheme.claims["measure"])))


def _outcome(subject: Subject, test: IdentityTest) -> Outcome:
    return outcome_of(subject, test, "a step preserves it", "a step changes it by {defect} of itself")


PROPERTY = Property(by_marches=judge_any_scheme, key="measure", read_claim=read_density, uses_names=True)
