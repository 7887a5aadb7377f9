"""The verdict on convergence, which every scheme claims."""

import pytest

from scheme_harness.judge.properties import convergence, order, reversibility
from scheme_harness.judge.records import FAILS, HOLDS, NOT_CONFIRMED, PROVED, SAMPLED

DECAY = {"equation": "y' = -y", "initial": [1]}
GROWTH = {"equation": "y' = y", "initial": [1]}
EULER = "y1 - y0 = h*f0"
SIMPSON = "y2 - y0 = h*(0.3333333333333333*(f0 + f2) + 1.3333333333333333*f1)"


@pytest.fixture
def claim(subject, answers):
    return lambda scheme, **keys: next(iter(answers(subject(scheme, **keys), convergence).claims.values()))


@pytest.mark.parametrize(
    ("scheme", "keys", "verdict", "basis"),
    [
        (EULER, DECAY | {"proofs": True}, HOLDS, SAMPLED),
        ("y1 - y0 = h*(f0 + 3)", DECAY | {"proofs": True}, FAILS, PROVED),
        ("y2 - 2y1 + y0 = h^2*f0", DECAY | {"proofs": True}, FAILS, PROVED),
        ("y2 - 2y1 + y0 = h^2*f0", DECAY, FAILS, SAMPLED),
        ("(y1 - y0)/h = y0 + (y0/1000)^12*(y0/1000)^12*(y0/999)^12", GROWTH | {"proofs": True}, FAILS, PROVED),
        ("y2 - 1.33y1 + 0.34y0 = 0.67h*f2", {"rounded": True}, NOT_CONFIRMED, SAMPLED),
        pytest.param(
            EULER,
            DECAY | {"lattice": "(x2 - x1)*(0.5 - x0) = (x1 - x0)*(0.5 - x1)"},
            NOT_CONFIRMED,
            SAMPLED,
            marks=pytest.mark.slow,
        ),
    ],
)
def test_the_verdict_and_its_basis(claim, scheme, keys, verdict, basis):
    found = claim(scheme, **keys)
    assert (found.verdict, found.basis) == (verdict, basis)


@pytest.mark.parametrize("term", ["1e-30", "1e-300", "exp(-200)"])
def test_a_term_that_no_run_shows_refutes_convergence(claim, term):
    assert claim(f"(y1 - y0)/h = y0 + {term}", **GROWTH).verdict == FAILS


@pytest.mark.parametrize(
    ("scheme", "root"),
    [("y2 + 4y1 - 5y0 = h*(4f1 + 2f0)", "root -5"), ("y2 - y1 = 2x1*(y1 - y0) + h*(1 - 2x1)*f1", "root 2 at x = 1")],
)
def test_an_unstable_scheme_fails_by_its_root(claim, scheme, root):
    found = claim(scheme, **DECAY)
    assert found.verdict == FAILS and found.evidence.endswith(root)


@pytest.mark.parametrize(("scheme", "hints"), [(SIMPSON, True), (SIMPSON.replace("1.333333333", "1.333333343"), False)])
def test_a_failure_that_rounding_would_explain_names_the_key(claim, scheme, hints):
    found = claim(scheme, **DECAY)
    assert found.verdict == FAILS and ("rounded = true" in found.evidence) == hints


@pytest.mark.slow
@pytest.mark.parametrize(
    ("slope", "equation", "end"),
    [
        ("abs(1 - x0)", "1 - x", 1.03),
        ("1 - x0", "abs(1 - x)", 1.03),
        ("√(1 - sin²(x0))", "cos(x)", 1.62),
        ("asin(sin(x0))", "x", 1.6),
        ("atan(tan(x0))", "x", 1.6),
        ("((x0 - 0.01)^2)^(1/2)", "x - 0.01", 1),
        ("min(y0 + 1, 2.7)", "y + 1", 1),
        ("1 + if(0.5003 < x0 < 0.5006, 1e-9, 0)", "1", 1),
        ("abs((x0 - 0.503)^2 - 1e-6)", "(x - 0.503)^2 - 1e-6", 1),
        ("y0", "if(x < 0.99, y, y + 1)", 1),
    ],
)
def test_one_short_branch_refutes_every_claim(subject, answers, slope, equation, end):
    """Each scheme takes its slope at the first node, and so is not reversible either."""
    own = subject(f"(y1 - y0)/h = {slope}", equation=f"y' = {equation}", span=[0, end], order=1, reversible=True)
    assert answers(own, convergence, order, reversibility).verdicts == [FAILS] * 3
