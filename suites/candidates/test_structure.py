"""What a scheme preserves. Each property has a scheme that keeps it, and one that just misses it."""

import json
import math
import re

import numpy as np
import pytest

from scheme_harness import check_scheme, scheme, validate
from scheme_harness.integration.drift import drift_of

# The manual's examples try this on every interpreter.
pytestmark = pytest.mark.slow

ROTATION = {"equation": ["q' = p", "p' = -q"], "span": [0, 2], "initial": [1, 0]}
PENDULUM = {"equation": ["q' = p", "p' = -sin(q)"], "span": [0, 2], "initial": [1, 0]}
PREY = {"equation": ["x' = x(1 - y)", "y' = y(x - 1)"], "span": [0, 1], "initial": [2, 1]}
EXCHANGE = {"equation": ["a' = b - 5a", "b' = 5a - b"], "span": [0, 1], "initial": [0.9, 0.1]}
DECAY = {"equation": "y' = -y", "span": [0, 1], "initial": [1]}
BACKWARDS = {"equation": "y' = y", "span": [0, -3], "initial": [1]}
LOGISTIC = {"equation": "y' = 2y*(1 - y)", "span": [0, 1], "initial": [0.25]}
SWING = {"equation": "y'' = -sin(y)", "span": [0, 2], "initial": [1, 0]}
EULER = ["q1 - q0 = h*p0", "p1 - p0 = -h*q0"]
MIDPOINT = ["q1 - q0 = h*(p0 + p1)/2", "p1 - p0 = -h*(q0 + q1)/2"]
KAHAN = ["(x1 - x0)/h = (x0 + x1)/2 - (x0*y1 + x1*y0)/2", "(y1 - y0)/h = (x0*y1 + x1*y0)/2 - (y0 + y1)/2"]
RK4 = {
    "k1": "f(x0, y0)",
    "k2": "f(x0 + h/2, y0 + h*k1/2)",
    "k3": "f(x0 + h/2, y0 + h*k2/2)",
    "k4": "f(x0 + h, y0 + h*k3)",
}
METHOD = {"equation": None, "span": None, "initial": None}


def text_of(result, topic):
    return next((each.text for each in result.findings if each.topic == topic), None)


def numbers_in(text):
    return [float(each) for each in re.findall(r"(?<![\w^])-?\d+\.?\d*(?:e[-+]\d+)?", text)]


KEPT = [
    (MIDPOINT, ROTATION, {"conserves": ["q^2 + p^2"]}),
    (["q1 - q0 = h*p0", "p1 - p0 = -h*q1"], ROTATION, {"conserves": "q^2 + p^2 + h*q*p"}),
    (MIDPOINT, ROTATION, {"reversible": True}),
    (["q1 - q0 = h*p0", "p1 - p0 = -h*sin(q1)"], PENDULUM, {"symplectic": True}),
    (KAHAN, PREY, {"measure": "1/(x*y)"}),
    (["y2 - 2y1 + y0 = -h^2*sin(y1)"], SWING, {"symplectic": True}),
    (["y2 - 2y1 + y0 = -h^2*y1"], SWING | {"equation": "y'' = -y"}, {"conserves": ["((y1 - y0)/h)^2 + y0*y1"]}),
    (["y1 - y0 = -h*y0*y1"], DECAY | {"equation": "y' = -y^2"}, {"conserves": ["1/y - x"]}),
    (["y1 - y0 = -h*y0*y1"], DECAY | {"equation": "y' = -y^2"}, {"measure": "1/y^2"}),
]


@pytest.mark.parametrize(("equations", "problem", "claim"), KEPT)
def test_what_is_kept_is_proved(judged, equations, problem, claim):
    found = judged(equations, proofs=True, **problem, **claim).claims[-1]
    assert (found.verdict, found.basis) == ("holds", "proved")


@pytest.mark.parametrize("defect", ["1e-10*h^2", "h^6"])
@pytest.mark.parametrize(("equations", "problem", "claim"), KEPT)
def test_a_small_defect_is_found(judged, equations, problem, claim, defect):
    unknown = re.search(r"[pqxy]", equations[0])[0]
    found = judged([f"{equations[0]} + {defect}*{unknown}0^2", *equations[1:]], **problem, **claim).claims[-1]
    assert found.verdict == "FAILS" and "with h = " in found.evidence


def test_a_witness_can_be_checked_by_hand(judged):
    """Euler's step multiplies q² + p², and areas, by 1 + h²."""
    result = judged(EULER, conserves=["q^2 + p^2"], symplectic=True, **ROTATION)
    (h, q, p, _, change), (step, *_, of_form) = (numbers_in(each.evidence) for each in result.claims[1:])
    assert (change, of_form) == pytest.approx((h * h * (q * q + p * p), step * step), rel=0.05)


def test_a_multistep_scheme_conserves_from_a_true_start(judged):
    leapfrog = ["a2 - a0 = 2h*(b1 - 5a1)", "b2 - b0 = 2h*(5a1 - b1)"]
    result = judged(leapfrog, conserves=["a + b", "a - b"], measure="1", **EXCHANGE)
    assert [each.verdict for each in result.claims[1:]] == ["holds", "FAILS", "not confirmed"]
    assert not judged([f"{leapfrog[0]} + 1e-10*h^6", leapfrog[1]], conserves=["a + b"], **EXCHANGE).holds


@pytest.mark.parametrize(
    ("second", "claim"),
    [
        (f"{MIDPOINT[1]} + h^2*max(t0 - 5, 0)", {"conserves": ["q^2 + p^2"]}),
        (MIDPOINT[1], {"conserves": ["q*abs(q) + p*abs(p)"]}),
        ("p1 - p0 = -h*sqrt((q0 + q1)^2)/2", {"conserves": ["q^2 + p^2"]}),
        (f"{MIDPOINT[1]} + h^2*min(q0, 0)*p0", {"symplectic": True}),
        (f"{MIDPOINT[1]} + h^2*min(q0, 0)*p0", {"reversible": True}),
    ],
)
def test_a_branch_beyond_the_span_is_not_passed_over(judged, second, claim):
    """On the span both unknowns are positive."""
    result = judged([MIDPOINT[0], second], proofs=True, **ROTATION | {"span": [0, 0.2], "initial": [1, 0.5]}, **claim)
    assert result.claims[-1].verdict == "FAILS"


def test_a_proof_is_for_values_of_any_sign(judged):
    """This solution never has a negative value, on which the quantity would change."""
    equations = ["a1 - a0 = h*(b0 - 5a0)", "b1 - b0 = h*(5a0 - b0)"]
    claims = judged(equations, proofs=True, conserves=["abs(a) + b", "sqrt(a^2) + b", "abs(a + b)"], **EXCHANGE).claims
    assert [each.basis == "proved" for each in claims[1:]] == [False, False, True]


def test_an_equation_that_is_not_hamiltonian_is_blamed(judged):
    problem = {"equation": ["a'' = b^2 - a^3", "b'' = a - b"], "span": [0, 1], "initial": [1, 0, 0.5, 0.5]}
    result = judged(["a2 - 2a1 + a0 = h^2*(b1^2 - a1^3)", "b2 - 2b1 + b0 = h^2*(a1 - b1)"], symplectic=True, **problem)
    assert result.claims[-1].verdict == "FAILS" and result.claims[-1].evidence.startswith("the equation itself")


def test_two_masses_on_a_spring(judged):
    problem = {"equation": ["a'' = b - a", "3b'' = a - b"], "span": [0, 1], "initial": [1, 0, 0, 0.5]}
    result = judged(["a2 - 2a1 + a0 = h^2*(b1 - a1)", "3(b2 - 2b1 + b0) = h^2*(a1 - b1)"], symplectic=True, **problem)
    assert result.holds and result.claims[-1].evidence.endswith("da∧da' + 3 db∧db'")
    # The pair swings while it moves on.
    assert re.search(r"a' \+ 3\*b' \(kept\), .* \(bounded\)$", text_of(result, "integrals of degree 1 and 2"))


def test_free_fall_keeps_its_energy(judged):
    result = judged("y2 - 2y1 + y0 = -h^2", equation="y'' = -1", initial=[1, 0.3], integrals=["y'^2/2 + y"])
    assert "is kept" in text_of(result, "integral")


def test_a_run_of_less_than_an_orbit_decides_nothing(judged):
    keys = {"equation": ["x'' = -x/r^3", "y'' = -y/r^3"], "span": [0, 1e-3], "initial": [0.02, 0, 0, 9.95]}
    equations = [f"{z}2 - 2{z}1 + {z}0 = -h^2*{z}1/r(x1, y1)^3" for z in "xy"]
    result = judged(equations, integrals=["(x'^2 + y'^2)/2 - 1/r"], where={'"r(x, y)"': "sqrt(x^2 + y^2)"}, **keys)
    assert "too few turns" in text_of(result, "integral")


@pytest.mark.parametrize(
    ("equations", "fate", "rate"),
    [
        (MIDPOINT, "is kept", None),
        (["q1 - q0 = h*p0", "p1 - p0 = -h*q1"], "is bounded", None),
        # Each step multiplies q² + p² by 1 + h², by its inverse, by 1 + h⁴/4, and by (1 + 1e-10·h)².
        (EULER, "drifts", lambda h: h),
        (["q1 - q0 = h*p1", "p1 - p0 = -h*q1"], "drifts", lambda h: -h),
        (["q1 = (1 - h^2/2)*q0 + h*p0", "p1 = (1 - h^2/2)*p0 - h*q0"], "drifts", lambda h: h**3 / 4),
        (["q1 = g*(q0*cos(h) + p0*sin(h))", "p1 = g*(p0*cos(h) - q0*sin(h))"], "drifts", lambda h: 2e-10),
    ],
)
def test_an_integral_is_followed_through_a_long_run(judged, equations, fate, rate):
    result = judged(equations, integrals=["q^2 + p^2"], where={"g": "1 + 1e-10*h"}, **ROTATION)
    text = text_of(result, "integral")
    assert text.startswith(f"q^2 + p^2 {fate}") and len(result.claims) == 1
    if rate:
        found, h = float(re.search(r"drifts at (\S+)", text)[1]), float(re.search(r"h = ([\d.]+)", text)[1])
        assert found == pytest.approx(rate(h), rel=0.3)


def test_the_mistyped_suris_map_is_told_from_the_right_one(judged):
    claims = {"conserves": ["(1 - cos(y1 - y0))/h^2 - (cos(y0) + cos(y1))/2"], "integrals": ["y'^2/2 - cos(y)"]}
    right, wrong = (
        judged(f"y2 - 2y1 + y0 = -2atan(h^2*sin(y1)/(2 + h^2*cos({node})))", proofs=True, **claims, **SWING)
        for node in ("y1", "y0")
    )
    assert (right.claims[-1].basis, right.holds, right.profile["reversible"]) == ("proved", True, True)
    assert (wrong.holds, wrong.profile["reversible"]) == (False, False)
    assert "is bounded" in text_of(right, "integral") and "drifts at" in text_of(wrong, "long run")


@pytest.mark.parametrize(
    ("signal", "rate"),
    [
        (lambda x: np.sin(x) + np.sin(math.sqrt(2) * x), None),
        (lambda x: np.sin(x / 25) ** 40, None),
        (lambda x: np.sin(x) + 2e-4 * x, 2e-4),
        (lambda x: -1e-3 * x, -1e-3),
    ],
)
def test_a_slow_drift_is_seen_beneath_an_oscillation(signal, rate):
    x = np.linspace(0, 1000, 16385)
    assert drift_of(x, signal(x), 1e6, recurs=True, stopped=False).rate == (rate and pytest.approx(rate, rel=0.01))


def test_integrals_are_found_unasked(judged):
    top = {"equation": ["a' = b*c", "b' = -a*c", "c' = a*b"], "span": [0, 1], "initial": [0.5, 0.8, 1]}
    half = ["a1 - a0 = h*(b0 + b1)*c0/2", "b1 - b0 = -h*(a0 + a1)*c0/2", "c1 - c0 = h*a0*b0"]
    result = judged(half, **top)
    assert (result.profile["equation_integrals"], result.profile["lost_integrals"]) == (
        ["a^2 + b^2", "a^2 - c^2"],
        ["a^2 - c^2"],
    )
    # The square of a linear integral is no new one.
    result = judged(["a1 - a0 = h*(b0 - 5a0)", "b1 - b0 = h*(5a1 - b0)"], **EXCHANGE)
    assert result.profile["equation_integrals"] == result.profile["lost_integrals"] == ["a + b"]
    assert "equation_integrals" not in judged(KAHAN, **PREY).profile


@pytest.mark.parametrize(
    ("equations", "problem", "verdict", "basis"),
    [
        ("y1 - y0 = -h*y1", DECAY, "holds", "proved"),
        ("y1 = y0*exp(-h)", DECAY, "holds", "proved"),
        ("y1 = y0*(1 - h + h^2/2)", DECAY, "holds", "sampled; SymPy found no proof"),
        ("y1 - y0 = (exp(2h) - 1)*y0*(1 - y1)", LOGISTIC, "holds", "proved"),
        # Its other root is negative.
        ("y1 - y0 = h*f1", LOGISTIC, "holds", "sampled; SymPy found no proof"),
        (["(a1 - a0)/h = b1 - 5a1", "b1 - b0 = h*(5a1 - b1)"], EXCHANGE, "holds", "proved"),
        ("y1 - y0 = -h*(y0 + y1)/2", DECAY, "FAILS", "sampled"),
        ("y1 - y0 = -h*y1 - 1e-10*h^2", DECAY, "FAILS", "sampled"),
        ("y1 - y0 = -h*y1 - 1e-10*h^6*y0", DECAY, "FAILS", "sampled"),
        ("y1 = y0*((1 - h/2)^2 - 1e-10*h^2)", DECAY, "FAILS", "sampled"),
        ("y1 = y0*(1 - h/2)^2", DECAY, "FAILS", "sampled"),
        ("y1 = max(y0*(1 - h), 0)", DECAY, "FAILS", "sampled"),
        ("y1 - y0 = h*(f0 + f1)/2", LOGISTIC, "FAILS", "sampled"),
        ("3y2 - 4y1 + y0 = -2h*y2", DECAY, "FAILS", "sampled"),
        (KAHAN, PREY, "FAILS", "sampled"),
        # Backwards, h is negative.
        ("y1 - y0 = h*y0", BACKWARDS, "FAILS", "sampled"),
        ("y1 - y0 = h*y1", BACKWARDS, "holds", "proved"),
        ("y1 - y0 = h*y1^2", BACKWARDS | {"equation": "y' = y^2"}, "holds", "sampled; SymPy found no proof"),
        ("y1 = y0*((1 + h/2)^2 - 1e-10*h^2)", BACKWARDS, "FAILS", "sampled"),
        # A long step overflows.
        (["x1 = x0*exp(h*(1 - y0))", "y1 = y0*exp(h*(x1 - 1))"], PREY, "holds", "proved"),
        (["x1 = x0*exp(h*(1 - y0))", "y1 = y0*(exp(h*x1) - h)"], PREY, "FAILS", "sampled"),
        ("y1 - y0 = h*y1^2", DECAY | {"equation": "y' = y^2", "span": [0, 0.5]}, "not confirmed", "sampled"),
    ],
)
def test_positivity(judged, equations, problem, verdict, basis):
    found = judged(equations, proofs=True, positive=True, **problem).claims[-1]
    assert (found.claim, found.verdict, found.basis) == ("positive", verdict, basis)


def test_a_counterexample_has_its_step_and_its_state(judged):
    h, y, _, new = numbers_in(judged("y1 - y0 = h*f0", positive=True, **LOGISTIC).claims[-1].evidence)
    assert y > 0 > new == pytest.approx(y + 2 * h * y * (1 - y), rel=0.01)


@pytest.mark.parametrize(
    ("equations", "problem", "until"),
    [
        ("y1 - y0 = h*f0", LOGISTIC, 1),
        ("y1 = y0 + h*(k1 + 2k2 + 2k3 + k4)/6", DECAY | {"where": RK4}, 2.785293563),
        ("y1 - y0 = (exp(2h) - 1)*y0*(1 - y1)", LOGISTIC, "every h"),
        ("y2 = y0 + 2h*f1", DECAY, 0),
        ("y1 = y0*sqrt(1 - 2h)", DECAY, 0.5),
        ("y1 = max(y0*(1 - h), 0)", DECAY, "every h"),
        (["a1 - a0 = h*(b0 - 5a0)", "b1 - b0 = h*(5a0 - b0)"], EXCHANGE, 0.3333333333),
        # The rates are (−1 ± i·√3)/2, and |1 + h·λ|² = 1 − h + h².
        (["q1 - q0 = h*p0", "p1 - p0 = -h*(q0 + p0)"], ROTATION | {"equation": ["q' = p", "p' = -q - p"]}, 1),
        ("y1 - y0 = h*f0", LOGISTIC | {"span": [0, -1]}, 1),
        ("y1 = y0 + h*(k1 + 2k2 + 2k3 + k4)/6", METHOD | {"where": RK4}, 2.785293563),
        ("y2 - y1 = h*(3f1 - f0)/2", METHOD, 1),
        ("y1 - y0 = h*(f0 + f1)/2", METHOD, "every h"),
        ("y2 - 2y1 + y0 = h^2*f1", METHOD, 4),
        (EULER, ROTATION, None),
    ],
)
def test_stability_at_a_finite_step(judged, equations, problem, until):
    assert judged(equations, **problem).profile.get("stable_until") == until


@pytest.mark.parametrize(
    ("rate", "start", "rests_at"),
    [
        ("-sin(q) - p/20", [0, 6], "(87.9646, 0)"),
        ("q - q^3 - p/100", [2, 0], "(-1, 0)"),
        ("1/2 - sin(q) - p/20", [0, 15], None),
    ],
)
def test_the_equilibrium_is_the_one_at_which_the_solution_arrives(judged, rate, start, rests_at):
    """The first turns 14 times, and the last for ever; by SciPy's DOP853."""
    equations = ["q1 - q0 = h*p0", f"p1 - p0 = h*({rate.replace('q', 'q0').replace('p', 'p0')})"]
    text = text_of(judged(equations, equation=["q' = p", f"p' = {rate}"], initial=start), "equilibrium")
    assert (text and re.search(r"= (\(.*?\))", text)[1]) == rests_at


def test_a_scheme_may_lack_the_equilibrium(judged):
    assert "does not rest there" in text_of(judged("y1 - y0 = h*f0 + 1e-10*h^6", **LOGISTIC), "equilibrium")


@pytest.mark.parametrize(
    ("method", "stages", "reversible", "symplectic"),
    [
        ("y1 = y0 + h*k", ["k = f(x0 + h/2, y0 + h*k/2)"], 1, 1),
        ("y1 = y0 + h*k", ["k = f(x0, y0 + h*k/2)"], 0, 1),
        ("y1 - y0 = h*(f0 + f1)/2", None, 1, 0),
        ("y1 - y0 = h*f1", None, 0, 0),
    ],
)
def test_a_method_is_tried_on_a_hamiltonian_system(judged, method, stages, reversible, symplectic):
    levels = judged(method, stages=stages, **METHOD).levels
    assert (levels["reversible"], levels["symplectic"]) == (reversible, symplectic)


def test_a_lattice_must_be_reversible_too(judged):
    lattices = ("h2*(2 + q0 + q1) = h1*(2 + q1 + q2)", "h2*(2 + q0) = h1*(2 + q1)")
    assert [judged(MIDPOINT, lattice=each, **ROTATION).profile["reversible"] for each in lattices] == [True, False]


def test_rounded_decimals_confirm_nothing_that_they_break(judged):
    equations = ["q1 - q0 = h*(0.500001*p0 + 0.500000*p1)", MIDPOINT[1]]
    assert judged(equations, rounded=True, reversible=True, **ROTATION).claims[-1].verdict == "not confirmed"


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"integrals": ["q^2 - p^2"]}, "q\\^2 - p\\^2 is no first integral"),
        ({"integrals": ["q^2 + p^2 + 1e-10*q"]}, "is no first integral"),
        ({"integrals": ["q0^2 + p0^2"]}, "without nodes"),
        ({"conserves": ["q'"]}, "holds a derivative"),
        ({"conserves": ["h"]}, "holds no unknown"),
        ({"conserves": ["q + z"]}, "unknown name"),
        ({"conserves": ["q1*p"]}, "needs a node"),
        ({"conserves": [1]}, "a list of formulas"),
        ({"measure": "0"}, "a density is not 0"),
        ({"positive": "yes"}, "true or false"),
        (DECAY | {"scheme": "y1 = y0 - h*y0", "symplectic": True}, "needs positions and momenta"),
        (METHOD | {"scheme": "y1 = y0 + h*f0", "conserves": ["y"]}, "a method has none"),
    ],
)
def test_bad_claims_name_the_cause(scheme_file, keys, cause):
    with pytest.raises(ValueError, match=cause):
        check_scheme(scheme_file(**{"scheme": EULER} | ROTATION | keys))


def test_an_older_file_may_have_a_parameter_with_the_name_of_a_key(scheme_file):
    for keys in ({"measure": 2}, {"where": {"measure": "2"}}):
        assert (
            check_scheme(scheme_file("y1 - y0 = h*measure*y0", equation="y' = measure*y", initial=[1], **keys))["order"]
            == 1
        )


def test_what_is_lacking_and_unclaimed_takes_one_line(command, scheme_file, tmp_path):
    code, out, _ = command(
        "validate", scheme_file(["q1 - q0 = h*p0", "p1 - p0 = -h*sin(q0)"], **PENDULUM), "--out", tmp_path
    )
    assert code == 0 and [line for line in out.splitlines() if re.search("reversib|symplect", line)] == [
        "  lacks: reversibility, symplecticity (sampled)"
    ]
    assert json.loads((tmp_path / "validation.json").read_bytes())["schemes"][0]["reversible"] is False
    assert "the way back misses by" in (tmp_path / "validation.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("problem", "before", "after", "lost"),
    [
        (
            ROTATION,
            MIDPOINT,
            [f"{MIDPOINT[0]} + 1e-10*h^6*q0", MIDPOINT[1]],
            {"reversible", "symplectic", "integrals kept"},
        ),
        (DECAY, "y1 - y0 = -h*y1", "y1 - y0 = -h*y1 - 1e-10*h^6*y0", {"positive", "stable at every h"}),
    ],
)
def test_the_gate_fails_when_an_unclaimed_property_is_lost(
    command, scheme_file, tmp_path, problem, before, after, lost
):
    def gate(equations, *words):
        return command(
            "gate", "--schemes", scheme_file(equations, **problem), "--baseline", tmp_path / "b.json", *words
        )

    assert gate(before, "--update")[0] == gate(before)[0] == 0
    code, out, _ = gate(after)
    assert code == 1 and lost <= {line.split("|")[3].strip() for line in out.splitlines() if line.startswith("| FAILS")}


def verlet(defect):
    def function(f, x, start):
        h, y = x[1] - x[0], list(start)
        for _ in x[1:]:
            q, p = y[-1]
            p -= h / 2 * q
            q += h * p + defect(h) * q
            y.append((q, p - h / 2 * q))
        return y

    return function


@pytest.mark.parametrize(
    "claim", [{"reversible": True}, {"symplectic": True}, {"measure": "1"}, {"conserves": ["p^2 + (1 - h^2/4)*q^2"]}]
)
def test_marches_show_it_of_a_python_scheme(claim):
    def claiming(defect):
        return scheme(solves=ROTATION["equation"], span=[0, 0.2], initial=[1, 0], order=1, claims=claim)(verlet(defect))

    assert check_scheme(claiming(lambda h: 0))["claims"][-1]["holds"]
    for defect in (lambda h: 1e-8 * h * h, lambda h: h**6):
        with pytest.raises(AssertionError, match=rf"\n{next(iter(claim))}.*steps of h = .*\(FAILS\)"):
            check_scheme(claiming(defect))


def test_a_slow_part_of_an_orbit_hides_no_defect():
    def rk4(f, x, start):
        h, y = x[1] - x[0], list(start.astype(float))
        for t in x[:-1]:
            k = [f(t, y[-1])]
            for share in (0.5, 0.5, 1):
                k.append(f(t + share * h, y[-1] + share * h * k[-1]))
            y.append(y[-1] + h * (k[0] + 2 * k[1] + 2 * k[2] + k[3]) / 6)
        return np.array(y, dtype=float)

    kepler = ["x' = u", "y' = v", "u' = -x/(x^2 + y^2)^1.5", "v' = -y/(x^2 + y^2)^1.5"]
    claims = {"symplectic": True, "reversible": True, "conserves": ["x*v - y*u"]}
    with pytest.raises(AssertionError) as failure:
        check_scheme(scheme(solves=kepler, span=[0, 2], initial=[1.97, 0, 0, 0.1234], order=4, claims=claims)(rk4))
    assert str(failure.value).count("(FAILS)") == 3


def decaying(factor, **claims):
    def function(f, x, start):
        return start[0] * factor(x[1] - x[0]) ** np.arange(len(x))

    return scheme(solves="y' = -y", span=[0, 1], initial=[1], order=1, claims=claims)(function)


def test_marches_show_positivity_and_stability():
    assert check_scheme(decaying(lambda h: 1 / (1 + h), positive=True))["stable_until"] == "every h"
    assert check_scheme(decaying(lambda h: 1 - h))["stable_until"] == 2
    with pytest.raises(AssertionError, match=r"positive: .* y comes to -"):
        check_scheme(decaying(lambda h: 1 - h, positive=True))


def test_a_python_scheme_is_positive_along_its_span():
    def of(factor):
        declared = scheme(solves="y' = y", span=[0, -3], initial=[1], order=1, claims={"positive": True})
        return declared(lambda f, x, start: start[0] * np.cumprod([1, *factor(np.diff(x))]))

    check_scheme(of(lambda h: 1 / (1 - h)))
    with pytest.raises(AssertionError, match=r"positive: .* h = -.* y comes to -"):
        check_scheme(of(lambda h: 1 + h))


@pytest.mark.parametrize("exp", [math.exp, lambda z: np.exp(float(z))])
def test_an_overflow_is_no_loss_of_positivity(exp):
    @scheme(solves=PREY["equation"], span=[0, 1], initial=[2, 1], order=1, claims={"positive": True})
    def exponential(f, t, start):
        found = list(start)
        for h in np.diff(t):
            x, y = found[-1]
            x *= exp(h * (1 - y))
            found.append((x, y * exp(h * (x - 1))))
        return found

    assert validate(exponential).holds


def test_a_constant_hides_no_change():
    def turning(loss):
        declared = scheme(solves=ROTATION["equation"], span=[0, 2], initial=[1, 0], order=2, claims=claims)

        def turn(f, x, start):
            h = x[1] - x[0]
            z = (start[0][0] - 1j * start[0][1]) * ((1 - loss * h) * (2 + 1j * h) / (2 - 1j * h)) ** np.arange(len(x))
            return [(each.real, -each.imag) for each in z]

        return validate(declared(turn)).claims[-1].verdict

    claims = {"conserves": ["1e4 + q^2 + p^2"]}
    assert (turning(0), turning(1e-9)) == ("holds", "FAILS")


def test_what_marches_cannot_show_is_not_confirmed():
    def on_its_own_lattice(f, x, start):
        x = x[0] + (x - x[0]) * (1 - (x - x[0]) * (x - x[1]) / 100)
        return x, start[0] * np.cumprod([1, *(1 - np.diff(x))])

    declared = scheme(solves="y' = -y", span=[0, 1], initial=[1], order=1, claims={"reversible": True})
    with pytest.raises(AssertionError, match=r"reversible: .*lattice of its own.*not confirmed"):
        check_scheme(declared(on_its_own_lattice))
