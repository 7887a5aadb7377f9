"""The generators in the stored facts are checked by a prolongation in SymPy, which shares no code with ours."""

import math
from itertools import pairwise

import pytest
import sympy

from scheme_harness.judge.properties import symmetry


def prolonged(generator, order, highest):
    """The prolonged generator, applied to y⁽ⁿ⁾ − F at one jet that solves the equation."""
    x, *jet = sympy.symbols(f"x y y1:{order + 1}")
    xi, rate = map(sympy.S, generator)

    def total(value):
        return value.diff(x) + sum(value.diff(low) * high for low, high in pairwise(jet))

    equation = jet[-1] - sympy.S(highest)
    found = xi * equation.diff(x) + rate * equation.diff(jet[0])
    for z in jet[1:]:
        rate = total(rate) - z * total(xi)
        found += rate * equation.diff(z)
    return found.subs(jet[-1], sympy.S(highest)).subs({z: sympy.Rational(k + 3, 7) for k, z in enumerate([x, *jet])})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("order", "highest", "dimension"),
    [
        (2, "-sqrt(2)*y1", 8),
        (2, "2*y", 8),
        (2, "-2*y1 - 5*y", 8),
        (2, "y1^2", 8),
        (2, "exp(y)", 2),
        (3, "y", 5),
        (3, "0", 7),
        (4, "0", 8),
    ],
)
def test_each_generator_that_is_listed_is_a_symmetry(subject, answers, order, highest, dimension):
    difference = " + ".join(f"({(-1) ** (order - k) * math.comb(order, k)})*y{k}" for k in range(order + 1))
    equation = "y" + "'" * order + " = " + highest.replace("y1", "y'")
    on_the_stencil = highest.replace("y1", "Q").replace("y", "y1").replace("Q", "((y1 - y0)/h)")
    problem = {"equation": equation, "span": [0, 0.5], "initial": [1, 0.5, 0.3, 0.2][:order]}
    facts = answers(subject(f"{difference} = h^{order}*({on_the_stencil})", **problem), symmetry).facts
    assert facts["equation_dimension"] == len(facts["equation_symmetries"]) == dimension
    assert all(abs(prolonged(each, order, highest).n(30)) < 1e-15 for each in facts["equation_symmetries"])
    assert abs(prolonged(["x^2*y", "y^3"], order, highest).n()) > 1e-3
