"""Does the scheme follow the solution across its first poles? No claim depends on it."""

from collections.abc import Iterator

from ...analysis.convergence.poles import pole_crossings
from ...analysis.convergence.whole_span import whole_reference
from ..records import Answer, Finding
from ..subject import Property, Subject
from ..wording import Names
from ..wording.convergence import crossing_text
from ..wording.verdicts import some_problems


def judge_file(subject: Subject) -> Iterator[Answer]:
    reference, x = subject.reference(), Names.of(subject).x
    if not reference.poles and reference.ends_at is None:
        return
    whole = whole_reference(subject)  # It may be the closed form, which knows the poles better.
    if (crossing := pole_crossings(subject)[0]) and whole.poles:
        places = ", ".join(f"{round(pole, 9) + 0:.5g}" for pole in whole.poles[: len(reference.poles)])
        yield Finding("poles", f"the solution is infinite at {x} = {places}; the scheme {crossing_text(crossing, x)}")
    if whole.ends_at is not None:
        yield Finding("end", f"near {x} = {whole.ends_at:.5g} the solution {whole.ending}, and is not followed beyond")


def judge_function(subject: Subject) -> Iterator[Answer]:
    if crossings := list(filter(None, pole_crossings(subject))):
        yield Finding(
            "at poles", f"it passes them on {some_problems(sum(each.passes for each in crossings), len(crossings))}"
        )


PROPERTY = Property(judge_file, judge_function, uses_names=True)
