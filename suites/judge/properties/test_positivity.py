import pytest

from scheme_harness.judge.properties import convergence, positivity
from scheme_harness.judge.records import FAILS, HOLDS, NOT_CONFIRMED, PROVED, SAMPLED

DECAY = {"equation": "y' = -y", "initial": [1]}


@pytest.mark.parametrize(
    ("scheme", "problem", "verdict", "basis"),
    [
        pytest.param("y1 - y0 = -h*y1", DECAY, HOLDS, PROVED, marks=pytest.mark.slow),
        ("y1 - y0 = -h*y0", DECAY, FAILS, SAMPLED),
        ("y2 - y0 = -2h*y2", DECAY | {"lattice": "h2 = 1.01*h1"}, NOT_CONFIRMED, SAMPLED),
        pytest.param(
            "y1 - y0 = h*y1^2",
            {"equation": "y' = y^2", "span": [0, 0.5], "initial": [1]},
            NOT_CONFIRMED,
            SAMPLED,
            marks=pytest.mark.slow,
        ),
    ],
)
def test_a_claim_gets_a_verdict(subject, answers, scheme, problem, verdict, basis):
    claim = answers(subject(scheme, proofs=True, positive=True, **problem), positivity).claims["positive"]
    assert (claim.verdict, claim.basis) == (verdict, basis)


def test_it_is_tried_unasked_only_where_the_equation_keeps_positive(subject, answers):
    found = answers(subject("y1 = y0 + h*f0", **DECAY), positivity)
    assert found.levels == {"positive": 0} and list(found.lacks) == ["positivity"]
    assert not any(answers(subject("y1 = y0 + h*f0", equation="y' = -1 - y", initial=[1]), positivity))


@pytest.mark.slow
def test_backward_euler_on_a_saturating_decay_is_positive(subject, answers):
    implicit = subject("s1 = s0 + h*f1", equation="s' = -s/(1 + s)", initial=[1], positive=True)
    assert answers(implicit, convergence, positivity).verdicts == [HOLDS, HOLDS]
