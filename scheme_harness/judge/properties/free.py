"""Which values of the `free` parameters raise the order?"""

from collections.abc import Iterator

from ...analysis.truncation.free_parameters import GeneralTerm, free_parameters
from ...analysis.truncation.sampled import MAX_ORDER
from ..records import Answer, Fact, Finding
from ..subject import Property, Subject
from ..wording import Names
from ..wording.truncation import short_formula


def judge_file(subject: Subject) -> Iterator[Answer]:
    if not (free := subject.scheme.free):
        return
    (sampled, general, improvements, basis), names = free_parameters(subject, free), Names.of(subject)
    listed = ", ".join(map(names.name, free.values))
    if sampled is None or sampled.power > MAX_ORDER:
        yield Finding("free", f"at other values of {listed} the scheme {'is exact too' if sampled else 'has no value'}")
        return
    text = f"for general {listed} the order is {sampled.order}"
    if general is None:
        yield Finding("free", f"{text}; no values that raise it were sought", basis)
        return
    shown = [{names.name(z.name): names.formula(value) for z, value in each.values.items()} for each in improvements]
    cases = [
        f"{'higher' if order is None else 'exact' if order == MAX_ORDER else order} at "
        + ", ".join(f"{name} = {value}" for name, value in values.items())
        for values, (_, order) in zip(shown, improvements, strict=True)
    ]
    outcome = f"it is {', and '.join(cases)}" if cases else "no values were found that raise it"
    yield Finding("free", f"{text}; {outcome}{_term_text(general, names)}")
    yield Fact("better_at", shown)


def _term_text(term: GeneralTerm, names: Names) -> str:
    if term.expansion and (formula := short_formula(term.expansion, names)):
        return f"; {'the leading truncation term is' if term.expansion.order else 'it tends to'} {formula}"
    return f"; the leading truncation term is a multiple of {names.formula(term.factor)}" if term.factor != 1 else ""


PROPERTY = Property(judge_file, uses_names=True)
