"""The leading truncation term, as samples in many digits show it."""

import pytest

from scheme_harness.analysis.truncation.sampled import leading_terms

GROWTH = {"equation": "y' = y", "initial": [1]}
ROTATION = {"equation": ["q' = p", "p' = -q"], "initial": [1, 0]}


@pytest.fixture
def worst_term(subject):
    def sample(scheme, **keys):
        own = subject(scheme, **keys)
        return leading_terms(own.equations, own.reference())[0]

    return sample


def test_the_coefficient_of_eulers_scheme_is_half_the_second_derivative(worst_term):
    term = worst_term("y1 - y0 = h*f0", equation="y' = 6x")
    assert (term.power, term.coefficients) == (1, [pytest.approx(3)])


def test_the_worst_unknown_has_the_largest_coefficient(worst_term):
    term = worst_term(["q1 - q0 = h*p0", "p1 - p0 = -h*(q0 + q1)/2 + 50h^2"], **ROTATION)
    assert (term.power, term.worst, term.coefficients[1]) == (1, 1, pytest.approx(-50))


@pytest.mark.parametrize(
    ("term", "value"), [("3", 3), ("1e-30", 1e-30), ("1e-300", 1e-300), ("exp(-200)", 1.3838965267e-87)]
)
def test_a_constant_term_is_found_however_small_it_is(worst_term, term, value):
    found = worst_term(f"(y1 - y0)/h = y0 + {term}", **GROWTH)
    assert (found.power, found.of_higher_order) == (0, False)
    assert found.coefficients[0] / value == pytest.approx(-1)


def test_a_scheme_for_an_equation_of_a_higher_order(worst_term):
    term = worst_term("y2 - 2y1 + y0 = h^2*f0", **GROWTH)
    assert (term.order, term.of_higher_order) == (0, True)


@pytest.mark.parametrize(("scheme", "power"), [("y1 - y0 = 2h*y0", 0), ("y1 = 2y0", -1)])
def test_no_order_is_negative(worst_term, scheme, power):
    term = worst_term(scheme, **GROWTH)
    assert (term.power, term.order) == (power, 0)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("slope", "equation", "end", "interval"),
    [
        ("abs(1 - x0)", "1 - x", 1.03, (1, 1.03)),
        ("1 - x0", "abs(1 - x)", 1.03, (1, 1.03)),
        ("√(1 - sin²(x0))", "cos(x)", 1.62, (1.5708, 1.62)),
        ("asin(sin(x0))", "x", 1.6, (1.5708, 1.6)),
        ("atan(tan(x0))", "x", 1.6, (1.5708, 1.6)),
        ("((x0 - 0.01)^2)^(1/2)", "x - 0.01", 1, (0, 0.01)),
        ("min(y0 + 1, 2.7)", "y + 1", 1, (0.99325, 1)),  # y + 1 = exp(x) passes 2.7 there.
        ("1 + if(0.5003 < x0 < 0.5006, 1e-9, 0)", "1", 1, (0.5003, 0.5006)),
        ("abs((x0 - 0.503)^2 - 1e-6)", "(x - 0.503)^2 - 1e-6", 1, (0.502, 0.504)),
        ("y0", "if(x < 0.99, y, y + 1)", 1, (0.99, 1)),
    ],
)
def test_the_branch_on_which_a_scheme_is_inconsistent(worst_term, slope, equation, end, interval):
    term = worst_term(f"(y1 - y0)/h = {slope}", equation=f"y' = {equation}", span=[0, end])
    assert term.order == 0 and (term.branch.first, term.branch.last) == pytest.approx(interval, abs=1e-5)


def test_a_branch_that_the_solution_never_takes_does_not_count(worst_term):
    assert worst_term("(y1 - y0)/h = min(y0, 2.72)", **GROWTH).order == 1
