"""Calling a solution."""

import math

import mpmath
import numpy as np
import pytest

from invariant_solver import solve
from invariant_solver._progress import WATCHER
from scheme_harness.measures import chordal

PROBLEMS = {
    "panels": ("Riccati", lambda f: (f(lambda x: 2 * x), 0, lambda x: 2 * x), (0, 3), [0], lambda x: np.tan(x * x)),
    "leaps": ("Riccati", lambda f: (f(lambda x: 2 * x), 0, lambda x: 2 * x), (0, -50), [0], lambda x: np.tan(x * x)),
    "stiff": ("Riccati", lambda f: (f(lambda x: 1e4), 0, -1e4), (0, 0.1), [0], lambda x: np.tanh(1e4 * x)),
    "stiff, backwards": (
        "Riccati",
        lambda f: (0, f(lambda x: -1e4), 1e4),
        (0, -0.05),
        [0.5],
        lambda x: 1 / (1 + np.exp(1e4 * x)),
    ),
    "J3": ("J3", lambda f: f(lambda x: 2), (0, 500), [0, 1, 0], np.tan),
    "K3": ("K3", lambda f: f(lambda y: 2), (0, -0.99), [0, 1, 0], np.arctanh),
    "K3, flattening": ("K3", lambda f: f(lambda y: -2), (0, 1000), [0, 1, 0], np.arctan),
}


@pytest.mark.parametrize("name", PROBLEMS)
@pytest.mark.parametrize("count", [30, 30_000])
def test_a_right_side_of_one_variable_is_not_called_again(name, count):
    (family, rhs, span, initial, true), calls = PROBLEMS[name], []
    found = solve(family, rhs(lambda f: lambda x: calls.append(x) or f(x)), span, initial, tol=1e-10)
    calls.clear()
    ordered = np.append(np.linspace(*span, count), found.x)
    for x in (ordered[:count], np.random.default_rng(0).permutation(ordered)):
        assert found.success and chordal(found(x), true(x)).max() < 1e-10
    assert chordal(found(ordered)[count:], found.y).max() < 1e-10 and found.pole_count == len(found.poles)
    assert not calls


def test_many_points_take_few_calls_of_any_other_right_side():
    calls, x = [], np.linspace(0, 5, 10**5)
    found = solve("J4", lambda x, j3: calls.append(x) or 0 * j3, (0, 5), [0, 1, 0, 2])
    assert chordal(found(x), np.tan(x)).max() < 1e-10 and len(calls) < 20_000


def test_a_solution_is_free_of_its_function_and_of_its_own_arrays():
    parameter = [2.0]
    found = solve("J3", lambda x: parameter[0], (0, 1), [0, 1, 0])
    parameter[0], found.x[:], found.y[:] = 3.0, 0, 0
    assert found(0.5) == pytest.approx(math.tan(0.5))


def test_a_long_solve_reports_its_progress():
    seen = []
    token = WATCHER.set(lambda work, place: seen.append((work, place)))
    solve("Riccati", (math.sin, 0, 0), (0, 600), [0])
    WATCHER.reset(token)
    for work in ("sampling", "solving"):
        places = [place for each, place in seen if each == work]
        assert len(places) > 1 and places == sorted(places) and 0 < places[0] < places[-1] <= 600


@pytest.mark.parametrize("options", [{"tol": 1e-10}, {}, {"rtol": 1e-10}])
@pytest.mark.parametrize("rate", [0, 1e3])
@pytest.mark.parametrize("power", [1, -1])
def test_small_values_beside_very_large_ones(options, rate, power):
    """y = 1 + x⁴, or its reciprocal."""
    rhs = (lambda x: power * (rate * (1 + x**4) + 4 * x**3), -power * rate, 0)[::power]
    found, x = solve("Riccati", rhs, (0, 1000), [1], **options), np.geomspace(1e-3, 1000, 200)
    errors = abs(found(x) ** power - 1 - x**4) / (1 + x**4 + 4000 * x**3)
    assert found.success and (errors if "rtol" in options else chordal(found(x) ** power, 1 + x**4)).max() < 1e-10


def test_a_deep_dip_that_round_off_spoils_is_not_called_ok():
    assert not solve("Riccati", (lambda x: 2e12 * x, 0, 0), (-1, 1), [1 + 1e12], tol=1e-10).success


def test_poles_that_are_placed_late_are_those_of_the_solve():
    """Neither a function that has changed nor another precision may reach them."""
    parameter = [0.0]
    changed = solve("J4", lambda x, j3: parameter[0] * j3, (0, 2), [0, 1, 0, 2])
    parameter[0] = 1.0
    with mpmath.workdps(30):
        precise, true = solve("J3", 2, (0, 2), [0, 1, 0], tol=mpmath.mpf(1e-25)), mpmath.pi / 2
    assert changed.poles == pytest.approx([math.pi / 2], abs=1e-10) and abs(precise.poles[0] - true) < 1e-25


@pytest.mark.parametrize("first", [-1, -0.9, -0.77, -0.5, -0.31])
@pytest.mark.parametrize("place", [1e-5, -1e-4])
def test_a_pole_where_c_all_but_vanishes_is_not_called_sharp(first, place):
    """y = 1/(place³ − x³): a rounding of v moves its pole by about eps/place²."""
    found = solve("Riccati", (0, 0, lambda x: 3 * x * x), (first, 1), [1 / (place**3 - first**3)], tol=1e-10)
    assert found.status == "tolerance_not_met" and found.pole_count == 1


@pytest.mark.parametrize("compiled", [False, True])
@pytest.mark.parametrize("count", [50, 2000])
def test_many_values_far_from_zero(compiled, count):
    first, decay = 1.7e9, (0, lambda x, k: -k, 0)
    at = first + np.linspace(0, 1, count)
    for k in (1, [1]):
        found = solve("Riccati", decay, (first, first + 1), [1], args=(k,), at=at, compiled=compiled)
        assert abs(found.y - np.exp(first - at)).max() < 1e-11


def test_many_points_do_not_widen_the_span():
    with pytest.raises(ValueError, match="outside"):
        solve("Riccati", (1, 0, 0), (1.7e9, 1.7e9 + 1), [0], at=np.linspace(1.7e9, 1.7e9 + 1.01, 10**5))


def test_many_points_in_many_digits_keep_those():
    with mpmath.workdps(30):
        x = mpmath.linspace(0, 3, 40)
        found = solve("Riccati", (1, 0, 1), (0, 3), [0], tol=mpmath.mpf(1e-22))(np.array(x))
        assert max(abs(mpmath.sin(mpmath.atan(y) - place)) for place, y in zip(x, found, strict=True)) < 1e-22
