"""Whether a scheme is of use on the whole span, as a fact."""

import pytest

from scheme_harness.judge.properties import whole_span

BLOW_UP = {"equation": "y' = y^2", "initial": [1], "span": [0, 2]}
EULER = "y1 - y0 = h*f0"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scheme", "keys", "is_useful", "part"),
    [
        ("y1 - y0 = h*y0*y1", BLOW_UP, True, "4096 steps"),
        (EULER, BLOW_UP, False, "blew up after x = 1.0"),
        (EULER, BLOW_UP | {"equation": "y' = -1/(2y)"}, True, "up to x = 0.75"),  # The solution √(1 − x) ends.
    ],
)
def test_a_span_that_goes_beyond_a_singularity(subject, answers, scheme, keys, is_useful, part):
    found = answers(subject(scheme, extras=True, **keys), whole_span)
    assert found.facts == {"useful_on_whole_span": is_useful} and part in found.findings["whole span"].text


@pytest.mark.parametrize("keys", [{"span": [0, 0.5], "extras": True}, {"extras": False}])
def test_nothing_is_run_where_the_claims_cover_the_span_or_no_extras_are_wanted(subject, answers, keys):
    assert not any(answers(subject(EULER, **BLOW_UP | keys), whole_span))
