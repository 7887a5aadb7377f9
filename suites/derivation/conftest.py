import mpmath
import pytest
import sympy

from scheme_harness.derivation.fields import JET, VectorField, X
from scheme_harness.derivation.numerics import DIGITS


@pytest.fixture(autouse=True)
def many_digits():
    with mpmath.workdps(DIGITS):
        yield


@pytest.fixture
def jet():
    return dict(zip([X, *JET], map(mpmath.mpf, [0.7, 1.3, 0.6, 0.9, 3.3, 1.7, 2.9]), strict=True))


@pytest.fixture
def fields():
    """The generators in a text such as "1, 0; x, y"."""
    return lambda text: [VectorField(*sympy.sympify(pair)) for pair in text.split(";")]
