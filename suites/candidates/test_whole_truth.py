"""A finding is true of the whole algebra and of the whole stretch, and is found in time and in any thread."""

import math
import threading
from concurrent.futures import ThreadPoolExecutor

import mpmath
import pytest
from scheme_harness.judge.sampling.search import search

from scheme_harness import check_scheme
from scheme_harness.analysis.prover import OUT_OF_TIME, Prover
from scheme_harness.inputs.scheme_files import read_ode
from scheme_harness.judge.sampling.conditions import digits_for
from scheme_harness.judge.subject import reference_of
from scheme_harness.verdicts.gallery import gallery_paths

GROWTH = {"equation": "y' = y", "initial": [1]}
EULER, TRAPEZOID = "y1 - y0 = h*f0", "(y1 - y0)/h = (y0 + y1)/2"


def text_of(result, topic):
    return next(each.text for each in result.findings if each.topic == topic)


def verdicts(result):
    return [claim.verdict for claim in result.claims]


DIMENSIONS = {
    8: ["y'' = 0", "y'' = -y", "y'' = -x*y", "y'''' = 0", "y'' = -3y*y' - y^3", "y'' = -1e16*y"],
    7: ["y''' = 0"],
    6: ["J3 = 2", "J3 = 2x", "K3 = y"],
    5: ["y''' = y"],
    3: ["y'' = 1/y^3", "y'' = (1 + y'^2)^(3/2)", "y''' = 2y*y'' - 3y'^2"],
    2: ["y'' = y^2"],
    1: ["y'' = -sin(y)", "y'' = -y + 1e-30*y^3"],
    0: ["y'' = 6y^2 + x"],
    None: ["y' = x + y^2"],
}


@pytest.mark.slow
@pytest.mark.parametrize(("equation", "dimension"), [(each, n) for n, found in DIMENSIONS.items() for each in found])
def test_the_dimension_of_the_whole_algebra(problem_file, equation, dimension):
    order = 3 if "3 =" in equation else equation.partition(" ")[0].count("'")
    path = problem_file(equation, "[0, 1e-8]" if "1e16" in equation else "[0, 0.5]", str([1, 0.5, 0.3, 0.2][:order]))
    reference = reference_of(read_ode(path, {}), 64)
    with mpmath.workdps(digits_for(reference)):
        assert search(reference, ()).dimension == dimension


def test_what_the_oscillators_scheme_loses(judged):
    result = judged("(y2 - 2y1 + y0)/h² = -y1", equation="y'' = -y", initial=[1, 0])
    assert result.profile["equation_dimension"] == 8 and ["0", "sin(x)"] in result.profile["lost"]
    assert text_of(result, "symmetries").startswith("the scheme keeps 2 of 8: ∂x, y∂y; lost")


def test_a_limited_search_says_so(judged):
    result = judged("y2 - 2y1 + y0 = -h^2*x1*y1", equation="y'' = -x*y", initial=[1, 0])
    assert text_of(result, "symmetries") == "the scheme keeps 1 of the 1 found, among 8, in a limited search: y∂y"


def test_a_claimed_generator_is_listed_as_lost(judged):
    result = judged(EULER, equation="y' = y^3", span=[0, 0.3], initial=[1], symmetry=[["0", "y^3"]])
    assert verdicts(result) == ["holds", "FAILS"] and result.profile["lost"] == [["0", "y^3"]]
    assert result.profile["equation_dimension"] == "infinite"


@pytest.mark.parametrize(
    ("scheme", "equation", "end", "place"),
    [
        ("abs(1 - x0)", "1 - x", 1.03, "1 to 1.03"),
        ("1 - x0", "abs(1 - x)", 1.03, "1 to 1.03"),
        ("√(1 - sin²(x0))", "cos(x)", 1.62, "1.571 to 1.62"),
        ("asin(sin(x0))", "x", 1.6, "1.571 to 1.6"),
        ("atan(tan(x0))", "x", 1.6, "1.571 to 1.6"),
        ("((x0 - 0.01)^2)^(1/2)", "x - 0.01", 1, "0 to 0.0"),
        ("min(y0 + 1, 2.7)", "y + 1", 1, "0.9933 to 1"),
        ("1 + if(0.5003 < x0 < 0.5006, 1e-9, 0)", "1", 1, "0.5003 to 0.5006"),
        ("abs((x0 - 0.503)^2 - 1e-6)", "(x - 0.503)^2 - 1e-6", 1, "0.502 to 0.504"),
        ("y0", "if(x < 0.99, y, y + 1)", 1, "0.99 to 1"),
    ],
)
def test_every_branch_is_judged(judged, scheme, equation, end, place):
    result = judged(f"(y1 - y0)/h = {scheme}", equation=f"y' = {equation}", span=[0, end], order=1)
    assert verdicts(result) == ["FAILS"] * 2 and f"another equation from x = {place}" in result.claims[0].evidence
    assert result.profile["reversible"] is False  # each takes its slope at the first node


def test_a_branch_that_the_solution_never_takes_does_not_count(judged):
    assert judged("(y1 - y0)/h = min(y0, 2.72)", order=1, **GROWTH).holds


def test_a_scheme_that_is_right_on_every_branch(judged):
    result = judged(
        EULER, equation="y' = if(x < 0.4, y, -y)", initial=[1], order=1, symmetry=["y∂y", "∂x"], proofs=True
    )
    assert verdicts(result) == ["holds", "holds", "holds", "FAILS"]
    assert result.profile["equation_symmetries"] == [["0", "y"]] and result.trials[0].stretch == [0, 1]
    run = result.trials[0].own.runs[0]  # 7 of its 16 steps begin before 0.4
    found, true = (17 / 16) ** 7, math.exp(0.8 - 7 / 16)
    assert run.error == pytest.approx(abs(found - true) / math.hypot(1, found) / math.hypot(1, true), rel=0.2)


RK4 = {"k2": "f(x0 + h/2, y0 + h*f0/2)", "k3": "f(x0 + h/2, y0 + h*k2/2)", "k4": "f(x1, y0 + h*k3)"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scheme", "equation", "order"),
    [
        ("(f0 + f1)/2", "y + sign(x - 0.3)", 1),
        ("(f0 + f1)/2", "y + 1e-7*sign(x - 1/3)", 1),
        ("(f0 + f1)/2", "y + abs(x - 0.3)", 2),
        ("(f0 + 2k2 + 2k3 + k4)/6", "y + abs(x - 0.3)", 2),
        ("(f0 + 2k2 + 2k3 + k4)/6", "1 - abs(y)*y", 3),
    ],
)
def test_the_step_across_a_kink_or_a_jump_counts(judged, scheme, equation, order):
    """A jump in the m-th derivative of f leaves the order m + 1 at most."""
    keys = {"scheme": f"(y1 - y0)/h = {scheme}", "equation": f"y' = {equation}", "initial": [-0.3], "where": RK4}
    result = judged(order=order, proofs=True, **keys)
    assert result.profile["order"] == order and result.holds and result.claims[1].basis == "sampled"
    assert verdicts(judged(order=order + 1, **keys))[1] == "FAILS"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scheme", "keys", "generator"),
    [
        ("y1 - y0 = h", {"equation": "y' = 1"}, "(y - x)∂x"),
        ("y1 - y0 = -h*y0*y1", {"equation": "y' = -y^2", "initial": [1]}, "(1/y - x)∂x"),
    ],
)
def test_a_proof_uses_the_scheme_on_all_of_the_lattices_stencil(judged, scheme, keys, generator):
    claim = judged(scheme, symmetry=[generator], proofs=True, **keys).claims[1]
    assert (claim.verdict, claim.basis) == ("holds", "proved")


def test_a_symmetry_that_a_short_branch_breaks(judged):
    result = judged(TRAPEZOID + " + h*(abs(x0 - 0.97) + x0 - 0.97)", symmetry=[["1", "0"]], proofs=True, **GROWTH)
    assert verdicts(result) == ["holds", "FAILS"] and result.profile["order"] == 1


@pytest.mark.parametrize("term", ["1e-30", "1e-300", "exp(-200)"])
def test_a_tiny_term_is_sampled(judged, term):
    result = judged(f"(y1 - y0)/h = y0 + {term}", symmetry=["y∂y"], **GROWTH)
    assert verdicts(result) == ["FAILS"] * 2


def test_a_series_that_refutes_a_claim_makes_it_fail(judged):
    result = judged("(y1 - y0)/h = y0 + (y0/1000)^12*(y0/1000)^12*(y0/999)^12", symmetry=["y∂y"], proofs=True, **GROWTH)
    assert [(claim.verdict, claim.basis) for claim in result.claims] == [("FAILS", "proved")] * 2


def test_a_term_too_small_to_sample_confirms_no_symmetry(judged):
    assert verdicts(judged("(y1 - y0)/h = y0 + (y0/30)^10000", symmetry=["y∂y"], **GROWTH))[1] == "not confirmed"


def test_no_order_is_negative(judged):
    assert [judged(scheme, order=1, **GROWTH).claims[1].evidence for scheme in ("y1 - y0 = 2h*y0", "y1 = 2y0")] == [
        "the order is 0"
    ] * 2


def test_a_ladder_has_five_runs_at_least(judged):
    assert [run.steps for run in judged(EULER).trials[0].own.runs][:5] == [16, 32, 64, 128, 256]


def test_the_float64_floor_of_a_scheme_that_cancels(judged):
    keys = {"equation": "y'' = 6y^2 + x", "initial": [0, 0], "where": {f"u{k}": f"1 - 2h^2*y{k}" for k in range(3)}}
    own = judged("u2 + u1 + u0 = 6 - (3 + 2h^4*x1)/u1", extras=True, **keys).trials[0].own
    assert own.floor_steps == 256 and own.floor < 2e-7


def test_a_singular_start_is_named(scheme_file):
    keys = {"equation": "y' = -y + x^0.1*(1.1 + x)", "span": [0, 5]}
    for start in ({"initial": None, "exact": "x^1.1"}, {}):
        with pytest.raises(ValueError, match="singular at the start"):
            check_scheme(scheme_file(EULER, **keys, **start))


def test_the_time_limit_ends_what_no_signal_interrupts(scheme_file):
    assert Prover(0.05)(lambda: sum(range(10**15))).basis == OUT_OF_TIME
    found = check_scheme(scheme_file(EULER, equation="y' = y + (y/30)^100000000", initial=[1]), time_limit=0.5)
    assert found["order"] == 1 and found["findings"][0]["basis"] == OUT_OF_TIME


@pytest.mark.slow
def test_checks_in_threads_disturb_neither_each_other_nor_the_caller():
    paths = [path for path in gallery_paths() if path.stem.startswith(("riccati", "logistic"))]
    seen, done = set(), threading.Event()
    with mpmath.workdps(7), ThreadPoolExecutor(2) as pool:
        futures = [pool.submit(check_scheme, path) for path in paths]
        while not all(future.done() for future in futures):
            seen.add(mpmath.mp.dps)
            done.wait(0.002)
        alone = [check_scheme(path) for path in paths]
        seen.add(mpmath.mp.dps)
    assert seen == {7} and [future.result()["order"] for future in futures] == ["exact", 1, 2, 2]
    assert [future.result()["claims"] for future in futures] == [each["claims"] for each in alone]
