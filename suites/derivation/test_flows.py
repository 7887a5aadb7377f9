"""Each flow against a numerical solution of dx/dt = ξ, dy/dt = φ."""

import random

import pytest
import sympy
from scipy.integrate import solve_ivp

from scheme_harness.derivation.fields import VectorField, X, Y
from scheme_harness.derivation.flows import flow_of
from scheme_harness.derivation.formulas import NoFormula


def assert_is_its_flow(field, jet, time=0.11):
    flow, start, slope = flow_of(field, "t", jet), {X: 0.7, Y: 1.3}, sympy.lambdify([X, Y], list(field))
    expected = solve_ivp(lambda _, z: slope(*z), (0, time), [0.7, 1.3], rtol=1e-12, atol=1e-14).y[:, -1]
    # The parameter is c·t or exp(c·t), and the generator gives c.
    rates = [each.diff(flow.parameter).subs({**start, flow.parameter: flow.identity}) for each in flow[:2]]
    c = next(own / rate for own, rate in zip(slope(0.7, 1.3), rates, strict=True) if rate)
    parameter = sympy.exp(c * time) if flow.identity else c * time
    assert [float(each.subs({**start, flow.parameter: parameter})) for each in flow[:2]] == pytest.approx(
        expected, 1e-9
    )


@pytest.mark.parametrize(
    "text",
    [
        *("1, 2", "0, sin(x)", "y**2, 0", "2*x, 3*y", "x, sqrt(2)*y", "y, -x", "x + y, y - x", "y, x"),
        *("0, 1 + y**2", "x**2, y**2", "x**2, 2*x*y/3", "x**2, -2*x*y - 6", "x, 2*y + x**2", "0, y*cos(x)"),
        *("x*y, y**2", "2*x*y, y**2 - x**2", "x**2 + y**2, 2*x*y", "1, x*y", "x**2, x*y + x**2"),
    ],
)
def test_known_kinds(fields, jet, text):
    assert_is_its_flow(*fields(text), jet)


@pytest.mark.parametrize("seed", range(12))
def test_random_maps_of_the_fibres(jet, seed):
    draw = random.Random(seed)
    a, b, c, d = (sympy.Rational(draw.randint(-5, 5) or 1, draw.randint(1, 3)) for _ in range(4))
    xi = [X + a, X**2, a * X][seed % 3]
    assert_is_its_flow(VectorField(xi, b * xi.diff(X) * Y + c + d * X), jet)


def test_a_flow_without_a_formula(fields, jet):
    with pytest.raises(NoFormula):
        flow_of(*fields("y, x**2"), "t", jet)  # It needs elliptic functions.
