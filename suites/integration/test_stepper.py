"""Runs of a scheme file. Kahan's scheme for y′ = 1 + y² has y_n = tan(n·atan h)."""

import json
import math
import tracemalloc

import mpmath
import numpy as np
import pytest

from reference_solutions.mpfr import to_mpfr
from scheme_harness import march

TANGENT = {"equation": "y' = 1 + y^2", "span": [0, 5], "initial": [0]}
KAHAN = "y1 - y0 = h*(1 + y0*y1)"
DECAY = {"equation": "y' = -y", "span": [0, 30], "initial": [1]}
LEAPFROG = "y2 = y0 + 2h*f1"
ROTATION = {"equation": ["q' = p", "p' = -q"], "span": [0, 1], "initial": [1, 0]}
EULER = ["q1 - q0 = h*p0", "p1 - p0 = -h*q0"]


def test_the_leapfrog_rule_starts_from_true_values_and_shows_no_pole():
    found = march(h=0.1, scheme=LEAPFROG, **DECAY)
    assert found.y[-1] == pytest.approx(7.595e8, rel=1e-4) and found.success and not len(found.poles)


def test_many_digits(command, scheme_file):
    _, out, _ = command(
        "solve", scheme_file(LEAPFROG, **DECAY), "--h", "0.1", "--digits", 60, "--at", "0.2", "--format", "csv"
    )
    with mpmath.workdps(70):
        assert abs(mpmath.mpf(out.split(",")[-1]) - (1 - mpmath.exp(mpmath.mpf("-0.1")) / 5)) < 1e-59


def test_parts_join_without_a_seam():
    """Each is 8,192 nodes long. Euler's step multiplies q − i·p by 1 + i·h."""
    found = march(h=5e-5, scheme=EULER, **ROTATION)
    assert found.y @ [1, -1j] == pytest.approx((1 + 5e-5j) ** np.arange(20001), rel=1e-10)
    assert list(found.table) == ["t", "q", "p"] and found.x == pytest.approx(np.linspace(0, 1, 20001))
    implicit = march(
        h=1e-4, at=[0.81915, 2], scheme="y1 - y0 = h*f((y0 + y1)/2)", equation="y' = -y^3", span=[0, 2], initial=[1]
    )
    assert implicit.y == pytest.approx(1 / np.sqrt(1 + 2 * implicit.x), rel=1e-8)


@pytest.mark.slow
def test_a_long_march_takes_no_more_memory():
    def peak(steps):
        tracemalloc.start()
        march(h=1 / steps, at=[1], scheme=KAHAN, **TANGENT | {"span": [0, 1]})
        try:
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(100)
    assert peak(400_000) < 1.3 * peak(40_000)


@pytest.mark.parametrize(
    ("equations", "keys", "status", "last_x"),
    [
        ("y1 - y0 = h*f0", {}, "not_finite", None),
        ("y1 - y0 = h*f1", {}, "no_root", None),
        (KAHAN, {"max_steps": 7}, "step_limit", 0.7),
        (KAHAN, {"lattice": "h2*(1 + y1^2) = h1*(1 + y0^2)", "max_steps": 999}, "step_limit", 1.565),
    ],
)
def test_a_run_that_stops_keeps_what_it_has(equations, keys, status, last_x):
    found = march(scheme=equations, h=0.1, **TANGENT, **keys)
    assert found.status == status and (last_x is None or found.x[-1] == pytest.approx(last_x, abs=0.005))
    assert len(found.x) == found.steps + 1 > 5 and found.y[1] == pytest.approx(0.1, rel=0.02)


def test_the_command_prints_a_run_that_stops_and_fails(command, scheme_file):
    code, out, error = command(
        "solve", scheme_file(KAHAN, span=[0, 5]), "--h", "0.1", "--format", "json", "--max-steps", 7
    )
    found = json.loads(out)
    assert (code, found["status"], len(found["x"])) == (1, "step_limit", 8) and "x = 0.7" in error


def test_a_method_runs_on_any_problem_and_backwards(command, scheme_file, tmp_path):
    method = scheme_file("y1 = y0 + h*f0", equation=None, span=None, initial=None)
    (tmp_path / "p.toml").write_text('equation = "u\'\' = -u"\nspan = [0, -1]\nexact = "cos(t)"')
    _, out, _ = command(
        "solve", method, "--problem", tmp_path / "p.toml", "--h", "0.1", "--at", "-1", "--format", "csv"
    )
    assert float(out.split(",")[-1]) == pytest.approx(((1 - 0.1j) ** 10).real)


@pytest.mark.parametrize(("equations", "keys"), [(KAHAN, {}), (KAHAN, {"lattice": "h2 = 1.001h1"})])
def test_a_run_within_its_limit_on_steps_is_not_stopped(equations, keys):
    found = march(h=0.1, max_steps=50, scheme=equations, **TANGENT, **keys)
    assert found.success and found.x[-1] > 4.8


def test_a_count_of_steps_goes_round_the_circle(root):
    path = root / "scheme_harness/gallery/circle-chords.toml"
    found = march(path, h=0.1, steps=200)
    points = found.x + 1j * found.y
    turns = np.diff(points)[1:] / np.diff(points)[:-1]
    assert found.success and found.steps == 200 and turns == pytest.approx(turns[0])
    assert abs(np.angle(turns).sum()) > 2 * math.pi


def test_what_is_not_finite_stays_so_in_mpfr():
    assert [str(float(to_mpfr(each))) for each in (mpmath.inf, -mpmath.inf, mpmath.nan)] == ["inf", "-inf", "nan"]
