import math

import pytest

from scheme_harness.analysis.zero_stability import zero_stability

KAHAN = "(y1 - y0)/h = 1 + y0*y1"
OSCILLATOR = {"equation": "y'' = -y", "initial": [1, 0]}
TWO_STEP = "y2 - (1 + a)*y1 + a*y0 = h*((3 - a)*f1 - (1 + a)*f0)/2"


@pytest.mark.parametrize(
    ("scheme", "keys", "stable", "root", "multiplicity"),
    [
        ("y2 + 4y1 - 5y0 = h*(4f1 + 2f0)", {}, False, -5, 1),
        ("y2 - y0 = 2h*f1", {}, True, -1, 1),
        ("y2 + 1e-10*y1 - (1 + 1e-10)*y0 = (2 + 1e-10)*h*f1", {}, False, -1.0000000001, 1),
        ("3y2 - 4y1 + y0 = 2h*f2", {}, True, 1 / 3, 1),
        ("y3 + y2 - y1 - y0 = 2h*(f1 + f2)", {}, False, -1, 2),
        ("y4 - 2y2 + y0 = 4h^2*f2", OSCILLATOR, True, -1, 2),
        ("y1 - y0 = h*(f2 + f0)/2", {}, False, math.inf, 1),
        (KAHAN, {"lattice": "(x3 - x2) + 2*(x2 - x1) = 3*(x1 - x0)"}, False, -3, 1),
    ],
)
def test_the_root_condition(subject, scheme, keys, stable, root, multiplicity):
    found = zero_stability(subject(scheme, **keys))
    assert (found.unstable_root is None) == stable
    assert [(each.value, each.multiplicity) for each in found.on_solution] == [
        (pytest.approx(root, abs=1e-12), multiplicity)
    ]


@pytest.mark.parametrize(("root", "stable"), [("-1.01*x1", False), ("1.01*(1 - x1)", False), ("-0.99*x1", True)])
def test_a_root_that_leaves_the_circle_on_a_part_of_the_span(subject, root, stable):
    """The scheme has order 2 for any a, and the parasitic root a."""
    found = zero_stability(subject(TWO_STEP, where={"a": root}, equation="y' = -y", initial=[1]))
    assert (found.unstable_root is None) == stable


def test_a_root_of_the_lattice_does_not_double_the_schemes(subject):
    assert zero_stability(subject("y2 - y0 = (x2 - x0)*f1", lattice="x3 - x2 = x1 - x0")).unstable_root is None
