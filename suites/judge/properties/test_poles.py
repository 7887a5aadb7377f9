"""The findings on poles, and on the end of a solution. They have no facts, so their places are read from the text."""

import re

import pytest

from scheme_harness.judge.properties import poles

TANGENTS = {"equation": ["a' = 1 + a^2", "b' = 1 + (b - 1)^2"], "span": [0, 2], "initial": [0, 1]}
BLOW_UP = {"equation": "y' = y^2", "initial": [1], "span": [0, 2]}
EULER = "y1 - y0 = h*f0"
KAHAN = ["a1 - a0 = h*(1 + a0*a1)", "b1 - b0 = h*(1 + (b0 - 1)*(b1 - 1))"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scheme", "keys", "topic", "pattern"),
    [
        (KAHAN, TANGENTS, "poles", r"t = 1.5708\b.*passes"),
        (EULER, BLOW_UP, "poles", r"x = 1\b.*blew up"),
        (EULER, BLOW_UP | {"equation": "y' = -1/(2y)"}, "end", r"x = 1\b.*singular"),
    ],
)
def test_a_singularity_is_named_with_its_place(subject, answers, scheme, keys, topic, pattern):
    found = answers(subject(scheme, extras=True, **keys), poles).findings
    assert list(found) == [topic] and re.search(pattern, found[topic].text)


def test_a_smooth_solution_has_no_finding(subject, answers):
    assert not any(answers(subject(EULER, extras=True), poles))
