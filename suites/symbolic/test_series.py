"""Truncated Laurent series in ε, with coefficients in a symbol a. The oracle is SymPy's field of fractions in both."""

import operator
import random
from fractions import Fraction
from math import factorial

import pytest
import sympy

from scheme_harness.symbolic.series import TooFewTerms, symbols, taylor

TERMS = 4
FIELD, A, EPSILON = sympy.field("a epsilon", sympy.QQ)


def random_series(draw, lead):
    """A series that begins with ε^lead, and the same in SymPy. The latter has one term more than the series knows."""
    (a,) = symbols("a", TERMS)
    pairs = [(draw.randint(1, 5), draw.randint(-5, 5)) for _ in range(TERMS + 1)]
    series = sum(((a * m + n).shifted(k) for k, (m, n) in enumerate(pairs[1:], 1)), a * pairs[0][0] + pairs[0][1])
    return series.shifted(lead), EPSILON**lead * sum((A * m + n) * EPSILON**k for k, (m, n) in enumerate(pairs))


def order_of_error(series, exact):
    """The lowest power of ε in which the known terms differ from the exact function."""
    powers = range(series.lead, series.known)
    error = exact - sum(FIELD(series.coefficient(k).as_sympy()) * EPSILON**k for k in powers)
    return error.numer.tail_degree(1) - error.denom.tail_degree(1)


@pytest.mark.parametrize("leads", [(0, 0), (1, 0), (-2, 1)])
@pytest.mark.parametrize(
    ("operation", "lead_of_result"),
    [(operator.add, min), (operator.sub, min), (operator.mul, operator.add), (operator.truediv, operator.sub)],
)
def test_every_known_term_of_a_result_is_right(operation, lead_of_result, leads):
    draw = random.Random(sum(leads))
    (first, exact_first), (second, exact_second) = (random_series(draw, lead) for lead in leads)
    found = operation(first, second)
    assert found.known == lead_of_result(*leads) + TERMS
    assert order_of_error(found, operation(exact_first, exact_second)) >= found.known


@pytest.mark.parametrize(
    "function", [lambda s: s**3, lambda s: s**-2, lambda s: 3 - s, lambda s: 2 / s, lambda s: (5 + 2 * s) / 7 + s**0]
)
@pytest.mark.parametrize("lead", [-1, 0, 1])
def test_powers_and_numbers(function, lead):
    series, exact = random_series(random.Random(lead), lead)
    found = function(series)
    assert len(found.terms) >= TERMS and order_of_error(found, function(exact)) >= found.known


def test_cancellation_uses_terms_up():
    (a,) = symbols("a", TERMS)
    difference = (a + a.shifted(2)) - a
    assert (difference.lead, difference.known, (1 / difference).known) == (2, TERMS, TERMS - 4)
    assert difference.vanishes_through(1) and not difference.vanishes_through(2)
    assert a - a == 0 and difference != 0
    with pytest.raises(TooFewTerms):
        difference.coefficient(TERMS)
    with pytest.raises(TooFewTerms):
        (a - a).vanishes_through(TERMS)
    with pytest.raises(ZeroDivisionError):
        a / (a - a)


def test_taylors_formula_ends_with_the_derivatives_that_it_is_given():
    """Those of exp(a·t) at 0 are aᵏ, and here t = ε/2."""
    (a,) = symbols("a", terms=6)
    found = taylor([a**k for k in range(4)], (a**0 * Fraction(1, 2)).shifted(1))
    assert found.known == order_of_error(found, sum((A * EPSILON / 2) ** k / factorial(k) for k in range(6))) == 4


def test_a_formula_in_two_symbols_has_sympys_series():
    def formula(a, b, e):
        return (1 / (a + b * e) ** 2 - 1 / (a * a - e)) / (b + e * e) / e

    a, b = symbols("a b", 4)
    found, e = formula(a, b, (a / a).shifted(1)), sympy.Symbol("e")
    expected = sympy.series(formula(*sympy.symbols("a b"), e), e, 0, 3).removeO().expand()
    assert [sympy.cancel(found.coefficient(k).as_sympy() - expected.coeff(e, k)) for k in range(3)] == [0, 0, 0]
