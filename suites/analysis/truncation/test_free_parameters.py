"""The values of free parameters that raise the order."""

import math

import pytest
import sympy

from scheme_harness.analysis.truncation.error import truncation_error
from scheme_harness.analysis.truncation.free_parameters import free_parameters
from scheme_harness.analysis.truncation.sampled import MAX_ORDER

DECAY = {"equation": "y' = -y", "initial": [1]}
METHOD = {"equation": None, "span": None, "initial": None}
THETA_METHOD = "y1 - y0 = h*(a*f1 + (1 - a)*f0)"
HALF, y = sympy.Rational(1, 2), sympy.Symbol("y")


@pytest.fixture
def analysed(subject):
    """What is found for the free parameter a, and its symbol."""

    def analyse(scheme, value=1, **keys):
        own = subject(scheme, proofs=True, where={"a": value}, free=["a"], **keys)
        (name,) = own.scheme.free.values
        return free_parameters(own, own.scheme.free), sympy.Symbol(name)

    return analyse


def coefficients(found):
    return [sympy.expand(each) for each in found.general.expansion.coefficients.values()]


def test_the_theta_method_on_decay(analysed):
    found, a = analysed(THETA_METHOD, 0.25, **DECAY)
    assert (found.sampled.order, found.improvements) == (1, (({a: HALF}, 2),))
    assert coefficients(found) == [y / 2 - a * y]


@pytest.mark.slow
@pytest.mark.parametrize("equation", ["y' = x - y^2", "y' = sin(x*y) + 1"])
@pytest.mark.parametrize("value", [0.3, 0.5])
def test_the_theta_method_on_nonlinear_equations(analysed, equation, value):
    found, a = analysed(THETA_METHOD, value, equation=equation)
    (coefficient,) = coefficients(found)
    assert (found.sampled.order, found.improvements) == (1, (({a: HALF}, 2),))
    assert coefficient.has(a) and sympy.expand(coefficient.subs(a, HALF)) == 0


@pytest.mark.slow
@pytest.mark.parametrize("value", [0.3, 0.5, 1])
def test_the_theta_method_for_any_system(analysed, value):
    found, a = analysed(THETA_METHOD, value, **METHOD)
    assert (found.sampled.order, found.general.factor, found.improvements) == (1, 2 * a - 1, (({a: HALF}, 2),))


@pytest.mark.slow
@pytest.mark.parametrize("keys", [{"equation": "y' = x - y^2"}, {"equation": "y' = sin(x*y) + 1"}, METHOD])
@pytest.mark.parametrize(("value", "order"), [(0.3, 1), (0.5, 2)])
def test_the_schemes_own_order_is_that_of_the_given_value(subject, keys, value, order):
    assert truncation_error(subject(THETA_METHOD, where={"a": value}, free=["a"], **keys)).worst.order == order


def test_a_parameter_in_a_higher_term_raises_nothing(analysed):
    found, _ = analysed("y1 - y0 = h*f0 + a*h^3", **DECAY)
    assert (found.sampled.order, found.improvements, coefficients(found)) == (1, (), [y / 2])


def test_one_value_makes_the_scheme_consistent(analysed):
    found, a = analysed("y1 - y0 = a*h*f0", **DECAY)
    assert (found.sampled.order, found.improvements) == (0, (({a: 1}, 1),))
    assert found.general.expansion.limit == [(sympy.Symbol("y'"), -a * y)]


def test_a_scheme_that_is_exact_at_every_value(analysed):
    found, _ = analysed("y1 = y0*exp(-a*h)", **DECAY | {"equation": "y' = -a*y"})
    assert (found.sampled.power, found.general) == (math.inf, None)


def test_one_value_makes_the_scheme_exact(analysed):
    found, a = analysed("y1 - y0 = h*y0*(a*y1 + (1 - a)*y0)", equation="y' = y^2", initial=[1], span=[0, 2])
    assert (found.sampled.order, found.improvements) == (1, (({a: 1}, MAX_ORDER),))


def test_a_parameter_in_one_equation_of_a_system(analysed):
    scheme = ["q1 - q0 = h*(a*p1 + (1 - a)*p0)", "p1 - p0 = -h*(q0 + q1)/2"]
    found, a = analysed(scheme, 0.3, equation=["q' = p", "p' = -q"], span=[0, 2], initial=[1, 0])
    assert found.improvements == (({a: HALF}, 2),)


@pytest.mark.slow
def test_two_free_parameters(subject):
    """Kutta's third-order method is the one member of this family that has that order."""
    where = {"a": 0, "b": 0.3, "k2": "f(x0 + h/2, y0 + h*f0/2)", "k3": "f(x1, y0 + h*(a*f0 + (1 - a)*k2))"}
    own = subject("y1 = y0 + h*(b*f0 + (1 - 2b)*k2 + b*k3)", free=["a", "b"], where=where, proofs=True, **METHOD)
    a, b = map(sympy.Symbol, own.scheme.free.values)
    assert truncation_error(own).worst.order == 2
    assert free_parameters(own, own.scheme.free).improvements == (({a: -1, b: sympy.Rational(1, 6)}, 3),)
