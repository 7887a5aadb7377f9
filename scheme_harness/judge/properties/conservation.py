"""Does every step conserve the quantities that the scheme claims? One that changes is followed through a long run."""

from collections.abc import Iterator
from typing import cast

from ...analysis.parameter_proofs import conserves, is_analytic
from ...analysis.structure.conservation import InLongRun, conservation, in_long_run
from ...inputs.quantities import Quantity, read_on_stencils
from ...integration.long_run import KEPT
from ..records import PROVED, Answer, Finding
from ..subject import Property, Subject
from ..wording import Names
from ..wording.ranges import for_all
from ..wording.structure import conservation_outcome, long_run_text
from ..wording.verdicts import Outcome


def _quantities(subject: Subject) -> tuple[Quantity, ...]:
    return cast(tuple[Quantity, ...], subject.scheme.claims.get("conserves", ()))


def judge_any_scheme(subject: Subject) -> Iterator[Answer]:
    for index in range(len(_quantities(subject))):
        yield from _of_quantity(subject, index)


def _of_quantity(subject: Subject, index: int) -> Iterator[Answer]:
    def at(sample: Subject) -> Outcome:
        return conservation_outcome(sample, conservation(sample, _quantities(sample)[index]))

    quantity, names = _quantities(subject)[index], Names.of(subject)
    found = conservation(subject, quantity, claimed=True)
    own = conservation_outcome(subject, found)
    if own.holds and own.basis != PROVED and subject.scheme.equations:
        run = in_long_run(subject, quantity)  # It may reach a branch that no sample did.
        if isinstance(run, InLongRun) and run.behaviour.kind != KEPT and not run.behaviour.stop:
            own = Outcome(None, f"no sampled step changes it, but it {long_run_text(run, names)}")
    outcome = for_all(
        subject, own, at, lambda: conserves(subject, index, found.test), is_analytic(subject, "conserves")
    )
    yield outcome.verdict_on(f"conserves {quantity.text}")
    if own.holds is False:
        yield Finding("long run", f"{quantity.text} {long_run_text(in_long_run(subject, quantity), names)}")


PROPERTY = Property(by_marches=judge_any_scheme, key="conserves", read_claim=read_on_stencils, uses_names=True)
