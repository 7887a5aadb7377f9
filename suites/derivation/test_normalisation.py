"""Each root solves its equation at random points beside the cross-section, and is the one near the identity."""

import random

import pytest
import sympy

from scheme_harness.derivation.fields import X, Y
from scheme_harness.derivation.flows import Flow
from scheme_harness.derivation.formulas import NoFormula
from scheme_harness.derivation.normalisation import solve_normalisation, substituted

t = sympy.Symbol("t")


@pytest.mark.parametrize("x", [2, -2])
@pytest.mark.parametrize(
    ("equation", "identity"),
    [
        ("(1 - t*x)*(y*(1 - t*x) - 6*t)", 0),
        ("y*t**2 + x*t - y", 0),
        ("t**2 + 2*t*x - 1 - 2*x + y", 1),
        ("t**3*(1 + y) - 1", 1),
        ("t**sqrt(2)*x - x - y", 1),
        ("y + log(t)", 1),
        ("(1 + y)*exp(t*x) - 1", 0),
        ("y*cos(2*t) - x*sin(2*t)", 0),
        ("cos(t) + x*sin(t) - 1 - y", 0),
        ("(1 + y)/(1 - t*x)**5 - 1/(1 + t)**5", 0),
    ],
)
def test_each_kind_of_equation(equation, identity, x):
    equation, draw = sympy.sympify(equation), random.Random(x)
    root = substituted(t, solve_normalisation([equation], [Flow(X, Y, t, identity)], {X: x, Y: 0}))
    for _ in range(3):
        point = {X: x + draw.uniform(-0.1, 0.1), Y: draw.uniform(-0.01, 0.01)}
        assert float(root.subs(point)) == pytest.approx(identity, abs=0.02)
        assert float(equation.subs(t, root).subs(point)) == pytest.approx(0, abs=1e-11)


def test_a_rotation_holds_all_round():
    (root,) = solve_normalisation([Y * sympy.cos(t) - X * sympy.sin(t)], [Flow(X, Y, t, 0)], {X: 1, Y: 0})
    assert [root[each(t)].subs({X: -3, Y: -4}) * 5 for each in (sympy.cos, sympy.sin)] == [-3, -4]


def test_a_quintic_has_no_formula():
    with pytest.raises(NoFormula):
        solve_normalisation([t**5 + t**2 + t - Y], [Flow(X, Y, t, 0)], {X: 1, Y: 0})
