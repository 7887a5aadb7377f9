import pytest
from mpmath import mpf

from reference_solutions.expressions import precise
from reference_solutions.parser import parse
from scheme_harness.symbolic.solving import as_linear, solve_for, solve_through_chain


def expression(text):
    return parse(text, ["x", "y"])


@pytest.mark.parametrize(("equation", "root"), [("x*y - 6", 3), ("(y - 1)/(y + 1) - x", -3), ("1/y + x", -0.5)])
def test_an_equation_that_is_linear_once_denominators_are_cleared(equation, root):
    assert precise(solve_for("y", expression(equation)), x=mpf(2)) == root


@pytest.mark.parametrize("equation", ["y^2 - x", "sin(y) - x", "y^(1/2) - x", "x - 1"])
def test_any_other_has_no_formula(equation):
    assert solve_for("y", expression(equation)) is None


def test_the_coefficients_of_a_linear_expression():
    assert [precise(each, x=mpf(2)) for each in as_linear(expression("(x*y + 3)/4"), "y")] == [0.75, 0.5]
    assert as_linear(expression("1/y"), "y") is None


def test_a_chain_of_moebius_functions_is_inverted_link_by_link():
    """With r = (y − 1)/(y + 1) and x = 2, the equation (r + 1)/(3r − 1) = x has r = 3/5, and so y = 4."""
    r = expression("(y - 1)/(y + 1)")
    assert precise(solve_through_chain("y", (r + 1) / (r * 3 - 1) - "x"), x=mpf(2)) == pytest.approx(4)
