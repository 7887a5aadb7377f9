"""The samples of the parameters, and the proofs in symbols. Here false claims are given to the proofs too."""

import pytest

from reference_solutions.expressions import precise
from scheme_harness.analysis import parameter_proofs as proofs
from scheme_harness.analysis.parameter_ranges import parameter_samples
from scheme_harness.analysis.structure.conservation import conservation
from scheme_harness.analysis.structure.measure import measure_preservation
from scheme_harness.analysis.structure.reversibility import reversibility
from scheme_harness.analysis.structure.symplecticity import constant_form

DECAY = {"equation": "y' = -a*b*c*y", "initial": [1], "where": {"a": 0.5, "b": 2, "c": 1}}
OSCILLATOR = {"equation": ["q' = p", "p' = -k*q"], "initial": [1, 0]}
THETA = ["q1 - q0 = h*(a*p1 + (1 - a)*p0)", "p1 - p0 = -h*k*(a*q1 + (1 - a)*q0)"]


def sampled(subject, ranges, name):
    own = subject("y1 - y0 = h*f0", **DECAY, for_all=ranges)
    values = {key: precise(value) for key, value in own.scheme.ranges.values.items()}
    points = [{key[-1]: float(z) for key, z in (values | each).items()} for each in parameter_samples(own)]
    return [each[name] for each in points] if name else points


def test_the_samples_cover_many_decades(subject):
    values = sampled(subject, ["a > 0"], "a")
    assert 0 < min(values) < 1e-6 and max(values) >= 1e6


@pytest.mark.parametrize(("ranges", "has_ends"), [("0 < a < 1", False), ("0 <= a <= 1", True)])
def test_the_samples_reach_an_end_only_if_it_belongs_to_the_range(subject, ranges, has_ends):
    values = sampled(subject, [ranges], "a")
    assert min(values) < 1e-6 and max(values) > 1 - 1e-6
    assert ((min(values), max(values)) == (0, 1)) if has_ends else (0 < min(values) < max(values) < 1)


def test_the_samples_obey_coupled_and_curved_ranges(subject):
    points = sampled(subject, ["a, b > 0", "a < b + c", "c^2 <= 2"], "")
    assert all(0 < z["a"] < z["b"] + z["c"] and z["b"] > 0 and z["c"] ** 2 <= 2 for z in points)
    assert min(z["c"] for z in points) < -1.4 and min(1 - z["a"] / (z["b"] + z["c"]) for z in points) < 1e-5


@pytest.mark.parametrize(("ranges", "holds"), [(["k > 0"], True), (["k > 0", "0 <= a <= 1"], False)])
def test_the_theta_method_has_the_structure_of_the_midpoint_rule_only_at_one_half(subject, ranges, holds):
    claims = {"conserves": ["p^2 + k*q^2"], "measure": "1", "symplectic": True}
    own = subject(THETA, **OSCILLATOR, where={"k": 2, "a": 0.5}, for_all=ranges, **claims)
    found = [
        proofs.conserves(own, 0, conservation(own, own.scheme.claims["conserves"][0]).test),
        proofs.is_reversible(own, reversibility(own)),
        proofs.keeps_form(own, constant_form(own)),
        proofs.keeps_measure(own, measure_preservation(own)),
        proofs.has_order(own, 2),
    ]
    assert found == [holds] * 5 and proofs.has_order(own, 1) and not proofs.has_order(own, 3)


def test_a_symmetry_that_holds_at_one_value_is_not_proved(subject):
    own = subject(THETA, **OSCILLATOR, where={"k": 1, "a": 0.5}, for_all="k > 0", symmetry=["p∂q - k*q∂p", "p∂q - q∂p"])
    assert [proofs.keeps_group(own, index) for index in (0, 1)] == [True, False]


def test_a_series_is_no_proof_beyond_the_branch_of_the_files_values(subject):
    keys = {"equation": "y' = -k*y", "initial": [1], "where": {"k": 1}, "scheme": "y1 - y0 = -h*sqrt(k^2)*y0"}
    assert proofs.has_order(subject(**keys, for_all="k > 0"), 1)
    with pytest.raises(ArithmeticError):
        proofs.has_order(subject(**keys, for_all="k > -1"), 1)


@pytest.mark.parametrize(
    ("ranges", "positive", "stable"),
    [
        (["0 < k < Q"], True, True),
        (["0 < k <= Q"], True, True),
        (["0 < k < 2*Q"], False, True),
        (["0 < k < 3*Q"], False, False),
        (["k, Q > 0"], False, False),
    ],
)
def test_a_denominator_function_must_bound_the_rate(subject, ranges, positive, stable):
    """The multiplier 1 − k·φ covers the interval from 1 − k/Q to 1."""
    keys = {"equation": "y' = -k*y", "initial": [1], "where": {"k": 1, "Q": 2, "phi": "(1 - exp(-Q*h))/Q"}}
    own = subject("y1 - y0 = -phi*k*y0", **keys, for_all=ranges)
    assert (proofs.stays_positive(own), proofs.stays_elementary_stable(own)) == (positive, stable)


@pytest.mark.parametrize(("ranges", "positive"), [("0 <= a < 1", True), ("0 <= a <= 1", False)])
def test_an_end_of_a_range_counts_in_a_proof(subject, ranges, positive):
    own = subject("y1 = (1 - a)*y0/(1 + h)", equation="y' = -y", initial=[1], where={"a": "0"}, for_all=ranges)
    assert proofs.stays_positive(own) == positive
