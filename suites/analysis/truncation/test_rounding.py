"""Which truncation terms the rounding of a scheme's decimals explains."""

import pytest

from scheme_harness.analysis.convergence.equivalence import convergence
from scheme_harness.analysis.truncation.error import order_if_rounded, truncation_error
from scheme_harness.analysis.truncation.rounding import half_unit
from scheme_harness.inputs.relations import ROUNDED

DECAY = {"equation": "y' = -y", "initial": [1]}
METHOD = {"equation": None, "span": None, "initial": None}
SIMPSON = "y2 - y0 = h*(0.3333333333333333*(f0 + f2) + 1.3333333333333333*f1)"
MISPRINTED_SIMPSON = SIMPSON.replace("1.3333333333", "1.3333333433")


@pytest.mark.parametrize(("decimal", "expected"), [("0.5", 0.05), ("1.3330", 5e-5), ("0.3333333333333333", 1e-13)])
def test_half_a_unit_of_the_last_digit_is_no_less_than_floats_allow(decimal, expected):
    assert half_unit(ROUNDED + decimal) / expected == pytest.approx(1)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scheme", "keys", "order"),
    [
        (SIMPSON, DECAY, 4),
        (MISPRINTED_SIMPSON, DECAY, 0),
        ("y2 - 1.3333y1 + 0.3334y0 = 0.6667h*f2", METHOD, 2),
        ("y2 - 1.3333y1 + 0.3336y0 = 0.6667h*f2", METHOD, 0),
    ],
)
def test_a_rounded_decimal_is_excused_and_a_misprint_is_not(subject, scheme, keys, order):
    own = subject(scheme, rounded=True, **keys)
    assert (truncation_error(own).worst.order, convergence(own).holds) == (order, order > 0)


@pytest.mark.parametrize(("scheme", "order"), [(SIMPSON, 4), (MISPRINTED_SIMPSON, None)])
def test_the_order_that_a_file_would_have_if_it_said_that_it_is_rounded(subject, scheme, order):
    own = subject(scheme, **DECAY)
    assert (truncation_error(own).worst.order, order_if_rounded(own)) == (0, order)


def test_decimals_of_two_digits_decide_nothing(subject):
    own = subject("y2 - 1.33y1 + 0.34y0 = 0.67h*f2", rounded=True)
    assert truncation_error(own).is_too_rounded and convergence(own)[:2] == (None, "too rounded")


def test_a_decimal_of_the_equation_is_not_rounded(subject):
    own = subject("y1 - y0 = h*r*y0*1000/999", equation="y' = r*y", initial=[1], where={"r": 0.333}, rounded=True)
    assert truncation_error(own).worst.order == 0
