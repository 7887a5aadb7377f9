"""The points and poles of a march. Kahan's scheme for y′ = 1 + y² has y_n = tan(n·atan h)."""

import json
import math

import numpy as np
import pytest

from scheme_harness import march

TANGENT = {"equation": "y' = 1 + y^2", "span": [0, 5], "initial": [0]}
KAHAN = "y1 - y0 = h*(1 + y0*y1)"
DECAY = {"equation": "y' = -y", "span": [0, 30], "initial": [1]}
LEAPFROG = "y2 = y0 + 2h*f1"
ROTATION = {"equation": ["q' = p", "p' = -q"], "span": [0, 1], "initial": [1, 0]}
EULER = ["q1 - q0 = h*p0", "p1 - p0 = -h*q0"]


@pytest.mark.slow
def test_it_passes_poles_and_places_them(command, scheme_file, tmp_path):
    words = ("--h", "0.1", "--format", "json", "--plot", tmp_path / "y.png")
    code, out, _ = command("solve", scheme_file(KAHAN, span=[0, 5]), *words)
    found, turn = json.loads(out), math.atan(0.1)
    assert (code, found["status"], found["steps"]) == (0, "ok", 50) and (tmp_path / "y.png").stat().st_size
    assert found["y"] == pytest.approx(np.tan(turn * np.arange(51)), rel=1e-10)
    assert found["poles"] == pytest.approx([0.05 * math.pi / turn, 0.15 * math.pi / turn], abs=1e-3)


def test_a_pole_of_any_unknown_counts_once():
    problem = {"equation": ["u' = -u", "v' = 1 + v^2", "w' = 1 + w^2"], "span": [0, 5], "initial": [1, 0, 0]}
    equations = ["u1 - u0 = -h*u0", "v1 - v0 = h*(1 + v0*v1)", "w1 - w0 = h*(1 + w0*w1)"]
    poles = np.array([0.05, 0.15]) * math.pi / math.atan(0.1)
    assert march(h=0.1, scheme=equations, **problem).poles == pytest.approx(poles, abs=1e-3)


def test_no_point_gives_an_empty_table():
    assert march(h=0.1, at=[], scheme=EULER, **ROTATION).table.shape == (0, 3)


def test_points_between_nodes_and_beside_a_pole():
    exact = "y1 - y0 = tan(h)*(1 + y0*y1)"
    at = [4.99, 0.123, 1.57, 0, 1.6]
    found = march(h=0.03, at=at, scheme=exact, **TANGENT)
    assert found.x.tolist() == at and found.y == pytest.approx(np.tan(at), rel=1e-7)
    assert "4.98, the last node" in march(h=0.03, scheme=exact, **TANGENT).message


def test_a_point_between_wild_nodes_stays_between_them():
    before, between, after = march(h=0.1, at=[29.9, 29.95, 30], scheme=LEAPFROG, **DECAY).y
    assert before < between < after


def test_a_march_ends_at_the_last_point_asked_for():
    found = march(equation="y' = -y", span=[0, 1e11], initial=[1], scheme="y1 = y0 + h*f1", h=0.1, at=[0.4, 4])
    assert found.steps == 40 and found.y == pytest.approx([1.1**-4, 1.1**-40])


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ([], "it needs a step"),
        (["--tol", "1e-5"], "--tol is for the solver"),
        (["--h", "0"], "above 0"),
        (["--h", "-0.1"], "above 0"),
        (["--h", "7"], "no longer than the span"),
        (["--h", "0.1", "--at", "6"], "outside the span"),
        (["--h", "2"], "needs starting values"),
    ],
)
def test_bad_options_name_the_cause(command, scheme_file, words, cause):
    code, _, error = command("solve", scheme_file(LEAPFROG, span=[0, 5]), *words)
    assert code == 2 and cause in error


def test_round_off_that_dominates_the_values_is_a_caution():
    """The scheme is exact for u = e⁻ᵗ, but an error of 1e-16 grows as eᵗ, and reaches 1e-3 near t = 30."""
    saddle = {"equation": "d^2u/dt^2 = u", "initial": [1, -1], "scheme": "u2 - 2cosh(h)*u1 + u0 = 0", "h": 1}
    (caution,) = march(span=[0, 60], **saddle).cautions
    assert "round-off" in caution and "t = 3" in caution and not march(span=[0, 20], **saddle).cautions
