import mpmath
import pytest

from scheme_harness.symbolic.rational_interpolation import rational_function


@mpmath.workdps(100)
def interpolant(function):
    return rational_function(function, [mpmath.sqrt(k) for k in range(2, 20)], tolerance=1e-60)


def test_a_pade_approximant_of_the_exponential_is_recovered():
    numerator, denominator = interpolant(lambda z: (6 + 2 * z) / (6 - 4 * z + z * z))
    assert [c / denominator[-1] for c in numerator] == pytest.approx([6, 2])
    assert [c / denominator[-1] for c in denominator] == pytest.approx([6, -4, 1])


def test_the_exponential_itself_is_not_rational():
    assert interpolant(mpmath.exp) is None
