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


def test_the_run_that_loses_the_solution_is_the_one_named(subject, answers, monkeypatch):
    kahan = subject("y1 - y0 = h*y0*y1", extras=True, **BLOW_UP)
    found = whole_span.whole_span_runs(kahan)
    middle = found.runs[1]
    found.runs[1] = middle._replace(errors=middle.errors._replace(lost_at=1.5))
    monkeypatch.setattr(whole_span, "whole_span_runs", lambda _: found)
    assert f"but with {middle.steps} it loses" in answers(kahan, whole_span).findings["whole span"].text
