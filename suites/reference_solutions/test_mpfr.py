from fractions import Fraction

import gmpy2
import mpmath
import pytest

from reference_solutions.mpfr import in_working_precision, to_mpf, to_mpfr


@pytest.mark.parametrize("text", ["0", "1", "-0.1", "1e-2000", "-3e2000", "inf", "-inf"])
def test_a_number_comes_back_unchanged(text):
    with mpmath.workdps(60), in_working_precision():
        assert to_mpfr(mpmath.mpf(text)) == gmpy2.mpfr(text)
        assert to_mpf(gmpy2.mpfr(text)) == mpmath.mpf(text)


def test_a_fraction_is_rounded_once():
    with mpmath.workdps(60), in_working_precision():
        assert to_mpf(to_mpfr(Fraction(1, 3))) == mpmath.mpf(1) / 3


@pytest.mark.parametrize("compute", [lambda: gmpy2.sqrt(-1), lambda: gmpy2.exp(1e6), lambda: 1 / gmpy2.mpfr(0)])
def test_an_operation_without_a_finite_real_result_raises(compute):
    with in_working_precision(), pytest.raises((ArithmeticError, ValueError)):
        compute()
