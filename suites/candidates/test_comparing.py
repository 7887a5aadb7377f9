"""Schemes beside the standard methods."""

import csv
import json
import math

import numpy as np
import pytest

from reference_solutions.expressions import wrap
from reference_solutions.ode import Ode
from reference_solutions.parser import parse
from reference_solutions.whole_span import WholeSpan
from scheme_harness import compare, scheme

# The manual's examples try this on every interpreter.
pytestmark = pytest.mark.slow

KAHAN = {
    "scheme": "y1 - y0 = h*(1 + y0*y1)",
    "equation": "y' = 1 + y^2",
    "span": [0, 1],
    "initial": [0],
    "name": "kahan",
}
SPRING = {"equation": "y'' = -y", "span": [0, 2], "initial": [1, 0]}
ROTATION = {"equation": ["q' = p", "p' = -q"], "span": [0, 2], "initial": [1, 0]}


def said(found, topic):
    return " ".join(text for each, text in found.sentences if each == topic)


def test_the_papers_table_in_every_form(command, scheme_file, tmp_path):
    path, out = scheme_file(KAHAN["scheme"], name="my_kahan"), tmp_path / "out"
    code, text, _ = command("compare", path, "--against", "rk4", "--h", "0.1,0.05", "--format", "json", "--out", out)
    runs = json.loads(text)["runs"]
    assert code == 0 and [(run["scheme"], run["h"], run["steps"], run["reached"]) for run in runs[::2]] == [
        ("my_kahan", 0.1, 10, 1),
        ("rk4", 0.1, 10, 1),
    ]
    assert [run["chi"] for run in runs[::2]] == pytest.approx([6.0214e-3, 5.9268e-7], rel=1e-4)
    assert runs[0]["chordal"] == pytest.approx(math.sin(1 - 10 * math.atan(0.1))) and runs[0]["seconds"] > 0
    assert runs[1]["chordal_slope"] == pytest.approx(2, abs=0.01)
    assert [float(row["chi"]) for row in csv.DictReader((out / "runs.csv").open())] == [run["chi"] for run in runs]
    assert r"my\_kahan & 0.1 & 10 & $6.0214 \times 10^{-3}$" in (out / "runs.tex").read_text()
    page = (out / "comparison.md").read_text(encoding="utf-8")
    assert "my_kahan loses to rk4" in page and "*chordal error*" in page
    assert {each.name for each in (out / "figures").iterdir()} == {
        f"{name}.{kind}" for name in ("solutions", "work", "along") for kind in ("png", "pdf")
    }
    assert json.loads((out / "comparison.json").read_bytes())["format_version"] == 1


def test_past_poles_the_winner_changes():
    found = compare(**KAHAN | {"span": [0, 5]}, against="rk4, dop853, euler", h=0.01)
    assert {run.scheme: run.poles_passed for run in found.runs} == {"kahan": 2, "rk4": 0, "dop853": 0, "euler": 0}
    assert found.reference.poles == pytest.approx([math.pi / 2, 3 * math.pi / 2], abs=1e-7)
    assert "kahan loses to dop853 and rk4" in said(found, "at equal steps") and "beats euler" in said(
        found, "at equal steps"
    )
    assert "kahan wins: it passes both poles" in said(found, "past a singularity")


def test_the_figure_shows_the_unknown_with_the_poles():
    problem = {"equation": ["u' = -u", "v' = 1 + v^2"], "span": [0, 5], "initial": [1e6, 0]}
    found = compare(scheme=["u1 - u0 = -h*u0", "v1 - v0 = h*(1 + v0*v1)"], against="rk4", h=0.1, **problem)
    assert found.figures()["solutions"].axes[0].get_ylabel() == "v"


def step_matrix(name, h):
    """On (q, p) of the rotation."""
    z, one = h * np.array([[0, 1], [-1, 0]]), np.eye(2)
    half = {"midpoint": one + z / 2, "gauss4": one + z / 2 + z @ z / 12}.get(name)
    if half is not None:
        return np.linalg.solve(half.T, half)
    kick, drift = np.array([[1, 0], [-h / 2, 1]]), np.array([[1, h], [0, 1]])
    taylor = [np.linalg.matrix_power(z, k) / math.factorial(k) for k in range(5)]
    return {"euler": sum(taylor[:2]), "rk4": sum(taylor), "verlet": kick @ drift @ kick}[name]


@pytest.mark.parametrize("problem", [ROTATION, SPRING])
def test_each_rival_is_the_textbooks(problem):
    names, x = ["euler", "midpoint", "rk4", "gauss4", "verlet"], np.arange(21) / 10
    found = compare(scheme="y1 = y0 + h*f0", problem=problem, against=names, h=0.1)
    true = np.array([np.cos(x), -np.sin(x)]).T[:, : 2 if problem is ROTATION else 1]
    for name, run in zip(["euler", *names], found.runs, strict=True):
        states = np.array([np.linalg.matrix_power(step_matrix(name, 0.1), n)[: true.shape[1], 0] for n in range(21)])
        assert run.chi == pytest.approx(np.linalg.norm(states - true) / np.linalg.norm(true), rel=1e-6)
    fates = {run.scheme: run.fate for run in found.long_runs}
    assert [fates[name] for name in names] == ["drifts", "kept", "drifts", "kept", "bounded"]
    assert "scheme loses to" in said(found, "in the long run") and "is level with euler" in said(
        found, "at equal steps"
    )


@pytest.mark.parametrize(
    ("problem", "own"),
    [
        (SPRING | {"equation": "y'' = -y - y'"}, "(y2 - 2y1 + y0)/h^2 = -y1 - (y2 - y0)/(2h)"),
        ({"equation": "y' = x*y", "span": [0, 1], "initial": [1]}, "y2 - y0 = 2h*f1"),
        (
            {"equation": "y''' = y*y'' + y'", "span": [0, 1], "initial": [1, 0, 0]},
            "(y3 - 3y2 + 3y1 - y0)/h^3 = (y1 + y2)*(y3 - y2 - y1 + y0)/(4h^2) + (y2 - y1)/h",
        ),
    ],
)
def test_centred_is_the_equation_in_centred_differences(problem, own):
    mine, centred = compare(scheme=own, against=["centred"], h=0.05, **problem).runs
    assert mine.chi == pytest.approx(centred.chi, rel=1e-6)


def test_an_exact_scheme_gets_a_bound_and_wins():
    found = compare(scheme="y1 = y0*exp(-h)", equation="y' = -y", span=[0, 2], initial=[1], against=["rk4"], h=[0.5])
    assert found.runs[0].below_reference and found.runs[0].chordal == found.reference.accuracy > 0
    assert "scheme wins" in said(found, "at equal steps") and "< " in repr(found)


def test_the_reference_knows_its_own_error():
    first, tangent = parse("1 + y^2", ["y"]), np.linspace(0, 20, 999)
    reference = WholeSpan(Ode("tan", "", 1, first, (wrap(0), wrap(20)), (wrap(0),)), 10_000)
    assert abs(np.sin(np.arctan(reference.states(tangent)[:, 0]) - tangent)).max() < reference.accuracy < 1e-12
    # e^(−x) is lost to e^x·ε at about x = log(1e-6/ε) = 22.
    lost = WholeSpan(Ode("saddle", "", 2, wrap("y"), (wrap(0), wrap(60)), (wrap(1), wrap(-1))), 10_000)
    x = np.linspace(0, lost.trusted_until, 99)
    assert lost.is_sensitive and 12 < lost.trusted_until < 25
    assert abs(lost.states(x)[:, 0] - np.exp(-x)).max() < lost.accuracy <= 1e-6


def test_no_error_is_taken_where_chaos_has_taken_over():
    lorenz = {
        "equation": ["x' = 10(y - x)", "y' = x(28 - z) - y", "z' = x*y - 8z/3"],
        "span": [0, 60],
        "initial": [1, 1, 1],
    }
    found = compare(scheme="y1 = y0 + h*f0", problem=lorenz, against=["dop853"], h=0.01)
    assert 20 < found.reference.trusted_until < 40 and "chaotic" in repr(found)
    assert found.runs[-1].reached == 60 and found.runs[-1].chordal < 1e-2


def test_a_chaotic_problem_is_ranked_before_every_error_is_large():
    lorenz = ["x' = 10(y - x)", "y' = x(28 - z) - y", "z' = x*y - 8z/3"]
    heun = "y1 = y0 + h*(f0 + f(x0 + h, y0 + h*f0))/2"
    found = compare(scheme=heun, problem={"equation": lorenz, "span": [0, 50], "initial": [1, 1, 1]}, h=[2e-3, 1e-3])
    assert [run for run in found.clear_runs if run.scheme == "scheme"][-1].chordal_slope == pytest.approx(2, abs=0.1)
    assert "euler" not in found.rivals and "leaves" not in said(found, "at equal steps")


def test_a_discrete_energy_is_followed_for_its_own_scheme():
    """Störmer's rule keeps the first exactly. The integral is the equation's quadratic one, scaled and shifted."""
    own = ["(y1 - y0)^2/h^2 + y0*y1", "(y1 - y0)^2/h^2 + y0^2"]
    keys = {"conserves": own, "integrals": ["1 + (y'^2 + y^2)/2"], "against": ["rk4"], "h": 0.1}
    found = compare(scheme="y2 - 2y1 + y0 = -h^2*y1", **keys, **SPRING)
    assert [(run.scheme, run.integral, run.fate) for run in found.long_runs if run.is_own] == [
        ("scheme", own[0], "kept"),
        ("scheme", own[1], "bounded"),
    ]
    assert list(found.runs[0].drifts) == keys["integrals"]
    assert f"{own[0]} is kept to round-off with scheme" in said(found, "in the long run")
    assert "scheme, h = 0.1, derivatives by differences" in [
        each.get_text() for each in found.figures()["along"].legends[0].texts
    ]


def test_a_long_run_names_its_step_and_an_uneven_drift():
    """Euler's step multiplies q² + p² by 1 + h²."""
    found = compare(scheme="y1 = y0 + h*f0", problem=ROTATION, against=["rk4"], h=1)
    own = found.long_runs[0]
    assert own.largest == pytest.approx((1 + own.h**2) ** own.steps, rel=1e-6)
    assert all(each in said(found, "in the long run") for each in (f"steps of h = {own.h:g},", "unit of t at first"))


def test_no_error_past_a_pole_is_quoted_below_the_references():
    found = compare(scheme="y1 - y0 = h*y0*y1", equation="y' = y^2", span=[0, 2], initial=[1], against="rk4", h=0.3)
    assert "or less at h = 0.3" in said(found, "past a singularity")


def test_other_values_of_a_parameter_are_named_as_the_cause():
    first, second = (KAHAN | {"equation": "y' = a + y^2", "where": {"a": a}} for a in (1, 2))
    with pytest.raises(ValueError, match=r"other values under \[where\]"):
        compare(first, second)


@pytest.mark.parametrize(
    ("rate", "end"), [("exp(-(x - 15)^2)", 1 + math.sqrt(math.pi)), ("exp(-400(x - 7)^2)", 1 + math.sqrt(math.pi) / 20)]
)
def test_the_reference_steps_over_no_pulse(rate, end):
    reference = WholeSpan(Ode("pulse", "", 1, parse(rate, ["x"]), (wrap(0), wrap(30)), (wrap(1),)), 10_000)
    assert reference.states(np.array([30.0]))[0, 0] == pytest.approx(end, abs=1e-11)


def test_dop853_is_at_its_best_on_a_growing_solution():
    found = compare(
        scheme="y1 - y0 = h*(y0 + y1)/2", equation="y' = y", span=[0, 40], initial=[1], against="dop853", h=0.1
    )
    assert found.runs[-1].chordal < 1e-11


def test_a_scheme_that_leaves_the_solution_is_level_with_its_twin():
    found = compare(scheme="y1 = y0 + h*f0", problem=ROTATION | {"span": [0, 20]}, against=["euler"], h=0.05)
    assert "is level with euler" in said(found, "at equal steps") and "leaves the solution" in said(
        found, "at equal steps"
    )


def test_a_scheme_that_claims_order_1_meets_euler_though_it_leaves_the_solution():
    found = compare(scheme=["q1 - q0 = h*p1", "p1 - p0 = -h*q1"], order=1, h=1, **ROTATION | {"span": [0, 20]})
    assert not any(run.is_useful for run in found.clear_runs if run.scheme == "scheme") and "euler" in found.rivals


def test_a_run_without_a_step_has_no_error():
    found = compare(
        scheme="y1 - y0 = -h*y0*sqrt(y0 - 2)", equation="y' = -y", span=[0, 1], initial=[1], against="rk4", h=0.1
    )
    assert math.isnan(found.runs[0].chi) and "stops early, and loses to rk4" in said(found, "at equal steps")


def test_a_solution_that_ends_is_said_to():
    found = compare(
        scheme="y1 - y0 = h*f0", equation="y' = -1/(2y)", span=[0, 2], initial=[1], against=["dop853"], h=0.01
    )
    assert found.reference.ends_at == pytest.approx(1, abs=0.01) and found.runs[0].chordal < 0.01
    assert "scheme goes on with values that are no solution" in said(found, "past a singularity")
    exact = compare(
        scheme="y1^2 - y0^2 = -h", equation="y' = -1/(2y)", span=[0, 2], initial=[1], against=["rk4"], h=0.01
    )
    assert exact.runs[0].stop and "loses" not in repr(exact)


def test_files_and_functions_meet_with_fitting_rivals_and_steps(scheme_file):
    @scheme(solves="y' = y^2 + 1", order=1)
    def euler(f, x, start):
        y = list(start)
        for place in x[:-1]:
            y.append(y[-1] + (x[1] - x[0]) * f(place, y[-1]))
        return y

    found = compare(scheme_file(KAHAN["scheme"]), euler)
    assert (found.schemes, found.rivals) == (["mine", "euler"], ["euler (standard)", "midpoint", "rk4", "dop853"])
    last = found.table.groupby("scheme").last()
    assert last.chi["euler"] == pytest.approx(last.chi["euler (standard)"])
    assert list(last.chordal_slope[["euler", "mine"]]) == pytest.approx([1, 2], abs=0.02)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"against": "rk5"}, "'rk5' is no rival"),
        ({"against": "verlet"}, "verlet cannot be run"),
        ({"h": 0}, "above 0"),
        ({"h": -0.1}, "above 0"),
        ({"h": 1e-9}, "the limit is 2,000,000"),
        ({"problem": SPRING}, "is a scheme for"),
        ({"integrals": ["y"]}, "no first integral"),
        ({"scheme": "y1 = y0 + h*f0", "equation": None, "span": None, "initial": None}, "is a method"),
    ],
)
def test_bad_requests_name_the_cause(keys, cause):
    with pytest.raises(ValueError, match=cause):
        compare(**KAHAN | keys)


def test_many_digits_show_a_scheme_without_its_round_off(root):
    path, keys = root / "examples/schemes/example5.toml", {"h": 1e-4, "against": "rk4"}
    in_floats, precise = compare(path, **keys).runs[0], compare(path, digits=40, **keys).runs[0]
    assert in_floats.chordal > 10 * precise.chordal
    assert (precise.chordal, in_floats.without_round_off) == pytest.approx((6.79e-5, 6.79e-5), rel=2e-3)


def test_dop853_takes_about_the_steps_of_solve_ivp():
    from scipy.integrate import solve_ivp

    def kepler(_, y):
        return [*y[2:], *(-y[:2] / np.hypot(*y[:2]) ** 3)]

    keys = {"equation": ["x'' = -x/r^3", "y'' = -y/r^3"], "span": [0, 60], "initial": [0.4, 0, 0, 2]}
    steps = ["x2 - 2x1 + x0 = -h^2*x1/r(x1, y1)^3", "y2 - 2y1 + y0 = -h^2*y1/r(x1, y1)^3"]
    found = compare(**keys, scheme=steps, where={"r(x, y)": "sqrt(x^2 + y^2)"}, h=0.1, against="dop853")
    true = len(solve_ivp(kepler, (0, 60), [0.4, 0, 0, 2], "DOP853", rtol=1e-9, atol=1e-11).t) - 1
    assert next(run.steps for run in found.runs if run.tolerance == 1e-9) == pytest.approx(true, rel=0.1)


def test_a_formula_with_an_inverse_hyperbolic_function_is_a_reference():
    found = compare(
        equation="y' = 1/cosh(y)", span=[0, 2], exact="asinh(x)", scheme="y1 = y0 + h*f0", h=2, against="rk4"
    )
    assert found.runs[0].chi == pytest.approx(2 / math.asinh(2) - 1)


def test_starting_values_win_nothing(root):
    """Before the first pole, two steps of 0.01 are all starting values."""
    found = compare(root / "examples/schemes/example5.toml", h=[0.01, 0.001], against="rk4")
    assert said(found, "at equal steps").startswith("At equal steps (20, ")


def test_a_scheme_that_stops_at_a_cliff_loses_to_a_rival_that_gets_down_it(root):
    found = compare(root / "examples/schemes/example3.toml", h=0.001, against="dop853, rk4")
    assert said(found, "at equal steps").endswith("stops early, and loses to dop853.")
