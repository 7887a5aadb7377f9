import math
import os
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import fsolve

from invariant_schemes import invariants, printed
from scheme_harness import check_scheme, scheme
from scheme_harness.judge.records import Effort
from scheme_harness.judge.validation import validate


def naive(equation):
    return lambda rhs, x, start: printed.march(equation, rhs, x.tolist(), start.tolist())


def j3(centre=1.5, constant=2):
    def method(rhs, x, start):
        h, y, f = x[1] - x[0], list(start), rhs(x - centre * (x[1] - x[0]) * (np.arange(len(x)) > 2))
        for n in range(3, len(x)):
            y.append(printed.next_value(4 - constant * h * h * f[n], *y[-3:]))
        return y

    return method


@pytest.mark.slow
@pytest.mark.parametrize(
    ("equation", "symmetry"),
    [
        ("J3", "SLy"),
        ("J4", "SLy"),
        ("J5", "SLy"),
        ("K3", "SLx"),
        ("K4", "SLx"),
        ("K5", "SLx"),
        ("H5", "SLxSLy"),
        ("Riccati", "SLy"),
        ("R=S", "SLxSLy"),
    ],
)
def test_the_printed_schemes_pass_in_plain_float64(equation, symmetry):
    result = check_scheme(scheme(solves=equation, order=2, symmetry=symmetry)(naive(equation)))
    assert [claim["holds"] for claim in result["claims"]] == [True] * 3
    assert result["reversible"] is not False  # each is, though round-off may leave that not confirmed


def differences(rhs, x, start):
    h, y = x[1] - x[0], list(start)
    for n in range(3, len(x)):
        (a, b, c), f = y[-3:], rhs(x[n] - 1.5 * h)
        new = 3 * c - 3 * b + a
        for _ in range(12):
            slope, bend = (c - b) / h, (new - c - b + a) / (2 * h * h)
            new = 3 * c - 3 * b + a + h**3 * (f * slope + 1.5 * bend**2 / slope)
        y.append(new)
    return y


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "claims"),
    [(j3(centre=1), {"order": 1, "symmetry": "SLy"}), (differences, {"order": 2, "symmetry": None})],
)
def test_modest_claims_hold(method, claims):
    assert all(claim["holds"] for claim in check_scheme(scheme(solves="J3", **claims)(method))["claims"])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("solves", "method", "claims", "named"),
    [
        ("J3", j3(centre=1), {}, "order 2: on .* the order is (0.9|1.0)"),
        ("J3", j3(), {"order": 3}, "order 3"),
        ("J3", j3(constant=2.002), {}, "converges to J3: .* stays near"),
        ("H5", lambda c, x, start: naive("H5")(c * 1.1, x, start), {}, "converges to H5"),
        ("J3", differences, {"symmetry": "SLy"}, "symmetry SLy: .* defect"),
        ("J3", j3(), {"symmetry": "SLxSLy"}, "symmetry SLxSLy"),
        ("K5", naive("K5"), {"symmetry": "SLy"}, "symmetry SLy"),
        ("J3", lambda rhs, x, start: 1 / 0, {}, "raised ZeroDivisionError"),
        ("J3", lambda rhs, x, start: exit(3), {}, "raised SystemExit"),
        ("J3", lambda rhs, x, start: x[1:], {}, "wrong shape"),
        ("J3", lambda rhs, x, start: None, {}, "returned None"),
        ("J3", lambda rhs, x, start: x * math.nan, {}, "NaN"),
        ("J3", lambda rhs, x, start: np.random.default_rng(len(x)).normal(size=len(x)), {}, "converges to J3"),
    ],
)
def test_a_false_claim_is_named(solves, method, claims, named):
    with pytest.raises(AssertionError, match=named):
        check_scheme(scheme(**{"solves": solves, "order": 2} | claims)(method))


@pytest.mark.slow
def test_the_command_writes_a_page_and_exits_by_the_verdict(command, root, tmp_path):
    source = (root / "examples/my_scheme.py").read_text()
    (tmp_path / "s.py").write_text(
        source + "\n@scheme(solves='J4', order=2)\ndef bad(*_):\n    raise KeyError('<b>|')\n"
    )
    code, out, _ = command("validate", tmp_path / "s.py", "--out", tmp_path)
    page = (tmp_path / "validation.md").read_text(encoding="utf-8")
    assert code == 1 and "holds  order 2" in out and "FAILS  converges to J4" in out
    assert r"&lt;b&gt;\|" in page and "<b>" not in page and (tmp_path / "figures/validation-2.png").exists()


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("def f(:", "SyntaxError"),
        ("x = 1", "no function decorated"),
        ("from scheme_harness import *\nscheme(solves='J9', order=2)", "line 2: ValueError"),
    ],
)
def test_an_unusable_file_exits_2(command, tmp_path, source, cause):
    (tmp_path / "s.py").write_text(source)
    code, _, err = command("validate", tmp_path / "s.py", "--out", tmp_path)
    assert code == 2 and cause in err


def verdicts(method, time_limit=30, **claims):
    result = validate(scheme(**claims)(method).candidate, (), Effort(time_limit, extras=False))
    return [claim.verdict for claim in result.claims], " ".join(
        [*(claim.evidence for claim in result.claims), *(finding.text for finding in result.findings)]
    )


def one_step(step):
    """A method for an equation of the first order, from step(f, x, y, h)."""

    def method(f, x, start):
        y = [start[0]]
        for old, new in pairwise(x):
            y.append(step(f, old, y[-1], new - old))
        return y

    return method


def rk4(f, x, y, h, weight=2):
    k1 = f(x, y)
    k2 = f(x + 0.5 * h, y + 0.5 * h * k1)
    k3 = f(x + 0.5 * h, y + 0.5 * h * k2)
    return y + (1 / 6) * h * (k1 + weight * k2 + (4 - weight) * k3 + f(x + h, y + h * k3))


def midpoint(tolerance):
    def step(f, x, y, h):
        old, new = y, y + h * f(x, y)
        while abs(new - old) > tolerance:
            old, new = new, y + h * f(x + h / 2, (y + new) / 2)
        return new

    return one_step(step)


def two_step(root):
    """Of order 1 at least, with this parasitic root, and started by Euler's step."""

    def method(f, x, start):
        h, y = x[1] - x[0], [start[0], start[0] + (x[1] - x[0]) * f(x[0], start[0])]
        for n in range(2, len(x)):
            slope = (3 - root) / 2 * f(x[n - 1], y[-1]) - (1 + root) / 2 * f(x[n - 2], y[-2])
            y.append((1 + root) * y[-1] - root * y[-2] + h * slope)
        return y

    return method


def in_floats(method):
    return lambda f, x, start: method(lambda *values: float(f(*values)), x.astype(float), start.astype(float))


LOGISTIC = {"solves": "y' = y*(1 - y) + x", "span": [0, 1], "initial": [0.25]}
HOLD, NO_LIMIT = ["holds", "holds"], ["FAILS", "FAILS"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "order", "expected", "named"),
    [
        (one_step(rk4), 4, HOLD, "50 digits"),
        (in_floats(one_step(rk4)), 4, HOLD, "judged in float64"),
        (one_step(rk4), 5, ["holds", "FAILS"], "order is 4.00"),
        (one_step(lambda *a: rk4(*a, weight=2.0001)), 4, ["holds", "FAILS"], "order is 2.00"),
        (one_step(lambda f, x, y, h: rk4(f, x, y, h) + 1e-8 * h * h), 4, ["holds", "FAILS"], "order is 1.00"),
        (one_step(lambda f, x, y, h: rk4(f, x, y, h) + 1e-10 * h), 4, ["FAILS", "FAILS"], "stays near"),
        (one_step(rk4), "exact", ["holds", "FAILS"], "the error is"),
        (midpoint(1e-13), 2, HOLD, ""),
        (midpoint(1e-6), 2, HOLD, ""),
        (midpoint(1e-4), 2, ["not confirmed"] * 2, "may be the scheme's own noise"),
        (two_step(0), 2, HOLD, ""),
        (two_step(-1), 2, HOLD, ""),
        (two_step(-1.02), 2, NO_LIMIT, "grows 1.02 times a step"),
        (in_floats(two_step(1.05)), 2, NO_LIMIT, "error grows to"),
        (two_step(-5), 2, NO_LIMIT, ""),
    ],
)
def test_round_off_decides_no_claim(method, order, expected, named):
    found, text = verdicts(method, order=order, **LOGISTIC)
    assert found == expected and named in text, text


@pytest.mark.slow
def test_a_small_term_of_a_lower_order_is_found():
    def method(rhs, x, start):
        return j3()(lambda t: rhs(t) * (1 + 1e-4 * (x[1] - x[0])), x, start)

    assert verdicts(method, solves="J3", order=2)[0] == ["holds", "FAILS"]


def test_a_symmetry_that_cannot_be_tried_is_not_confirmed():
    def method(rhs, x, start):
        assert np.allclose(np.diff(x.astype(float), 2), 0), "uniform lattices only"
        return naive("R=S")(rhs, x, start)

    found, text = verdicts(method, solves="R=S", order="exact", symmetry="SLx")
    assert found == [*HOLD, "not confirmed"] and "only affine maps" in text


@pytest.mark.slow
def test_the_noise_of_scipys_solver_is_named_and_fails_nothing():
    def method(rhs, x, start):
        y = list(start)
        for n in range(3, len(x)):
            guess = printed.next_value(invariants.S(x[n - 3 : n + 1]), *y[-3:])
            y.append(
                fsolve(lambda new, n=n: printed.residual("K3", rhs, x[n - 3 : n + 1], [*y[-3:], new[0]]), guess)[0]
            )
        return y

    found, text = verdicts(method, solves="K3", order=2, symmetry="SLx")
    assert found == ["holds"] * 3 and "the scheme's own noise" in text


@pytest.mark.parametrize(
    ("term", "symmetric"),
    [(lambda h, y: 0, "holds"), (lambda h, y: h**7 * y, "FAILS"), (lambda h, y: 1e-7 * h**3, "FAILS")],
)
def test_generators(term, symmetric):
    method = one_step(lambda f, x, y, h: (y + h) / (1 - h * y) + term(h, y))
    claims = {"solves": "y' = 1 + y^2", "order": 2, "symmetry": [(1, 0), (0, "1 + y^2"), (0, 1)]}
    assert verdicts(method, span=[0, 1], initial=[0], **claims)[0] == [*HOLD, "holds", symmetric, "FAILS"]


def ermakov(f, x, start):
    x, y, count = list(x[:2]), list(start), len(x)
    while len(x) < count:
        k, slope = (x[-1] - x[-2]) / (y[-2] * y[-1]), (y[-1] - y[-2]) / (x[-1] - x[-2])
        y.append(y[-1] / (1 - k * (y[-1] * slope + k)))
        x.append(x[-1] + k * y[-2] * y[-1])
    return x, y


def test_a_lattice_of_its_own_on_a_problem_file(problem_file):
    claims = {"solves": problem_file("y'' = 1/y^3", initial="[1, 0]"), "symmetry": [("2x", "y"), ("x^2", "x*y")]}
    assert verdicts(ermakov, order=2, **claims)[0] == ["holds"] * 4
    assert verdicts(ermakov, order=3, **claims)[0][1] == "FAILS"
    assert verdicts(lambda f, x, start: (x[:3], ermakov(f, x, start)[1][:3]), order=2, **claims)[0][0] == "FAILS"


def test_an_equation_alone_gets_problems():
    assert verdicts(one_step(rk4), solves="y' = sqrt(y)/x", order=4)[0] == HOLD


@pytest.mark.slow
def test_users_problems_are_added(command, problem_file, tmp_path):
    """The scheme is wrong only where the catalogue's problems do not go."""
    problem_file("J3 = -7", "[20, 21]", "[0, 1, 0]")
    source = (Path(__file__).parents[2] / "examples/my_scheme.py").read_text()
    (tmp_path / "s.py").write_text(source.replace("4 - 2 *", "4 - (2 if x[0] < 10 else 3) *"))
    code, out, _ = command("validate", tmp_path / "s.py", "--problems", tmp_path, "--out", tmp_path)
    assert code == 1 and "FAILS  converges to J3: on problem " in out


def forever(*_):
    while True:
        try:
            time.sleep(0.01)
        except Exception:
            continue


@pytest.mark.parametrize("in_thread", [False, True])
def test_a_run_that_does_not_end_is_a_finding(in_thread):
    def judge():
        return verdicts(forever, 0.2, solves="J3", order=2, symmetry="SLy")

    with ThreadPoolExecutor() as pool:
        found, text = pool.submit(judge).result() if in_thread else judge()
    assert found == ["FAILS", "not confirmed", "not confirmed"]
    assert "on j3-gaussian with 8 steps it did not return within 0.2 s (line" in text


def test_an_exception_names_the_users_line():
    def method(rhs, x, start):
        return printed.next_value(0, 1, 1, 1)

    line = method.__code__.co_firstlineno + 1
    assert (
        f"ZeroDivisionError: division by zero (line {line} of test_python_schemes.py)"
        in verdicts(method, solves="J3", order=2)[1]
    )


def test_an_instability_that_only_round_off_starts_is_found():
    def method(f, x, start):
        y, drift = [start[0]], 0
        for old, new in pairwise(x):
            y.append(rk4(f, old, y[-1], new - old) + drift)
            drift = -1.03 * drift + (y[-1] / 3 * 7 - y[-1] * 7 / 3)
        return y

    found, text = verdicts(method, order=4, **LOGISTIC)
    assert found == NO_LIMIT and "not zero-stable" in text


@pytest.mark.parametrize("size", [1e-30, 1e30])
def test_a_solution_far_from_unit_size_hides_no_fault(size):
    claims = {"solves": "y' = y", "span": [0, 1], "initial": [size], "order": 2, "symmetry": [(0, "y")]}
    method = one_step(lambda f, x, y, h: y + h * y + h * h * y * y / size)
    assert verdicts(method, **claims)[0] == ["holds", "FAILS", "FAILS"]


def test_a_term_that_vanishes_half_way_and_at_the_end_is_found():
    euler = one_step(lambda f, x, y, h: y + h * f(x, y))
    assert verdicts(euler, solves="y' = sin(x)", span=[0, "4*pi"], initial=[0], order=2)[0] == ["holds", "FAILS"]


def test_a_short_span_confirms_nothing_that_round_off_could_hide():
    claims = {"solves": "y' = 1 + y^2", "span": [0, 0.005], "initial": [0], "symmetry": [(0, "1 + y^2")]}
    assert "holds" not in verdicts(one_step(rk4), order="exact", **claims)[0][1:]


@pytest.mark.slow
def test_a_kink_on_a_node_makes_no_scheme_exact():
    trapezoid = one_step(lambda f, x, y, h: y + h * (f(x, y) + f(x + h, y)) / 2)
    assert verdicts(trapezoid, solves="y' = abs(x)", span=[-1, 1], initial=[0], order="exact")[0][1] == "FAILS"


def test_an_infinite_order_is_judged_as_exactness_and_keeps_its_name():
    claims = {"span": [0, 1], "initial": [1], "order": float("inf")}
    euler = one_step(lambda f, x, y, h: y + h * f(x, y))
    claim = check_scheme(scheme(solves="y' = 1", **claims)(euler))["claims"][1]
    assert (claim["claim"], claim["verdict"]) == ("order inf", "holds")
    assert verdicts(euler, solves="y' = y", **claims)[0] == ["holds", "FAILS"]


def test_an_order_is_any_positive_number_that_a_float_holds():
    for order in (0.5, 10**30, 1e300, np.float64("inf")):
        assert scheme(solves="J3", order=order)(rk4).order == order
    for order in (0, -math.inf, math.nan, True, 10**400):
        with pytest.raises(ValueError, match="order"):
            scheme(solves="J3", order=order)


def test_solves_may_be_any_kind_of_path_or_text(problem_file):
    with os.scandir(problem_file("y' = y").parent) as entries:
        given = [*entries, np.str_("y' = y")]
    assert [scheme(solves=each, order=4)(rk4).solves for each in given] == ["y' = y"] * 2
