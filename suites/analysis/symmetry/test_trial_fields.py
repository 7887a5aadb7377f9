"""Generators beyond the polynomials. The counts are Lie's, and SymPy checks each generator as it is printed."""

import random

import mpmath
import pytest
import sympy

from scheme_harness.analysis.sampling.residuals import digits_for
from scheme_harness.analysis.subject import subject_of
from scheme_harness.analysis.symmetry.equivariance import claimed_groups
from scheme_harness.analysis.symmetry.kept import symmetries
from scheme_harness.analysis.symmetry.search import generators_of, search
from scheme_harness.symbolic.printing import text_of

x, y, y1, y2, *higher = sympy.symbols("x y y1:6")
JET = [y, y1, y2, *higher]
STOERMER = "y2 - 2y1 + y0 = h^2*f0"


def slow(*case):
    return pytest.param(*case, marks=pytest.mark.slow)


def total_derivative(formula):
    return formula.diff(x) + sum(formula.diff(JET[k]) * JET[k + 1] for k in range(len(JET) - 1))


def found_for(order, right_side, span=("1", "1.25"), value="1"):
    """The dimension, and the generators as SymPy reads their text."""
    text = str(right_side)
    for k in range(1, order):
        text = text.replace(f"y{k}", "y" + "'" * k)
    initial = [value, "1/2", "1/3", "1/4", "1/5"][:order]
    equation = "y" + "'" * order + f" = {text}"
    reference = subject_of(equation=equation, span=list(span), initial=initial, scheme=f"y{order} = y0").reference()
    with mpmath.workdps(digits_for(reference)):
        found = search(reference, ())
        return found.dimension, [sympy.sympify(list(map(text_of, each))) for each in generators_of(found)]


def assert_are_symmetries(generators, order, right_side, near=(1, 1)):
    """pr X(y⁽ⁿ⁾ − F) vanishes to 40 digits at a random jet, so no constant of X was rounded."""
    draw, equation = random.Random(1), JET[order] - right_side
    centre = [*near, *[0] * (order - 1)]
    at = {z: sympy.Float(c + draw.uniform(0.05, 0.2), 80) for z, c in zip([x, *JET], centre, strict=False)}
    at[JET[order]] = right_side.xreplace(at)
    for xi, phi in generators:
        terms = [xi * equation.diff(x)]
        for k in range(order + 1):
            terms.append(phi * equation.diff(JET[k]))
            if k < order:
                phi = total_derivative(phi) - JET[k + 1] * total_derivative(xi)
        values = [each.xreplace(at).evalf(80) for each in terms]
        assert abs(sum(values)) <= 1e-40 * (1 + sum(map(abs, values)))


@pytest.mark.parametrize(
    ("order", "right_side", "count"),
    [
        (2, "-y1/x - exp(y)", 2),
        (2, "y^2/x^(15/7)", 2),
        (2, "y1/(2*x) + x*sin(y)", 1),
        slow(2, "y1^2/y + y", 8),
        slow(2, "y^2/(2*x + 1)^(20/7)", 2),
        slow(2, "y^2/(3 - x)^(15/7)", 2),
        slow(2, "-y1/(x + 3)", 8),
        slow(2, "-3*y*y1 - y^3", 8),
        slow(2, "-3*y1 - 2*y - y^3", 2),
        slow(2, "-y + 1/y^3", 3),
        slow(2, "y1^3 + y1", 8),
        slow(2, "y/x^2", 8),
        slow(2, "-y/(4*x^2)", 8),
        slow(2, "-y/x^2", 8),
        slow(2, "-2*y1 - y", 8),
        slow(2, "-y + sin(2*x)", 8),
        slow(3, "-y2/x", 5),
        slow(3, "3*y2 - 3*y1 + y + x", 7),
        slow(4, "-y", 6),
        slow(5, "y1", 7),
    ],
)
def test_all_generators_are_found(order, right_side, count):
    right_side = sympy.sympify(right_side)
    dimension, generators = found_for(order, right_side)
    assert dimension == len(generators) == count
    assert_are_symmetries(generators, order, right_side)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("right_side", "first", "value"), [("-y1/x", -2, 1), ("y1^2/y + y", 1, -1), ("y", 100, 1), ("-y1/x", 10**6, 1)]
)
def test_the_solution_may_be_negative_or_far_from_the_origin(right_side, first, value):
    right_side = sympy.sympify(right_side)
    dimension, generators = found_for(2, right_side, (str(first), f"{first} + 1/2"), str(value))
    assert dimension == len(generators) == 8
    assert_are_symmetries(generators, 2, right_side, (first, value))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_a_point_transformation_keeps_the_count(seed):
    """The equation d²v/du² = F(v) is written in x and y, where u = u(x) and v = v(y)."""
    draw = random.Random(seed)
    force, count = [("0", 8), ("1", 8), ("y^-3", 3), ("y^2", 2)][seed % 4]
    powers = [sympy.Rational(draw.choice([-3, -1, 1, 2, 5]), draw.choice([3, 7])) for _ in range(2)]
    u, v = (draw.choice([z**a, sympy.log(z + 1), sympy.exp(a * z)]) for z, a in zip((x, y), powers, strict=True))
    second = total_derivative(total_derivative(v) / u.diff(x)) / u.diff(x)
    right_side = sympy.expand((sympy.sympify(force).subs(y, v) - second.subs(y2, 0)) / second.diff(y2))
    right_side = sympy.Add(*map(sympy.factor, sympy.Add.make_args(right_side)))
    dimension, generators = found_for(2, right_side)
    assert dimension == len(generators) == count
    assert_are_symmetries(generators, 2, right_side)


@pytest.mark.slow
def test_elementary_generators_are_found_beside_others():
    """The other generators of y″ = y + 1/x hold the exponential integral."""
    assert found_for(2, y + 1 / x) == (8, [[0, sympy.exp(-x)], [0, sympy.exp(x)]])


@pytest.mark.slow
def test_printed_generators_can_be_claimed(subject):
    keys = {"equation": "y'' = y/x^2", "span": [1, 2], "initial": [1, 0]}
    found = symmetries(subject(STOERMER, **keys))
    printed = [list(map(text_of, each)) for each in (*found.of_scheme, *found.lost)]
    own = subject(STOERMER, symmetry=printed, **keys)
    again = symmetries(own, claimed_groups(own))
    assert [any(each.defects) for each in again.claims] == [False] * 2 + [True] * 6
    assert (again.dimension, len(again.of_equation), len(again.of_scheme)) == (8, 8, 2)


@pytest.mark.slow
def test_a_field_without_a_real_value_on_a_stencil_is_left_out(subject):
    """This scheme changes the sign of y, so log y has no value on its stencils."""
    found = symmetries(subject("y2 + 2y1 + y0 = 0", equation="y'' = y'^2/y", initial=[1, 1]))
    assert (found.dimension, len(found.of_equation)) == (8, 4)
    assert not any(part.uses("log") for each in (*found.of_equation, *found.of_scheme) for part in each)
