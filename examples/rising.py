"""Does y increase from each node to the next? A scheme claims that with `rising = true`."""

from collections.abc import Iterator

import numpy as np

from scheme_harness.inputs.quantities import read_truth
from scheme_harness.judge.records import FAILS, HOLDS, Answer, Fact, Finding, Level, Verdict
from scheme_harness.judge.subject import Property, Subject
from scheme_harness.judge.wording import Names

STEPS = 64  # Each problem is run with this many steps.


def steps_without_increase(subject: Subject) -> int:
    """The analysis: the count of the steps in which y does not increase."""
    return sum(int((np.diff(subject.march(problem, STEPS).y) <= 0).sum()) for problem in subject.problems)


def answers(subject: Subject) -> Iterator[Answer]:
    """The property: it puts that count into words, in the names of the scheme's author."""
    count, y = steps_without_increase(subject), Names.of(subject).name("y")
    text = f"{y} does not rise in {count} steps" if count else f"{y} rises in every step"
    yield Finding("rising", text)
    yield Fact("rising", not count)
    yield Level("rising", int(not count))
    if subject.scheme.claims.get("rising"):
        yield Verdict("rising", FAILS if count else HOLDS, text)


PROPERTY = Property(by_marches=answers, key="rising", read_claim=read_truth, uses_names=True)
