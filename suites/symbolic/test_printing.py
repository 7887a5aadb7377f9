"""A printed formula means what the formula does: the parser of scheme files reads it back with the same value."""

import operator
import random
from fractions import Fraction

import mpmath
import pytest
import sympy

from reference_solutions.expressions import Expression, precise, wrap
from reference_solutions.parser import parse
from scheme_harness.symbolic.printing import PRODUCT, renamed, text_of
from scheme_harness.symbolic.sympy_conversion import in_sympy

x, y = wrap("x"), wrap("y")
LEAVES = [x, y, x, y, *map(wrap, [-1, 2, -3, Fraction(2, 7), Fraction(-5, 3), "pi", "e"])]
OPERATIONS = [
    *[operator.add, operator.sub, operator.mul, operator.truediv] * 2,
    lambda a, _: -a,
    lambda a, _: a**2,
    lambda a, _: a**-3,
    lambda a, b: (1 + a * a) ** Expression("sin", b),
    lambda a, _: Expression("abs", a) ** Fraction(1, 3),
]


def random_expression(draw, depth):
    if not depth:
        return draw.choice(LEAVES)
    return draw.choice(OPERATIONS)(*(random_expression(draw, draw.choice([0, depth - 1, depth - 1])) for _ in "ab"))


@mpmath.workdps(50)
def misprinted(count, convert):
    """The texts of those among so many random formulas that are read back with another value."""
    draw, point, wrong = random.Random(0), {"x": mpmath.mpf("0.7"), "y": mpmath.mpf("-1.3")}, []
    while count:
        try:
            true = precise(expression := random_expression(draw, 4), **point)
        except (ArithmeticError, ValueError):
            continue
        count, text = count - 1, text_of(convert(expression))
        wrong += [text] * (not mpmath.almosteq(precise(parse(text, list(point)), **point), true, 1e-30, 1e-30))
    return wrong


def test_an_expression_is_read_back_with_its_value():
    assert misprinted(300, lambda expression: expression) == []


def test_a_formula_of_sympys_is_read_back_with_its_value():
    assert misprinted(40, in_sympy) == []


@pytest.mark.parametrize("text", ["x - (y - 1)", "x/(y*x)", "-x^2", "(-x)^2", "(x^y)^2", "x*y + 1", "x^(1/2)"])
def test_there_are_no_needless_brackets(text):
    assert text_of(parse(text, ["x", "y"])) == text


def test_a_factor_gets_brackets_if_it_is_a_sum():
    assert [text_of(each, precedence=PRODUCT) for each in (x + y, x * y)] == ["(x + y)", "x*y"]


def test_names_are_replaced_all_at_once_and_keep_their_primes():
    names, formula = {"x": "y", "y": "x"}, x / wrap("y''")
    assert text_of(formula, names) == text_of(in_sympy(formula), names) == "y/x''"
    assert renamed("k'", names) == "k'"


def test_a_fraction_of_very_many_digits_is_a_decimal():
    assert text_of(wrap(Fraction(10**40 // 3, 10**40))) == "0." + "3" * 20
    assert text_of(sympy.Rational(1, 3)) == text_of(wrap(Fraction(1, 3))) == "1/3"
