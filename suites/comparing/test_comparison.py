"""Whole comparisons: which methods take part, and who wins."""

import math

import numpy as np
import pytest

from scheme_harness import compare, scheme

KAHAN = {"scheme": "y1 - y0 = h*(1 + y0*y1)", "equation": "y' = 1 + y^2", "span": [0, 1], "initial": [0]}
SPRING = {"equation": "y'' = -y", "span": [0, 2], "initial": [1, 0]}
ROTATION = {"equation": ["q' = p", "p' = -q"], "span": [0, 2], "initial": [1, 0]}
EULER = "y1 = y0 + h*f0"
LORENZ = {"equation": ["x' = 10(y - x)", "y' = x(28 - z) - y", "z' = x*y - 8z/3"], "initial": [1, 1, 1]}


@pytest.mark.slow
def test_past_poles_the_winner_changes(at_equal_steps):
    found = compare(**KAHAN | {"span": [0, 5]}, against="rk4, dop853, euler", h=0.01)
    assert {run.scheme: run.poles_passed for run in found.runs} == {"scheme": 2, "rk4": 0, "dop853": 0, "euler": 0}
    assert found.reference.poles == pytest.approx([math.pi / 2, 3 * math.pi / 2], abs=1e-7)
    assert at_equal_steps(found) == (["dop853", "rk4"], [], ["euler"], [])


@pytest.mark.slow
@pytest.mark.parametrize("problem", [ROTATION, SPRING], ids=["system", "order 2"])
def test_the_drift_class_of_each_standard_method(at_equal_steps, problem):
    classes = {"euler": "drifts", "midpoint": "kept", "rk4": "drifts", "gauss4": "kept", "verlet": "bounded"}
    found = compare(scheme=EULER, problem=problem, against=list(classes), h=0.1)
    assert {run.scheme: run.fate for run in found.long_runs} == classes | {"scheme": "drifts"}
    assert at_equal_steps(found).tied == ["euler"] and found.runs[0].chi == pytest.approx(found.runs[1].chi)
    # Euler's step multiplies q − i·p by 1 + i·h. The errors for an equation of order 2 are those of q alone.
    n, part = np.arange(21), np.asarray if problem is ROTATION else np.real
    true = part(np.exp(0.1j * n))
    assert found.runs[0].chi == pytest.approx(np.linalg.norm(part((1 + 0.1j) ** n) - true) / np.linalg.norm(true))


def test_an_exact_scheme_gets_a_bound_and_wins(at_equal_steps):
    found = compare(scheme="y1 = y0*exp(-h)", equation="y' = -y", span=[0, 2], initial=[1], against=["rk4"], h=[0.5])
    assert found.runs[0].below_reference and found.runs[0].chordal == found.reference.accuracy > 0
    assert at_equal_steps(found).wins and "< " in repr(found)


@pytest.mark.slow
def test_no_error_is_taken_where_chaos_has_taken_over():
    found = compare(scheme=EULER, problem=LORENZ | {"span": [0, 60]}, against=["dop853"], h=0.01)
    assert 20 < found.reference.trusted_until < 40 and found.reference.is_sensitive and "chaotic" in repr(found)
    assert found.runs[-1].reached == 60 and found.runs[-1].chordal < 1e-2


@pytest.mark.slow
def test_a_chaotic_problem_is_ranked_before_every_error_is_large():
    heun = "y1 = y0 + h*(f0 + f(x0 + h, y0 + h*f0))/2"
    found = compare(scheme=heun, problem=LORENZ | {"span": [0, 50]}, h=[2e-3, 1e-3])
    own = [run for run in found.clear_runs if run.scheme == "scheme"]
    assert own[-1].chordal_slope == pytest.approx(2, abs=0.1) and own[1].lost_at is None
    assert "euler" not in found.rivals


@pytest.mark.slow
def test_a_discrete_energy_is_followed_for_its_own_scheme():
    """Störmer's rule conserves the energy with y0·y1. The integral is the quadratic one, scaled and shifted."""
    own = ["(y1 - y0)^2/h^2 + y0*y1", "(y1 - y0)^2/h^2 + y0^2"]
    keys = {"conserves": own, "integrals": ["1 + (y'^2 + y^2)/2"], "against": ["rk4"], "h": 0.1}
    found = compare(scheme="y2 - 2y1 + y0 = -h^2*y1", **keys, **SPRING)
    assert [(run.scheme, run.integral, run.fate) for run in found.long_runs if run.is_own] == [
        ("scheme", own[0], "kept"),
        ("scheme", own[1], "bounded"),
    ]
    assert list(found.runs[0].drifts) == keys["integrals"]
    assert any(f"{own[0]} is conserved to round-off" in each.text for each in found.sentences)
    assert "scheme, h = 0.1, derivatives by differences" in [
        each.get_text() for each in found.figures()["along"].legends[0].texts
    ]


@pytest.mark.slow
def test_a_long_run_names_its_step_and_an_uneven_drift():
    """Euler's step multiplies q² + p² by 1 + h²."""
    found = compare(scheme="y1 = y0 + h*f0", problem=ROTATION, against=["rk4"], h=1)
    own = found.long_runs[0]
    assert own.largest == pytest.approx((1 + own.h**2) ** own.steps, rel=1e-6)
    assert any(f"h = {own.h:g}," in text and "unit of t at first" in text for _, text in found.sentences)


@pytest.mark.slow
def test_a_scheme_that_leaves_the_solution_ties_with_its_twin(at_equal_steps):
    found = compare(scheme=EULER, problem=ROTATION | {"span": [0, 20]}, against=["euler"], h=0.05)
    assert at_equal_steps(found).tied == ["euler"] and found.runs[0].lost_at < 20
    assert "leaves the solution" in found.sentences[0].text


@pytest.mark.slow
def test_a_scheme_that_claims_order_1_meets_euler_though_it_leaves_the_solution():
    found = compare(scheme=["q1 - q0 = h*p1", "p1 - p0 = -h*q1"], order=1, h=1, **ROTATION | {"span": [0, 20]})
    assert not any(run.is_useful for run in found.clear_runs if run.scheme == "scheme") and "euler" in found.rivals


def test_a_scheme_that_takes_no_step_loses(at_equal_steps):
    decay = {"equation": "y' = -y", "span": [0, 1], "initial": [1]}
    found = compare(scheme="y1 - y0 = -h*y0*sqrt(y0 - 2)", against="rk4", h=0.1, **decay)
    assert math.isnan(found.runs[0].chi) and at_equal_steps(found).better == ["rk4"]


@pytest.mark.slow
def test_a_solution_that_ends():
    root = {"equation": "y' = -1/(2y)", "span": [0, 2], "initial": [1], "h": 0.01}
    found = compare(scheme=EULER, against=["dop853"], **root)
    assert found.reference.ends_at == pytest.approx(1, abs=0.01) and found.runs[0].chordal < 0.01
    assert not found.runs[0].stop and "scheme goes on" in dict(found.sentences)["past a singularity"]
    exact = compare(scheme="y1^2 - y0^2 = -h", against=["rk4"], **root)
    assert exact.runs[0].stop and exact.runs[0].is_useful and "loses" not in repr(exact)


@pytest.mark.slow
def test_files_and_functions_get_suitable_methods_and_steps(scheme_file):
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
        ({"against": "rk5"}, "rk5"),
        ({"against": "verlet"}, "verlet"),
        ({"h": 0}, "above 0"),
        ({"h": -0.1}, "above 0"),
        ({"h": 1e-9}, "2,000,000"),
        ({"problem": SPRING}, "is a scheme for"),
        ({"integrals": ["y"]}, "no first integral"),
        ({"scheme": "y1 = y0 + h*f0", "equation": None, "span": None, "initial": None}, "is a method"),
    ],
)
def test_bad_requests_name_the_cause(keys, cause):
    with pytest.raises(ValueError, match=cause):
        compare(**KAHAN | keys)


def test_other_values_of_a_parameter_are_named_as_the_cause():
    first, second = (KAHAN | {"equation": "y' = a + y^2", "where": {"a": a}} for a in (1, 2))
    with pytest.raises(ValueError, match=r"other values under \[where\]"):
        compare(first, second)


@pytest.mark.slow
def test_many_digits_show_a_scheme_without_its_round_off(root):
    path, keys = root / "examples/schemes/example5.toml", {"h": 1e-4, "against": "rk4"}
    in_floats, precise = compare(path, **keys).runs[0], compare(path, digits=40, **keys).runs[0]
    assert in_floats.chordal > 10 * precise.chordal
    assert (precise.chordal, in_floats.without_round_off) == pytest.approx((6.79e-5, 6.79e-5), rel=2e-3)


@pytest.mark.slow
def test_a_scheme_that_stops_at_a_layer_loses_to_a_method_that_gets_through_it(at_equal_steps, root):
    found = compare(root / "examples/schemes/example3.toml", h=0.001, against="dop853, rk4")
    assert found.runs[0].stop and at_equal_steps(found).better == ["dop853"]
