"""Is the scheme consistent: does it tend to the equation as h → 0?"""

from collections.abc import Iterator

from ...analysis.truncation.error import truncation_error
from ...analysis.truncation.sampled import LeadingTerm
from ..records import Answer, Finding
from ..subject import Property, Subject
from ..wording import Names
from ..wording.truncation import other_equation, place


def judge_file(subject: Subject) -> Iterator[Answer]:
    error, x = truncation_error(subject), Names.of(subject).x
    consistent = "the scheme is consistent: it tends to the equation as the steps shrink"
    consistent += ", but for the rounding of its decimals" if error.worst.rounding else ""
    yield Finding("limit", consistent if error.worst.power > 0 else other_equation(subject), error.basis)
    yield from (Finding("caution", each) for each in subject.scheme.cautions)
    if switches := sorted({term.branch.first for term in error.samples} - {subject.reference().first}):
        places = ", ".join(place(subject, switch) for switch in switches)
        yield Finding("branches", f"the scheme or the equation changes branch at {x} = {places}, and each is judged")


def limits(subject: Subject) -> list[LeadingTerm]:
    """The released name of `truncation_error(subject).samples`, for added properties."""
    return truncation_error(subject).samples


PROPERTY = Property(judge_file, uses_names=True)
