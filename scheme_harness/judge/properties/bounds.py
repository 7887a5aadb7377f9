"""Does the scheme keep its states within the claimed bounds?"""

from collections.abc import Iterator
from typing import cast

import mpmath

from ...analysis.parameter_proofs import stays_bounded
from ...analysis.structure.bounds import boundedness
from ...inputs.inequalities import Inequality, read_bounds, texts_of_inequalities
from ..records import PROVED, Answer
from ..subject import Property, Subject
from ..wording import Names
from ..wording.ranges import for_all, listed
from ..wording.structure import FIXED_LATTICE, every_step, witness
from ..wording.verdicts import Outcome


def _bounds(subject: Subject) -> tuple[Inequality, ...]:
    return cast(tuple[Inequality, ...], subject.scheme.claims.get("bounded", ()))


def judge_any_scheme(subject: Subject) -> Iterator[Answer]:
    if _bounds(subject):
        own, proved = _outcome(subject), _if_proved(subject)
        outcome = for_all(subject, own, _outcome, lambda: stays_bounded(subject), if_proved=proved)
        yield from outcome.answers("bounded", "", "bounded")


def _region(subject: Subject) -> str:
    return listed(texts_of_inequalities(_bounds(subject)))


def _if_proved(subject: Subject) -> str:
    return f"a state with {_region(subject)} is followed by another at {every_step(subject)}"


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
    sampled = f"no step was found that breaks {_region(subject)}, over many decades of {names.h} and of the values"
    return Outcome(True, _if_proved(subject) if basis == PROVED else sampled, basis)


PROPERTY = Property(by_marches=judge_any_scheme, key="bounded", read_claim=read_bounds, uses_names=True)
