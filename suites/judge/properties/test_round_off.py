"""The finding on the least error in float64."""

import pytest

from scheme_harness.judge.properties import round_off

DECAY = {"equation": "y' = -y", "initial": [1]}


@pytest.mark.parametrize(("scheme", "still_falls"), [("y1 - y0 = h*f0", True), ("y1 = y0*exp(-h)", False)])
def test_it_says_whether_the_error_still_falls_on_the_finest_lattice(subject, answers, scheme, still_falls):
    text = answers(subject(scheme, extras=True, **DECAY), round_off).findings["float64"].text
    assert ("still falls" in text) == still_falls


def test_it_is_an_extra(subject, answers):
    assert not any(answers(subject("y1 - y0 = h*f0", **DECAY), round_off))
