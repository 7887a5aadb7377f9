import json
import math
import re
import sys
import time
from contextlib import contextmanager

import mpmath
import numpy as np
import pytest

from invariant_solver._choice import AT_ONCE
from scheme_harness.support import progress


@pytest.fixture(autouse=True)
def as_for_a_user(request):
    """A short solve compiles nothing, as on the command line. The slow tests go through the compiled loops."""
    token = AT_ONCE.set(bool(request.node.get_closest_marker("slow")))
    yield
    AT_ONCE.reset(token)


def strict_json(text):
    return json.loads(text, parse_constant=pytest.fail)


def test_json_has_null_on_a_pole(command, root):
    code, out, _ = command("solve", root / "examples/example4.toml", "--h", "0.1", "--format", "json")
    found = strict_json(out)
    assert code == 0 and set(found) == {"status", "message", "x", "y", "poles", "steps"}
    assert found["y"][10] is None and found["y"][20] == pytest.approx(1 / (1 - math.e))


def test_the_default_is_a_tolerance(command, root):
    code, out, _ = command("solve", root / "examples/example4.toml", "--at", "-0.5,0,1/4", "--format", "json")
    found = strict_json(out)
    assert code == 0 and found["error_estimate"] < 1e-10 and found["poles"] == pytest.approx([0], abs=1e-10)
    assert found["y"] == [pytest.approx(1 / (1 - math.exp(-0.5))), None, pytest.approx(1 / (1 - math.exp(0.25)))]


def test_digits_give_strings_and_read_decimals_exactly(command, root):
    code, out, _ = command(
        "solve", root / "examples/example5.toml", "--digits", 50, "--tol", "1e-40", "--format", "json"
    )
    found = strict_json(out)
    with mpmath.workdps(60):
        assert code == 0 and abs(mpmath.mpf(found["y"][-1]) - mpmath.tan(mpmath.mpf(10) / 3)) < 1e-40
        assert abs(mpmath.mpf(found["poles"][0]) - 2 / (5 * mpmath.pi)) < 1e-40


@pytest.mark.parametrize("more", [[], ["--digits", 25]])
def test_csv_at_a_fixed_step_gives_table_1(command, root, more):
    _, out, _ = command("solve", root / "examples/example1.toml", "--h", "0.1", "--format", "csv", *more)
    lines = out.splitlines()
    assert lines[0] == "x,y" and [*map(float, lines[6].split(","))] == pytest.approx([1.5, 0.451095], abs=5e-7)


def test_an_early_stop_exits_1_with_the_solution_so_far(command, problem_file):
    code, out, err = command(
        "solve", problem_file("K3 = 2", "[0, 2]", "[0, 1, 0]"), "--at", "0.5,1.5", "--format", "json"
    )
    found = strict_json(out)
    assert (code, found["status"], found["x"]) == (1, "singular", [0.5]) and "x = 1" in err
    assert found["y"] == pytest.approx([math.atanh(0.5)])


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--h", "0.7"], "does not fit"),
        (["--h", "1e-12"], "limit"),
        (["--h", "abc"], "--h"),
        (["--tol", "-1"], "between 0 and 1"),
        (["--rtol", "-1"], "rtol must"),
        (["--atol", "-1e-3"], "atol must"),
        (["--tol", "1e-3", "--atol", "1"], "either --tol"),
        (["--h", "0.5", "--max-step", "1"], "--max-step is for"),
        (["--max-step", "1e-9"], "the limit"),
        (["--h", "0"], "must not be 0"),
        (["--at", "9"], "outside the span"),
        (["--digits", "100000"], "limit"),
        (["--plot", "picture.doc"], ".png"),
    ],
)
def test_bad_options_exit_2(command, root, words, cause):
    code, out, err = command("solve", root / "examples/riccati.toml", *words)
    assert (code, out) == (2, "") and cause in err


@pytest.mark.slow
@pytest.mark.parametrize("more", [[], ["--h", "0.01"], ["--digits", 20], ["--at", 1]])
def test_plot_is_written(command, root, tmp_path, more):
    assert command("solve", root / "examples/riccati.toml", "--plot", tmp_path / "a/y.png", *more)[0] == 0
    assert (tmp_path / "a/y.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
def test_many_poles_are_counted_and_the_first_few_named(command, problem_file, tmp_path, monkeypatch):
    path = problem_file("y' = 1 + y^2", "[0, 1e5]")
    code, out, _ = command("solve", path, "--plot", tmp_path / "y.png")
    assert code == 0 and re.search(
        r"^poles: 1\.5707963267\d*(, [\d.]+){4}, \.\.\. \(31831 in all\)$", out, re.MULTILINE
    )
    found = strict_json(command("solve", path, "--format", "json")[1])
    assert found["pole_count"] == len(found["poles"]) == 31831
    monkeypatch.setattr("scheme_harness.report.solution_text.POLES_IN_JSON", 100)
    found = strict_json(command("solve", path, "--format", "json")[1])
    assert found["pole_count"] == 31831 and found["poles"] == pytest.approx(np.pi * (np.arange(100) + 0.5))


def test_advice_names_the_flags_and_the_files_variables(command, problem_file):
    path = problem_file("dn/dt = 2*t - 2", initial="[1.000000001]")
    code, _, err = command("solve", path, "--rtol", "1e-9")
    assert code == 1 and "beyond t = " in err and "n is close to zero" in err and "give --atol too" in err
    assert command("solve", path, "--rtol", "1e-9", "--atol", "1e-12")[0] == 0
    assert "raise --max-steps" in command("solve", problem_file("y' = 1 + y^2", "[0, 20]"), "--max-steps", 100)[2]


@pytest.mark.slow
def test_max_step_finds_a_narrow_bump(command, problem_file):
    path = problem_file("y' = 1 + 1e5*exp(-(1e5*(x - 0.3123))^2)")
    found = strict_json(command("solve", path, "--max-step", "5e-5", "--format", "json")[1])
    assert found["y"][-1] == pytest.approx(1 + math.sqrt(math.pi))


@contextmanager
def watched_until_it_is_drawn(*arguments):
    """On a quick machine the solve would end before the line is drawn again."""
    with progress.watched(*arguments) as watch:
        yield watch
        time.sleep(20 * progress.REDRAW_SECONDS)


@pytest.mark.parametrize("more", [["--h", "1e-3"], []])
@pytest.mark.parametrize("terminal", [True, False])
def test_a_long_solve_shows_its_progress_on_a_terminal(command, problem_file, monkeypatch, more, terminal):
    monkeypatch.setattr("invariant_solver._engine.compiled_runner", lambda: None)  # so that it is long
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    monkeypatch.setattr(progress, "REDRAW_SECONDS", 0.01)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    monkeypatch.setattr("scheme_harness.commands.solve.watched", watched_until_it_is_drawn)
    code, out, err = command("solve", problem_file("du/dt = sin(t)", "[0, 400]"), "--at", 1, *more)
    assert code == 0 and "\r" not in out
    assert re.search(r"solving at t = [\d.]+, \d+%", err) and err.endswith(" \r") if terminal else err == ""


def test_a_march_speaks_in_the_files_names(command, scheme_file):
    """Backward Euler has no real root once 4·h·u > 1."""
    path = scheme_file("u1 = u0 + h*u1^2", equation="du/dt = u^2", initial=[1])
    code, out, err = command("solve", path, "--h", 0.5, "--format", "json")
    assert code == 1 and err.endswith("t = 0\n") and strict_json(out)["message"].endswith("t = 0")
