"""Runs across a pole. Kahan's scheme for y′ = 1 + y² has y = tan(n·atan h), so its chordal error is about x·h²/3."""

import pytest

from scheme_harness.analysis.convergence.poles import pole_crossing, pole_crossings
from scheme_harness.analysis.convergence.studies import convergence_studies
from scheme_harness.integration.nodes import FLOAT64, BlowUp

BLOW_UP = {"equation": "y' = y^2", "initial": [1], "span": [0, 2]}
TANGENTS = {"equation": ["a' = 1 + a^2", "b' = 1 + (b - 1)^2"], "span": [0, 2], "initial": [0, 1]}


@pytest.fixture
def crossing(subject):
    return lambda scheme, **keys: pole_crossings(subject(scheme, extras=True, **keys))[0]


def test_kahans_scheme_passes(crossing):
    found = crossing("y1 - y0 = h*(1 + y0*y1)", span=[0, 3])
    assert found.passes and found.error == pytest.approx(3 * (3 / 256) ** 2 / 3, rel=0.005)


def test_kahans_scheme_passes_for_a_system(crossing):
    assert crossing(["a1 - a0 = h*(1 + a0*a1)", "b1 - b0 = h*(1 + (b0 - 1)*(b1 - 1))"], **TANGENTS).passes


def test_an_exact_scheme_passes(crossing):
    assert crossing("y1 - y0 = h*y0*y1", **BLOW_UP).error < 1e-9


def test_eulers_scheme_blows_up_soon_after_the_pole(crossing):
    found = crossing("y1 - y0 = h*f0", **BLOW_UP)
    assert not found.passes and isinstance(found.failure, BlowUp) and 1 < found.failure.x < 2


def test_a_solution_without_a_pole(crossing):
    assert crossing("y1 - y0 = h*f0", span=[0, 1]) is None


@pytest.mark.slow
@pytest.mark.parametrize(
    ("step", "passes"), [(lambda f, x, y, h: y / (1 - h * y), True), (lambda f, x, y, h: y + h * f(x, y), False)]
)
def test_a_python_scheme(function_subject, one_step, step, passes):
    (study,) = convergence_studies(function_subject(one_step(step), solves="y' = y^2", span=[0, 2], initial=[1]))
    assert pole_crossing(study, FLOAT64).passes == passes
