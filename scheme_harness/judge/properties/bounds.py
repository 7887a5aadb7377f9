"""Does the scheme keep its states within the claimed bounds?"""

from collections.abc import Iterator
from typing import cast

import mpmath

from ...analysis.parameter_proofs import stays_bounded
from ...analysis.structure.bounds import boundedness
from ...inputs.inequalities import Inequality, read_bounds, texts_of_inequalities
from ..records import Answer
from ..subject import Property, Subject
from ..wording import Names
from ..wording.names import listed
from ..wording.ranges import for_all
from ..wording.structure import FIXED_LATTICE, every_step, witness
from ..wording.verdicts import Evidence, Outcome


def _bounds(subject: Subject) -> tuple[Inequality, ...]:
    return cast(tuple[Inequality, ...], subject.scheme.claims.get("bounded", ()))


def judge_any_scheme(subject: Subject) -> Iterator[Answer]:
    if _bounds(subject):
        own, evidence = _outcome(subject), _evidence(subject)
        outcome = for_all(subject, own, _outcome, lambda: stays_bounded(subject), evidence=evidence)
        yield from outcome.answers("bounded", "", "bounded")


def _region(subject: Subject) -> str:
    return listed(texts_of_inequalities(_bounds(subject)))


def _evidence(subject: Subject) -> Evidence:
    region, h = _region(subject), Names.of(subject).h
    return Evidence(
        f"a state with {region} is followed by another at {every_step(subject)}",
        f"no step was found that breaks {region}, over many decades of {h} and of the values",
    )


def _outcome(subject: Subject) -> Outcome:
    (holds, escape, failure, has_states, basis), names = boundedness(subject, _bounds(subject)), Names.of(subject)
    if escape and escape.bound:
        result = f"the next state breaks {escape.bound.text} by {mpmath.nstr(escape.excess, 3)}"
        return Outcome(False, f"{witness(subject, escape.stencil)}, {result}")
    if escape:
        return Outcome(None, f"{witness(subject, escape.stencil)}, the step has no real value")
    if failure:
        return Outcome(None, f"the scheme {failure.describe(names.x)}")
    if not has_states:
        return Outcome(None, f"no state without a negative entry was found that has {_region(subject)}")
    if holds is None:
        return Outcome(None, FIXED_LATTICE.format(h=names.h))
    return Outcome(True, _evidence(subject).on(basis), basis)


PROPERTY = Property(by_marches=judge_any_scheme, key="bounded", read_claim=read_bounds, uses_names=True)
