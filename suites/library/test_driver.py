"""Solves to a tolerance at their edges, and the parts of the driver that no short solve reaches."""

import math

import numpy as np
import pytest

from invariant_solver import solve
from invariant_solver._tolerance.outlook import SHARES, out_of_reach, piling_up
from scheme_harness.measures import chordal
from scheme_harness.regression.studies.exact.assertions import numbers_in

ROWS, STEPS = 1024, 100_000


def judged(place, end, limit=10**12):
    """The outlook where the panel n ends at place(n)."""
    places = [place(ROWS // share) for share in SHARES]
    return piling_up(places, end, "x") or out_of_reach(places, end, STEPS, limit)


@pytest.mark.parametrize("power", [0.2, 1, 2])
@pytest.mark.parametrize("heading", [1, -1])
def test_panels_that_converge_name_their_limit(power, heading):
    """They are 0.0123 short of 3.14159, which is named to two digits of that."""

    def place(n):
        return heading * (3.14159 - 0.0123 * (ROWS / n) ** power)

    stop = judged(place, heading * 9)
    assert stop.status == "singular" and f"towards x = {heading * 3.14:g};" in stop.cause
    assert judged(place, heading * 3.14159).status == "singular"
    assert judged(place, heading * 3.141) is None


def test_panels_that_shrink_slowly_or_unsteadily_go_on():
    assert judged(lambda n: 3 - n**-0.1, 9) is None
    assert judged(lambda n: {128: 0, 256: 1, 512: 1.65, 1024: 1.975}.get(n, math.nan), 9) is None
    assert judged(lambda n: {128: 0, 256: 2, 512: 3.1, 1024: 3.65}.get(n, math.nan), 9).status == "singular"


def test_even_panels_give_up_where_the_limit_is_far_too_low():
    """The last half of the panels won 5.12, so an end 512 away needs over 100 times the steps taken."""

    def even(n):
        return 7 + n / 100

    assert judged(even, 17.24 + 512, limit=24 * STEPS).status == "step_limit"
    assert judged(even, 17.24 + 512, limit=26 * STEPS) is None
    assert judged(lambda n: n**1.5, 1e12, limit=24 * STEPS) is None


@pytest.mark.parametrize("limit", [500, 6000, 11_000])
def test_the_limit_of_steps_is_passed_by_one_panel_at_most(limit):
    found = solve("J4", 0, (0, 5000), [0, 1, 0, 2], max_steps=limit)
    assert found.status == "step_limit" and "`max_steps`" in found.message and limit <= found.steps < limit + 100


@pytest.mark.parametrize(("first", "heading"), [(-30, 1), (30, -1), (2, 1), (0.25, -1)])
def test_a_solve_that_stops_keeps_the_poles_that_it_passed(first, heading):
    found = solve(
        "Riccati", (lambda x: 1 + 0 * math.sqrt(9 - abs(x - first)), 0, 1), (first, first + 20 * heading), [0]
    )
    assert found.status == "singular" and found.x[-1] == pytest.approx(first + 9 * heading)
    assert found.poles == pytest.approx(first + heading * math.pi * np.array([0.5, 1.5, 2.5]))
    at = first + heading * np.array([9.5, 1, 8, 0])
    found = solve("Riccati", (lambda x: 1 + 0 * math.sqrt(9 - abs(x - first)), 0, 1), (first, at[0]), [0], at=at)
    assert found.x.tolist() == at[1:].tolist() and found.y == pytest.approx(np.tan(found.x - first))


@pytest.mark.parametrize(
    ("family", "rhs", "initial", "true"),
    [
        ("K3", 0.5, [math.log(2), 0.5, -0.25], np.log),
        ("J3", lambda x: 0.5 / x**2, [math.log(2), 0.5, -0.25], np.log),
        ("Riccati", (0, 0, -1), [0.5], np.reciprocal),
    ],
)
@pytest.mark.parametrize("end", [0.5, 7.0])
def test_the_ends_and_the_nodes_can_be_asked_for(family, rhs, initial, true, end):
    found = solve(family, rhs, (2, end), initial)
    assert (found.x[0], found.x[-1], found.y[0]) == (2, end, initial[0])
    assert found(found.x) == pytest.approx(true(found.x), abs=1e-9) == found.y
    with pytest.raises(ValueError, match=f"x = 7.5 is outside the solution, which runs from 2 to {end:g}"):
        found([2, 7.5, 9])


@pytest.mark.parametrize("first", [0, 1000, -1000 - math.pi / 2])
def test_y_is_infinite_on_a_pole_and_only_there(first):
    found = solve("J3", 2, (first, first + 2), [0, 1, 0])
    (pole,), rounding = found.poles, 2.0**-52 * max(abs(first), 1.5)
    assert found(pole) == math.inf and (first or found(pole + 8 * rounding) == math.inf)
    assert found([pole - 400 * rounding, pole + 400 * rounding]) * 400 * rounding == pytest.approx([1, -1], rel=0.2)


@pytest.mark.parametrize(
    ("rhs", "y0", "end"),
    [((6, 1, -2), 0, 2), ((-6, -1, 2), 1, -1.5), ((1e-3, 0, -1e-3), -0.5, 1), ((-9, 6.1, -1), 3, 3.6)],
)
@pytest.mark.parametrize("first", [0, 5e6])
def test_constant_coefficients_leap_once_settled(rhs, y0, end, first):
    found = solve("Riccati", rhs, (first, 1e7), [y0], tol=1e-6)
    assert found.success and found.x[-1] == 1e7 and [found.y[-1], found(9e6)] == pytest.approx([end, end])
    assert len(found.x) < 12


def test_constant_coefficients_settle_backwards_and_for_many():
    found = solve("Riccati", (6, 1, -2), (0, -1e7), [[0], [1]], tol=1e-6)
    assert found.success and found.y[:, -1] == pytest.approx([-1.5, -1.5]) and len(found.x) < 20


@pytest.mark.parametrize(("y0", "stays"), [(-1.5, True), (-1.5 + 1e-9, False)])
def test_only_an_exact_equilibrium_is_kept(y0, stays):
    found = solve("Riccati", (6, 1, -2), (0, 100), [y0], tol=1e-3)
    assert found.y[-1] == pytest.approx(y0 if stays else 2) and (found.steps == 0) == stays


@pytest.mark.parametrize("shift", np.linspace(0, 3, 13).tolist())
def test_a_pole_where_u_and_v_are_rescaled(shift):
    """y = 1/(e^(x − 83 − shift) − 1): u and v pass 2⁶⁰ about there."""
    pole = 82 + shift
    found = solve("Riccati", (0, lambda x: 1, 1), (0, 90), [1 / math.expm1(pole)], tol=1e-8)
    assert found.success and found.poles == pytest.approx([pole], abs=1e-8)


def test_many_initial_values_give_what_each_does():
    rhs, starts = (lambda x: x, 0.5, lambda x: 2 - x / 4), [-3, 0, 0.5, 40]
    many = solve("Riccati", rhs, (1, 4), np.array(starts)[:, None], tol=1e-8)
    assert many.y.shape == (4, len(many.x)) and many.y[:, 0].tolist() == starts and 0 < many.error_estimate < 1e-8
    for start, y, poles in zip(starts, many.y, many.poles, strict=True):
        one = solve("Riccati", rhs, (1, 4), [start], tol=1e-11)
        assert chordal(y, one(many.x)).max() < many.error_estimate and poles == pytest.approx(one.poles, abs=1e-8)


@pytest.mark.parametrize("argument", range(3))
def test_a_change_in_the_use_of_any_argument_is_noticed(argument):
    weights = [0, 0, 0]
    found = solve("J5", lambda *values: 1 + np.dot(weights, values), (1, 3), [0, 1, 0, 2, 1])
    weights[argument] = 1e-15
    assert found(2) == found(2.0)
    weights[argument] = 1e-9
    with pytest.raises(ValueError, match="has changed"):
        found(2)


def test_an_end_just_short_of_a_singularity_is_reached():
    found = solve("K3", 0.5, (-1, -1e-5), [0, -1, -1], tol=1e-8)
    assert found.success and found.y[-1] == pytest.approx(math.log(1e-5), abs=1e-6)


@pytest.mark.parametrize("first", [-1, 2, 1e3])
def test_an_end_on_a_singularity_is_not_called_ok(first):
    """y = log(first + 1 − x)."""
    assert solve("K3", 0.5, (first, first + 1), [0, -1, -1]).status == "singular"
    assert not solve("K3", 0.5, (first, first + 1), [0, -1, -1], tol=1e-3).success


def test_a_missed_tolerance_says_how_far_it_held_and_by_how_much():
    found = solve("J3", -0.5, (0, 20), [1, 1, 1], tol=1e-17)
    tol, place, size = numbers_in(found.message)
    assert (found.status, tol) == ("tolerance_not_met", 1e-17) and size == pytest.approx(found.error_estimate, rel=0.05)
    assert place == 0
    found = solve("J3", -0.5, (0, 60), [1, 1, 1 + 2**-49], tol=1e-10)  # eˣ, up to a pole that round-off moves at will
    _, place = numbers_in(found.message)
    held = found.x <= place
    assert "any size" in found.message and found.error_estimate == 1
    assert place > 10 and chordal(found.y[held], np.exp(found.x[held])).max() < 1e-10


def test_the_calls_of_a_smooth_solve_follow_its_tolerance():
    """A panel takes 5 to 8 runs, of 2, 3, 4, 6, 8, 12, 16 and 20 steps, and one panel is enough here."""
    steps = [solve("J3", 1e-6, (0, 1), [0, 1, 0], tol=tol).steps for tol in (6e-6, 4e-6, 6e-8, 4e-8, 6e-10, 4e-10)]
    assert steps == [23, 35, 35, 51, 51, 71]
