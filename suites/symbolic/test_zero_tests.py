"""Whether a formula is identically zero. The true cases are identities, and the false ones differ slightly."""

import random

import pytest
import sympy
from sympy import cos, exp, sin, sqrt

from scheme_harness.symbolic.zero_tests import Neighbourhood, has_zero_numerator

a, b = sympy.symbols("a b")
POINT = {"a": -0.5, "b": 2.0}
NEAR, EVERYWHERE = Neighbourhood(POINT), Neighbourhood(POINT, everywhere=True)
ONE = sin(a) ** 2 + cos(a) ** 2


@pytest.mark.parametrize("region", [NEAR, EVERYWHERE], ids=["near", "everywhere"])
def test_an_identity_is_zero_and_a_small_value_is_not(region):
    assert all(map(region.is_zero, [ONE - 1, (a * a - 1) / (a - 1) - a - 1, exp(a + b) - exp(a) * exp(b)]))
    assert not any(map(region.is_zero, [ONE, ONE - 1 + a / 10**40, 2 * a + 1, sin(2 * a + 1)]))


@pytest.mark.parametrize("seed", range(4))
def test_a_random_partial_fraction_expansion(seed):
    """1/Π(a − pₖ) = Σ 1/((a − pₖ)·Π(pₖ − pⱼ)), where the inner product is over j ≠ k."""
    poles = [b * slope + 1 for slope in random.Random(seed).sample(range(1, 20), 4)]
    parts = sum(1 / ((a - p) * sympy.prod(p - other for other in poles if other != p)) for p in poles)
    whole = 1 / sympy.prod(a - p for p in poles)
    assert NEAR.is_zero(parts - whole) and not NEAR.is_zero(parts - whole * (1 + sympy.Rational(1, 10**50)))


def test_the_point_decides_the_signs():
    assert NEAR.is_zero(sqrt(a * a) + a) and NEAR.is_zero(sqrt(b * b) - b) and not NEAR.is_zero(sqrt(a * a) - a)
    assert not EVERYWHERE.is_zero(sqrt(a * a) + a)
    assert NEAR.simplified(sqrt(a * a * b * b)) == -a * b
    assert NEAR.simplified(a * a, sqrt) == -a


def test_a_tiny_value_is_shown_not_to_be_zero():
    assert NEAR.is_not_zero(exp(a / 10**50) - 1) and not NEAR.is_not_zero(2 * a + 1)
    with pytest.raises(ArithmeticError):
        NEAR.is_not_zero(ONE - 1)


def test_a_numerator_with_roots():
    assert has_zero_numerator((a - 1) / (sqrt(a) - 1) - sqrt(a) - 1)
    assert not has_zero_numerator((a - 1) / (sqrt(a) - 1) - sqrt(a) + 1)
