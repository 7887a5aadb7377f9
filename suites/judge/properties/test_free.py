"""The values of free parameters that raise the order, as a fact."""

import pytest

from scheme_harness.judge.properties import free

DECAY = {"equation": "y' = -y", "initial": [1]}
METHOD = {"equation": None, "span": None, "initial": None}
THETA_METHOD = "y1 - y0 = h*(theta*f1 + (1 - theta)*f0)"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scheme", "keys", "better_at", "part"),
    [
        (THETA_METHOD, DECAY, [{"theta": "1/2"}], "-h*y*(2*theta - 1)/2"),
        (THETA_METHOD, METHOD, [{"theta": "1/2"}], "2*theta - 1"),
        ("y1 - y0 = h*f0 + theta*h^3", DECAY, [], "h*y/2"),
        ("y1 - y0 = theta*h*f0", DECAY, [{"theta": "1"}], "y' = -theta*y"),
        ("y1 - y0 = h*y0*(theta*y1 + (1 - theta)*y0)", DECAY | {"equation": "y' = y^2"}, [{"theta": "1"}], "exact"),
        ("y1 = y0*exp(-theta*h)", DECAY | {"equation": "y' = -theta*y"}, None, "exact"),
    ],
)
def test_parameters_are_shown_by_their_names(subject, answers, scheme, keys, better_at, part):
    found = answers(subject(scheme, proofs=True, where={"theta": 0.25}, free=["theta"], **keys), free)
    assert found.facts.get("better_at") == better_at and part in found.findings["free"].text


def test_without_proofs_no_values_are_sought(subject, answers):
    found = answers(subject(THETA_METHOD, where={"theta": 0.25}, free=["theta"], **DECAY), free)
    assert list(found.findings) == ["free"] and not found.facts


def test_a_parameter_that_is_not_free_is_not_varied(subject, answers):
    assert not any(answers(subject(THETA_METHOD, proofs=True, where={"theta": 0.25}, **DECAY), free))
