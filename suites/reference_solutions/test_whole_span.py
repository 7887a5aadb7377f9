import math

import numpy as np
import pytest

from reference_solutions.whole_span import WholeSpan, chordal_errors, unit_for


@pytest.mark.parametrize(("formula", "is_used"), [(None, False), ("tan(x)", True), ("tan(x) + x^9/1e6", False)])
def test_the_tangent_is_within_its_own_error_through_its_poles(ode, formula, is_used):
    found, x = WholeSpan(ode("1 + y^2", 5, 0, formula=formula), 1000), np.linspace(0, 5, 201)
    assert (found.is_closed_form, found.is_stiff, found.trusted_until) == (is_used, False, 5)
    assert found.poles == pytest.approx([math.pi / 2, 3 * math.pi / 2], rel=1e-12)
    assert chordal_errors(found.states(x), np.tan(x)[:, None], found.units).max() < found.accuracy < 1e-12


def test_the_span_goes_on_beyond_the_limits_of_the_default_survey(ode):
    found = WholeSpan(ode("1 + y^2", 15, 0), 1000)
    assert len(found.poles) == 5 and found.states(np.array([15.0]))[0] == pytest.approx([math.tan(15)])


def test_the_reference_ends_with_its_steps(ode):
    found = WholeSpan(ode("-y", 100, 1, 0), 10)
    assert found.step_count == 10 and found.trusted_until == found.reach < 100
    assert np.isnan(found.states(np.array([99.0]))).all()


def test_a_sensitive_problem_is_trusted_until_its_errors_have_grown(ode):
    """The solution exp(−x) of y″ = y is spoilt by 1e-15·exp(x), which reaches 1e-6 near x = 20."""
    found = WholeSpan(ode("y", 40, 1, -1), 1000)
    assert found.is_sensitive and found.clear_until < 8 < 18 < found.trusted_until < 21


@pytest.mark.parametrize(("size", "unit"), [(0.02, 1), (99, 1), (2e3, 1e3), (8e-7, 1e-6)])
def test_units_are_powers_of_ten(size, unit):
    assert unit_for(size) == pytest.approx(unit)
