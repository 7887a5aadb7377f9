"""Pulses, jumps, kinks, noise and samples in a right side."""

import math
import random
from functools import partial

import mpmath
import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from invariant_solver import solve
from scheme_harness.measures import chordal

PLACES = np.random.default_rng(2).uniform(0.02, 0.97, 6).tolist()


def pulse(start, width, height):
    return lambda x, *_: height if start < x < start + width else 0


def after_a_pulse_of_J3(x, start, width, k):
    """y = x until J3 = 2k² for a while; then a Möbius function."""
    turn = k * np.clip(x - start, 0, width)
    u, v, du, dv = np.sin(turn) / k, np.cos(turn), np.cos(turn), -k * np.sin(turn)
    rest = np.maximum(x - start - width, 0)
    return np.where(x < start, x, start + (u + rest * du) / (v + rest * dv))


@pytest.mark.parametrize("start", PLACES)
@pytest.mark.parametrize("tol", [1e-3, 1e-10])
class TestAPulseOfOne200thIsNeverMissed:
    x = np.linspace(0, 1, 801)

    @pytest.mark.parametrize("heading", [1, -1])
    def test_in_each_coefficient(self, start, tol, heading):
        area, x = np.clip(self.x - start, 0, 0.005) * 100, self.x * heading
        for k, true in enumerate((1 + area, np.exp(area), 1 / (1 - area))):
            rhs = [0, 0, 0]
            rhs[k] = lambda x: heading * pulse(start, 0.005, 100)(heading * x)
            found = solve("Riccati", rhs, (0, heading), [1], tol=tol)
            assert found.success and chordal(found(x), true).max() < tol

    def test_in_J3(self, start, tol):
        found = solve("J3", pulse(start, 0.005, 200), (0, 1), [0, 1, 0], tol=tol)
        assert found.success and chordal(found(self.x), after_a_pulse_of_J3(self.x, start, 0.005, 10)).max() < tol

    def test_in_K3(self, start, tol):
        y = self.x[self.x < 0.98]
        x = after_a_pulse_of_J3(y, start, 0.005, 10)
        found = solve("K3", pulse(start, 0.005, -200), (0, x[-1]), [0, 1, 0], tol=tol, max_step=0.005)
        assert found.success and abs(found(x) - y).max() < 2 * tol

    @pytest.mark.parametrize("order", [4, 5])
    def test_in_a_right_side_of_several_variables(self, start, tol, order):
        def J3(x):
            inside = min(max(x - start, 0), 0.005)
            return 400 * (inside if order == 4 else inside**2 / 2 + 0.005 * max(x - start - 0.005, 0))

        true = solve("J3", J3, (0, 1), [0, 1, 0], tol=1e-13, breaks=[start, start + 0.005])
        found = solve(f"J{order}", pulse(start, 0.005, 400), (0, 1), [0, 1, 0, 0, 0][:order], tol=tol)
        assert found.success and chordal(found(self.x), true(self.x)).max() < tol

    def test_a_smooth_bump_on_a_slope(self, start, tol):
        found = solve(
            "Riccati", (lambda x: math.cos(x) + math.exp(-((800 * (x - start)) ** 2)), 0, 0), (0, 1), [0], tol=tol
        )
        assert found.success and found.y[-1] == pytest.approx(math.sin(1) + math.sqrt(math.pi) / 800, abs=tol / 100)


def test_a_pulse_in_a_decay():
    found = solve("Riccati", (pulse(1, 0.01, 100), -1, 0), (0, 2), [1])
    assert found.success and found([1.005, 2]) == pytest.approx([0.864796715535784, 0.50506026829695], abs=1e-12)


def test_a_neuron_fires_after_a_pulse():
    found = solve("Riccati", (lambda t: 98.5 if 46 <= t < 46.5 else 38.5, 1.25, 0.01), (0, 100), [-70])
    assert found.success and found(46.5) == pytest.approx(-39.6193619722886, rel=1e-10)
    assert found.poles == pytest.approx([51.03797367369347], abs=1e-9)


@pytest.mark.parametrize(
    "options", [{"max_step": 1e-4}, {"breaks": [0.3123, 0.3124, 7, -1, 0, 1]}, {"breaks": 0.31235}]
)
@pytest.mark.parametrize("family", ["Riccati", "J4"])
def test_max_step_or_breaks_find_a_narrower_pulse(options, family):
    rhs = pulse(0.3123, 1e-4, 1e4)
    if family == "Riccati":
        assert solve(family, (rhs, 0, 0), (0, 1), [0], **options).y[-1] == pytest.approx(1, abs=1e-10)
    else:
        assert solve(family, rhs, (0, 1), [0, 1, 0, 0], **options).y[-1] == pytest.approx(
            0.31235 + math.sqrt(2) * math.tan(0.68765 / math.sqrt(2)), abs=1e-8
        )


@pytest.mark.parametrize("span", [(0.1, 0.9), (0.9, 0.1)])
def test_breaks_are_nodes_and_spare_the_search(span):
    calls = []
    found = solve("Riccati", (lambda x: calls.append(x) or float(x >= 0.5), 0, 0), span, [0], breaks=[0.5])
    assert 0.5 in found.x and abs(found.y[-1]) == pytest.approx(0.4, abs=1e-15) and len(calls) < 240
    assert min(calls) >= 0.1 and max(calls) <= 0.9


@pytest.mark.parametrize("tol", [1e-3, 1e-7])
@pytest.mark.parametrize(("slope", "integral"), [(math.sin, lambda x: 1 - np.cos(x)), (math.cos, np.sin)])
def test_a_piece_that_is_one_whole_wave_is_not_taken_for_nothing(slope, integral, tol):
    x, rhs = np.linspace(0, 2 * math.pi, 50), (lambda x: slope(x) if 0 < x < 2 * math.pi else 0, 0, 0)
    found = solve("Riccati", rhs, (-100, 100), [0], tol=tol, breaks=[0, 2 * math.pi])
    assert found(x) == pytest.approx(integral(x), abs=tol / 10)


def test_a_kink_in_an_invariant():
    """J3 = 1 − e^(−x)·2 passes 0 at log 2, and then grows."""
    found = solve("J4", lambda x, j3: 1 + abs(j3), (0, 1.5), [0, 1, 0, -1])
    J3 = solve("J3", lambda x: 1 - 2 * math.exp(-x) if x < math.log(2) else math.exp(x) / 2 - 1, (0, 1.5), [0, 1, 0])
    assert found.success and found.y[-1] == pytest.approx(J3.y[-1], abs=1e-10)


@pytest.mark.parametrize(
    ("slope", "integral"),
    [(math.sqrt, 2 / 3), (lambda x: math.log(1 - x), -1), (lambda x: abs(x - 0.5) ** 0.5, 2**0.5 / 3)],
)
def test_a_mild_singularity_is_passed(slope, integral):
    found = solve("Riccati", (slope, 0, 0), (0, 1), [0])
    assert found.success and found.y[-1] == pytest.approx(integral, abs=1e-11)


@pytest.mark.parametrize(
    "rhs",
    [lambda x: 1 / (x - 0.3), lambda x: abs(x - 0.3) ** -0.5, lambda x: math.nan if 0.3 < x < 0.305 else 1],
)
@pytest.mark.parametrize("first", [0, 1])
def test_a_coefficient_without_a_bounded_value_ends_the_solution(rhs, first):
    found = solve("Riccati", (1, rhs, 0), (first, 1 - first), [1])
    assert found.status == "singular" and found.x[-1] == pytest.approx(0.3, abs=0.00501)
    assert "a span that ends before it" in found.message


@pytest.mark.slow
def test_a_coefficient_that_oscillates_without_end_is_given_up():
    found = solve("Riccati", (lambda x: math.sin(1 / x), 0, 0), (-1, 1.3), [1], tol=1e-4)
    assert found.status == "singular" and "towards x = 0;" in found.message


def test_sampling_keeps_to_the_limit_of_steps():
    found = solve("Riccati", (lambda x: math.sin(x), 0, 0), (0, 1e4), [0], max_steps=300)
    assert found.status == "step_limit" and found.y == pytest.approx(1 - np.cos(found.x), abs=1e-9)


@pytest.mark.parametrize("noise", [1e-13, 1e-9, 1e-6, 1e-3])
def test_a_noisy_coefficient_is_solved_to_its_noise(noise):
    draw, calls = random.Random(0), []
    rhs = (lambda x: calls.append(x) or 1 + noise * draw.uniform(-1, 1), 0, 1)
    found = solve("Riccati", rhs, (0, 3), [0], tol=1e-11)
    assert abs(found.y[-1] - math.tan(3)) < min(noise, 10 * found.error_estimate) + 1e-13 and len(calls) < 1000
    assert found.success == (noise < 1e-11) and (found.success or "noisy" in found.message)
    assert solve("Riccati", rhs, (0, 3), [0], tol=max(3 * noise, 1e-11)).success


def test_a_coefficient_in_single_precision():
    found = solve("Riccati", (lambda x: np.cos(np.float32(x)), 0, 0), (0, 9), [0], tol=1e-5)
    assert found.success and found.y[-1] == pytest.approx(math.sin(9), abs=1e-5) and found.steps < 1000


def density(x):
    return 2 * x * x * math.sin(x) / (math.sin(x) - x * math.cos(x))


def love_number(d):
    rhs = (lambda x: (6 - d(x)) / x, lambda x: (1 - d(x)) / x, lambda x: -1 / x)
    return solve("Riccati", rhs, (math.pi / 2048, math.pi), [0])


def test_a_coefficient_that_loses_its_digits_close_to_the_start():
    found = love_number(density)
    assert found.success and found.y[-1] == pytest.approx(math.pi**2 / 3 - 2, abs=1e-10)


def test_that_coefficient_as_samples():
    """Linear interpolation is off by h²·d″/12 in the mean, so four times the samples gain a factor of 16."""
    errors = []
    for count in (128, 512):
        x = np.linspace(math.pi / 2048, math.pi, count)
        found = love_number(partial(np.interp, xp=x, fp=np.array(list(map(density, x)))))
        errors.append((found.y[-1] - math.pi**2 / 3 + 2) * (count - 1) ** 2)
        assert found.success and found.steps < 100 * count
    assert errors[0] == pytest.approx(errors[1], rel=1e-3)


@pytest.mark.parametrize("even", [True, False])
@pytest.mark.parametrize("spline", [True, False])
def test_samples_cost_a_few_calls_each(even, spline):
    draw, calls = np.random.default_rng(0), []
    x, y = np.linspace(0, 3, 512) if even else np.sort(draw.uniform(0, 3, 512)), draw.normal(size=512)
    function = CubicSpline(x, y) if spline else lambda t: np.interp(t, x, y)
    true = function.integrate(x[0], x[-1]) if spline else np.diff(x) @ (y[1:] + y[:-1]) / 2
    found = solve("Riccati", (lambda t: calls.append(t) or function(t), 0, 0), (x[0], x[-1]), [0], tol=1e-9)
    assert found.success and found.y[-1] == pytest.approx(true, abs=1e-9 * (1 + true**2))
    assert len(calls) < (45 if even else 160) * 512


def test_a_jump_in_many_digits():
    with mpmath.workdps(40):
        third = mpmath.mpf(1) / 3
        found = solve("Riccati", (lambda x: int(x > third), 0, 0), (0, 1), [0], tol=third * 1e-30)
        assert found.success and abs(found.y[-1] - 2 * third) < 1e-35


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize("bend", [0.99, 0.9, -300])
@pytest.mark.parametrize("family", ["K3", "K4"])
def test_a_pulse_in_y_where_the_slope_changes_fast(place, bend, family):
    """Before the pulse, which lasts 1/190 of the span, y = x/(1 − bend·x)."""
    low, high = (x / (1 - bend * x) for x in (place, place + 1 / 190))
    problem = family, pulse(low, high - low, -0.01), (0, 1), [0, 1, 2 * bend, 6 * bend**2][: int(family[1])]
    found, told = solve(*problem, rtol=1e-12), solve(*problem, rtol=1e-12, breaks=[low, high])
    assert found.y[-1] == pytest.approx(told.y[-1], rel=1e-9) and abs(found.y - low).min() < 1e-6 * (high - low)


@pytest.mark.parametrize("start", [1, 5, 7.3])
@pytest.mark.parametrize("options", [{}, {"rtol": 1e-9}])
def test_a_system_at_rest_is_switched_on(start, options):
    t = 10 - start
    for drive, end in (
        (lambda x: float(x > start), -math.expm1(-t)),
        (lambda x: max(0, x - start), t + math.expm1(-t)),
    ):
        found = solve("Riccati", (drive, -1, 0), (0, 10), [0], **options)
        assert found.success and found.y[-1] == pytest.approx(end, rel=1e-9)


def test_far_from_zero():
    found = solve("Riccati", (math.cos, -1, 0), (2_460_000, 2_460_010), [1])
    steady = [(math.cos(x) + math.sin(x)) / 2 for x in (2_460_000, 2_460_010)]
    assert found.success and found.y[-1] == pytest.approx(steady[1] + (1 - steady[0]) * math.exp(-10), abs=1e-9)
    assert "shift x" in solve("Riccati", (math.cos, 0, 0), (1e9, 1e9 + 5), [0]).message


def test_a_quick_wave_is_not_taken_for_noise():
    found = solve("Riccati", (lambda x: math.sin(1e5 * x) * (x > 3.999), 0, 0), (0, 4), [0])
    assert found.success and found.y[-1] == pytest.approx((math.cos(3.999e5) - math.cos(4e5)) / 1e5, abs=1e-13)


@pytest.mark.parametrize("seed", range(60))
def test_a_pulse_in_y_is_found_wherever_it_lies_in_its_piece(seed):
    """Before the pulse, which lasts 1/199 of the span, y = tan(k·x)/k: flat at first, and then steep."""
    place, k = np.random.default_rng(seed).uniform([0.01, 0.3], [0.99, 1.5])
    low, high = (math.tan(k * x) / k for x in (place, place + 1 / 199))
    problem = "K3", lambda y: 2 * k * k / (1 + (k * y) ** 2) ** 2 - 0.1 * (low < y < high), (0, 1), [0, 1, 0]
    assert abs(solve(*problem).y - low).min() < 1e-6 * (high - low)
