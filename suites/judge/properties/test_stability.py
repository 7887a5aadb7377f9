"""Zero-stability, as a fact and a finding."""

import pytest

from scheme_harness.judge.properties import stability
from scheme_harness.judge.records import PROVED, SAMPLED

DECAY = {"equation": "y' = -y", "initial": [1]}


@pytest.mark.parametrize(
    ("scheme", "is_stable", "basis", "ending"),
    [
        ("y1 - y0 = h*f0", True, PROVED, "no parasitic root"),
        ("y2 - y0 = 2h*f1", True, SAMPLED, " -1"),
        ("3y2 - 4y1 + y0 = 2h*f2", True, SAMPLED, " 0.333333333333"),
        ("2y3 + 3y2 - 8y1 + 3y0 = 4h*f1", False, SAMPLED, " -3, 0.5"),
        ("y3 + y2 - y1 - y0 = 4h*f1", False, SAMPLED, " -1 (2 times)"),
        ("y3 - y2 + 4y1 - 4y0 = 5h*f1", False, SAMPLED, " 0+2i, 0-2i"),
        ("y1 - y0 = h*f2", False, SAMPLED, " ∞"),
        ("y2 - y1 = 2x1*(y1 - y0) + h*(1 - 2x1)*f1", False, SAMPLED, " 2 at x = 1"),
        ("y2 - 2y1 + y0 = h^2*f0", False, SAMPLED, "no parasitic root"),  # The root 1 is double.
    ],
)
def test_the_roots_are_listed_and_only_their_absence_is_proved(subject, answers, scheme, is_stable, basis, ending):
    found = answers(subject(scheme, proofs=True, **DECAY), stability)
    finding = found.findings["zero-stable"]
    assert (found.facts, finding.basis) == ({"zero_stable": is_stable}, basis) and finding.text.endswith(ending)
