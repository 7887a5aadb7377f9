"""Total derivatives and prolongation. The oracle is differentiation along an explicit curve."""

import random

import pytest
import sympy

from scheme_harness.symbolic.jets import JetSpace, derivatives_in, prolongation, total_derivatives
from scheme_harness.symbolic.polynomials import RationalFunction, variables

x, y, y1, y2, y3, y4 = sympy.symbols("x y y' y'' y''' y''''")
_, X = sympy.ring("x", sympy.ZZ)


def derivatives(polynomial, order):
    return [polynomial, *derivatives(polynomial.diff(X), order - 1)] if order else [polynomial]


@pytest.mark.parametrize("order", range(6))
def test_the_prolongation_obeys_the_recursive_formula(order):
    """φ⁽ᵏ⁾ = Dφ⁽ᵏ⁻¹⁾ − y⁽ᵏ⁾·Dξ, for a random quadratic field along a random polynomial curve."""
    draw = random.Random(order)
    curve = sum(draw.randint(1, 9) * X**k for k in range(7))
    xi, phi = (sum(draw.randint(-9, 9) * X**i * curve**j for i in range(3) for j in range(3 - i)) for _ in range(2))
    jet, expected = derivatives(curve, order), [phi]
    for derivative in jet[1:]:
        expected.append(expected[-1].diff(X) - derivative * xi.diff(X))
    assert prolongation(derivatives(xi, order), derivatives(phi, order), jet) == expected


def test_the_prolongation_of_a_rotation():
    """For −y·∂x + x·∂y it is (1 + y′²)·∂y′ + 3·y′·y″·∂y″."""
    found = prolongation([-y, -y1, -y2], [x, 1, 0], [y, y1, y2])
    assert list(map(sympy.expand, found)) == [x, 1 + y1**2, 3 * y1 * y2]


def test_total_derivatives_along_a_vector_field():
    """The field ∂x + (1 + y²)·∂y has the curve y = tan x."""
    own_x, own_y = map(RationalFunction, variables(["x", "y"]))
    found = total_derivatives(own_y / own_x, {"x": own_x**0, "y": own_y**2 + 1}, 3)
    expected = [(sympy.tan(x) / x).diff(x, k).subs(sympy.tan(x), y) for k in range(4)]
    assert [sympy.cancel(a.as_sympy() - b) for a, b in zip(found, expected, strict=True)] == [0] * 4


def test_the_equation_determines_the_higher_derivatives(subject):
    """Airy's equation y″ = x·y gives y‴ = y + x·y′ and y⁗ = 2·y′ + x²·y."""
    airy = subject("y2 - 2y1 + y0 = h^2*f1", equation="y'' = x*y", initial=[1, 0]).problem
    jets = JetSpace(airy, {"x": 0.5, "y": 1, "y'": 0})
    assert sympy.expand(jets.total_derivative(x * y * y1**2)) == y * y1**2 + x * y1**3 + 2 * x * y * y1 * y2
    assert [sympy.expand(jets.on_solutions(z)) for z in (y1, y2, y3, y4)] == [y1, x * y, y + x * y1, 2 * y1 + x**2 * y]
    assert derivatives_in(x * y3 + y + sympy.Symbol("k") * y1) == [y, y1, y3]


@pytest.mark.parametrize("sign", [1, -1])
def test_the_branch_is_that_of_the_given_point(subject, sign):
    ode = subject("y1 - y0 = h*f0", equation="y' = abs(y)", initial=[1]).problem
    assert JetSpace(ode, {"x": 0, "y": sign}).right_sides == {y1: sign * y}
