from typing import NamedTuple

import pytest

from scheme_harness.judge.records import Fact, Finding, Lack, Level, Verdict


class Answers(NamedTuple):
    """What some properties yield. Each answer is under its claim, its topic or its name."""

    claims: dict[str, Verdict]
    findings: dict[str, Finding]
    facts: dict[str, object]
    levels: dict[str, int]
    lacks: dict[str, str]

    @property
    def verdicts(self):
        return [each.verdict for each in self.claims.values()]


@pytest.fixture
def answers():
    """Ask only the properties of these modules. That is far quicker than a whole validation."""

    def ask(subject, *modules):
        found = []
        for each in (module.PROPERTY for module in modules):
            found += (each.by_equations if each.by_equations and subject.scheme.equations else each.by_marches)(subject)
        return Answers(
            {each.claim: each for each in found if isinstance(each, Verdict)},
            {each.topic: each for each in found if isinstance(each, Finding)},
            *(dict(each for each in found if isinstance(each, kind)) for kind in (Fact, Level, Lack)),
        )

    return ask
