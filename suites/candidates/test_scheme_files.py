import json
import math

import pytest
import sympy

from scheme_harness import check_scheme
from scheme_harness.analysis.prover import OUT_OF_TIME, Prover

KAHAN = "(y1 - y0)/h = 1 + y0*y1"
SCHWARZIAN = {"equation": "J3 = 2", "initial": [0, 1, 0]}
OSCILLATOR = {"equation": "y'' = -y", "initial": [1, 0]}
GROWTH = {"equation": "y' = y", "initial": [1]}


def finding(result, topic):
    return next(each for each in result.findings if each.topic == topic)


def verdicts(result):
    return [claim.verdict for claim in result.claims]


@pytest.mark.slow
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


@pytest.mark.parametrize(
    ("scheme", "keys", "stable", "roots"),
    [
        ("y2 + 4y1 - 5y0 = h*(4f1 + 2f0)", {}, False, "-5"),
        ("y2 - y0 = 2h*f1", {}, True, "-1"),
        ("y2 + 1e-10*y1 - (1 + 1e-10)*y0 = (2 + 1e-10)*h*f1", {}, False, "-1.0000000001"),
        ("3y2 - 4y1 + y0 = 2h*f2", {}, True, "0.333333333333"),
        ("y3 + y2 - y1 - y0 = 2h*(f1 + f2)", {}, False, "-1 (2 times)"),
        ("y4 - 2y2 + y0 = 4h^2*f2", OSCILLATOR, True, "-1 (2 times)"),
        ("y1 - y0 = h*(f2 + f0)/2", {}, False, "∞"),
        (KAHAN, {"lattice": "(x3 - x2) + 2*(x2 - x1) = 3*(x1 - x0)"}, False, "-3"),
    ],
)
def test_the_root_condition(judged, scheme, keys, stable, roots):
    result = judged(scheme, **keys)
    assert result.profile["zero_stable"] == result.holds == stable
    assert finding(result, "zero-stable").text.endswith(f"roots are {roots}")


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


@pytest.mark.parametrize(
    ("scheme", "keys", "term"),
    [
        (KAHAN, {}, "h^2*(1 + y^2)/3"),  # y1 = (y0 + h)/(1 − h·y0), so tan h = h + h³/3 is what is missing
        ("y1 - y0 = h*y0", GROWTH, "h*y/2"),
        ("y1 - y0 = h*y0", GROWTH | {"span": [1, 0]}, "h*y/2"),
        ("y2 - 2y1 + y0 = -h^2*y1", OSCILLATOR, "h^2*y/12"),
        ("y1 - y0 = h*cos(x0 + h/2)", {"equation": "y' = cos(x)"}, "-h^2*cos(x)/24"),
    ],
)
def test_the_leading_truncation_term_is_proved(judged, scheme, keys, term):
    found = finding(judged(scheme, proofs=True, **keys), "order")
    assert found.basis == "proved" and sympy.expand(sympy.S(found.text.partition("term is ")[2]) - sympy.S(term)) == 0


def test_the_other_equation_is_named(judged):
    found = finding(judged("y1 - y0 = h*(2 + y0*y1)", proofs=True), "limit")
    assert (found.text, found.basis) == ("the scheme tends to another equation: y' = y^2 + 2", "proved")


def test_out_of_time_it_samples_and_says_so(command, scheme_file, tmp_path):
    code, out, _ = command("validate", scheme_file(KAHAN, order=2), "--time-limit", "1e-6", "--out", tmp_path)
    assert code == 0 and "order is 2 (sampled; SymPy ran out of time)" in out and "(proved)" not in out


def test_a_proof_that_outruns_its_interruption_is_out_of_time_too():
    assert {Prover(1e-9)(sum, range(20_000)).basis for _ in range(50)} == {OUT_OF_TIME}


def test_the_files_exact_solution(judged):
    keys = {"equation": "y' = y^2", "initial": None, "exact": "1/(2 - x)"}
    assert "`exact` solves" in finding(judged("y1 - y0 = h*y0*y1", **keys), "exact").text
    assert "does not solve" in finding(judged("y1 - y0 = h*y0^2", **keys), "exact").text


def test_exact_on_one_solution_is_not_exact(judged):
    result = judged(
        "y1 - y0 = h*(y0 - x0 + 1)", equation="y' = y - x + 1", initial=None, exact="x", order="exact", proofs=True
    )
    assert verdicts(result) == ["holds", "FAILS"]
    assert (finding(result, "exact").text[:12], finding(result, "exact").basis) == ("not on every", "proved")


def test_the_errors_are_those_of_the_closed_form(judged):
    """Kahan's scheme gives tan(n·arctan h)."""
    run = judged(KAHAN).trials[0].own.runs[0]
    true, found = ([math.tan(n * step) for n in range(17)] for step in (1 / 16, math.atan(1 / 16)))
    assert (run.steps, run.error) == (16, pytest.approx(math.sin(1 - 16 * math.atan(1 / 16))))
    assert run.chi == pytest.approx(math.dist(true, found) / math.hypot(*true))


@pytest.mark.parametrize(
    ("scheme", "outcome"),
    [(KAHAN, "passes"), ("y1 - y0 = h*f0", "blew up"), ("y1 - y0 = h*(f0 + f1)/2", "no real root")],
)
def test_what_happens_at_a_pole(judged, scheme, outcome):
    result = judged(scheme, span=[0, 3], extras=True)
    assert result.holds and "x = 1.5708" in finding(result, "poles").text and outcome in finding(result, "poles").text


def test_an_uneven_start_that_lowers_the_order_is_named(judged):
    assert finding(judged("R = 4 - 4h^2", lattice="S = 4", **SCHWARZIAN), "uneven start").text.endswith("is 1")


@pytest.mark.parametrize(
    ("scheme", "keys"),
    [
        ("(y[n+1] - y[n])/(x[n+1] - x[n]) = 1 + y[n]*y[n+1]", {"lattice": "x[n+1] - 2x[n] + x[n-1] = 0"}),
        ("y[n] − y[n−1] = h·(1 + y[n−1]·y[n])", {"lattice": "x[n+1] - x[n] = h"}),
        ("y_{n+1} - y_n = h(1 + y_n y_{n+1})", {"lattice": "h2 = h1"}),
        ("y₂ − y₁ = (t₂ − t₁)(1 + y₁y₂)", {"lattice": "Uniform"}),
        ("slope = k + y0*y1", {"where": {"slope": "rise/h", "rise": "y1 - y0", "k": 1}, "equation": "y' = k + y^2"}),
    ],
)
def test_spellings(judged, scheme, keys):
    assert judged(scheme, **keys).profile == judged(KAHAN).profile


@pytest.mark.parametrize(
    ("scheme", "keys", "cause"),
    [
        ("y16 - y0 = h", {}, "y16 is out of range"),
        ("y[n+8] - y[n-8] = h", {}, "out of range"),
        ("y[n+1] - y0 = h", {}, "mixes"),
        ("y1 - y0 = h*(1 + y^2)", {}, "unknown name"),
        ("y0 = 1", {}, "has 1 node"),
        ("y1 - y0 = h", OSCILLATOR, "needs at least 3"),
        ("y1 - y0", {}, "'='"),
        ("x2 - x1 = x1 - x0", {}, "do not fix the new node"),
        ("y0 = h", {}, "do not fix the new node"),
        (KAHAN, {"lattice": "(y2 - y1)/(x2 - x1) = 1 + y1*y2"}, "do not fix the new node|does not shrink"),
        (KAHAN, {"lattice": "x2 - x1 = 2*(x1 - x0)"}, "does not shrink with h.* 2.0 times"),
        (KAHAN, {"lattice": "x2 - x1 = (1 + 1e-10)*(x1 - x0)"}, "does not shrink with h"),
        (KAHAN, {"lattice": "S = 5"}, "does not shrink with h"),
        (KAHAN, {"lattice": "x1 - x0 = 0.1"}, "does not shrink with h"),
        (KAHAN, {"lattice": "x2 - x0 = 0.1"}, "does not shrink with h"),
        ("y1 - y0 = sqrt(-1 - y0^2)", {}, "no finite real value"),
        ("y1 - y0 = log(-1)", {}, "no finite real value"),
        ("y1 - y0 = exp(exp(exp(exp(9 + y0))))", {}, "no finite real value"),
        ("y1 = __import__('os')", {}, "column"),
        (KAHAN, {"equation": "y'^2 = 1 + y"}, "cannot be solved for y'"),
        (KAHAN, {"equation": "y' = 1/y"}, "no reference"),
        (KAHAN, {"initial": [0, 1]}, "needs 1 initial"),
        (KAHAN, {"exact": "sin(x)"}, "exact does not solve"),
        (KAHAN, {"order": 1.5}, "whole number"),
        (KAHAN, {"order": " "}, "and not ' '"),
        (KAHAN, {"symmetry": "SL2"}, "not one of SLx"),
        (KAHAN, {"symmetry": [["0", "0"]]}, "no generator"),
        (KAHAN, {"latice": "uniform"}, "did you mean 'lattice'"),
        (KAHAN, {"where": {"a": "b", "b": "a + 1"}}, "in terms of itself"),
        (KAHAN, {"where": {"order": 2}}, "move it above"),
    ],
)
def test_bad_files_name_the_cause(scheme_file, scheme, keys, cause):
    with pytest.raises(ValueError, match=cause):
        check_scheme(scheme_file(scheme, **keys))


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
    with pytest.raises(AssertionError, match="order 3: the order is 2"):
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


DECAY = {"equation": "y' = -y", "initial": [1]}
# Of order 2 for any a, with the parasitic root a.
TWO_STEP = "y2 - (1 + a)*y1 + a*y0 = h*((3 - a)*f1 - (1 + a)*f0)/2"


@pytest.mark.parametrize(("root", "stable"), [("-1.01*x1", False), ("1.01*(1 - x1)", False), ("-0.99*x1", True)])
def test_a_root_that_leaves_the_circle_on_a_part_of_the_span(judged, root, stable):
    assert judged(TWO_STEP, where={"a": root}, **DECAY).profile["zero_stable"] == stable


def test_a_root_of_the_lattice_does_not_double_the_schemes(judged):
    assert judged("y2 - y0 = (x2 - x0)*f1", lattice="x3 - x2 = x1 - x0").holds


def test_a_high_order_is_not_exactness(judged):
    taylor = " + ".join(f"h^{n}/{math.factorial(n)}" for n in range(1, 16))
    result = judged(f"y1 = y0*(1 + {taylor})", equation="y' = y", initial=[1], order="exact")
    assert (verdicts(result), result.profile["order"]) == (["holds", "FAILS"], 15)


def test_a_logarithm_lowers_the_order(judged):
    assert verdicts(judged("(y1 - y0)/h = (f0 + f1)/2 + h^2*log(h)", order=2))[1] == "FAILS"


@pytest.mark.slow
@pytest.mark.parametrize("kink", ["0", "0.3"])
def test_a_kink_on_a_node_makes_no_scheme_exact(judged, kink):
    result = judged("y1 - y0 = h*(f0 + f1)/2", equation=f"y' = abs(x - {kink})", span=[-1, 1], order="exact")
    assert verdicts(result)[1] == "FAILS" and not result.profile["exact"]


@pytest.mark.parametrize("size", [1e-40, 1e40])
def test_the_size_of_the_solution_makes_no_symmetry(judged, size):
    claimed = [["0", "y"], ["0", "y^3"], ["0", "1/y^2"]]
    result = judged("y1 - y0 = h*f0", equation="y' = -y", initial=[size], symmetry=claimed)
    assert verdicts(result) == ["holds", "holds", "FAILS", "FAILS"]


def test_runge_kutta_with_the_usual_names(judged):
    stages = {"k1": "f0", "k2": "1 + (y0 + h*k1/2)^2", "k3": "1 + (y0 + h*k2/2)^2", "k4": "1 + (y0 + h*k3)^2"}
    assert judged("y1 - y0 = h*(k1 + 2*k2 + 2*k3 + k4)/6", where=stages).profile["order"] == 4


@pytest.mark.slow
def test_a_file_that_is_no_scheme_does_not_stop_the_others(command, scheme_file, tmp_path):
    files = scheme_file("(y1 - y0 - h*f0)^2 = 0", "squared"), scheme_file("y1 - y0 = h*f0", "euler")
    code, _, errors = command("validate", *files, "--out", tmp_path / "out")
    assert code == 2 and "squared.toml" in errors
    assert "euler" in (tmp_path / "out" / "validation.md").read_text(encoding="utf-8")
