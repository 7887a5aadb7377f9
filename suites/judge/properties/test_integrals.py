import pytest

from scheme_harness.judge.properties import convergence, integrals, symplecticity
from scheme_harness.judge.records import HOLDS

DRIFTING, BOUNDED, KEPT = range(3)  # These levels are stored in baselines.
ROTATION = {"equation": ["q' = p", "p' = -q"], "span": [0, 2], "initial": [1, 0]}


@pytest.mark.parametrize(
    ("equations", "level"),
    [
        (["q1 - q0 = h*(p0 + p1)/2", "p1 - p0 = -h*(q0 + q1)/2"], KEPT),
        pytest.param(["q1 - q0 = h*p0", "p1 - p0 = -h*q1"], BOUNDED, marks=pytest.mark.slow),
        pytest.param(["q1 - q0 = h*p0", "p1 - p0 = -h*q0"], DRIFTING, marks=pytest.mark.slow),
    ],
)
def test_an_integral_gets_a_level_and_no_verdict(subject, answers, equations, level):
    found = answers(subject(equations, integrals=["q^2 + p^2"], **ROTATION), integrals)
    assert not found.claims and list(found.findings) == ["integral", "integrals of degree 1 and 2"]
    assert found.facts == {
        "equation_integrals": ["q^2 + p^2"],
        "lost_integrals": [] if level == KEPT else ["q^2 + p^2"],
    }
    assert found.levels == {
        "integral q^2 + p^2": level,
        "integrals kept": level == KEPT,
        "integrals kept or bounded": level >= BOUNDED,
    }


def test_an_equation_without_polynomial_integrals_gets_no_fact(subject, answers):
    kahan = ["(x1 - x0)/h = (x0 + x1)/2 - (x0*y1 + x1*y0)/2", "(y1 - y0)/h = (x0*y1 + x1*y0)/2 - (y0 + y1)/2"]
    assert not any(answers(subject(kahan, equation=["x' = x(1 - y)", "y' = y(x - 1)"], initial=[2, 1]), integrals))


@pytest.mark.slow
def test_free_fall_keeps_its_energy(subject, answers):
    falling = subject("y2 - 2y1 + y0 = -h^2", equation="y'' = -1", initial=[1, 0.3], integrals=["y'^2/2 + y"])
    assert answers(falling, integrals).levels["integral y'^2/2 + y"] == KEPT


@pytest.mark.slow
def test_two_masses_on_a_spring_keep_their_momentum_and_bound_their_energy(subject, answers):
    """The pair oscillates while it moves on."""
    problem = {"equation": ["a'' = b - a", "3b'' = a - b"], "initial": [1, 0, 0, 0.5], "symplectic": True}
    verlet = ["a2 - 2a1 + a0 = h^2*(b1 - a1)", "3(b2 - 2b1 + b0) = h^2*(a1 - b1)"]
    found = answers(subject(verlet, **problem), convergence, integrals, symplecticity)
    assert found.verdicts == [HOLDS, HOLDS] and found.claims["symplectic"].evidence.endswith("da∧da' + 3 db∧db'")
    assert len(found.facts["equation_integrals"]) == found.levels["integrals kept or bounded"] == 2
    text = found.findings["integrals of degree 1 and 2"].text
    assert "a' + 3*b' (kept)" in text and text.endswith("(bounded)")
