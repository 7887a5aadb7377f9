import pytest

from scheme_harness.judge.properties import symplecticity
from scheme_harness.judge.records import FAILS, HOLDS, NOT_CONFIRMED

PENDULUM = {"equation": ["q' = p", "p' = -sin(q)"], "initial": [1, 0]}


@pytest.mark.parametrize(
    ("equations", "verdict", "level"),
    [
        (["q1 - q0 = h*p0", "p1 - p0 = -h*sin(q1)"], HOLDS, 1),
        (["q1 - q0 = h*p0", "p1 - p0 = -h*sin(q0)"], FAILS, 0),
        (["q2 - q0 = 2h*p1", "p2 - p0 = -2h*sin(q1)"], NOT_CONFIRMED, None),
    ],
)
def test_a_claim_gets_a_verdict(subject, answers, equations, verdict, level):
    found = answers(subject(equations, symplectic=True, **PENDULUM), symplecticity)
    assert (found.claims["symplectic"].verdict, found.levels.get("symplectic")) == (verdict, level)


def test_an_equation_that_is_not_hamiltonian_is_blamed_only_under_a_claim(subject, answers):
    damped = {"scheme": "y2 - 2y1 + y0 = -h*(y2 - y0)/2", "equation": "y'' = -y'", "initial": [1, 1]}
    claim = answers(subject(symplectic=True, **damped), symplecticity).claims["symplectic"]
    assert claim.verdict == FAILS and claim.evidence.startswith("the equation itself")
    assert not any(answers(subject(**damped), symplecticity))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("equations", "problem", "unknown", "form"),
    [
        (
            ["(q2 - 2q1 + q0)/h^2 = -(sin((q0 + q1)/2) + sin((q1 + q2)/2))/2"],
            {"equation": "q'' = -sin(q)", "span": [0, 3], "initial": [1, 0]},
            "q",
            "(h^2*cos(q0/2 + q1/2)/4 + 1) dq0∧dq1",
        ),
        (
            ["(a2 - 2a1 + a0)/h^2 = (b2 - b0)/(2h) - a1^3", "b2 - 2b1 + b0 = -h*(a2 - a0)/2 - h^2*b1"],
            {"equation": ["a'' = b' - a^3", "b'' = -a' - b"], "initial": [1, 0, 0, 0.2]},
            "a",
            "dq0∧dq1",
        ),
    ],
)
def test_a_variational_scheme_is_symplectic_but_not_with_a_small_defect(
    subject, answers, equations, problem, unknown, form
):
    claim = answers(subject(equations, symplectic=True, **problem), symplecticity).claims["symplectic"]
    assert claim.verdict == HOLDS and claim.evidence.endswith(form)
    perturbed = [f"{equations[0]} + 1e-10*h^3*{unknown}0^2", *equations[1:]]
    assert answers(subject(perturbed, symplectic=True, **problem), symplecticity).verdicts == [FAILS]
