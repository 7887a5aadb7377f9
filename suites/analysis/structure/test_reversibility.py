import pytest

from scheme_harness.analysis.prover import PROVED
from scheme_harness.analysis.structure.reversibility import reversibility

ROTATION = {"equation": ["q' = p", "p' = -q"], "span": [0, 2], "initial": [1, 0]}
FOR_Q, FOR_P = "q1 - q0 = h*(p0 + p1)/2", "p1 - p0 = -h*(q0 + q1)/2"  # The midpoint rule.


def test_the_midpoint_rule_is_proved_reversible(subject):
    found = reversibility(subject([FOR_Q, FOR_P], proofs=True, **ROTATION), claimed=True)
    assert (found.holds, found.basis) == (True, PROVED)


@pytest.mark.parametrize("defect", ["1e-10*h^2", "h^6"])
def test_a_small_defect_is_found(subject, defect):
    found = reversibility(subject([f"{FOR_Q} + {defect}*q0^2", FOR_P], **ROTATION))
    assert found.holds is False and found.stencil


@pytest.mark.slow
def test_a_branch_beyond_the_span_is_not_passed_over(subject):
    """On the span q is positive."""
    problem = ROTATION | {"span": [0, 0.2], "initial": [1, 0.5]}
    assert reversibility(subject([FOR_Q, f"{FOR_P} + h^2*min(q0, 0)*p0"], proofs=True, **problem)).holds is False


@pytest.mark.slow
@pytest.mark.parametrize(
    ("lattice", "holds"), [("h2*(2 + q0 + q1) = h1*(2 + q1 + q2)", True), ("h2*(2 + q0) = h1*(2 + q1)", False)]
)
def test_a_lattice_must_be_reversible_too(subject, lattice, holds):
    assert reversibility(subject([FOR_Q, FOR_P], lattice=lattice, **ROTATION)).holds is holds


def test_rounded_decimals_refute_nothing_that_their_rounding_explains(subject):
    found = reversibility(subject(["q1 - q0 = h*(0.500001*p0 + 0.500000*p1)", FOR_P], rounded=True, **ROTATION))
    assert (found.holds, found.doubt) == (None, "rounded decimals")
