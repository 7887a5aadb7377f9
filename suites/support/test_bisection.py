import math
import random
from fractions import Fraction

import pytest

from scheme_harness.support.bisection import bisect


@pytest.mark.parametrize("seed", range(5))
def test_it_ends_at_the_two_floats_about_a_threshold_from_either_side(seed):
    threshold = 10 ** random.Random(seed).uniform(-12, 12)
    assert bisect(lambda x: x <= threshold, 0.0, 1e13) == (threshold, math.nextafter(threshold, math.inf))
    assert bisect(lambda x: x >= threshold, 1e13, 0.0) == (threshold, math.nextafter(threshold, 0))


def test_the_tolerance_is_relative():
    low, high = bisect(lambda x: x * x < 2_000_000, Fraction(1), Fraction(10**6), tolerance=1e-6)
    assert low**2 < 2_000_000 < high**2
    assert 0.5e-6 < (high - low) / low <= 1e-6
