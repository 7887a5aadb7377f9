import math

import gmpy2
import mpmath
import numpy as np
import pytest

from reference_solutions.mpfr import in_working_precision, to_mpfr
from scheme_harness.analysis.stability.stability_set import Rates, scanned, stability_set


def of_polynomial(coefficients):
    """The set for the monic polynomial whose other coefficients, in rising degree, are this function of h."""
    with mpmath.workdps(300), in_working_precision():
        return stability_set(lambda h: list(map(to_mpfr, [*coefficients(to_mpfr(h)), 1])), Rates(1, 1))


@pytest.mark.parametrize(
    ("coefficients", "ends"),
    [
        (lambda h: [-1 / (1 + h)], [0, math.inf]),  # Backward Euler.
        (lambda h: [1, h * h - 2], [0, 2]),  # Verlet's roots stay on the circle.
        (lambda h: [-1, 2 * h], []),  # The leapfrog rule.
        (lambda h: [-(1 + h / 4) / (1 - h)], [8 / 3, math.inf]),  # The set need not touch h = 0.
        (lambda h: [h - 1 - h * h / 9], [0, 3, 6, 9]),  # The root is below −1 between h = 3 and h = 6.
    ],
)
def test_the_ends_are_computed_where_the_polynomial_is_rational(coefficients, ends):
    found = of_polynomial(coefficients)
    assert np.ravel(found.intervals) == pytest.approx(ends, rel=1e-10) and found.scanned_until == math.inf
    assert found.stable_until == pytest.approx(ends[1] if ends[:1] == [0] else 0)


def test_any_other_polynomial_is_scanned():
    """The root 1 − √h reaches −1 at h = 4."""
    found = of_polynomial(lambda h: [gmpy2.sqrt(h) - 1])
    assert np.ravel(found.intervals) == pytest.approx([0, 4], rel=1e-10) and math.isfinite(found.scanned_until)


def test_a_step_without_a_value_is_not_stable():
    found = scanned(lambda h: math.sqrt(3 - h) >= 0, [1, 2, 4, 8], Rates(1, 1), digits=6)
    assert np.ravel(found.intervals) == pytest.approx([0, 3], rel=1e-6)
