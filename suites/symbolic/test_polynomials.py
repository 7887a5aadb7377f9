"""Polynomials and rational functions. The oracle is SymPy's own arithmetic, which does not use FLINT's polynomials."""

import operator
import random
from fractions import Fraction

import pytest
import sympy

from scheme_harness.symbolic.polynomials import (
    RationalFunction,
    atoms_of,
    degree,
    factored,
    leading_coefficient,
    pseudo_remainder,
    variables,
)

NAMES = ["x", "y", "z"]
x, y, z = sympy.symbols(NAMES)
RING = sympy.ring(NAMES, sympy.QQ)[0]
FIELD = RING.to_field()


def random_polynomial(draw, terms=3, max_degree=2):
    """It is not zero, since its monomials differ."""
    X, Y, Z = variables(NAMES)
    exponents = {tuple(draw.randint(0, max_degree) for _ in NAMES) for _ in range(terms)}
    return sum(
        draw.choice([-3, -1, 1, 2, 5]) * X**i * Y**j * Z**k / draw.randint(1, 3) for i, j, k in sorted(exponents)
    )


def in_ring(polynomial):
    return RING({tuple(map(int, powers)): sympy.QQ(int(c.p), int(c.q)) for powers, c in polynomial.terms()})


def in_field(function):
    return FIELD(in_ring(function.numerator)) / FIELD(in_ring(function.denominator))


def random_quotients(seed):
    """Two of them, with common factors that a sum or a product has to cancel."""
    draw = random.Random(seed)
    a, b, c, d = (RationalFunction(random_polynomial(draw, 2, 1)) for _ in range(4))
    return a * b / (c * d), c / (a * d)


@pytest.mark.parametrize("operation", [operator.add, operator.sub, operator.mul, operator.truediv])
@pytest.mark.parametrize("seed", range(4))
def test_arithmetic_gives_lowest_terms(operation, seed):
    first, second = random_quotients(seed)
    found = operation(first, second)
    assert in_field(found) == operation(in_field(first), in_field(second))
    assert in_ring(found.numerator).gcd(in_ring(found.denominator)).is_ground


@pytest.mark.parametrize("seed", range(4))
def test_a_factor_of_both_denominators_cancels_in_a_sum(seed):
    first, second = random_quotients(seed)
    found = (first + second) - second
    assert in_field(found) == in_field(first) and found.denominator.degrees() == first.denominator.degrees()
    assert first and not first - first and not first * 0


@pytest.mark.parametrize("seed", range(4))
def test_powers_numbers_and_derivatives(seed):
    function, _ = random_quotients(seed)
    expected = in_field(function)
    assert [in_field(function**n) for n in (-2, 0, 3)] == [1 / expected**2, FIELD(1), expected**3]
    assert in_field(2 + Fraction(3, 7) * function / 5 - 1) == 1 + 3 * expected / 35
    assert [in_field(function.derivative(name)) for name in NAMES] == list(map(expected.diff, FIELD.gens))
    assert FIELD(function.as_sympy()) == expected


def test_a_float_and_a_division_by_zero_are_refused():
    function, _ = random_quotients(0)
    with pytest.raises(TypeError, match="inexact"):
        function + 0.5
    with pytest.raises(ZeroDivisionError):
        function / (function - function)


@pytest.mark.parametrize("seed", range(9))
def test_a_pseudo_remainder_is_sympys_but_for_a_divisor_of_a_power_of_the_leading_coefficient(seed):
    draw, index = random.Random(seed), seed % 3
    dividend, divisor = random_polynomial(draw, 5, 4), random_polynomial(draw) * variables(NAMES)[index] + 1
    f, g = (sympy.Poly(in_ring(each).as_expr(), RING.symbols[index]) for each in (dividend, divisor))
    assert (degree(dividend, index), degree(divisor, index)) == (f.degree(), g.degree())
    assert in_ring(leading_coefficient(divisor, index)) == RING(g.LC())
    cofactor = RING(f.prem(g).as_expr()).exquo(in_ring(pseudo_remainder(dividend, divisor, index)))
    assert not RING(g.LC()) ** max(f.degree() - g.degree() + 1, 0) % cofactor
    assert not pseudo_remainder(dividend * divisor, divisor, index)


def factors(expression):
    """Each up to its sign and its scale, with its multiplicity."""
    powers = (each.as_base_exp() for each in sympy.Mul.make_args(expression) if not each.is_number)
    return {(RING(base).monic(), power) for base, power in powers}


@pytest.mark.parametrize("seed", range(4))
def test_the_factors_are_sympys(seed):
    draw = random.Random(seed)
    a, b, c = (in_ring(random_polynomial(draw, 3, 1)) for _ in range(3))
    expression = (a * a * b).as_expr() / c.as_expr() + (a * a).as_expr()
    found = factored(expression)
    assert FIELD(found) == FIELD(expression) and factors(found) == factors(sympy.factor(expression))


@pytest.mark.parametrize(
    ("expression", "atoms", "expected"),
    [
        (sympy.Rational(3, 4), set(), sympy.Rational(3, 4)),
        (sympy.exp(2 * x) - 1, {sympy.exp(x)}, (sympy.exp(x) - 1) * (sympy.exp(x) + 1)),
        (1 + sympy.exp(-x), {sympy.exp(x)}, (sympy.exp(x) + 1) * sympy.exp(-x)),
        (x ** sympy.Rational(3, 2) + y * sympy.sqrt(x), {sympy.sqrt(x), y}, sympy.sqrt(x) * (x + y)),
        (sympy.pi * z + sympy.pi, {sympy.pi, z}, sympy.pi * (z + 1)),
        (x ** sympy.Rational("0.333333") - 1, {x ** sympy.Rational("0.333333")}, x ** sympy.Rational("0.333333") - 1),
    ],
)
def test_a_root_or_the_value_of_a_function_counts_as_a_variable(expression, atoms, expected):
    assert atoms_of(expression) == atoms and factored(expression) == expected
