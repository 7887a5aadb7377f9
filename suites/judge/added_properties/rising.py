"""Does y rise from each node to the next? A scheme claims that with `rising = true`."""

from collections.abc import Iterator

import numpy as np

from scheme_harness.judge.records import FAILS, HOLDS, Answer, Fact, Finding, Level, Verdict
from scheme_harness.judge.subject import Property, Subject

STEPS = 64


def read_claim(value: object, _: object) -> bool:
    if not isinstance(value, bool):
        raise ValueError("it must be true or false")
    return value


def by_marches(subject: Subject) -> Iterator[Answer]:
    falls = sum(int((np.diff(subject.march(problem, STEPS).y) <= 0).sum()) for problem in subject.problems)
    text = f"y does not rise in {falls} steps" if falls else "y rises in every step"
    yield Finding("rising", text)
    yield Fact("rising", not falls)
    yield Level("rising", int(not falls))
    if subject.scheme.claims.get("rising"):
        yield Verdict("rising", FAILS if falls else HOLDS, text)


PROPERTY = Property(by_marches=by_marches, key="rising", read_claim=read_claim)
