"""The steps at which schemes from the textbooks are stable. Each end is where a root crosses the unit circle."""

import math

import numpy as np
import pytest

from scheme_harness.analysis.stability.linear_stability import (
    NoFixedPoint,
    linear_stability,
    stability_on_negative_axis,
)

DECAY = {"equation": "y' = -y", "initial": [1]}
METHOD = {"equation": None, "span": None, "initial": None}
EULER, TRAPEZOID, LEAPFROG = "y1 - y0 = h*f0", "y1 - y0 = h*(f0 + f1)/2", "y2 - y0 = 2h*f1"


def ends(stable):
    return [end for interval in stable.intervals for end in interval]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scheme", "keys", "state", "expected"),
    [
        (EULER, {"equation": "y' = 3y*(1 - y/5)", "initial": [1]}, [5], [0, 2 / 3]),
        (EULER, {"equation": "y' = (7 - y)/1000", "initial": [1]}, [7], [0, 2000]),
        (EULER, {"equation": "y' = 4y", "span": [0, -1], "initial": [1]}, [0], [0, 0.5]),
        ("y1 - y0 = h*(f1 + 3f0)/4", DECAY, [0], [0, 4]),
        (TRAPEZOID, DECAY, [0], [0, math.inf]),
        (LEAPFROG, DECAY | {"span": [0, 300]}, [0], []),
        # Here |1 + hλ|² = 1 − h + h².
        (
            ["q1 - q0 = h*p0", "p1 - p0 = -h*(q0 + p0)"],
            {"equation": ["q' = p", "p' = -q - p"], "initial": [1, 0]},
            [0, 0],
            [0, 1],
        ),
        # The root −1 needs h² = 4.
        (
            "y2 - 2y1 + y0 = -h^2*(y1 - 3) - h*(y2 - y0)/2",
            {"equation": "y'' = 3 - y - y'", "initial": [1, 0]},
            [3],
            [0, 2],
        ),
    ],
)
def test_the_stable_steps_at_an_equilibrium(subject, scheme, keys, state, expected):
    found = linear_stability(subject(scheme, **keys))
    assert found.equilibrium.state == pytest.approx(state) and ends(found.steps) == pytest.approx(expected, rel=1e-10)


def test_a_scheme_that_moves_the_equilibrium(subject):
    moved = linear_stability(subject("y1 - y0 = h*f0 + h^3", **DECAY)).steps
    assert isinstance(moved, NoFixedPoint) and (moved.h, moved.distance) == pytest.approx((0.1, 1e-3))


@pytest.mark.parametrize(
    ("scheme", "expected"),
    [
        ("y2 - y1 = h*(3f1 - f0)/2", [0, 1]),
        (TRAPEZOID, [0, math.inf]),
        ("y2 - 2y1 + y0 = h^2*f1", [0, 4]),
        (LEAPFROG, []),
        # R(z) = 1 + z + c·z² is −1 at two points, and 1 at z = −1/c.
        ("y1 = y0 + h*f(x0, y0 + 0.1249*h*f0)", [0, *sorted(-np.roots([0.1249, 1, 2])), 1 / 0.1249]),
    ],
)
def test_a_method_on_the_negative_real_axis(subject, scheme, expected):
    assert ends(stability_on_negative_axis(subject(scheme, **METHOD))) == pytest.approx(expected, rel=1e-9)


@pytest.fixture
def in_python(function_subject, one_step):
    """The linear stability of a one-step Python scheme, for an equation whose solution approaches y = 5."""
    problem = {"solves": "y' = 3*(5 - y)", "span": [0, 1], "initial": [1]}
    return lambda step: linear_stability(function_subject(one_step(step), **problem))


@pytest.mark.slow
def test_eulers_scheme_in_python(in_python):
    found = in_python(lambda f, x, y, h: y + h * f(x, y))
    assert found.equilibrium.state == pytest.approx([5]) and found.steps.scanned_until < math.inf
    assert [round(end, found.digits) for end in ends(found.steps)] == [0, 0.67]


@pytest.mark.slow
def test_a_python_scheme_that_moves_the_equilibrium(in_python):
    """Each of four steps adds h⁴, and multiplies what is there by 1 − 3h."""
    moved = in_python(lambda f, x, y, h: y + h * f(x, y) + h**4).steps
    assert isinstance(moved, NoFixedPoint) and moved.h == pytest.approx(0.1) and 1e-4 < moved.distance < 4e-4
