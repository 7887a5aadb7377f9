"""Marches at steps that are not small, against roots that are known in closed form."""

import math
import signal

import mpmath
import numpy as np
import pytest

from reference_solutions.mpfr import to_mpfr
from scheme_harness import march, scheme, validate


def test_backward_euler_on_a_saturating_decay_keeps_the_positive_root():
    found = march(equation="s' = -s/(0.01 + s)", span=[0, 3], initial=[1], scheme="s1 = s0 + h*f1", h=0.1)
    true = [1.0]
    for _ in range(30):  # s² + b·s − c = 0
        b, c = 0.11 - true[-1], 0.01 * true[-1]
        true.append(2 * c / (b + math.sqrt(b * b + 4 * c)))
    assert found.success and found.y == pytest.approx(true, rel=1e-9, abs=0)
    assert found.y[11] == pytest.approx(0.00596864, rel=1e-6)


def test_backward_euler_on_a_quadratic_decay():
    found = march(equation="y' = -y^2", span=[0, 1], initial=[10], scheme="y1 = y0 + h*f1", h=0.5)
    assert found.y[-1] == pytest.approx(math.sqrt(2 * math.sqrt(21) - 1) - 1)


def test_a_branch_that_turns_back_has_no_root():
    """y1 = y0 + h·y1² has none once 4·h·y0 > 1."""
    found = march(equation="y' = y^2", span=[0, 2], initial=[1], scheme="y1 = y0 + h*f1", h=0.1)
    assert found.status == "no_root" and 0.4 * found.y[-2] < 1 < 0.4 * found.y[-1]


def test_a_count_of_steps_goes_round_the_circle(root):
    path = root / "scheme_harness/gallery/circle-chords.toml"
    found = march(path, h=0.1, steps=200)
    points = found.x + 1j * found.y
    turns = np.diff(points)[1:] / np.diff(points)[:-1]
    assert found.success and found.steps == 200 and turns == pytest.approx(turns[0])
    assert abs(np.angle(turns).sum()) > 2 * math.pi


def test_a_march_ends_at_the_last_point_asked_for():
    found = march(equation="y' = -y", span=[0, 1e11], initial=[1], scheme="y1 = y0 + h*f1", h=0.1, at=[0.4, 4])
    assert found.steps == 40 and found.y == pytest.approx([1.1**-4, 1.1**-40])


def test_a_function_marches_in_many_digits():
    @scheme(solves="y' = -y", span=[0, 1], initial=[1], order=1)
    def euler(rhs, x, start):
        y = list(start)
        for t in x[:-1]:
            y.append(y[-1] + (x[1] - x[0]) * rhs(t, y[-1]))
        return y

    with mpmath.workdps(40):
        assert abs(march(euler, h="0.1", digits=30).y[-1] - mpmath.mpf("0.9") ** 10) < 1e-28


def test_the_key_of_the_scheme_may_stand_in_quotes(command, tmp_path):
    path = tmp_path / "quoted.toml"
    path.write_text('equation = "y\' = y"\nspan = [0, 1]\ninitial = [1]\n"scheme" = "y1 = y0 + h*y0"\n')
    code, out, _ = command("solve", path, "--h", "0.5", "--format", "csv")
    assert code == 0 and float(out.split(",")[-1]) == 2.25


def test_what_is_not_finite_stays_so_in_mpfr():
    assert [str(float(to_mpfr(each))) for each in (mpmath.inf, -mpmath.inf, mpmath.nan)] == ["inf", "-inf", "nan"]


@pytest.mark.skipif(not hasattr(signal, "SIGCHLD"), reason="there is no such signal")
def test_a_proof_in_a_host_that_ignores_its_children():
    before = signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    try:
        found = validate(equation="y' = y", span=[0, 1], initial=[1], scheme="y1 = y0 + h*y0", order=1)
    finally:
        signal.signal(signal.SIGCHLD, before)
    assert (found.claims[-1].verdict, found.claims[-1].basis) == ("holds", "proved")
