"""Is the scheme exact on every solution, and does the file's `exact` solve it?"""

from collections.abc import Iterator

from ...analysis.convergence.studies import convergence_studies
from ...analysis.structure.exactness import (
    closed_form_is_proved_to_solve,
    closed_form_solves_scheme,
    exactness_at_long_steps,
    is_exact_at_short_steps,
)
from ...analysis.truncation.error import truncation_error
from ..records import NOT_CONFIRMED, SAMPLED, Answer, Fact, Finding
from ..subject import Property, Subject
from ..wording.structure import witness
from ..wording.truncation import HIDDEN_BY_ROUNDING


def judge_file(subject: Subject) -> Iterator[Answer]:
    exact, error, basis = is_exact_at_short_steps(subject), truncation_error(subject), SAMPLED
    long = exactness_at_long_steps(subject) if exact else None
    yield Fact("exact", exact and not (long and long.holds is False))
    if subject.scheme.is_method:
        return
    if convergence_studies(subject)[0].fitted.exact and not exact and not error.worst.rounding:
        text = "not on every solution, though the runs on this problem show no error"
    elif long and long.holds is False and long.stencil:
        text = f"at short steps only: {witness(subject, long.stencil)}, it errs by {abs(long.defect):.2g}"
    elif error.is_hidden_by_rounding:
        text = f"{NOT_CONFIRMED}: {HIDDEN_BY_ROUNDING}"
    else:
        text = "yes, on every solution" if exact else "no"
    if subject.problem.unknowns[0].exact:
        solves = closed_form_solves_scheme(subject)
        verb = "solves" if solves else "could not be tried in" if solves is None else "does not solve"
        text += f"; the file's `exact` {verb} the scheme"
        basis = subject.prover()(closed_form_is_proved_to_solve, subject).basis if solves and not exact else SAMPLED
    yield Finding("exact", text, basis)


PROPERTY = Property(judge_file, uses_names=True)
