"""The largest steps, against closed forms and against loops of the tests' own."""

import random

import numpy as np
import pytest
from scipy.optimize import brentq

from scheme_harness import compare, scheme
from scheme_harness.comparing.large_step_sentences import limit_text, sentence_on
from scheme_harness.comparing.records import LargeSteps, LargestSteps

LOGISTIC = {"equation": "y' = y*(1 - y)", "span": [0, 10], "initial": [0.5]}
EPIDEMIC = {"equation": ["S' = -3S*I", "I' = 3S*I - I"], "span": [0, 30], "initial": [0.9, 0.1]}
MICKENS = ["S1 - S0 = -3h*S1*I0", "I1 - I0 = h*(3S1*I0 - I1)"]


def methods(found):
    return {each.scheme: each for each in found.large_steps.methods}


def sentence(found):
    return next(each.text for each in found.sentences if each.topic == "at large steps")


@pytest.mark.parametrize("seed", range(3))
def test_decay_at_a_random_rate(seed):
    k = round(10 ** random.Random(seed).uniform(-2, 3), 3)
    keys = {"equation": f"y' = -{k}*y", "span": [0, 5 / k], "initial": [1], "scheme": f"y1 - y0 = -h*{k}*y1"}
    found = compare(**keys, against="euler,rk4,midpoint", h=0.5 / k)
    own, euler, rk4, midpoint = methods(found).values()
    end_of_rk4 = brentq(lambda z: -1 + z / 2 - z**2 / 6 + z**3 / 24, 1, 4)
    limits = [euler.largest, euler.kept_until["equilibrium"], rk4.kept_until["equilibrium"], midpoint.largest]
    assert np.array(limits) * k == pytest.approx([1, 2, end_of_rk4, 2], rel=5e-3)
    assert not own.lost_at and "scheme wins" in sentence(found)


@pytest.mark.slow
def test_the_steps_at_which_euler_and_rk4_fail_on_an_epidemic():
    def f(y):
        return np.array([-3 * y[0] * y[1], (3 * y[0] - 1) * y[1]])

    def rk4(y, h):
        k2 = f(y + h / 2 * f(y))
        k3 = f(y + h / 2 * k2)
        return y + h / 6 * (f(y) + 2 * k2 + 2 * k3 + f(y + h * k3))

    def turns_negative(step, h):
        y = np.array([0.9, 0.1])
        return any((y := step(y, h)).min() < 0 for _ in range(300))

    found = compare(**EPIDEMIC, scheme=MICKENS, positive=True, against="euler,rk4", h=1)
    for name, step in {"euler": lambda y, h: y + h * f(y), "rk4": rk4}.items():
        h = methods(found)[name].kept_until["positive"]
        assert not any(turns_negative(step, each) for each in np.linspace(0.2, 1, 9) * h)
        assert turns_negative(step, 1.005 * h)
    assert found.large_steps.is_on_continuum and "scheme wins" in sentence(found)


def test_a_scheme_that_is_worse_at_large_steps_loses():
    found = compare(**LOGISTIC, scheme="y1 - y0 = h*f0", bounded=["y <= 1"], against="rk4", h=0.5)
    # The largest value after a step is (1 + h)²/(4h), which is above 1 for every h > 1.
    assert 1 <= methods(found)["scheme"].lost_at["bounded"] < 1.1
    assert methods(found)["scheme"].kept_until["equilibrium"] == pytest.approx(2, rel=5e-3)
    assert "scheme loses to rk4" in sentence(found)


def test_a_spurious_fixed_point_is_not_the_equilibrium():
    """Beyond h = 2 the explicit midpoint rule settles at y = 2/h."""
    found = compare(**LOGISTIC, A=[[0, 0], [0.5, 0]], b=[0, 1], against="euler", h=0.5)
    assert methods(found)["scheme"].lost_at["equilibrium"] == pytest.approx(2, rel=5e-3)


def test_a_window_of_bad_steps_is_found_below_a_slow_time_scale():
    """With φ = h/(1 + h²/9), the value of a turns negative from φ = 1 on, and recovers at long steps."""
    keys = {"equation": ["a' = -a", "b' = (1 - b)/100000"], "span": [0, 20], "initial": [1, 2]}
    steps = ["a1 - a0 = -h/(1 + h^2/9)*a0", "b1 - b0 = h*(1 - b1)/100000"]
    found = compare(**keys, scheme=steps, against="rk4", h=1)
    assert methods(found)["scheme"].lost_at["positive"] == pytest.approx((9 - 45**0.5) / 2, rel=5e-3)
    assert "scheme loses to rk4" in sentence(found)


def test_a_bisection_that_has_not_ended_is_shown_as_an_interval():
    early, late = (
        LargestSteps(name, {"finite": 4}, {"finite": h}, h, "blows up") for name, h in (("a", 4.01), ("b", 6))
    )
    assert (limit_text(early), limit_text(late)) == ("4", "4 to 6")
    assert "cannot be ranked against b" in sentence_on("a", LargeSteps([early, late], 100, None, False, []))


def test_a_step_that_saturates_is_given_time_to_arrive():
    keys = {"equation": ["a' = 1 - a", "b' = (a - b)/3000"], "span": [0, 20], "initial": [2, 2]}
    steps = ["a1 - a0 = (1 - exp(-h))*(1 - a0)", "b1 - b0 = (1 - exp(-h))*(a0 - b0)/3000"]
    found = methods(compare(**keys, scheme=steps, against="euler", h=1))
    assert not found["scheme"].lost_at and found["euler"].kept_until["equilibrium"] == pytest.approx(2, rel=5e-3)


@pytest.mark.parametrize(("claims", "qualities"), [({}, None), ({"positive": True}, ["finite"])])
def test_only_what_the_true_solution_does_is_asked_for(claims, qualities):
    keys = {"equation": ["q' = p", "p' = -q"], "span": [0, 6], "initial": [1, 1]}
    found = compare(**keys, scheme=["q1 - q0 = h*p0", "p1 - p0 = -h*q1"], **claims, against="euler", h=0.5)
    assert (found.large_steps and [*methods(found)["euler"].kept_until]) == qualities


def test_a_python_scheme_is_scanned_too(one_step):
    declare = scheme(solves=LOGISTIC["equation"], span=[0, 10], initial=[0.5], order=1)
    found = compare(declare(one_step(lambda f, x, y, h: y + h * f(x, y))), against="euler", h=0.5)
    own, euler = methods(found).values()
    assert own.kept_until == pytest.approx(euler.kept_until, rel=5e-3) and "ties with euler" in sentence(found)
