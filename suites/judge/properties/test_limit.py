"""The finding on what a scheme tends to. It has no fact, so its formulas and places are read from its text."""

import pytest

from scheme_harness.judge.properties import limit
from scheme_harness.judge.records import PROVED, SAMPLED

DECAY = {"equation": "y' = -y", "initial": [1]}
ROTATION = {"equation": ["q' = p", "p' = -q"], "initial": [1, 0]}


@pytest.mark.parametrize(
    ("scheme", "keys", "basis", "part"),
    [
        ("y1 - y0 = h*f0", DECAY, PROVED, "tends to the equation"),
        ("y1 - y0 = h*(f0 + 3)", DECAY, PROVED, "y' = 3 - y"),
        ("y1 - y0 = h*(f0 + 3)", DECAY, SAMPLED, "y' is off by 3"),
        ("y2 - 2y1 + y0 = h^2*f0", DECAY, PROVED, "y'' = -y"),
        ("y2 - 2y1 + y0 = h^2*f0", DECAY, SAMPLED, "not of order 1"),
        (["q1 - q0 = h*p0", "p1 - p0 = -2h*q0"], ROTATION, PROVED, "q' = p, p' = -2*q"),
        ("y1 - y0 = h*abs(1 - x0)", {"equation": "y' = 1 - x", "span": [0, 1.03]}, SAMPLED, "x = 1 to 1.03"),
    ],
)
def test_the_limit_is_named(subject, answers, scheme, keys, basis, part):
    finding = answers(subject(scheme, proofs=basis == PROVED, **keys), limit).findings["limit"]
    assert finding.basis == basis and part in finding.text


def test_a_change_of_branch_is_a_finding_of_its_own(subject, answers):
    smooth, kinked = (answers(subject("y1 - y0 = h*f0", equation=f"y' = {f}"), limit) for f in ("x", "abs(x - 0.3)"))
    assert "branches" not in smooth.findings and "x = 0.3" in kinked.findings["branches"].text
