"""The verdict on a claimed order, and the facts that go with it."""

import math

import numpy as np
import pytest

from reference_solutions.expressions import FLOATS, translate
from reference_solutions.parser import parse
from reference_solutions.vocabulary import Vocabulary
from scheme_harness.judge.properties import order
from scheme_harness.judge.records import FAILS, HOLDS, NOT_CONFIRMED, PROVED, SAMPLED

DECAY = {"equation": "y' = -y", "initial": [1]}
GROWTH = {"equation": "y' = y", "initial": [1]}
ROTATION = {"equation": ["q' = p", "p' = -q"], "initial": [1, 0]}
EULER, TRAPEZOID = "y1 - y0 = h*f0", "y1 - y0 = h*(f0 + f1)/2"
RK4_STAGES = {"k2": "f(x0 + h/2, y0 + h*f0/2)", "k3": "f(x0 + h/2, y0 + h*k2/2)", "k4": "f(x1, y0 + h*k3)"}
RK4 = "y1 - y0 = h*(f0 + 2k2 + 2k3 + k4)/6"


@pytest.mark.parametrize(("value", "expected"), [(2, 2), ("4", 4), (1.5, 1.5), ("Exact", math.inf)])
def test_a_claim_is_read(value, expected):
    assert order.read_claim(value, None) == expected


@pytest.mark.parametrize(
    ("scheme", "keys", "claimed", "verdict", "basis", "found"),
    [
        (TRAPEZOID, DECAY, 1, HOLDS, PROVED, 2),
        (TRAPEZOID, DECAY, 3, FAILS, PROVED, 2),
        ("y1 = y0 + h*k", DECAY | {"stages": ["k = f(y0 + h*k/2)"]}, 2, HOLDS, PROVED, 2),
        ("y1 - y0 = 2h*y0", GROWTH, 1, FAILS, PROVED, 0),
        ("y1 = 2y0", GROWTH | {"proofs": False}, 1, FAILS, SAMPLED, 0),
        ("y1 = y0*exp(h)", GROWTH, "exact", HOLDS, SAMPLED, "exact"),
        # Euler's scheme follows the line y = x − 1 exactly, and no other solution.
        (EULER, {"equation": "y' = x - y", "initial": [-1], "exact": "x - 1"}, "exact", FAILS, PROVED, 1),
        ("y1 - y0 = h*abs(1 - x0)", {"equation": "y' = 1 - x", "span": [0, 1.03]}, 1, FAILS, PROVED, 0),
        ("y2 - 1.33y1 + 0.34y0 = 0.67h*f2", {"rounded": True}, 2, NOT_CONFIRMED, SAMPLED, 2),
    ],
)
def test_the_verdict_on_a_file(subject, answers, scheme, keys, claimed, verdict, basis, found):
    result = answers(subject(scheme, order=claimed, **{"proofs": True} | keys), order)
    claim = result.claims["exact" if claimed == "exact" else f"order {claimed}"]
    assert (claim.verdict, claim.basis, result.facts["order"]) == (verdict, basis, found)
    assert result.facts["claimed_order"] == (None if claimed == "exact" else claimed)


def test_an_inconsistent_scheme_has_the_level_0_and_no_finding(subject, answers):
    found = answers(subject("y2 - 2y1 + y0 = h^2*f0", **DECAY), order)
    assert (found.facts, found.levels, found.findings, found.claims) == ({"order": 0}, {"order": 0}, {}, {})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scheme", "verdict"),
    [
        ("3y2 - 4y1 + y0 = 2h*f2", HOLDS),
        ("y2 + 4y1 - 5y0 = h*(4f1 + 2f0)", FAILS),
        ("y3 + y2 - y1 - y0 = 4h*f1", FAILS),
        ("y3 - y2 + 4y1 - 4y0 = 5h*f1", FAILS),
        ("2y3 + 3y2 - 8y1 + 3y0 = 4h*f1", FAILS),
        ("y1 - y0 = h*f2", FAILS),
    ],
)
def test_a_consistent_scheme_has_its_order_only_if_it_is_zero_stable(subject, answers, scheme, verdict):
    found = answers(subject(scheme, order=1, **DECAY), order)
    assert found.verdicts == [verdict] and found.levels["order"] >= 1


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scheme", "equation", "highest"),
    [
        (EULER, "if(x < 0.4, y, -y)", 1),
        (TRAPEZOID, "y + sign(x - 0.3)", 1),
        (TRAPEZOID, "y + 1e-7*sign(x - 1/3)", 1),
        (TRAPEZOID, "y + abs(x - 0.3)", 2),
        (TRAPEZOID, "abs(x - 0.3) + x^5", 2),
        ("y2 - y0 = h*(f0 + 4f1 + f2)/3", "abs(x - 0.3) + x^5", 2),
        (RK4, "y + abs(x - 0.3)", 2),
        (RK4, "1 - abs(y)*y", 3),
    ],
)
def test_across_a_kink_or_a_jump_no_higher_order_holds(subject, answers, scheme, equation, highest):
    keys = {"equation": f"y' = {equation}", "initial": [-0.3], "where": RK4_STAGES}
    found = answers(subject(scheme, order=highest, proofs=True, **keys), order)
    (claim,) = found.claims.values()
    assert (claim.verdict, claim.basis, found.facts["order"]) == (HOLDS, SAMPLED, highest)
    assert answers(subject(scheme, order=highest + 1, **keys), order).verdicts == [FAILS]


@pytest.mark.parametrize(
    ("scheme", "keys", "ending"),
    [
        (TRAPEZOID, DECAY | {"proofs": True}, " is h^2*y/12"),
        (
            ["(q[n+1] - q[n])/dt = p[n]", "(p[n] - p[n-1])/dt = -q[n]"],
            ROTATION | {"proofs": True},
            " is -dt*q/2 for q', dt*p/2 for p'",
        ),
        (["q1 - q0 = h*p0", "p1 - p0 = -h*(q0 + q1)/2 + 50h^2"], ROTATION, " is -50*h, for p'"),
    ],
)
def test_the_finding_has_the_term_in_the_authors_names(subject, answers, scheme, keys, ending):
    assert answers(subject(scheme, **keys), order).findings["order"].text.endswith(ending)


def test_a_python_scheme_in_floats_may_be_exact(function_subject, one_step, answers):
    """The midpoint rule integrates 2x exactly, though NumPy's cosine keeps it to floats."""
    midpoint = one_step(lambda f, x, y, h: y + h * f(x + h / 2, y) * np.cos(0 * h))
    own = function_subject(midpoint, order="exact", solves="y' = 2x", span=[0, 1], initial=[1])
    assert answers(own, order).claims["exact"].verdict == HOLDS


def test_a_term_too_long_for_a_line_is_left_to_a_table(subject):
    system = ["dS/dt = -beta*S*I/N", "dI/dt = beta*S*I/N - gamma*I", "dR/dt = gamma*I"]
    euler = ["S1 = S0 - h*beta*S0*I0/N", "I1 = I0 + h*(beta*S0*I0/N - gamma*I0)", "R1 = R0 + h*gamma*I0"]
    where = {"beta": 0.3, "gamma": 0.1, "N": 1000}
    finding, table, *_ = order.judge_file(
        subject(euler, proofs=True, equation=system, initial=[990, 10, 0], where=where)
    )
    assert "on the page" in finding.text
    point = {"h": 2, "S": 3, "I": 5, "beta": 7, "gamma": 11, "N": 13}
    term = parse(table.rows[-1]["term"], list(point), Vocabulary({name: name for name in point}, {}))
    assert translate(term, point, FLOATS) == pytest.approx(11 * (7 * 3 * 5 / 13 - 11 * 5))  # This is h·R″/2.


def test_a_power_with_a_parameter_for_its_exponent_stays_a_power(subject, answers):
    found = answers(
        subject("y1 = y0 + h*f0", proofs=True, equation="y' = 1 + y^nu", initial=[1], where={"nu": 0.5}), order
    )
    assert "y^nu" in found.findings["order"].text and "exp" not in found.findings["order"].text
