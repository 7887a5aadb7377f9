"""The march and the start at their edges: rescaling, buffers, poles on nodes, and steps that the start must halve."""

import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest

from invariant_solver import solve
from invariant_solver._lattice import fixed


@pytest.mark.parametrize("c", [-1, -1e-30, -1e30])
def test_u_and_v_may_outgrow_the_floats(c):
    """y′ = 1/|c| + c·y² settles on 1/|c|, while u and v grow like eˣ."""
    found = solve("Riccati", (-1 / c, 0, c), (0, 2000), [0], h=1)
    assert found.success and found.y[-1] * -c == pytest.approx(1) and len(found.poles) == 0


def test_u_and_v_may_shrink_below_the_floats():
    # b² − 4ac = 12 and h = 1 give the eigenvalue (1 − √3/2)² to the equilibrium 0, on which y rests.
    found = solve("Riccati", (0, math.sqrt(12), 0), (0, 500), [0], h=1)
    assert found.success and not found.y.any()


def test_a_curve_in_y_ends_once_it_is_vertical():
    """x = eʸ − 1 stays above −1. Its slope dx/dy passes 1e-300 near y = −700."""
    found = solve("K3", 0.5, (0, -2), [0, 1, -1], h=0.25, along="y", max_steps=10_000)
    assert found.status == "singular" and "vertical" in found.message and -800 < found.y[-1] < -690
    assert found.steps == len(found.y) - 1 and found.x[-1] == pytest.approx(-1, abs=0.01)


@pytest.mark.parametrize("room", [3, 7, 8, 9])
def test_results_do_not_depend_on_the_first_buffers(monkeypatch, room):
    monkeypatch.setattr(fixed, "FIRST_NODES", room)
    monkeypatch.setattr(fixed, "FIRST_POLES", room)
    found = solve("K3", 0, (0, 3.9), [0, 2, 0], h=1, along="y")
    assert found.x.tolist() == pytest.approx([*np.arange(8) / 2, 3.9]) and found.y[-1] == pytest.approx(7.8)
    # Each step turns arctan y by 2·arctan(h/2).
    poles = solve("Riccati", (1, 0, 1), (0, 25), [0], h=0.01).poles
    assert poles == pytest.approx((np.arange(8) + 0.5) * math.pi * 0.01 / (2 * math.atan(0.005)), abs=1e-4)


@pytest.mark.parametrize("first", [-0.7, 1e3 - 0.7])
def test_a_pole_on_a_rounded_node_or_point_is_infinite(first):
    pole = first + 0.7
    arguments = "Riccati", (0, 0, 1), (first, first + 1.4), [1 / 0.7]
    found = solve(*arguments, h=0.1, at=[pole + 1e-9, pole - 0.05])
    assert found.y == pytest.approx([-1e9, 20], rel=1e-3) and found.poles == pytest.approx([pole], abs=1e-12)
    if first < 0:
        assert solve(*arguments, h=0.1).y[7] == solve(*arguments, h=0.2, at=[0]).y[0] == math.inf


def test_a_node_close_to_a_pole_is_not_on_it():
    found = solve("Riccati", (0, 0, 1), (100, 102), [1 / (1 + 1e-13)], h=0.25)
    assert found.y[4] == pytest.approx(1e13, rel=0.05) and len(found.poles) == 1


@pytest.mark.parametrize("slope", [1, 2])
def test_a_pole_in_rationals_between_the_nodes(slope):
    found = solve("Riccati", (0, 0, slope), (0, 3), [Fraction(2, 3 * slope)], h=Fraction(1), at=[Fraction(3, 2), 2])
    assert found.y.tolist() == [math.inf, Fraction(-2, slope)] and found.poles.tolist() == [Fraction(3, 2)]


@pytest.mark.parametrize("heading", [1, -1])
def test_points_before_a_stop_come_back_in_their_order(heading):
    at = [heading * x for x in (0.3, 0.9, 0.1, 0, 0.2)]
    found = solve("J3", lambda x: 0 * math.sqrt(0.5 - abs(x)), (0, heading), [1, 2, 0], h=0.01, at=at)
    assert found.status == "not_finite" and found.x.tolist() == [at[0], *at[2:]]
    assert found.y == pytest.approx(1 + 2 * found.x)


def test_points_along_y():
    found = solve("K3", 0, (1, -3), [5, 2, 0], h=0.7, along="y", at=[-2, 1, 0.9, 0.8, -3])
    assert found.success and found.y == pytest.approx([-1, 5, 4.8, 4.6, -3])
    found = solve("K3", 0, (1, -3), [5, 2, 0], h=0.5, along="y", at=[-2, 0.9], max_steps=4)
    assert found.message.startswith("stopped at y = 3:") and found.x.tolist() == [0.9]


@pytest.mark.parametrize(("at", "x"), [([2, 0.5, 0.5], [0.5, 0.5]), ([2], [])])
def test_without_a_start_only_the_first_point_is_known(at, x):
    found = solve("K3", 2, (0.5, 3.5), [7, 4 / 3, 16 / 9], h=0.75, at=at)
    assert (found.x.tolist(), found.y.tolist(), found.steps) == (x, [7] * len(x), 0)


def test_a_start_stops_before_a_pole_or_where_the_right_side_does():
    assert solve("K3", 0, (0, 4), [1, 1, 2], h=1).steps == 0  # 1/(1 − x)
    assert solve("J3", lambda x: math.sqrt(0.3 - x), (0, 4), [1, 1, 0], h=1).steps == 0


@pytest.mark.parametrize(("k", "h"), [(3, 0.5), (40, 1), (-9, 0.75)])
def test_the_start_is_true_where_a_step_must_be_halved(k, h):
    with mpmath.workdps(30):
        x = [1 + n * mpmath.mpf(h) for n in range(3)]
        true = [float(mpmath.tan(k * t**2 / 4)) for t in x]
        initial = [float(value) for value in mpmath.diffs(lambda t: mpmath.tan(k * t**2 / 4), 1, 2)]
    found = solve("J3", lambda t: k * k * t * t / 2 - 1.5 / t**2, (1, 1 + 2 * h), initial, h=h)
    assert found.y == pytest.approx(true, rel=1e-11)


@pytest.mark.parametrize("h", [0.4, -0.1, 1e-3])
def test_the_start_of_an_implicit_scheme_is_true(h):
    found = solve("K3", 0.5, (2, 2 + 2 * h), [0, 0.5, -0.25], h=h)
    assert found.y == pytest.approx(np.log1p(np.arange(3) * h / 2), rel=1e-12, abs=0)


@pytest.mark.parametrize("steps", [16, 256, 257, 4096])
@pytest.mark.parametrize(("family", "rhs"), [("J5", lambda x, j3, j4: x * j3 - j4), ("H5", 0.25), ("K5", 1)])
def test_a_start_of_the_fifth_order_loses_few_digits(family, rhs, steps):
    """Against the same lattice in 30 digits. Up to 256 steps the start is taken in floats."""
    initial = [0, 1, 0.25, 1, 0.5]
    with mpmath.workdps(30):
        true = float(solve(family, rhs, (0, 1), initial, h=mpmath.mpf(1) / steps, at=[1]).y[0])
    found = solve(family, rhs, (0, 1), initial, h=1 / steps).y[-1]
    assert found == pytest.approx(true, rel=2e-13 if steps <= 256 else 2e-14, abs=0)
