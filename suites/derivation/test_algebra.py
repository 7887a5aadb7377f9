import random

import mpmath
import pytest
import sympy

from scheme_harness.derivation.algebra import Span, echelon_form
from scheme_harness.derivation.fields import combined
from scheme_harness.derivation.numerics import exact

SL2 = "1, 0; 2*x, y; x**2, x*y"


def test_commutators_in_a_random_basis(fields, jet):
    draw = random.Random(0)
    basis = [combined([draw.randint(-4, 4) for _ in range(3)], fields(SL2)) for _ in range(3)]
    x, y = sympy.symbols("x y")
    for (i, j), coefficients in Span(basis, jet).commutators.items():
        a, b = sympy.Matrix(basis[i]), sympy.Matrix(basis[j])
        expected = b.jacobian([x, y]) * a - a.jacobian([x, y]) * b
        assert sympy.Matrix(combined(list(map(exact, coefficients)), basis)).expand() == expected.expand()


def test_subalgebras(fields, jet):
    assert [list(Span(fields(SL2), jet).subalgebras(n)) for n in (3, 2)] == [[(0, 1, 2)], [(0, 1), (1, 2)]]
    assert Span(fields("1, 0; x**2, 0"), jet).commutators == {(0, 1): None}


def test_a_dependent_generator_is_no_part_of_the_basis(fields, jet):
    given = fields("0, sin(x)**2; 0, 1; 0, cos(2*x); 0, x")
    assert Span(given, jet).basis == [given[0], given[1], given[3]]


def test_the_echelon_form_finds_the_generators_of_low_degree(fields):
    given = fields("1 + x**2, x*y; 1 + 2*x, y; x**2 + 2*x, x*y + y")
    assert [combined(row, given) for row in echelon_form(given)] == fields("1, 0; x, y/2; x**2, x*y")


@pytest.mark.parametrize(
    "text", ["0", "-343/12", "sqrt(11)/10 - 3", "2*pi/7", "1/pi**2", "-2**(1/3)", "sqrt(5 + sqrt(5))"]
)
def test_exact_numbers(text):
    assert exact(mpmath.mpf(sympy.sympify(text).evalf(170))) == sympy.sympify(text)
