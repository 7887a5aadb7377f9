"""Invariant regions. Each counterexample is taken again by a formula of the test's own."""

import math
import random

import pytest

from scheme_harness.analysis.structure.bounds import boundedness
from scheme_harness.analysis.structure.positivity_proof import keeps_bounds

LOGISTIC = {"equation": "y' = y*(1 - y)", "initial": [0.5]}
EPIDEMIC = {"equation": ["S' = 1 - 2S*I - S/2", "I' = 2S*I - 3I/2"], "initial": [1, 0.1]}
MICKENS = ["S1 - S0 = h*(1 - 2S1*I0 - S1/2)", "I1 - I0 = h*(2S1*I0 - 3I1/2)"]
UNBALANCED = ["S1 - S0 = h*(1 - 2S1*I0 - S1/2)", "I1 - I0 = h*(2S0*I0 - 3I0/2)"]


def judged_bounds(own):
    return boundedness(own, own.scheme.claims["bounded"])


CASES = [
    ("y1 - y0 = h*y0*(1 - y1)", LOGISTIC, ["y <= 1"], True),
    ("y1 - y0 = h*y0*(1 - y1)", LOGISTIC, ["y < 1"], True),
    ("y1 - y0 = h*y0*(1 - y1)", LOGISTIC, ["1/4 <= y <= 3"], True),
    ("y1 - y0 = h*y0*(1 - y1)", LOGISTIC, ["y >= 1"], True),
    ("y1 - y0 = h*y0*(1 - y1)", LOGISTIC, ["y <= 1 + x"], True),
    ("y1 - y0 = h*y0*(1 - y1)", LOGISTIC, ["y <= 0.999999"], False),
    ("y1 - y0 = h*y0*(1 - y1)", LOGISTIC, ["y >= 2"], False),
    ("y1 - y0 = h*y0*(1 - y1)", LOGISTIC, ["y <= 2 - x"], False),
    ("y1 - y0 = h*f0", LOGISTIC, ["y <= 1"], False),
    ("y1 - y0 = (1 - exp(-h))*f0", LOGISTIC, ["y <= 1"], True),
    ("y1 - y0 = 1.1*(1 - exp(-h/1.1))*f0", LOGISTIC, ["y <= 1"], False),
    (MICKENS, EPIDEMIC, ["S + I <= 2"], True),
    (MICKENS, EPIDEMIC, ["S + I <= 5", "S <= 2"], True),
    (MICKENS, EPIDEMIC, ["S + I <= 1.9"], False),
    (MICKENS, EPIDEMIC, ["I <= 1"], False),
    (UNBALANCED, EPIDEMIC, ["S + I <= 2"], False),
]


@pytest.mark.parametrize(("scheme", "keys", "bounds", "holds"), CASES)
def test_the_search_and_the_proof_each_find_the_known_answer(subject, scheme, keys, bounds, holds):
    own = subject(scheme, **keys, bounded=bounds)
    assert judged_bounds(own).holds is holds
    assert keeps_bounds(own.equations, own.scheme.claims["bounded"], x_is_positive=True) is holds


def test_a_counterexample_lies_in_the_region_and_leaves_it(subject):
    stencil, _, excess, _ = judged_bounds(subject(UNBALANCED, **EPIDEMIC, bounded=["S + I <= 2"])).escape
    (s, i), h = stencil.y, float(stencil.x[1] - stencil.x[0])
    new = (s + h) / (1 + 2 * h * i + h / 2) + i + h * (2 * s - 1.5) * i
    assert min(s, i) >= 0 and s + i <= 2 and new - 2 == pytest.approx(float(excess))


@pytest.mark.parametrize("seed", range(6))
def test_a_random_contraction_keeps_the_disc_only_if_its_norm_allows(subject, seed):
    """The step turns the state and scales it by a factor that tends to c."""
    c = round(1 + (-1) ** seed * random.Random(seed).uniform(0.01, 0.3), 3)
    scheme = [
        f"{new} = ({old})*(1 + {c}*h^2)/(1 + h^2)/sqrt(1 + h^2)"
        for new, old in (("a1", "a0 + h*b0"), ("b1", "b0 - h*a0"))
    ]
    own = subject(scheme, equation=["a' = b", "b' = -a"], initial=[0.5, 0.5], bounded=["a^2 + b^2 <= 1"])
    assert judged_bounds(own).holds is (c < 1)


def test_a_conserved_sum_stays_on_its_bound(subject):
    problem = {"equation": ["a' = b - a", "b' = a - b"], "initial": [0.3, 0.7]}
    own = subject(["a1 - a0 = h*(b0 - a0)", "b1 - b0 = h*(a0 - b0)"], **problem, bounded=["a + b <= 1", "a + b >= 1"])
    assert judged_bounds(own).holds


def test_a_region_without_a_state_confirms_nothing(subject):
    found = judged_bounds(subject("y1 - y0 = h*f0", **LOGISTIC, bounded=["y < -1"]))
    assert (found.holds, found.has_states) == (None, False)


@pytest.mark.parametrize(("denominator", "holds"), [(lambda h: -math.expm1(-h), True), (lambda h: h, False)])
def test_a_python_scheme(function_subject, one_step, denominator, holds):
    function = one_step(lambda f, x, y, h: y + denominator(h) * f(x, y))
    own = function_subject(function, solves="y' = y*(1 - y)", span=[0, 2], initial=[0.5], claims={"bounded": "y <= 1"})
    assert judged_bounds(own).holds is holds
