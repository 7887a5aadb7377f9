"""Marching any scheme over its whole span. Kahan's scheme for y′ = 1 + y² has y_n = tan(n·atan h)."""

import json
import math
import tracemalloc

import mpmath
import numpy as np
import pytest

from scheme_harness import march, scheme, validate

TANGENT = {"equation": "y' = 1 + y^2", "span": [0, 5], "initial": [0]}
KAHAN = "y1 - y0 = h*(1 + y0*y1)"
DECAY = {"equation": "y' = -y", "span": [0, 30], "initial": [1]}
LEAPFROG = "y2 = y0 + 2h*f1"
ROTATION = {"equation": ["q' = p", "p' = -q"], "span": [0, 1], "initial": [1, 0]}
EULER = ["q1 - q0 = h*p0", "p1 - p0 = -h*q0"]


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


def test_the_leapfrog_rule_starts_from_true_values_and_shows_no_pole():
    found = march(h=0.1, scheme=LEAPFROG, **DECAY)
    assert found.y[-1] == pytest.approx(7.595e8, rel=1e-4) and found.success and not len(found.poles)


def test_many_digits(command, scheme_file):
    _, out, _ = command(
        "solve", scheme_file(LEAPFROG, **DECAY), "--h", "0.1", "--digits", 60, "--at", "0.2", "--format", "csv"
    )
    with mpmath.workdps(70):
        assert abs(mpmath.mpf(out.split(",")[-1]) - (1 - mpmath.exp(mpmath.mpf("-0.1")) / 5)) < 1e-59


def test_points_between_nodes_and_beside_a_pole():
    exact = "y1 - y0 = tan(h)*(1 + y0*y1)"
    at = [4.99, 0.123, 1.57, 0, 1.6]
    found = march(h=0.03, at=at, scheme=exact, **TANGENT)
    assert found.x.tolist() == at and found.y == pytest.approx(np.tan(at), rel=1e-7)
    assert "4.98, the last node" in march(h=0.03, scheme=exact, **TANGENT).message


def test_a_point_between_wild_nodes_stays_between_them():
    before, between, after = march(h=0.1, at=[29.9, 29.95, 30], scheme=LEAPFROG, **DECAY).y
    assert before < between < after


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
    ("equations", "keys", "words", "status", "cause"),
    [
        ("y1 - y0 = h*f0", {}, [], "not_finite", "blew up after x = "),
        ("y1 - y0 = h*f1", {}, [], "no_root", "no real root"),
        (KAHAN, {}, ["--max-steps", 7], "step_limit", "at x = 0.7"),
        (KAHAN, {"lattice": "h2*(1 + y1^2) = h1*(1 + y0^2)"}, ["--max-steps", 999], "step_limit", "at x = 1.56"),
    ],
)
def test_a_run_that_stops_keeps_what_it_has(command, scheme_file, equations, keys, words, status, cause):
    code, out, error = command(
        "solve", scheme_file(equations, span=[0, 5], **keys), "--h", "0.1", "--format", "json", *words
    )
    found = json.loads(out)
    assert (code, found["status"]) == (1, status) and cause in error
    assert len(found["x"]) == found["steps"] + 1 > 5 and found["y"][1] == pytest.approx(0.1, rel=0.02)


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


def test_a_python_scheme_may_return_its_lattice_and_plain_rows():
    @scheme(solves=ROTATION["equation"], span=[0, 1], initial=[1, 0], order=1)
    def euler(_, x, start):
        turned = (1 + 1j * x[1]) ** np.arange(len(x))
        return x.tolist(), [(each.real, -each.imag) for each in turned.tolist()]

    assert march(euler, h=0.5).y.tolist() == [[1, 0], [1, -0.5], [0.75, -1]]


def test_a_python_scheme_is_marched():
    @scheme(solves="y' = -y", span=[0, 1], initial=[1], order=1)
    def euler(_, x, start):
        return np.where(x < 0.75, start[0] * (1 - x[1]) ** np.arange(len(x)), np.nan)

    found = march(euler, h=0.1)
    assert (found.status, found.steps) == ("failed", 7) and found.y[-1] == pytest.approx(0.9**7)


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


def test_validate_says_when_a_scheme_is_useless_on_the_whole_span():
    useless, useful = (validate(scheme=each, **DECAY | {"span": [0, 99]}) for each in (LEAPFROG, "y1 - y0 = h*f1"))
    assert useless.holds and "USELESS" in repr(useless) and "USELESS" not in repr(useful)
    assert [each.facts["useful_on_whole_span"] for each in (useless, useful)] == [False, True]


def test_a_python_scheme_that_is_useless_on_the_whole_span_still_converges():
    @scheme(solves=DECAY["equation"], span=DECAY["span"], initial=DECAY["initial"], order=2)
    def leapfrog(f, x, start):
        h = x[1] - x[0]
        y = [start[0], start[0] * (1 - h + h * h / 2)]
        for place in x[1:-1]:
            y.append(y[-2] + 2 * h * f(place, y[-1]))
        return y

    found = validate(leapfrog)
    assert "FAILS" not in repr(found) and "USELESS" in repr(found)


def test_a_short_span_far_from_zero():
    found = validate(
        scheme="y1 - y0 = h*cos(x0 + h/2)", equation="y' = cos(x)", span=[1e8, 1e8 + 10], initial=[0], order=2
    )
    assert found.holds


def test_keys_are_pythons_values_and_text_stays_text():
    found = validate(
        name="<b>",
        scheme="y1 - y0 = h*r*y0",
        equation="y' = y/10",
        span=(0, 1),
        initial=np.ones(1),
        where={"r": 0.1},
        order=2,
    )
    assert not found and found.facts["order"] == 1 and list(found.table.verdict[:2]) == ["holds", "FAILS"]
    assert "&lt;b&gt;" in found._repr_html_()
    with pytest.raises(ValueError, match="did you mean 'order'"):
        validate(scheme=KAHAN, ordr=2, **TANGENT)
