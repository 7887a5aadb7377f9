import mpmath
import numpy as np
import pytest

from scheme_harness.analysis.structure import forms

pytestmark = pytest.mark.usefixtures("many_digits")


@pytest.fixture
def many_digits():
    with mpmath.workdps(100):
        yield


def matrix(rows):
    return np.frompyfunc(mpmath.mpf, 1, 1)(np.array(rows, dtype=object))


def test_the_bases_have_the_dimensions_of_the_antisymmetric_and_the_symmetric_matrices():
    assert (len(forms.every_form(6)), len(forms.forms_with_masses(6))) == (15, 6)
    assert forms.canonical(4).tolist() == [[0, 0, 1, 0], [0, 0, 0, 1], [-1, 0, 0, 0], [0, -1, 0, 0]]


@pytest.mark.parametrize(("jacobian", "count"), [([[1, 2], [3, -1]], 1), ([[0, 1], [-1, -1]], 0)])
def test_a_planar_flow_keeps_area_if_its_trace_vanishes(jacobian, count):
    assert len(forms.kept_by_flow(forms.every_form(2), [matrix(jacobian)])) == count


@pytest.mark.parametrize(("jacobian", "count"), [([[2, 3], [1, 2]], 1), ([[1, 1], [-1, 1]], 0)])
def test_a_planar_step_keeps_area_if_its_determinant_is_1(jacobian, count):
    assert len(forms.kept_by_steps(forms.every_form(2), [matrix(jacobian)], 1e-40)) == count


def test_the_form_of_two_masses_has_their_ratio():
    """The flow is a″ = k·(b − a) − a and 3·b″ = k·(a − b), for two values of k."""
    jacobians = [matrix([[0, 0, 1, 0], [0, 0, 0, 1], [-k - 1, k, 0, 0], [k // 3, -k // 3, 0, 0]]) for k in (3, 6)]
    (form,) = forms.kept_by_flow(forms.forms_with_masses(4), jacobians)
    assert (form[:2, 2:] / form[0, 2]).astype(float) == pytest.approx(np.diag([1, 3]))


def test_a_nondegenerate_form_needs_every_variable():
    basis = [matrix(each) for each in forms.every_form(4)]
    with_first_variable, complementary = basis[:3], [basis[0], basis[-1]]
    assert forms.nondegenerate_among(with_first_variable) is None and forms.nondegenerate_among([]) is None
    assert np.linalg.det(forms.nondegenerate_among(complementary).astype(float)) == pytest.approx(1)
