"""Whole validations of scheme files that are hard to judge, or cannot be judged."""

import json
import math
import signal

import numpy as np
import pytest

from scheme_harness import check_scheme, scheme, validate
from scheme_harness.analysis.prover import OUT_OF_TIME, PROVED, Prover
from scheme_harness.support.errors import InputError

pytestmark = pytest.mark.slow

KAHAN = "(y1 - y0)/h = 1 + y0*y1"
SCHWARZIAN = {"equation": "J3 = 2", "initial": [0, 1, 0]}
OSCILLATOR = {"equation": "y'' = -y", "initial": [1, 0]}
GROWTH = {"equation": "y' = y", "initial": [1]}
DECAY = {"equation": "y' = -y", "span": [0, 30], "initial": [1]}
LEAPFROG = "y2 = y0 + 2h*f1"
TANGENT = {"equation": "y' = 1 + y^2", "span": [0, 5], "initial": [0]}


def verdicts(result):
    return [claim.verdict for claim in result.claims]


@pytest.mark.parametrize(
    ("scheme", "keys", "order"),
    [
        (KAHAN + " + 1e-10", {}, 0),
        (KAHAN + " + 1e-10*h", {}, 1),
        ("R = 4 - (4 + 1e-10)*h^2", SCHWARZIAN, 0),
        ("R = 4*cos(h)^2 + 1e-10*h^9", SCHWARZIAN, 7),
        ("h^7*(y1 - y0) = h^8*(1 + y0*y1)", {}, 2),
        ("(y1 - y0)/h = 1 + y0*y1 + h*y0", {}, 1),  # the term vanishes at the start, but not on the solution
        ("y1 = y0 + h*(1 + y0^2)/2", {}, 0),
        ("y2 - 2y1 + y0 = h^2*2*y1*(1 + y1^2)", {}, 0),  # the equation's derivative
        ("y2 - y0 = 2h*y1", OSCILLATOR, 0),
        ("y2 - y0 = h*(f2 + 4f1 + f0)/3", {}, 4),
        ("y1 = y0*(1 + h + h^2/2 + h^3/6 + h^4/24)", GROWTH | {"span": [1, 0]}, 4),
        ("y1 - y0 = h*(y0 + y1)/2", GROWTH | {"lattice": "y2 - y1 = y1 - y0"}, 2),
        ("y1 - y0 = h*sqrt(1 - y0*y1)", {"equation": "y' = sqrt(1 - y^2)"}, 2),
        ("y1 - y0 = h*log(x0 + h/2)", {"equation": "exp(y') = x", "span": [1, 2]}, 2),
        ("y1 - y0 = -h*abs(y0)", {"equation": "y' = -abs(y)", "initial": [-1e-6], "span": [1000, 1001]}, 1),
    ],
)
def test_the_order_is_found_however_small_its_constant(judged, scheme, keys, order):
    result = judged(scheme, order=max(order, 1), **keys)
    assert (result.profile["order"], result.profile["exact"]) == (order, False)
    assert verdicts(result) == ["holds" if order else "FAILS"] * 2
    assert verdicts(judged(scheme, order=order + 1, **keys))[1] == "FAILS"


@pytest.mark.parametrize("term", ["h^8*y0", "1e-10*h^8*y0", "1e-10*h^3*y1"])
def test_a_symmetry_broken_at_a_high_order_is_found(judged, term):
    result = judged(f"R = 4 - 4h^2 + {term}", symmetry=[["1", "0"], ["0", "y^2"]], **SCHWARZIAN)
    assert verdicts(result) == ["holds", "holds", "FAILS"] and result.profile["symmetries"] == [["1", "0"]]


def test_generators_may_be_any_expression(judged):
    symmetry = [["0", "sin(x)"], ["0", "exp(x)"], ["0", "sqrt(-1 - x^2)"]]
    result = judged("y2 + y0 = 2*cos(h)*y1", symmetry=symmetry, order="exact", **OSCILLATOR)
    assert verdicts(result) == ["holds", "holds", "holds", "FAILS", "not confirmed"]


def test_weak_invariance_counts(judged):
    """y·∂y multiplies the left side by itself, and ∂x needs the lattice."""
    result = judged(
        "y2 - 2y1 + y0 + (x2 - 2*x1 + x0)*x0 = -h^2*y1", symmetry=[["0", "y"], ["1", "0"]], proofs=True, **OSCILLATOR
    )
    assert [(claim.verdict, claim.basis) for claim in result.claims[1:]] == [("holds", "proved")] * 2


def test_irrational_symmetries_are_given_in_decimals(judged):
    result = judged("(y1 - y0)/h = pi + y0*y1", equation="y' = pi + y^2", span=[0, 0.5])
    assert float(result.profile["symmetries"][1][1].removesuffix(" + y^2")) == pytest.approx(math.pi, rel=1e-15)


def test_out_of_time_it_samples_and_says_so(command, scheme_file, tmp_path):
    words = "--time-limit", "1e-6", "--format", "json", "--out", tmp_path
    code, out, _ = command("validate", scheme_file(KAHAN, order=2), *words)
    assert code == 0 and json.loads(out)["schemes"][0]["claims"][1]["basis"] == OUT_OF_TIME and '"proved"' not in out


def test_a_proof_that_outruns_its_interruption_is_out_of_time_too():
    assert {Prover(1e-9)(sum, range(20_000)).basis for _ in range(50)} == {OUT_OF_TIME}


@pytest.mark.skipif(not hasattr(signal, "SIGCHLD"), reason="there is no such signal")
def test_a_proof_in_a_host_that_ignores_its_children():
    before = signal.signal(signal.SIGCHLD, signal.SIG_IGN)
    try:
        found = validate(equation="y' = y", span=[0, 1], initial=[1], scheme="y1 = y0 + h*y0", order=1)
    finally:
        signal.signal(signal.SIGCHLD, before)
    assert (found.claims[-1].verdict, found.claims[-1].basis) == ("holds", "proved")


def test_exact_on_one_solution_is_not_exact(judged):
    result = judged(
        "y1 - y0 = h*(y0 - x0 + 1)", equation="y' = y - x + 1", initial=None, exact="x", order="exact", proofs=True
    )
    assert verdicts(result) == ["holds", "FAILS"]
    assert [each.basis for each in result.findings if each.topic == "exact"] == [PROVED]


@pytest.mark.parametrize(
    ("scheme", "keys", "cause"),
    [
        ("x2 - x1 = x1 - x0", {}, "do not fix the new node"),
        ("y_n+1 - y_n = h", {}, "needs braces"),
        ("y0 = h", {}, "do not fix the new node"),
        (KAHAN, {"lattice": "(y2 - y1)/(x2 - x1) = 1 + y1*y2"}, "do not fix the new node|does not shrink"),
        (KAHAN, {"lattice": "x2 - x1 = 2*(x1 - x0)"}, "does not shrink with h.* 2.0 times"),
        (KAHAN, {"lattice": "x2 - x1 = (1 + 1e-10)*(x1 - x0)"}, "does not shrink with h"),
        (KAHAN, {"lattice": "S = 5"}, "does not shrink with h"),
        (KAHAN, {"lattice": "x2 - x0 = 0.1"}, "does not shrink with h"),
        ("y1 - y0 = sqrt(-1 - y0^2)", {}, "no finite real value"),
        ("y1 - y0 = log(-1)", {}, "no finite real value"),
        ("y1 - y0 = exp(exp(exp(exp(9 + y0))))", {}, "no finite real value"),
        (KAHAN, {"equation": "y' = 1/y"}, "no reference"),
    ],
)
def test_equations_that_are_no_scheme_are_refused(judged, scheme, keys, cause):
    with pytest.raises(InputError, match=cause):
        judged(scheme, **keys)


@pytest.mark.parametrize(("scheme", "holds"), [("y2 + 4y1 - 5y0 = h*(4f1 + 2f0)", False), ("y2 - y0 = 2h*f1", True)])
def test_the_root_condition_decides_convergence(judged, scheme, holds):
    result = judged(scheme)
    assert result.profile["zero_stable"] == result.holds == holds


def test_json_for_a_folder(command, scheme_file, problem_file, tmp_path):
    scheme_file(KAHAN, "a", order=2)
    scheme_file("(y1 - y0)/tan(h) = 1 + y0*y1", "b")
    scheme_file("y1 - y0 = h*f0", "c<b>", order=2)
    problem_file("y' - y^2 = 1", "[0, -0.5]", "[2]")
    code, out, _ = command("validate", tmp_path, "--problems", tmp_path, "--format", "json", "--out", tmp_path / "out")
    found = json.loads(out)["schemes"]
    assert code == 1 and [(each["name"], each["order"], each["zero_stable"]) for each in found] == [
        ("a", 2, True),
        ("b", "exact", True),
        ("c<b>", 1, True),
    ]
    assert [claim["holds"] for claim in found[2]["claims"]] == [True, False]
    assert (found[2]["equation_symmetries"], found[2]["symmetries"]) == ([["1", "0"], ["0", "1 + y^2"]], [["1", "0"]])
    assert [trial["problem"] for trial in found[0]["trials"]] == ["a", "problem"]
    assert "<b>" not in (tmp_path / "out/validation.md").read_text(encoding="utf-8")


def test_check_scheme_takes_a_file(scheme_file):
    assert check_scheme(str(scheme_file(KAHAN, order=2)))["order"] == 2
    with pytest.raises(AssertionError, match="order 3"):
        check_scheme(scheme_file(KAHAN, order=3))


@pytest.mark.parametrize(
    ("scheme", "keys"),
    [
        ("y1 - y0 = 1e3*h*(1 + y0*y1/1e18)", {"equation": "y' = 1e3*(1 + y^2/1e18)", "span": [0, 1e6]}),
        ("y2 - 2y1 + y0 = -1e16*h^2*y1", {"equation": "y'' = -1e16*y", "span": [0, 1e-8], "initial": [1e-40, 0]}),
        ("3y2 - 4y1 + y0 = 2h*f2", {"equation": "y' = -1000*(y - cos(x))"}),
    ],
)
def test_scales_and_stiffness_decide_nothing(judged, scheme, keys):
    result = judged(scheme, order=2, **keys)
    assert result.holds and result.trials[0].own.slopes[-1] == pytest.approx(2, abs=0.2)


def test_a_high_order_is_not_exactness(judged):
    taylor = " + ".join(f"h^{n}/{math.factorial(n)}" for n in range(1, 16))
    result = judged(f"y1 = y0*(1 + {taylor})", equation="y' = y", initial=[1], order="exact")
    assert (verdicts(result), result.profile["order"]) == (["holds", "FAILS"], 15)


def test_a_logarithm_lowers_the_order(judged):
    assert verdicts(judged("(y1 - y0)/h = (f0 + f1)/2 + h^2*log(h)", order=2))[1] == "FAILS"


@pytest.mark.parametrize("kink", ["0", "0.3"])
def test_a_kink_on_a_node_makes_no_scheme_exact(judged, kink):
    result = judged("y1 - y0 = h*(f0 + f1)/2", equation=f"y' = abs(x - {kink})", span=[-1, 1], order="exact")
    assert verdicts(result)[1] == "FAILS" and not result.profile["exact"]


@pytest.mark.parametrize("size", [1e-40, 1e40])
def test_the_size_of_the_solution_makes_no_symmetry(judged, size):
    claimed = [["0", "y"], ["0", "y^3"], ["0", "1/y^2"]]
    result = judged("y1 - y0 = h*f0", equation="y' = -y", initial=[size], symmetry=claimed)
    assert verdicts(result) == ["holds", "holds", "FAILS", "FAILS"]


def test_a_file_that_is_no_scheme_does_not_stop_the_others(command, scheme_file, tmp_path):
    files = scheme_file("(y1 - y0 - h*f0)^2 = 0", "squared"), scheme_file("y1 - y0 = h*f0", "euler")
    code, _, errors = command("validate", *files, "--out", tmp_path / "out")
    assert code == 2 and "squared.toml" in errors
    assert "euler" in (tmp_path / "out" / "validation.md").read_text(encoding="utf-8")


def test_validate_says_when_a_scheme_is_useless_on_the_whole_span():
    useless, useful = (validate(scheme=each, **DECAY | {"span": [0, 99]}) for each in (LEAPFROG, "y1 - y0 = h*f1"))
    assert useless.holds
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
    assert "FAILS" not in {claim.verdict for claim in found.claims} and found.facts["useful_on_whole_span"] is False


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
