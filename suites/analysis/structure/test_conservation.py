"""Each quantity has a scheme that conserves it, and one that just fails to."""

import pytest

from scheme_harness.analysis.prover import PROVED
from scheme_harness.analysis.structure.conservation import conservation, in_long_run
from scheme_harness.analysis.structure.steps import step_length
from scheme_harness.integration.long_run import BOUNDED, DRIFTS, KEPT, UNDECIDED

ROTATION = {"equation": ["q' = p", "p' = -q"], "span": [0, 2], "initial": [1, 0]}
EXCHANGE = {"equation": ["a' = b - 5a", "b' = 5a - b"], "span": [0, 1], "initial": [0.9, 0.1]}
EULER = ["q1 - q0 = h*p0", "p1 - p0 = -h*q0"]
SYMPLECTIC_EULER = ["q1 - q0 = h*p0", "p1 - p0 = -h*q1"]
MIDPOINT = ["q1 - q0 = h*(p0 + p1)/2", "p1 - p0 = -h*(q0 + q1)/2"]

# The equations of a scheme, its problem, the quantity that it conserves, and its first unknown.
CONSERVED = [
    (MIDPOINT, ROTATION, "q^2 + p^2", "q"),
    (SYMPLECTIC_EULER, ROTATION, "q^2 + p^2 + h*q*p", "q"),
    (
        ["y2 - 2y1 + y0 = -h^2*y1"],
        {"equation": "y'' = -y", "span": [0, 2], "initial": [1, 0]},
        "((y1 - y0)/h)^2 + y0*y1",
        "y",
    ),
    (["y1 - y0 = -h*y0*y1"], {"equation": "y' = -y^2", "initial": [1]}, "1/y - x", "y"),
]


def of_claims(subject):
    return [conservation(subject, each, claimed=True) for each in subject.scheme.claims["conserves"]]


def long_run(subject, key="integrals"):
    (quantity,) = subject.scheme.claims[key]
    return in_long_run(subject, quantity)


@pytest.mark.parametrize(("equations", "problem", "quantity"), [each[:3] for each in CONSERVED])
def test_what_is_conserved_is_proved(subject, equations, problem, quantity):
    ((test, needs_exact_start),) = of_claims(subject(equations, proofs=True, conserves=quantity, **problem))
    assert (test.holds, test.basis, needs_exact_start) == (True, PROVED, False)


@pytest.mark.slow
@pytest.mark.parametrize("defect", ["1e-10*h^2", "h^6"])
@pytest.mark.parametrize(("equations", "problem", "quantity", "unknown"), CONSERVED)
def test_a_small_defect_is_found(subject, equations, problem, quantity, unknown, defect):
    perturbed = [f"{equations[0]} + {defect}*{unknown}0^2", *equations[1:]]
    (found,) = of_claims(subject(perturbed, conserves=quantity, **problem))
    assert found.test.holds is False and found.test.stencil


def test_the_defect_is_the_change_on_the_witness(subject):
    """Euler's step multiplies q² + p² by 1 + h²."""
    (found,) = of_claims(subject(EULER, conserves="q^2 + p^2", **ROTATION))
    h, (q, p) = step_length(found.test.stencil), found.test.stencil.states[0]
    assert found.test.defect == pytest.approx(float(h * h * (q * q + p * p)))


def test_a_multistep_scheme_conserves_from_a_true_start(subject):
    leapfrog = ["a2 - a0 = 2h*(b1 - 5a1)", "b2 - b0 = 2h*(5a1 - b1)"]
    total, difference = of_claims(subject(leapfrog, conserves=["a + b", "a - b"], **EXCHANGE))
    (perturbed,) = of_claims(subject([f"{leapfrog[0]} + 1e-10*h^6", leapfrog[1]], conserves="a + b", **EXCHANGE))
    assert total.test.holds and total.needs_exact_start
    assert difference.test.holds is False and perturbed.test.holds is False


@pytest.mark.slow
@pytest.mark.parametrize(
    ("second", "quantity"),
    [
        (f"{MIDPOINT[1]} + h^2*max(t0 - 5, 0)", "q^2 + p^2"),
        (MIDPOINT[1], "q*abs(q) + p*abs(p)"),
        ("p1 - p0 = -h*sqrt((q0 + q1)^2)/2", "q^2 + p^2"),
    ],
)
def test_a_branch_beyond_the_span_is_not_passed_over(subject, second, quantity):
    """On the span both unknowns are positive."""
    problem = ROTATION | {"span": [0, 0.2], "initial": [1, 0.5]}
    (found,) = of_claims(subject([MIDPOINT[0], second], proofs=True, conserves=quantity, **problem))
    assert found.test.holds is False


@pytest.mark.slow
def test_a_proof_is_for_values_of_any_sign(subject):
    """The first two quantities would change where a is negative, which it never is on this solution."""
    euler = ["a1 - a0 = h*(b0 - 5a0)", "b1 - b0 = h*(5a0 - b0)"]
    found = of_claims(subject(euler, proofs=True, conserves=["abs(a) + b", "sqrt(a^2) + b", "abs(a + b)"], **EXCHANGE))
    assert [each.test.basis == PROVED for each in found] == [False, False, True]


@pytest.mark.slow
@pytest.mark.parametrize(("equations", "kind"), [(MIDPOINT, KEPT), (SYMPLECTIC_EULER, BOUNDED)])
def test_a_symplectic_scheme_lets_the_energy_not_drift(subject, equations, kind):
    found = long_run(subject(equations, integrals=["q^2 + p^2"], **ROTATION)).behaviour
    assert (found.kind, found.rate) == (kind, None)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("equations", "rate"),
    [
        (EULER, lambda h: h),
        (["q1 - q0 = h*p1", "p1 - p0 = -h*q1"], lambda h: -h),
        (["q1 = (1 - h^2/2)*q0 + h*p0", "p1 = (1 - h^2/2)*p0 - h*q0"], lambda h: h**3 / 4),
        (["q1 = g*(q0*cos(h) + p0*sin(h))", "p1 = g*(p0*cos(h) - q0*sin(h))"], lambda h: 2e-10),
    ],
)
def test_the_rate_of_a_drift(subject, equations, rate):
    """These steps multiply q² + p² by 1 + h², by 1/(1 + h²), by 1 + h⁴/4, and by (1 + 1e-10·h)²."""
    h, found = long_run(subject(equations, integrals=["q^2 + p^2"], where={"g": "1 + 1e-10*h"}, **ROTATION))
    assert (found.kind, found.rate) == (DRIFTS, pytest.approx(rate(h), rel=0.3))


@pytest.mark.slow
def test_a_run_of_less_than_an_orbit_decides_nothing(subject):
    kepler = {"equation": ["x'' = -x/r^3", "y'' = -y/r^3"], "span": [0, 1e-3], "initial": [0.02, 0, 0, 9.95]}
    verlet = [f"{z}2 - 2{z}1 + {z}0 = -h^2*{z}1/r(x1, y1)^3" for z in "xy"]
    where = {'"r(x, y)"': "sqrt(x^2 + y^2)"}
    found = long_run(subject(verlet, integrals=["(x'^2 + y'^2)/2 - 1/r"], where=where, **kepler))
    assert found.behaviour.kind == UNDECIDED


@pytest.mark.slow
def test_the_long_run_resolves_a_period_that_has_only_kinks(subject):
    verlet = ["q1 = q0 + h*p0 - h^2/2*sign(q0)", "p1 = p0 - h/2*(sign(q0) + sign(q1))"]
    problem = ROTATION | {"equation": ["q' = p", "p' = -sign(q)"]}
    h, found = long_run(subject(verlet, integrals=["p^2/2 + abs(q)"], **problem))
    assert found.kind == BOUNDED and (found.largest, h) == pytest.approx((0.105, 0.1), rel=0.05)
