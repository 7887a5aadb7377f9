"""The verdicts on claimed symmetries, and the facts on those that are found."""

import pytest

from scheme_harness.judge.properties import convergence, order, symmetry
from scheme_harness.judge.records import FAILS, HOLDS, NOT_CONFIRMED, PROVED, SAMPLED

GROWTH = {"equation": "y' = y", "initial": [1]}
EULER = "y1 - y0 = h*f0"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scheme", "generator", "proofs", "verdict", "basis"),
    [
        (EULER, "y∂y", True, HOLDS, PROVED),
        (EULER, "y∂y", False, HOLDS, SAMPLED),
        (EULER, "∂y", True, FAILS, SAMPLED),
        (EULER, "log(-y)∂y", False, NOT_CONFIRMED, SAMPLED),
        ("(y1 - y0)/h = y0 + 1e-300", "y∂y", False, FAILS, SAMPLED),
        ("(y1 - y0)/h = y0 + (y0/1000)^12*(y0/1000)^12*(y0/999)^12", "y∂y", True, FAILS, PROVED),
        ("(y1 - y0)/h = y0 + (y0/30)^10000", "y∂y", False, NOT_CONFIRMED, SAMPLED),
    ],
)
def test_the_verdict_on_a_generator(subject, answers, scheme, generator, proofs, verdict, basis):
    found = answers(subject(scheme, symmetry=[generator], proofs=proofs, **GROWTH), symmetry)
    claim = found.claims[f"symmetry {generator}"]
    assert (claim.verdict, claim.basis) == (verdict, basis)


def test_generators_of_a_system_are_in_the_authors_names(subject, answers):
    keys = {"equation": ["q' = p", "p' = -q"], "span": [0, 2], "initial": [1, 0], "proofs": True}
    claims = ["p∂q - q∂p", ["0", "q", "p"], "cos(t)∂q - sin(t)∂p"]
    found = answers(subject(["q1 - q0 = h*p0", "p1 - p0 = -h*q0"], symmetry=claims, **keys), symmetry)
    verdicts = [(each.verdict, each.basis) for each in found.claims.values()]
    assert verdicts == [(HOLDS, PROVED), (HOLDS, PROVED), (FAILS, SAMPLED)]
    assert found.facts["lost"] == [["0", "cos(t)", "-sin(t)"]] and ["0", "q", "p"] in found.facts["symmetries"]
    assert (found.facts["equation_dimension"], found.levels) == ("infinite", {"symmetries": 3})
    assert "degree 1" in found.findings["symmetries of the equation"].text


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scheme", "keys", "kept"),
    [
        (EULER, {"equation": "y' = if(x < 0.4, y, -y)"}, [["0", "y"]]),
        ("y1 - y0 = h*(f0 + f1)/2 + h^2*(abs(x0 - 0.97) + x0 - 0.97)", {}, []),
    ],
)
def test_a_branch_breaks_the_shift_of_a_scheme_that_converges(subject, answers, scheme, keys, kept):
    found = answers(
        subject(scheme, order=1, symmetry=["∂x"], proofs=True, **GROWTH | keys), convergence, order, symmetry
    )
    assert (found.verdicts, found.facts["order"], found.facts["symmetries"]) == ([HOLDS, HOLDS, FAILS], 1, kept)


@pytest.mark.slow
@pytest.mark.parametrize(("equation", "is_counted"), [("y'' = -y", True), ("y'' = -x*y", False)])
def test_the_kept_ones_are_counted_only_if_the_whole_algebra_is_found(subject, answers, equation, is_counted):
    found = answers(subject("y2 - 2y1 + y0 = h^2*f1", equation=equation, initial=[1, 0]), symmetry)
    assert found.facts["equation_dimension"] == 8 and ("8" in found.findings["symmetries"].text) == is_counted


def test_a_method_has_no_equation_and_so_no_symmetries(subject, answers):
    assert not any(answers(subject(EULER, equation=None, span=None, initial=None), symmetry))


@pytest.mark.slow
def test_a_riccati_step_in_python(function_subject, one_step, answers):
    """Cayley's map of the equation's matrix commutes with every Möbius map of y, and Euler's step does not."""

    def cayley(f, x, y, h):
        a, b, c = (each(x + h / 2) for each in f)
        return (y + h * (a + b * y / 2)) / (1 - h * (b / 2 + c * y))

    def euler(f, x, y, h):
        return y + h * sum(coefficient(x) * y**k for k, coefficient in enumerate(f))

    for step, verdict in ((cayley, HOLDS), (euler, FAILS)):
        own = function_subject(one_step(step), solves="Riccati", symmetry=["(1 + 2y + 3y^2)∂y", "y^3∂y", "x∂y"])
        assert answers(own, convergence, order, symmetry).verdicts == [HOLDS, HOLDS, verdict, FAILS, FAILS]


def test_a_small_defect_of_a_python_scheme_on_one_lattice_confirms_nothing(function_subject, one_step, answers):
    function = one_step(lambda f, x, y, h: (y - h * y + 1e-7 * h * h) / int(h > 0.05))
    own = function_subject(function, solves="y' = -y", span=[0, 1], initial=[1], symmetry=["y∂y"])
    assert answers(own, symmetry).verdicts == [NOT_CONFIRMED]
