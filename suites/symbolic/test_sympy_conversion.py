"""Expressions to SymPy and back. SymPy's value of the one is mpmath's value of the other."""

import random

import mpmath
import pytest
import sympy

from reference_solutions.expressions import FUNCTIONS, precise
from reference_solutions.parser import parse
from scheme_harness.symbolic.sympy_conversion import from_sympy, in_sympy

OF_FUNCTIONS = [f"{name}({'1 + ' * (name == 'acosh')}x*y)" for name in sorted(FUNCTIONS)]


@pytest.mark.parametrize("text", [*OF_FUNCTIONS, "x - y/3", "-x^-2*y^(2/3)", "x^y", "pi*x + e", "abs(x - 2)", "7/2"])
def test_both_directions_keep_the_value(text):
    draw, expression = random.Random(text), parse(text, ["x", "y"])
    point = {name: draw.uniform(0.1, 0.9) for name in "xy"}
    formula = in_sympy(expression)
    with mpmath.workdps(40):
        values = {name: mpmath.mpf(value) for name, value in point.items()}
        true = precise(expression, **values)
        by_sympy = formula.xreplace({sympy.Symbol(name): sympy.Rational(value) for name, value in point.items()})
        assert mpmath.almosteq(mpmath.mpf(by_sympy.n(40)), true, 1e-35)
        assert mpmath.almosteq(precise(from_sympy(formula), **values), true, 1e-35)


def test_a_decimal_stays_exact():
    assert in_sympy(parse("0.1*x", ["x"])) == sympy.Symbol("x") / 10


def test_what_the_other_side_lacks_is_refused():
    with pytest.raises(KeyError):
        in_sympy(parse("if(x < 1, x, 2)", ["x"]))
    with pytest.raises(ValueError, match="zeta"):
        from_sympy(sympy.zeta(sympy.Symbol("x")))
