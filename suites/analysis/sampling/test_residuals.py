"""Whether sums cancel in many digits, and which combinations of them do."""

import mpmath
import pytest
from mpmath import mpf

from scheme_harness.analysis.sampling.residuals import (
    DIGITS,
    complement,
    defect,
    dependent_among,
    digits_for,
    null_space,
    residual_of,
)


@pytest.fixture(autouse=True)
def _many_digits():
    with mpmath.workdps(DIGITS):
        yield


def test_round_off_is_no_defect_and_a_tiny_term_is():
    terms = [mpmath.sin(2) ** 2, mpmath.cos(2) ** 2, -1]
    assert defect([residual_of(terms)]) == 0
    assert defect([residual_of(terms), residual_of([*terms, mpf("1e-60")])]) / 5e-61 == pytest.approx(1)


def test_the_null_space_holds_an_identity():
    """cos 2x = 1 − 2·sin² x is the one linear relation among these functions."""
    functions = [lambda x: 1, lambda x: mpmath.sin(x) ** 2, mpmath.sin, lambda x: mpmath.cos(2 * x)]
    (relation,) = null_space([[residual_of([function(x)]) for x in range(7)] for function in functions])
    assert relation == pytest.approx([-1, 2, 0, 1]) and relation[2] == 0


def test_dependent_vectors_and_a_complement():
    a, b, their_sum, c = ([mpf(k) for k in each] for each in ([1, 2, 0], [0, 1, 0], [1, 3, 0], [0, 0, 5]))
    assert dependent_among([a, b, their_sum, c]) == {2}
    assert complement([their_sum], [a, b, c]) == [a, c]


def test_a_tiny_constant_takes_more_digits(subject):
    def digits(scheme):
        own = subject(scheme, equation="y' = -y", initial=[1])
        return digits_for(own.reference(), *own.equations.expressions)

    assert digits("y1 - y0 = h*f0") == DIGITS and digits("y1 - y0 = h*f0 + 1e-100") > DIGITS + 200
