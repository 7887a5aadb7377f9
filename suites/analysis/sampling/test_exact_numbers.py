from fractions import Fraction

import mpmath
import pytest
from mpmath import mpf

from reference_solutions.expressions import precise, wrap
from scheme_harness.analysis.sampling.exact_numbers import combination, normalised
from scheme_harness.symbolic.recognition import as_exact, as_fraction


@pytest.fixture(autouse=True)
def _many_digits():
    with mpmath.workdps(100):
        yield


def test_a_fraction_is_recognised_and_a_number_near_it_is_not():
    assert as_fraction(mpf(-22) / 7) == as_exact(mpf(-22) / 7) == Fraction(-22, 7)
    assert as_fraction(mpf(22) / 7 + mpf("1e-50")) is None and as_fraction(+mpmath.pi) is None


def test_an_irrational_number_keeps_its_digits():
    assert abs(as_exact(mpmath.sqrt(2)) ** 2 - 2) < 1e-98


def test_a_rational_vector_gets_whole_entries_and_begins_with_a_positive_one():
    assert normalised([mpf(0), mpf(-1) / 2, mpf(2) / 3]) == pytest.approx([0, 3, -4])


@pytest.mark.parametrize("entry", [mpmath.pi, Fraction(1, 1001)])
def test_a_vector_without_a_small_common_denominator_is_not_scaled(entry):
    vector = [mpf(1), mpmath.convert(entry)]
    assert normalised(vector) == vector


def test_a_combination_has_exact_coefficients():
    found = combination([mpf(1) / 3, mpf(0), mpf(2)], list(map(wrap, "abc")))
    assert found.names == {"a", "c"} and precise(found, a=mpf(3), c=mpf(5)) == 11
