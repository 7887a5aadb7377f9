import pytest

from scheme_harness.judge.properties import conservation, convergence, integrals, order, reversibility
from scheme_harness.judge.records import FAILS, HOLDS, NOT_CONFIRMED, PROVED, SAMPLED

EXCHANGE = {"equation": ["a' = b - 5a", "b' = 5a - b"], "initial": [0.9, 0.1]}


def test_each_quantity_has_a_verdict_and_a_changing_one_a_long_run(subject, answers):
    euler = ["a1 - a0 = h*(b0 - 5a0)", "b1 - b0 = h*(5a0 - b0)"]
    found = answers(subject(euler, proofs=True, conserves=["a + b", "a - b"], **EXCHANGE), conservation)
    assert {claim: (each.verdict, each.basis) for claim, each in found.claims.items()} == {
        "conserves a + b": (HOLDS, PROVED),
        "conserves a - b": (FAILS, SAMPLED),
    }
    assert list(found.findings) == ["long run"]


def test_a_quantity_without_a_real_value_is_not_confirmed(subject, answers):
    assert answers(subject("y1 = y0 + h*f0", conserves="sqrt(-1 - y^2)"), conservation).verdicts == [NOT_CONFIRMED]


@pytest.mark.slow
def test_a_multistep_scheme_conserves_from_a_true_start(subject, answers):
    leapfrog = ["a2 - a0 = 2h*(b1 - 5a1)", "b2 - b0 = 2h*(5a1 - b1)"]
    assert answers(subject(leapfrog, conserves=["a + b", "a - b"], **EXCHANGE), conservation).verdicts == [HOLDS, FAILS]


@pytest.mark.slow
def test_a_branch_that_keeps_the_sum_is_no_failure(subject, answers):
    epidemic = {
        "equation": ["S' = -2*S*I", "I' = 2*S*I - I/2", "R' = I/2"],
        "span": [0, 10],
        "initial": [0.99, 0.01, 0],
    }
    fluxes = {"A": "min(h*2*S0*I0, S0)", "B": "min(h*I0/2, I0)"}
    limited = subject(
        ["S1 = S0 - A", "I1 = I0 + A - B", "R1 = R0 + B"], where=fluxes, conserves="S + I + R", **epidemic
    )
    assert answers(limited, convergence, conservation).verdicts == [HOLDS, HOLDS]


@pytest.mark.slow
@pytest.mark.parametrize(("rate", "start"), [(1, 0.1), (100, 0.1), (1, 0.999)])
def test_a_step_that_decays_by_more_digits_than_there_are_refutes_nothing(subject, answers, rate, start):
    """The scheme is the equation's flow."""
    problem = {"equation": f"y' = {rate}*(y - y^3)", "span": [0, 100 / rate], "initial": [start]}
    claims = {"order": "exact", "reversible": True, "conserves": f"(1/y^2 - 1)*exp({2 * rate}*x)"}
    flow = subject(f"y1 = y0/sqrt(y0^2 + (1 - y0^2)*exp(-{2 * rate}*h))", **claims, **problem)
    assert answers(flow, convergence, order, reversibility, conservation).verdicts == [HOLDS] * 4


@pytest.mark.slow
@pytest.mark.parametrize(
    ("node", "verdict", "basis", "drift_class"), [("y1", HOLDS, PROVED, "bounded"), ("y0", FAILS, SAMPLED, "drifting")]
)
def test_the_mistyped_suris_map_is_told_from_the_right_one(subject, answers, node, verdict, basis, drift_class):
    energy, discrete_energy = "y'^2/2 - cos(y)", "(1 - cos(y1 - y0))/h^2 - (cos(y0) + cos(y1))/2"
    keys = {"equation": "y'' = -sin(y)", "span": [0, 2], "initial": [1, 0], "integrals": [energy]}
    equation = f"y2 - 2y1 + y0 = -2atan(h^2*sin(y1)/(2 + h^2*cos({node})))"
    suris = subject(equation, proofs=True, conserves=discrete_energy, **keys)
    found = answers(suris, convergence, conservation, integrals, reversibility)
    assert found.verdicts == [HOLDS, verdict] and found.claims[f"conserves {discrete_energy}"].basis == basis
    assert found.facts["reversible"] is (verdict == HOLDS)
    assert integrals.DRIFT_CLASSES[found.levels[f"integral {energy}"]] == drift_class
    assert verdict == HOLDS or "drifts" in found.findings["long run"].text
