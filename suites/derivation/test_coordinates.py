import pytest
import sympy

from scheme_harness.derivation.coordinates import charts_for
from scheme_harness.derivation.fields import JET, X, Y
from scheme_harness.derivation.numerics import value

y, slope = JET[:2]


@pytest.mark.parametrize(
    ("generators", "F"),
    [
        ("1, 0; exp(x), -y*exp(x)", -3 * slope - 2 * y - y**3),
        ("x, -2; x*log(x), -2 - 2*log(x)", -slope / X - sympy.exp(y)),
        ("1, 0; cos(2*x), -y*sin(2*x); sin(2*x), y*cos(2*x)", -y + y**-3),
        ("1, 0; 0, y; 0, x*y", slope**2 / y + y),
    ],
)
def test_canonical_coordinates_change_the_generators_and_the_equation_alike(fields, jet, generators, F):
    given = fields(generators)
    chart = next(each for each in charts_for(given, jet) if len(each.generators) == len(given) and not each.is_identity)
    on_solution = jet | {JET[2]: value(F, jet)}
    image = chart.image(on_solution)
    for new, old in zip(chart.generators, chart.originals, strict=True):
        assert new.degree <= 2
        assert new.at([image]) == pytest.approx([value(old(chart.u), jet), value(old(chart.v), jet)], abs=1e-100)
    # The chain rule, on the Taylor polynomial of a solution.
    curve = sum(float(on_solution[z]) * (X - 0.7) ** k / sympy.factorial(k) for k, z in enumerate(JET[:3]))
    second = (chart.v.subs(Y, curve).diff(X) / chart.u.diff(X)).diff(X) / chart.u.diff(X)
    assert float(value(chart.right_side(F, 2, on_solution), image)) == pytest.approx(float(second.subs(X, 0.7)))


def test_a_chart_is_not_regular_across_a_zero_of_its_denominator(fields, jet):
    chart = next(each for each in charts_for(fields("0, cos(x)"), jet) if not each.is_identity)
    paths = ([{X: k * step, Y: 1} for k in range(5)] for step in (0.3, 0.5))
    assert list(map(chart.is_regular_along, paths)) == [True, False]
