"""What a user reads is in the names of their own file."""

import pytest

from scheme_harness.judge.properties import order
from scheme_harness.judge.wording.names import Names, in_brackets, sum_of


def test_states_and_generators(subject):
    keys = {"equation": ["dS/dτ = -S*I", "dI/dτ = S*I"], "initial": [1, 2], "symmetry": ["τ∂τ - S∂S - I∂I"]}
    own = subject(["S1 = S0 - h*S0*I0", "I1 = I0 + h*S0*I0"], **keys)
    names, (group,) = Names.of(own), own.scheme.claims["symmetry"]
    assert names.state([1, 0.5], [1 / 3, -2]) == "(S, I) = (1, 0.5) and then (0.333333, -2)"
    assert names.fields(group.generators) == "τ∂τ - S∂S - I∂I"


def test_one_value_has_no_brackets_and_a_negative_term_no_plus():
    assert (in_brackets([2]), sum_of(["-a", "b", "-c"])) == ("2", "-a + b - c")


def test_a_parameter_stands_by_its_name_and_not_by_its_value(subject, answers):
    """Euler's truncation term is h·N″/2 = h·rate²·N/2."""
    euler = subject("N1 = N0 - h*rate*N0", proofs=True, equation="dN/dt = -rate*N", initial=[1], where={"rate": 0.37})
    assert answers(euler, order).findings["order"].text == "1; the leading truncation term is h*N*rate^2/2"


@pytest.mark.slow
def test_an_unknown_may_be_called_x(judged):
    keys = {"scheme": "x1 - x0 = 2h*x0*t0", "equation": "dx/dt = x*t", "initial": [1], "proofs": True}
    result = judged(**keys)
    assert result.findings[0].text.endswith("x' = 2*t*x")
    assert ["0", "x"] in result.profile["symmetries"]
