"""Theorems as papers state them: for all parameters, and at every step."""

import json
import math
import re
import shlex

import pytest

from scheme_harness import scheme, validate
from scheme_harness.judge.records import Effort
from scheme_harness.judge.validation import validate as validate_with

EPIDEMIC = {
    "equation": ["S' = 1 - beta*S*I - mu*S", "I' = beta*S*I - (mu + g)*I"],
    "span": [0, 5],
    "initial": [1, 0.1],
    "where": {"beta": 2, "mu": 0.5, "g": 1, "phi": "h/(1 + h)"},
}
RANGES = ["beta > 0", "mu > 0", "g > 0"]
LOGISTIC = {"equation": "y' = r*y*(1 - y)", "span": [0, 2], "initial": [0.2], "where": {"r": 1}}
OSCILLATOR = {"equation": ["q' = p", "p' = -k*q"], "span": [0, 2], "initial": [1, 0], "where": {"k": 1}}
MIDPOINT = ["q1 - q0 = h*(p0 + p1)/2", "p1 - p0 = -h*k*(q0 + q1)/2"]


def epidemic(death):
    return [f"(S1 - S0)/phi = 1 - beta*S1*I0 - mu*{death}", "(I1 - I0)/phi = beta*S1*I0 - (mu + g)*I1"]


def claims(found):
    return {each.claim: each for each in found.claims}


def test_a_verdict_without_ranges_names_its_values():
    found = validate(**EPIDEMIC, scheme=epidemic("S0"), positive=True)
    assert found.holds and found.facts["parameters"] == {"beta": "2", "mu": "0.5", "g": "1"}
    assert all(each.covers == "beta = 2, mu = 0.5 and g = 1" and each.covers in each.statement for each in found.claims)


def test_a_python_scheme_and_an_invariant_name_their_values(problem_file, one_step):
    path = problem_file("y' = -k*y", initial="[1]", more="k = 3")
    euler = scheme(solves=path, order=1)(one_step(lambda f, x, y, h: y + h * f(x, y)))
    slope = validate(invariant="k*(y1 - y0)/h", limit="3*y'", where={"k": 3})
    assert {each.covers for each in (*validate(euler).claims, *slope.claims)} == {"k = 3"}


def test_a_failure_gives_the_parameters_the_step_and_the_state():
    verdict = claims(validate(**EPIDEMIC, scheme=epidemic("S0"), positive=True, for_all=RANGES))["positive"]
    h, s, i = map(float, re.search(r"h = (\S+), from \(S, I\) = \((\S+), (\S+)\)", verdict.evidence).groups())
    mu, phi = float(verdict.where["mu"]), h / (1 + h)
    assert verdict.verdict == "FAILS" and verdict.where.keys() == {"mu"}
    assert min(h, s, i) > 0 > (s + phi * (1 - mu * s)) / (1 + phi * 2 * i)


@pytest.mark.slow
def test_set_repeats_each_failure(scheme_file, command, tmp_path):
    def failures(path, *words):
        code, out, _ = command("validate", path, "--format", "json", "--out", tmp_path / "out", *words)
        assert code == 1
        return {z["claim"]: z for z in json.loads(out)["schemes"][0]["claims"] if not z["holds"]}

    keys = {**EPIDEMIC, "positive": True, "stable": True, "bounded": ["S + I <= 1/mu"]}
    ranged, plain = scheme_file(epidemic("S0"), **keys, for_all=RANGES), scheme_file(epidemic("S0"), "plain", **keys)
    found = failures(ranged)
    assert found.keys() == {"positive", "bounded", "stable"}
    for claim, verdict in found.items():
        witness, values, options = re.fullmatch(r"(.*), for (.*); (--set .*) repeats it", verdict["evidence"]).groups()
        for again in (failures(each, *shlex.split(options))[claim] for each in (ranged, plain)):
            assert (again["evidence"], again["covers"]) == (witness, values)


@pytest.mark.slow
@pytest.mark.parametrize("phi", ["h/(1 + h)", "(exp(mu*h) - 1)/mu", "(1 - exp(-max(mu, g)*h))/max(mu, g)"])
def test_mickenss_theorems_are_proved_for_any_denominator_function(phi):
    keys = {**EPIDEMIC, "where": EPIDEMIC["where"] | {"phi": phi}, "for_all": RANGES, "time_limit": 120}
    found = claims(validate(**keys, scheme=epidemic("S1"), positive=True, stable=True, bounded=["S + I <= 1/mu"]))
    assert [(found[z].holds, found[z].basis) for z in ("positive", "bounded", "stable")] == [(True, "proved")] * 3
    assert found["stable"].covers == "all beta > 0, mu > 0 and g > 0"


def test_the_midpoint_rule_conserves_the_energy_of_its_own_spring():
    keys = {"conserves": ["p^2 + q^2", "p^2 + k*q^2"], "symmetry": ["p∂q - q∂p", "p∂q - k*q∂p"], "measure": "1"}
    found = validate(
        **OSCILLATOR, scheme=MIDPOINT, for_all=["k > 0"], order=2, reversible=True, symplectic=True, **keys
    )
    failed = [each for each in found.claims if not each.holds]
    assert [each.claim for each in failed] == ["symmetry p∂q - q∂p", "conserves p^2 + q^2"]
    assert all(each.verdict == "FAILS" and float(each.where["k"]) != 1 for each in failed)
    assert [each.basis for each in found.claims[1:] if each.holds] == ["proved"] * 6


def test_claims_that_hold_only_at_the_files_value_fail():
    theta = ["q1 - q0 = h*(a*p1 + (1 - a)*p0)", "p1 - p0 = -h*k*(a*q1 + (1 - a)*q0)"]
    keys = {
        **OSCILLATOR,
        "where": {"k": 1, "a": 0.5},
        "order": 2,
        "reversible": True,
        "symplectic": True,
        "measure": "1",
    }
    found = validate(**keys, scheme=theta, for_all="0 <= a <= 1")
    assert [each.verdict for each in found.claims] == ["holds", *["FAILS"] * 4]
    assert found.claims[0].covers == "all 0 <= a <= 1, with k = 1"


def test_a_form_may_depend_on_the_masses():
    keys = {"equation": ["a'' = b - a", "m*b'' = a - b"], "span": [0, 1], "initial": [1, 0, 0, 0], "where": {"m": 2}}
    verlet = ["a2 - 2a1 + a0 = h^2*(b1 - a1)", "m*(b2 - 2b1 + b0) = h^2*(a1 - b1)"]
    assert validate(**keys, scheme=verlet, symplectic=True, for_all="m > 0").holds


@pytest.mark.parametrize(("ranges", "holds"), [("-1 < a < 1", True), ("-1.01 < a < 1", False)])
def test_a_method_is_zero_stable_only_in_a_part_of_the_range(ranges, holds):
    """Its parasitic root is a."""
    two_step = "y2 - (1 + a)*y1 + a*y0 = h*((3 - a)*f1 - (1 + a)*f0)/2"
    found = validate(scheme=two_step, where={"a": 0}, order=2, for_all=ranges)
    assert [each.holds for each in found.claims] == [holds] * 2


def test_a_branch_in_a_parameter_is_reached():
    found = validate(**LOGISTIC, scheme="y1 - y0 = h*min(r, 1000)*y0*(1 - y1)", for_all="r > 0", order=1)
    assert float(claims(found)["order 1"].where["r"]) > 1000


@pytest.mark.parametrize(
    ("keys", "verdict", "has_spurious"),
    [
        ({"scheme": "y1 - y0 = h*r*y0*(1 - y1)"}, "holds", False),
        ({"scheme": "y1 - y0 = h*f0"}, "FAILS", False),
        ({"A": [[0, 0], [1, 0]], "b": [0.5, 0.5]}, "FAILS", True),
    ],
    ids=["Mickens", "Euler", "Heun"],
)
def test_elementary_stability_on_the_logistic_equation(keys, verdict, has_spurious):
    found = validate(**LOGISTIC | {"where": {"r": 4}}, **keys, stable=True, for_all=["r > 0"])
    stable = claims(found)["stable"]
    assert (stable.verdict, "spurious" in stable.evidence) == (verdict, has_spurious)
    assert re.findall(r"at h = (\S+)\)", stable.evidence) == ["0.5"] * (0 if stable.holds else 1 + has_spurious)
    assert found.facts["equilibria"] == [{"state": [0], "stability": "unstable"}, {"state": [1], "stability": "stable"}]


def test_an_incomplete_search_and_an_equilibrium_that_is_left_out_are_named():
    keys = {"equation": "y' = y^2*(exp(-y) - 1/2)", "span": [0, 1], "initial": [1], "positive": True, "stable": True}
    found = validate(**keys, scheme="y1 - y0 = h*y0*(y0*exp(-y0) - y1/2)")
    assert claims(found)["stable"].holds and found.facts["equilibria_are_complete"] is False
    assert re.search("may be incomplete.*not hyperbolic: y = 0$", claims(found)["stable"].evidence)


def test_a_narrow_window_of_steps_at_the_end_of_a_range_is_found():
    """The largest value of h·exp(−h/c) is c/e, which is just above 2 at the end."""
    keys = {**LOGISTIC, "where": {"r": 1, "c": 4}, "for_all": "4 <= c <= 5.46", "stable": True}
    assert float(claims(validate(**keys, scheme="y1 - y0 = h*exp(-h/c)*f0"))["stable"].where["c"]) > 2 * math.e


def test_a_range_in_which_the_scheme_has_no_value_is_not_confirmed():
    keys = {**LOGISTIC, "where": {"r": 1, "c": 0.5}, "for_all": "c > 0", "order": 1}
    verdict = claims(validate(**keys, scheme="y1 - y0 = (h + h^2*sqrt(1 - c))*f0"))["order 1"]
    assert verdict.verdict == "not confirmed" and 1 < float(verdict.where["c"]) <= 10


def test_ranges_that_there_is_no_time_to_try_confirm_nothing(subject):
    own = subject("y1 - y0 = h*r*y0*(1 - y1)", **LOGISTIC, for_all="r > 0", positive=True, order=1)
    found = validate_with(own.scheme, (), Effort.within(1e-9, progress=False))
    assert {each.verdict for each in found.claims} == {"not confirmed"}


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"for_all": ["r > 2", "r < 1"]}, "empty: no values obey r > 2 and r < 1"),
        ({"for_all": ["r > -5", "r^2 < 0"]}, "empty: no values obey r^2 < 0"),
        ({"for_all": ["r > 1"]}, "r > 1 leaves out r = 1"),
        ({"for_all": ["s > 0"]}, "s > 0: unknown name"),
        ({"for_all": ["h > 0"]}, "in parameters alone"),
        ({"for_all": ["r in (0, 1)"]}, "is no inequality"),
        ({"for_all": ["r > 0, r < 3"]}, "ambiguous"),
        ({"for_all": ["2 > 1"]}, "no parameter that varies"),
        ({"for_all": []}, "a list of inequalities"),
        ({"for_all": True}, "a list of inequalities"),
        ({"bounded": True}, "a list of inequalities"),
        ({"bounded": ["y"]}, "is no inequality"),
        ({"bounded": ["y1 <= 1"]}, "without nodes"),
        ({"bounded": ["r <= 1"]}, "holds no unknown"),
        ({"stable": "yes"}, "true or false"),
    ],
)
def test_refusals_name_their_cause(keys, cause):
    with pytest.raises(ValueError, match=re.escape(cause)):
        validate(**LOGISTIC, scheme="y1 - y0 = h*f0", **keys)


def test_a_derived_quantity_bounds_only_the_parameters_that_are_named(subject):
    keys = {**EPIDEMIC, "where": EPIDEMIC["where"] | {"R0": "beta/(mu*(mu + g))"}}
    ranges = subject(epidemic("S1"), **keys, for_all=["beta > 0", "R0 > 1"]).scheme.ranges
    assert [ranges.conditions[1].holds_at({"parameter beta": each}) for each in (0.75, 0.76)] == [False, True]


def test_a_file_may_still_have_parameters_with_the_names_of_the_new_keys():
    keys = {"equation": "y' = -stable*bounded*y", "span": [0, 1], "initial": [1], "stable": 2, "bounded": 3}
    assert validate(**keys, scheme="y1 - y0 = h*f0", order=1).facts["parameters"] == {"stable": "2", "bounded": "3"}


@pytest.mark.slow
@pytest.mark.parametrize("claim", [{"stable": True}, {"bounded": ["y <= 1"]}])
def test_the_gate_follows_the_claim_over_its_ranges(scheme_file, command, tmp_path, claim):
    """The two schemes are the same at the file's own value."""
    words = ["gate", "--baseline", tmp_path / "baseline.json", "--schemes"]
    keys = {**LOGISTIC, "for_all": ["r > 0"], **claim}
    assert command(*words, scheme_file("y1 - y0 = (1 - exp(-r*h))/r*f0", **keys), "--update")[0] == 0
    assert command(*words, tmp_path / "mine.toml")[0] == 0
    code, out, _ = command(*words, scheme_file("y1 - y0 = (1 - exp(-h))*f0", **keys))
    assert code == 1 and min(claim) in out
