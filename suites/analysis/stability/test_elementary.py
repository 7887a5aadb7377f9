"""Elementary stability, against closed forms and against NumPy's eigenvalues."""

import math
import random

import numpy as np
import pytest

from scheme_harness.analysis.stability.changes import Change
from scheme_harness.analysis.stability.elementary import Moved, elementary_stability, regimes
from scheme_harness.analysis.stability.elementary_proof import is_elementary_stable
from scheme_harness.analysis.stability.equilibria import equilibria
from scheme_harness.analysis.stability.spurious import Spurious

LOGISTIC = {"equation": "y' = y*(1 - y)", "span": [0, 2], "initial": [0.5]}
EPIDEMIC = {"equation": ["S' = 1 - beta*S*I - mu*S", "I' = beta*S*I - (mu + g)*I"], "initial": [1, 0.1]}
MICKENS = ["S1 - S0 = h*(1 - beta*S1*I0 - mu*S1)", "I1 - I0 = h*(beta*S1*I0 - (mu + g)*I1)"]
HEUN = "y1 = y0 + h*(f0 + f(x1, y0 + h*f0))/2"


def states(found):
    return sorted((*map(float, each.equilibrium.state), each.is_stable) for each in found.found)


def defects(found, kind):
    return [each for each in found.defects if isinstance(each, kind)]


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("positive", [True, False])
def test_the_equilibria_of_an_epidemic_on_both_sides_of_the_threshold(subject, seed, positive):
    draw = random.Random(seed)
    mu, g = (round(10 ** draw.uniform(-2, 1), 3) for _ in range(2))
    r0 = draw.uniform(1.1, 5) ** (-1) ** seed
    beta = round(r0 * mu * (mu + g), 9)
    found = equilibria(subject(MICKENS, **EPIDEMIC, where={"beta": beta, "mu": mu, "g": g}, positive=positive))
    endemic = [((mu + g) / beta, 1 / (mu + g) - mu / beta, r0 > 1)] if r0 > 1 or not positive else []
    assert found.is_complete
    assert np.allclose(states(found), sorted([(1 / mu, 0, r0 < 1), *endemic]), rtol=1e-9)


def test_the_ranges_show_both_sides_of_the_threshold(subject):
    keys = {"where": {"beta": 2, "mu": 0.5, "g": 1}, "positive": True, "for_all": ["beta, mu, g > 0"]}
    assert sorted(len(each.found) for _, each in regimes(subject(MICKENS, **EPIDEMIC, **keys))) == [1, 2]


@pytest.mark.parametrize(
    ("equation", "initial", "kinds"),
    [
        ("y' = -y^3", [1], [None]),
        ("y' = y*(1 - y)*(y - 1/4)", [1], [True, False, True]),
        ("y' = y*(1 - y)^2", [0.5], [False, None]),
        ("y' = sqrt(y) - y", [0.5], [True]),
        ("y'' = y - y^3 - y'", [1, 1], [True, False, True]),
        ("y'' = y - y^3", [1, 1], [None, False, None]),
        ("y' = 1 + y^2", [0], []),
    ],
)
def test_the_kinds_of_equilibria(subject, equation, initial, kinds):
    found = equilibria(
        subject(
            "y2 - 2y1 + y0 = h^2*(y1 - y1^3)" if initial[1:] else "y1 = y0 + h*f0", equation=equation, initial=initial
        )
    )
    assert [each[-1] for each in states(found) if "sqrt" not in equation or each[0]] == kinds


@pytest.mark.parametrize("seed", range(4))
def test_eulers_method_loses_a_random_stable_equilibrium_where_its_eigenvalues_say(subject, seed):
    matrix = np.random.default_rng(seed).integers(-4, 5, (3, 3)) - 8 * np.eye(3, dtype=int)

    def right(row, node):
        return " + ".join(f"({c})*({y}{node} - 1)" for c, y in zip(row, "abc", strict=True))

    equation = [f"{y}' = {right(row, '')}" for y, row in zip("abc", matrix, strict=True)]
    scheme = [f"{y}1 - {y}0 = h*({right(row, 0)})" for y, row in zip("abc", matrix, strict=True)]
    (change,) = elementary_stability(subject(scheme, equation=equation, initial=[2, 1, 3])).defects
    values = np.linalg.eigvals(matrix)
    assert change.onset.since == pytest.approx(min(-2 * values.real / abs(values) ** 2), rel=1e-5)
    assert abs(1 + change.onset.h * values).max() > 1


def test_heuns_spurious_fixed_points_are_those_of_the_closed_form(subject):
    ((found, (h, since)),) = defects(elementary_stability(subject(HEUN, **LOGISTIC)), Spurious)
    expected = [(h + 2 + sign * math.sqrt(h * h - 4)) / (2 * h) for sign in (-1, 1)]
    assert [float(y) for (y,) in found] == pytest.approx(expected) and since == pytest.approx(2, rel=1e-4)


def test_under_positive_a_negative_fixed_point_does_not_count(subject):
    """For y′ = −y·(1 + y), this scheme adds only the fixed point y = −1/h."""
    keys = {"equation": "y' = -y*(1 + y)", "initial": [1], "scheme": "y1 - y0 = -h*y1*(1 + y0)*(1 + h*y0)"}
    assert elementary_stability(subject(**keys, positive=True)).holds
    ((found, (h, _)),) = defects(elementary_stability(subject(**keys)), Spurious)
    assert float(found[0][0]) == pytest.approx(-1 / h)


@pytest.mark.parametrize(
    "scheme",
    [
        "y1 - y0 = h*y0*(1 - y1)",
        "y1 - y0 = (exp(h) - 1)*y0*(1 - y1)",
        "y1 = exp(h)*y0/(1 + (exp(h) - 1)*y0)",
        "y1 = y0/(y0 + (1 - y0)*exp(-h))",
        "y1 - y0 = tanh(h)*f0",
        "y1 - y0 = h*exp(-h^4/10)*f0",
        "(y1 - y0)/(h*exp(-100000*h)) = f0",
        "y1 - y0 = h*(f0 + f1)/2",
        "k = f(x[n] + h/2, y[n] + h*k/2)\ny[n+1] = y[n] + h*k",
    ],
)
def test_schemes_that_are_elementary_stable(subject, scheme):
    assert elementary_stability(subject(scheme, **LOGISTIC)).holds


@pytest.mark.parametrize(
    ("scheme", "state", "since"),
    [
        ("y1 - y0 = h*f1", 0, 2),
        ("y1 = y0*exp(h*(1 - y0))", 1, 2),
        ("y1 - y0 = 2.001*h/(2.001 + h)*f0", 1, 4002),
        ("y1 - y0 = h*f0/(1 + h^2/16.0001)", 1, 4.000025 - math.sqrt(4.000025**2 - 16.0001)),
    ],
    ids=["backward Euler", "Ricker", "only at very long steps", "only in a narrow window"],
)
def test_a_change_of_stability(subject, scheme, state, since):
    (change,) = defects(elementary_stability(subject(scheme, **LOGISTIC)), Change)
    assert (float(change.of.equilibrium.state[0]), change.onset.since) == pytest.approx((state, since), rel=1e-4)


def test_a_saddle_that_becomes_a_centre_has_changed(subject):
    """The roots of (1 − h²/2)·(ζ² + 1) = 2ζ lie on the unit circle from h = 2 on."""
    own = subject("y2 - 2y1 + y0 = h^2*(y0 + y2)/2", equation="y'' = y", initial=[1, 0])
    assert [each.onset.since for each in elementary_stability(own).defects] == [pytest.approx(2, rel=1e-4)]


def test_a_slope_that_has_not_reached_its_limit_refutes_nothing(subject):
    own = subject(
        "y1 - y0 = h*(3*y0^1.0001/(1 + y0) - y1)", equation="y' = 3*y^1.0001/(1 + y) - y", initial=[1], positive=True
    )
    assert elementary_stability(own).holds


def test_an_equilibrium_that_is_no_fixed_point(subject):
    found = elementary_stability(subject("y1 - y0 = h*y0*(1 + h - y1)", **LOGISTIC))
    assert [float(each.of.equilibrium.state[0]) for each in defects(found, Moved)] == [1]


@pytest.mark.parametrize(
    ("keys", "doubt"),
    [
        ({"equation": "y' = x - y", "scheme": "y1 - y0 = h*f1"}, "not autonomous"),
        ({"equation": "y' = -y", "scheme": "y1 - y0 = -h*y1*(1 + h*x0)"}, "not autonomous"),
        ({"equation": "y' = -y^3", "scheme": "y1 - y0 = -h*y1*y0^2"}, "nothing hyperbolic"),
    ],
)
def test_what_cannot_be_judged(subject, keys, doubt):
    found = elementary_stability(subject(**keys, initial=[1]))
    assert (found.holds, found.doubt) == (None, doubt)


def test_the_proof_agrees_with_the_multipliers_of_a_family_of_schemes(subject):
    """y1 − y0 = h·(a·y0 + (1 − a)·y1 − b·y0² − (1 − b)·y0·y1) has these multipliers at 0 and at 1."""
    h, outcomes = np.geomspace(1e-3, 1e7, 999), []
    for a in (0, 0.25, 0.5, 1, 2):
        for b in (-1, 0, 0.5, 0.75, 1, 2):
            at_0, at_1 = (1 + a * h) / (1 - (1 - a) * h), (1 + (a - b - 1) * h) / (1 + (a - b) * h)
            own = subject(f"y1 - y0 = h*({a}*y0 + {1 - a}*y1 - ({b})*y0^2 - ({1 - b})*y0*y1)", **LOGISTIC)
            proved = is_elementary_stable(own, own.equations, own.problem.right_sides)
            outcomes.append((proved, bool((abs(at_0) > 1).all() and (abs(at_1) < 1).all())))
    assert {*outcomes} == {(True, True), (False, False)}


@pytest.mark.parametrize(
    ("step", "kinds"),
    [
        (lambda f, x, y, h: y * (1 + h) / (1 + h * y), set()),
        (lambda f, x, y, h: y + h * f(x, y), {Change}),
        (lambda f, x, y, h: y + h * (f(x, y) + f(x, y + h * f(x, y))) / 2, {Change, Spurious}),
    ],
    ids=["Mickens", "Euler", "Heun"],
)
def test_a_python_scheme_gets_what_its_runs_show(function_subject, one_step, step, kinds):
    found = elementary_stability(function_subject(one_step(step), solves="y' = y*(1 - y)", span=[0, 2], initial=[0.5]))
    assert {type(each) for each in found.defects} == kinds and not found.doubt
    assert all(each.onset.since == pytest.approx(2, rel=0.02) for each in found.defects)
