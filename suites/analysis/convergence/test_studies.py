"""The errors of convergence studies, against schemes whose solutions have closed forms."""

import math

import numpy as np
import pytest

from scheme_harness.analysis.convergence.studies import caller_of, convergence_studies, float64_runs
from scheme_harness.integration.nodes import FLOAT64, MANY_DIGITS, NoResult

DECAY = {"equation": "y' = -y", "initial": [1]}
ROTATION = {"equation": ["q' = p", "p' = -q"], "initial": [1, 0]}
DECAY_IN_PYTHON = {"solves": "y' = -y", "span": [0, 1], "initial": [1]}
EULER = "y1 - y0 = h*f0"


def decay(x):
    return np.exp(-x)


def trapezoid_on_decay(h, n):
    return ((2 - h) / (2 + h)) ** n


def in_plane(z):
    """(q, p), where z = q − ip."""
    return np.array([z.real, -z.imag])


def rotation(x):
    return in_plane(np.exp(1j * x))


def stoermer_on_oscillator(h, n):
    """The solution from y = 1 and cos h. Its frequency is ω = 2·asin(h/2)/h."""
    angle = 2 * math.asin(h / 2)
    return np.cos(n * angle) + np.sin(n * angle) * (math.cos(h) - math.cos(angle)) / math.sin(angle)


def errors(discrete, true, end, steps):
    """The largest chordal error, and χ. `discrete` takes h and the indices of the nodes."""
    n = np.arange(steps + 1)
    y, wanted = discrete(end / steps, n), true(end / steps * n)
    chordal = abs(y - wanted) / np.hypot(1, y) / np.hypot(1, wanted)
    return chordal.max(), np.linalg.norm(y - wanted) / np.linalg.norm(wanted)


@pytest.mark.parametrize(
    ("scheme", "keys", "discrete", "true", "end"),
    [
        ("y1 - y0 = h*(f0 + f1)/2", DECAY, trapezoid_on_decay, decay, 1),
        ("y1 = y0 + h*k", DECAY | {"stages": ["k = f(y0 + h*k/2)"]}, trapezoid_on_decay, decay, 1),
        (EULER, DECAY | {"span": [0, -1]}, lambda h, n: (1 - h) ** n, decay, -1),
        # Claims are judged on three quarters of the way to the first pole.
        ("y1 - y0 = h*(1 + y0*y1)", {"span": [0, 3]}, lambda h, n: np.tan(n * math.atan(h)), np.tan, 3 * math.pi / 8),
        (["q1 - q0 = h*p0", "p1 - p0 = -h*q0"], ROTATION, lambda h, n: in_plane((1 + 1j * h) ** n), rotation, 1),
        (
            ["q1 - q0 = h*(p0 + p1)/2", "p1 - p0 = -h*(q0 + q1)/2"],
            ROTATION,
            lambda h, n: in_plane(((2 + 1j * h) / (2 - 1j * h)) ** n),
            rotation,
            1,
        ),
        ("y2 - 2y1 + y0 = -h^2*y1", {"equation": "y'' = -y", "initial": [1, 0]}, stoermer_on_oscillator, np.cos, 1),
    ],
)
def test_the_errors_of_a_file(subject, scheme, keys, discrete, true, end):
    own = subject(scheme, extras=True, **keys)
    (study,), (in_float64,) = convergence_studies(own), float64_runs(own)
    assert study.reference.smooth_until == pytest.approx(end, rel=1e-4)
    expected = {n: errors(discrete, true, study.reference.smooth_until, n) for n in (16, 32, 64, 128, 256, 4096)}
    assert [run.steps for run in study.runs] == [16, 32, 64, 128, 256]
    for run in study.runs:
        assert (run.error, run.chi) == pytest.approx(expected[run.steps], rel=1e-4)
    assert study.fitted.last_slope == pytest.approx(math.log2(expected[128][0] / expected[256][0]), abs=1e-3)
    best = min(in_float64, key=lambda run: run.error)
    assert best.steps == 4096 and best.error == pytest.approx(expected[4096][0], rel=0.02) and best.step_seconds > 0


def test_an_exact_scheme_errs_by_round_off(subject):
    own = subject("y1 - y0 = h*y0*y1", equation="y' = y^2", initial=[1], span=[0, 2], extras=True)
    (study,), (in_float64,) = convergence_studies(own), float64_runs(own)
    assert study.fitted.exact and not study.fitted.slopes and study.reference.smooth_until == pytest.approx(0.75)
    assert min(run.error for run in in_float64) < 1e-15


def test_a_run_across_a_jump_of_the_equation(subject):
    (study,) = convergence_studies(subject(EULER, equation="y' = if(x < 0.4, y, -y)", initial=[1]))
    found, true = (17 / 16) ** 7, math.exp(0.8 - 7 / 16)  # Of the first run's 16 steps, 7 begin before the jump.
    assert study.runs[0].error == pytest.approx(abs(found - true) / math.hypot(1, found) / math.hypot(1, true), rel=0.2)
    assert study.reference.smooth_until == 1


def test_the_least_error_in_float64_of_a_scheme_that_cancels(subject):
    keys = {"equation": "y'' = 6y^2 + x", "initial": [0, 0], "where": {f"u{k}": f"1 - 2h^2*y{k}" for k in range(3)}}
    (runs,) = float64_runs(subject("u2 + u1 + u0 = 6 - (3 + 2h^4*x1)/u1", extras=True, **keys))
    best = min((run for run in runs if not run.finding), key=lambda run: run.error)
    assert best.steps == 256 and best.error < 2e-7


@pytest.mark.slow
def test_the_errors_of_a_python_scheme(function_subject, one_step):
    own = function_subject(one_step(lambda f, x, y, h: y * (2 - h) / (2 + h)), **DECAY_IN_PYTHON)
    (study,), (in_float64,) = convergence_studies(own), float64_runs(own)
    assert study.precision is MANY_DIGITS and study.fitted.order == 2
    for run in study.runs:
        assert run.error == pytest.approx(errors(trapezoid_on_decay, decay, 1, run.steps)[0], rel=1e-5)
    best = min(in_float64, key=lambda run: run.error)
    assert best.steps == 4096 and best.error == pytest.approx(errors(trapezoid_on_decay, decay, 1, 4096)[0], rel=0.01)


def test_a_polynomial_solution_is_not_a_short_span(function_subject, one_step):
    """The midpoint rule integrates 2x exactly, though NumPy's cosine keeps it to floats."""
    midpoint = one_step(lambda f, x, y, h: y + h * f(x + h / 2, y) * np.cos(0 * h))
    (study,) = convergence_studies(function_subject(midpoint, solves="y' = 2x", span=[0, 1], initial=[1]))
    assert study.precision is FLOAT64 and study.fitted.exact and not study.could_hide(max(study.errors))


def test_a_python_scheme_without_a_result_is_not_called_again(function_subject, one_step):
    own = function_subject(one_step(lambda *_: 1 / 0), **DECAY_IN_PYTHON)
    (study,) = convergence_studies(own)
    assert study.precision is FLOAT64 and study.fitted.has_no_result and not study.errors
    assert "ZeroDivisionError" in study.fitted.obstacle.run.finding
    with pytest.raises(NoResult):
        caller_of(own)
