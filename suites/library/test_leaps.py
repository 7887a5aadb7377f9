"""Stiff and oscillatory Riccati and J3 equations, whose cost must not grow with their rate."""

import math
import pickle

import mpmath
import numpy as np
import pytest
from scipy.special import ai_zeros, airy, roots_legendre

from invariant_solver import solve
from scheme_harness.measures import chordal

RATES = [1e2, 1e4, 1e6, 1e8]


@pytest.mark.parametrize("rate", RATES)
@pytest.mark.parametrize("heading", [1, -1])
def test_a_linear_stiff_equation_with_its_transient(rate, heading):
    found = solve("Riccati", (lambda x: heading * rate * math.cos(x), -heading * rate, 0), (0, 10 * heading), [0])
    x = np.append(np.geomspace(1e-2 / rate, 10, 60), 10)
    true = rate * (rate * (np.cos(x) - np.exp(-rate * x)) + np.sin(x)) / (1 + rate * rate)
    assert found.success and found.steps < 400 and found(heading * x) == pytest.approx(true, abs=1e-10)


@pytest.mark.parametrize(("rate", "end"), [(1e4, 3.3166225176242334), (1e6, 3.316624767628127)])
def test_a_stiff_equation_and_its_reciprocal(rate, end):
    found = solve("Riccati", (lambda x: rate * (1 + x), 0, -rate), (0, 10), [2])
    reciprocal = solve("Riccati", (rate, 0, lambda x: -rate * (1 + x)), (0, 10), [0.5])
    assert [found.y[-1], 1 / reciprocal.y[-1]] == pytest.approx([end, end], rel=1e-12)
    assert found.success and found.steps < 400 and found.pole_count == 0


@pytest.mark.parametrize(
    ("rate", "end", "poles"), [(1e4, 6.354286636842102, 75_297), (1e6, -2.4384765555807197, 7_529_700)]
)
def test_poles_are_counted_and_placed_when_asked_for(rate, end, poles):
    found = solve("Riccati", (lambda x: rate * (1 + x), 0, rate), (0, 10), [2])
    assert found.success and found.steps < 400 and found.pole_count == poles
    assert found.y[-1] == pytest.approx(end, rel=1e-13 * rate)
    first = found.first_poles(3)
    assert first == pytest.approx((math.atan(0.5) + math.pi * np.arange(3)) / rate, rel=1e-3)
    assert (1 / abs(found(first)) < rate * 1e-15).all()  # 1/y has the slope −rate there


def test_too_many_poles_are_not_listed():
    found = solve("Riccati", (1, 0, 1), (0, 1e12), [0])
    assert found.success and found.pole_count == 318_309_886_184 and len(found.first_poles(0)) == 0
    with pytest.raises(ValueError, match="too many to list"):
        _ = found.poles
    with pytest.raises(ValueError, match="whole number"):
        found.first_poles(-1)


@pytest.mark.parametrize("heading", [1, -1])
@pytest.mark.parametrize("shift", [0, 1, -1.5])
def test_every_pole_of_the_tangent(heading, shift):
    found = solve("Riccati", (1, 0, 1), (0, 1e5 * heading), [math.tan(shift * heading)], tol=1e-10)
    true = np.arange(math.pi / 2 - shift, 1e5, math.pi)
    assert found.success and found.pole_count == len(true) and abs(found.poles - heading * true).max() < 1e-10
    again = pickle.loads(pickle.dumps(found))
    assert again.pole_count == len(true) and again.first_poles(2).tolist() == found.poles[:2].tolist()


@pytest.mark.parametrize("count", range(100, 112))
@pytest.mark.parametrize("off", [-1e-9, 1e-9])
def test_a_leap_that_ends_beside_a_pole(count, off):
    assert solve("J3", 2, (0, (count + 0.5) * math.pi + off), [0, 1, 0]).pole_count == count + (off > 0)


@pytest.mark.parametrize(("n", "count"), [(2**10, 365), (2**16, 23_359), (2**20, 373_748)])
def test_the_roots_of_legendres_polynomials(n, count):
    found = solve("J3", lambda t: 2 / (1 - t * t) ** 2 + 2 * n * (n + 1) / (1 - t * t), (0, 0.9), [0, 1, 0])
    assert (
        found.success and found.steps < 600 and found.pole_count == count == round(math.asin(0.9) * (n + 0.5) / math.pi)
    )
    if n < 2000:
        assert found.poles == pytest.approx(roots_legendre(n)[0][n // 2 :][:count], abs=1e-13)


@pytest.mark.parametrize("rate", RATES)
def test_through_a_turning_point(rate):
    """y = −w′/(rate·w), with w = Ai(−k·x), is stiff for x < 0 and has poles beyond."""
    k = rate ** (2 / 3)
    found = solve("Riccati", (lambda x: rate * x, 0, rate), (-1, 1), [-1])
    ai, slope, *_ = airy(-k * (x := np.linspace(-3, 9, 7) / k))
    assert found.success and found.steps < 15_000 and found(x) == pytest.approx(k * slope / ai / rate, rel=1e-7)
    assert found.first_poles(20) == pytest.approx(-ai_zeros(20)[0] / k, abs=1e-10)
    assert found.pole_count == int(2 * rate / (3 * math.pi) + 0.25)


@pytest.mark.parametrize("first", [1.0, 1.001, 1.002, 1.003])
def test_panels_go_on_counting_after_a_leap(first):
    """y = tan(500·x²) turns ever more slowly."""
    found = solve("Riccati", (lambda x: 1000 * x, 0, lambda x: 1000 * x), (first, 0), [math.tan(500 * first**2)])
    true = np.sqrt(np.arange(math.pi / 2, 500 * first**2, math.pi) / 500)[::-1]
    assert found.success and found.steps < 5000 and found.poles == pytest.approx(true, abs=1e-10)


def test_freeze_out():
    def equilibrium(x):
        return 0.145 * x**1.5 * math.exp(-x)

    rhs = (lambda x: 1e12 / x**2 * equilibrium(x) ** 2, 0, lambda x: -1e12 / x**2)
    for options in ({}, {"rtol": 1e-9}):
        found = solve("Riccati", rhs, (1, 1000), [equilibrium(1)], **options)
        assert found.success and found.y[-1] == pytest.approx(2.45646481314e-11, rel=1e-10, abs=0)


def test_the_attracting_solution_may_pass_through_infinity():
    """1/y follows −cos x/10⁶, a step of 10⁻⁶ behind."""
    found = solve("Riccati", (0, 1e6, math.cos), (0, 9), [-1])
    assert found.success and found.steps < 2000
    assert found.poles == pytest.approx(math.pi * np.array([0.5, 1.5, 2.5]) + 1e-6, abs=1e-10)


@pytest.mark.parametrize("rate", RATES)
def test_a_stiff_J3_equation(rate):
    found = solve("J3", -2 * rate * rate, (0, 9), [0, rate, 0])
    x = np.geomspace(0.01 / rate, 9, 40)
    assert found.success and found.steps < 2000 and found(x) == pytest.approx(np.tanh(rate * x), abs=1e-10)


def test_a_late_transient_is_taken_by_panels():
    found = solve("Riccati", (0, 1e6, -1e6), (0, 10), [1e-100], rtol=1e-10)
    assert found.success and found(100 * math.log(10) / 1e6) == pytest.approx(0.5, abs=1e-9) and found.y[-1] == 1


def test_a_solution_that_underflows_and_returns_is_given_up_quickly():
    found = solve("Riccati", (0, lambda x: 1e6 * (x - 1), -1), (0, 3), [1])
    assert found.status == "tolerance_not_met" and found.steps < 100_000


def test_many_initial_values_leap_together():
    shifts, x = np.array([-1.0, 0.2, 1.3]), np.array([0.5, 700.0, 1000.0])
    found = solve("Riccati", (lambda x: 1, 0, 1), (0, 1000), np.tan(shifts)[:, None], at=x)
    assert found.success and found.steps < 100 and chordal(found.y, np.tan(shifts[:, None] + x)).max() < 1e-10
    assert found.pole_count.tolist() == [318, 318, 319] == list(map(len, found.poles))
    assert np.ravel(found.first_poles(1)) == pytest.approx(math.pi / 2 - shifts)


def test_a_leap_commutes_with_the_group():
    x = np.linspace(0, 3, 30)
    plain, image = (solve("J3", lambda x: 1e5 * (1 + x), (0, 3), y, tol=1e-6) for y in ([0, 1, 0], [1, -2, 4]))
    assert plain.steps == image.steps < 200 and chordal((1 - plain(x)) / (1 + plain(x)), image(x)).max() < 1e-12


def test_a_leap_in_many_digits():
    with mpmath.workdps(40):
        found = solve("J3", 2, (0, 1000), [0, 1, 0], tol=mpmath.mpf("1e-30"))
        assert found.success and found.steps < 100 and abs(found(999) - mpmath.tan(999)) < 1e-30
        assert found.pole_count == 318 and abs(found.poles[-1] - 317.5 * mpmath.pi) < 1e-30


@pytest.mark.parametrize(("rate", "options"), [(1e8, {"rtol": 1e-4}), (1e10, {"rtol": 1e-6}), (1e14, {})])
@pytest.mark.parametrize("place", [0.6, 0.47])
def test_a_stiffness_that_vanishes_for_a_moment(rate, options, place):
    rhs = (lambda x: rate * (x - place) ** 2 * x, lambda x: -rate * (x - place) ** 2, 0)
    found = solve("Riccati", rhs, (0, 1), [1], **options)
    lag = math.gamma(4 / 3) * (3 / rate) ** (1 / 3)
    assert found(place) == pytest.approx(place - lag, abs=max(options.get("rtol", 1e-10), found.error_estimate))


@pytest.mark.parametrize("options", [{}, {"rtol": 1e-8}])
def test_a_sweep_keeps_its_start_on_the_unstable_zero(options):
    found = solve("Riccati", (0, 100, -100), (0, 10), [[0], [0.5]], **options)
    assert found.success and found.y[:, -1].tolist() == [0, 1] and (found(np.linspace(0, 10, 50))[0] == 0).all()
    assert not solve("Riccati", (-100, 0, 100), (0, 10), [[1], [0.5]], **options).success
