import mpmath
import pytest
import sympy

from reference_solutions.derivatives import FUNCTION_DERIVATIVES, derivative, directional_derivative, jacobian
from reference_solutions.expressions import FUNCTIONS, ZERO, precise, wrap
from reference_solutions.parser import parse

X, Y = sympy.symbols("x y", real=True)


def test_every_function_has_a_derivative():
    assert FUNCTION_DERIVATIVES.keys() == set(FUNCTIONS)


def test_derivatives_agree_with_mpmaths_differences_of_sympys_expression(twins):
    ours, function = twins[0], sympy.lambdify([X, Y], twins[1], "mpmath")
    by_x, by_y = jacobian([ours], ["x", "y"])[0]
    with mpmath.workdps(30):
        x, y = mpmath.mpf(-0.8), mpmath.mpf(0.45)
        for found, orders in [(by_x, (1, 0)), (by_y, (0, 1)), (derivative(by_x, "y"), (1, 1))]:
            assert mpmath.almosteq(precise(found, x=x, y=y), mpmath.diff(function, (x, y), orders), 1e-24)


def test_a_rotation_keeps_the_radius_and_turns_the_angle():
    rotation = {"x": -wrap("y"), "y": wrap("x")}
    found = [directional_derivative(parse(text, ["x", "y"]), rotation) for text in ("x^2 + y^2", "atan(y/x)")]
    assert [precise(each, x=0.3, y=1.1) for each in found] == pytest.approx([0, 1])


def test_each_branch_has_its_own_derivative():
    found = derivative(parse("if(x < 1, x^2, 5*x) + (x > 0) + abs(x)", ["x"]), "x")
    assert [precise(found, x=x) for x in (-3, 0.5, 2)] == [-7, 2, 6]


def test_another_name_is_a_constant():
    assert derivative(parse("gamma(y)", ["y"]), "x") is ZERO
