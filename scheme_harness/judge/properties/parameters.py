"""Which values of the parameters do the claims and the findings cover?"""

from collections.abc import Iterator

from ...inputs.inequalities import texts_of_inequalities
from ...symbolic.printing import decimal_text
from ..records import Answer, Fact, Finding
from ..subject import Property, Subject
from ..wording.ranges import ranges_text, values_text


def judge_any_scheme(subject: Subject) -> Iterator[Answer]:
    parameters, ranges = subject.scheme.parameters, subject.scheme.ranges
    if not parameters:
        return
    yield Fact("parameters", {name: decimal_text(value) for name, value in parameters.items()})
    if ranges:
        yield Fact("for_all", texts_of_inequalities(ranges.conditions))
        text = f"the findings are for {values_text(parameters)} alone; the claims are for {ranges_text(subject)}"
    else:
        advice = "; the key for_all claims ranges" if subject.scheme.equations else ""
        text = f"all verdicts and findings are for {values_text(parameters)} alone{advice}"
    yield Finding("parameters", text, "given")


PROPERTY = Property(by_marches=judge_any_scheme, uses_names=True)
