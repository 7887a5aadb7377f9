import math

import mpmath
import pytest

from reference_solutions.taylor import Expander, FormulaExpander, PreciseExpander, jet_of


@pytest.mark.parametrize("kind", [Expander, FormulaExpander])
def test_one_expander_serves_many_points_and_degrees(ode, kind):
    """1/(1 − x) solves y″ = 2·y·y′, and its coefficients are powers of its value."""
    expand = kind(ode("2*y*y'", 1, 1, 1, formula="1/(1 - x)"), mpmath.fp)
    for x, degree in [(0.0, 9), (0.5, 2), (3.0, 12), (1j, 5), (0.5, 0)]:
        y = 1 / (1 - x)
        assert expand(x, [y, y * y], degree) == pytest.approx([y ** (n + 1) for n in range(degree + 1)], rel=1e-14)


def test_each_point_has_the_series_of_its_own_branch(ode):
    expand = Expander(ode("if(x < 1, y, -2*y)", 2, 1), mpmath.fp)
    for x, rate in [(0.0, 1), (1.5, -2), (0.5, 1)]:
        assert expand(x, [1.0], 6) == pytest.approx([rate**n / math.factorial(n) for n in range(7)])
        assert expand.sides(x, [1.0]) == [x < 1] and expand.rates[0](x, 1.0) == rate


def test_no_coefficient_is_computed_that_is_not_needed(ode):
    """√x has a value at 0, and no derivative."""
    assert Expander(ode("sqrt(x)", 1, 0), mpmath.fp)(0.0, [3.0], 1) == [3, 0]
    assert Expander(ode("if(sqrt(x) < 1, 1, y)", 1, 0), mpmath.fp)(0.0, [3.0], 4) == [3, 1, 0, 0, 0]


def test_an_error_leaves_the_expander_usable(ode):
    expand = Expander(ode("1/y", 1, 1), mpmath.fp)
    with pytest.raises(ZeroDivisionError):
        expand(0.0, [0.0], 5)
    assert expand(0.0, [1.0], 3) == [1, 1, -0.5, 0.5]  # √(1 + 2x)


def test_the_precise_series_has_the_working_precision(ode):
    with mpmath.workdps(60):
        found = PreciseExpander(ode("cos(x)*y", 1, 1))(mpmath.mpf(0), [mpmath.mpf(1)], 8)
        expected = mpmath.taylor(lambda x: mpmath.exp(mpmath.sin(x)), 0, 8)
        assert max(abs(a - b) for a, b in zip(found, expected, strict=True)) < 1e-55


def test_the_jet_has_the_lower_derivatives_of_each_unknown():
    assert jet_of([[0, 0, 0, 1], [5, 1]], 2, [3, 1]) == [8, 12, 12, 7]
