"""An order is a limit for short steps, but to be exact is a claim for every step."""

import math

import pytest

from scheme_harness.analysis.structure.exactness import exactness_at_long_steps
from scheme_harness.analysis.structure.steps import step_length
from scheme_harness.judge.properties import convergence, exactness, order
from scheme_harness.judge.records import FAILS, HOLDS, NOT_CONFIRMED

SPRING = {"equation": "y'' = -y", "span": [0, 20], "initial": [1, 0]}
DECAY = {"equation": "y' = -y", "span": [0, 10], "initial": [1]}
CUBIC = {"equation": "y' = -y^3", "span": [0, 50], "initial": [1]}
KEPLER = {"equation": "y' = 1/(1 + 0.9*cos(y))", "span": [0, 20], "initial": [0.5]}


@pytest.mark.parametrize(("factor", "exact"), [("exp(-h)", True), ("(1 - h)", False)])
def test_exactness_is_a_fact_without_a_claim(subject, answers, factor, exact):
    found = answers(subject(f"y1 = y0*{factor}", **DECAY | {"span": [0, 1]}), exactness)
    assert found.facts == {"exact": exact} and list(found.findings) == ["exact"] and not found.claims


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scheme", "problem", "exact_until"),
    [
        ("y2 + y0 = 2*sqrt(1 - sin(h)^2)*y1", SPRING, math.pi / 2),
        ("y1 = y0*exp(-min(h, 1))", DECAY, 1),
        ("y1 = y0*exp(-min(h, 1))", DECAY | {"span": [-3, 7]}, 1),
        ("y1 = y0*exp(min(-h, 2))", DECAY | {"span": [10, 0]}, 2),
    ],
)
def test_a_scheme_that_is_exact_at_short_steps_only(subject, answers, scheme, problem, exact_until):
    found = answers(claiming := subject(scheme, order="exact", **problem), convergence, order, exactness)
    assert found.verdicts == [HOLDS, FAILS] and found.facts["exact"] is False
    assert exact_until < abs(step_length(exactness_at_long_steps(claiming).stencil)) < 1.3 * exact_until
    assert answers(subject(scheme, order=9, **problem), order).verdicts == [HOLDS]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scheme", "problem"),
    [
        ("y2 + y0 = 2*(2*abs(cos(h/2))^2 - 1)*y1", SPRING),
        ("y1 = abs(y0)*exp(-h)", DECAY),
        ("sqrt(y1) = sqrt(y0) + h/2", {"equation": "y' = sqrt(y)", "span": [0, 50], "initial": [1]}),
        ("atan(y1) - atan(y0) = h", {"span": [0, 4]}),
        ("log(abs(1 - y1)) = log(abs(1 - y0)) - h", {"equation": "y' = 1 - y", "span": [0, 80]}),
        ("y1 = y0 - h*k", CUBIC | {"stages": ["k = 2*abs(y0)^2*(y0 - h*k)^2/(2*y0 - h*k)"]}),
        ("y1 = y0 + h*k", KEPLER | {"stages": ["k = 1 - 0.9*(sin(y0 + h*k) - sin(abs(y0)))/h"]}),
        ("y2 + y0 = 2*sqrt(1 + sinh(h)^2)*y1", {"equation": "y'' = y", "span": [0, 10], "initial": [1, -1]}),
    ],
)
def test_a_branch_that_no_step_reaches_leaves_a_scheme_exact(subject, answers, scheme, problem):
    found = answers(subject(scheme, order="exact", **problem), convergence, order, exactness)
    assert found.verdicts == [HOLDS, HOLDS] and found.facts["exact"] is True


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scheme", "verdict"), [("y1 = y0*0.36787944117^h", NOT_CONFIRMED), ("y1 = y0*(1 - h + 0.333333*h^2)", FAILS)]
)
def test_a_rounded_decimal_does_not_refute_exactness(subject, answers, scheme, verdict):
    found = answers(subject(scheme, order="exact", rounded=True, **DECAY), convergence, order)
    assert found.verdicts == [HOLDS, verdict]
