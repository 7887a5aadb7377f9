"""Series of expressions with functions, roots and conditions. The oracle is their value in 60 digits."""

import random

import mpmath
import pytest
import sympy

from reference_solutions.expressions import FUNCTIONS, precise
from reference_solutions.parser import parse
from scheme_harness.symbolic.function_series import SPARE_SYMBOLS, NoSeries, SeriesRing
from scheme_harness.symbolic.zero_tests import Neighbourhood

POINT = {"a": 0.75, "b": -0.5}


def expanded(text, terms, everywhere=False):
    """The ring, and the series in x of an expression in a, b and x."""
    ring = SeriesRing(Neighbourhood(POINT, everywhere), terms, with_functions=True)
    function = ring.function([parse(text, [*POINT, "x"])], [*POINT, "x"])
    return ring, function(ring.symbol["a"], ring.symbol["b"], ring.epsilon)[0]


@mpmath.workdps(60)
def assert_is_taylors(text, terms):
    ring, series = expanded(text, terms)
    x, exact_point = mpmath.mpf(10) ** -8, {name: sympy.Rational(value) for name, value in POINT.items()}
    coefficients = {k: ring.meaning(series.coefficient(k)) for k in range(series.lead, series.known)}
    found = sum(mpmath.mpf(c.subs(exact_point).n(60)) * x**k for k, c in coefficients.items())
    true = precise(parse(text, [*POINT, "x"]), x=x, **{name: mpmath.mpf(value) for name, value in POINT.items()})
    assert series.known >= terms - 1 and abs(found - true) < 100 * x**series.known


@pytest.mark.parametrize(
    "text",
    [
        "exp(a + x)*sin(x)",
        "log(a + x + x^2)/x",
        "sqrt(a + x)",
        "sqrt(a*x^2 + x^3)",
        "(a + x^2)^(-3/2)",
        "(a + x)^(1 + x)",
        "cos(x^2) + atan(b + x)",
        "abs(b + x) + 2abs(a - x) + 4abs(b*x) + abs(x^2*a/9)",
        "max(a + x, b) + 2min(a, a + x) + 4max(x, 2x)",
        "pi*tan(x) + e*exp(2a + x)",
        "sqrt(b^2 + x)",
    ],
)
def test_a_series_is_taylors(text):
    assert_is_taylors(text, terms=5)


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(FUNCTIONS))
def test_each_function_of_a_random_argument(name):
    draw = random.Random(name)
    centre = "2a" if name == "acosh" else "a"
    assert_is_taylors(f"{name}({centre} + b*x/{draw.randint(2, 9)} + x^2/{draw.randint(2, 9)})", terms=4)


@pytest.mark.parametrize("text", ["sqrt(x)", "exp(1/x)", "log(x)", "sqrt(b + x)"])
def test_a_singular_or_complex_expression_has_no_series(text):
    with pytest.raises(NoSeries):
        expanded(text, terms=3)


def test_a_condition_has_no_series_that_holds_everywhere():
    with pytest.raises(NoSeries):
        expanded("max(a + x, b)", terms=2, everywhere=True)


def test_each_value_of_a_function_takes_a_spare_symbol():
    def sines(count):
        return " + ".join(f"sin(a + {k})" for k in range(count))

    assert expanded(sines(SPARE_SYMBOLS), terms=1)[1].known == 1
    with pytest.raises(NoSeries):
        expanded(sines(SPARE_SYMBOLS + 1), terms=1)
