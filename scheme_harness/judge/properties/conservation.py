"""Does every step conserve the quantities that the scheme claims? One that changes is followed through a long run."""

from collections.abc import Iterator
from typing import cast

from ...analysis.structure.conservation import InLongRun, conservation, in_long_run
from ...inputs.quantities import Quantity, read_on_stencils
from ...integration.long_run import KEPT
from ..records import PROVED, Answer, Finding
from ..subject import Property, Subject
from ..wording import Names
from ..wording.structure import conservation_outcome, long_run_text
from ..wording.verdicts import Outcome


def judge_any_scheme(subject: Subject) -> Iterator[Answer]:
    names = Names.of(subject)
    for quantity in cast(tuple[Quantity, ...], subject.scheme.claims.get("conserves", ())):
        outcome = conservation_outcome(subject, conservation(subject, quantity, claimed=True))
        if outcome.holds and outcome.basis != PROVED and subject.scheme.equations:
            run = in_long_run(subject, quantity)  # It may reach a branch that no sample did.
            if isinstance(run, InLongRun) and run.behaviour.kind != KEPT and not run.behaviour.stop:
                outcome = Outcome(None, f"no sampled step changes it, but it {long_run_text(run, names)}")
        yield outcome.verdict_on(f"conserves {quantity.text}")
        if outcome.holds is False:
            yield Finding("long run", f"{quantity.text} {long_run_text(in_long_run(subject, quantity), names)}")


PROPERTY = Property(by_marches=judge_any_scheme, key="conserves", read_claim=read_on_stencils, uses_names=True)
