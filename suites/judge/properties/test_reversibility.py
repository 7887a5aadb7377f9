import pytest

from scheme_harness.judge.properties import reversibility
from scheme_harness.judge.records import FAILS, HOLDS, NOT_CONFIRMED

TRAPEZOID, EULER = "y1 - y0 = h*(f0 + f1)/2", "y1 - y0 = h*f0"
ROUNDED = "y1 - y0 = h*(0.500001*f0 + 0.500000*f1)"


@pytest.mark.parametrize(
    ("scheme", "verdict", "fact"), [(TRAPEZOID, HOLDS, True), (EULER, FAILS, False), (ROUNDED, NOT_CONFIRMED, None)]
)
def test_a_claim_gets_a_verdict(subject, answers, scheme, verdict, fact):
    found = answers(subject(scheme, reversible=True, rounded=scheme == ROUNDED), reversibility)
    assert found.claims["reversible"].verdict == verdict and found.facts == {"reversible": fact}
    assert found.levels.get("reversible") == fact and not found.findings and not found.lacks


@pytest.mark.parametrize(
    ("scheme", "topics", "lacks"), [(TRAPEZOID, ["reversible"], []), (EULER, [], ["reversibility"])]
)
def test_without_a_claim_it_is_a_finding_or_a_lack(subject, answers, scheme, topics, lacks):
    found = answers(subject(scheme), reversibility)
    assert (found.verdicts, list(found.findings), list(found.lacks)) == ([], topics, lacks)
