"""All that a whole validation finds for schemes from the textbooks: each verdict, topic, basis, level and fact.

The figures in the findings are tested with the analyses that give them.
"""

import pytest

from scheme_harness import scheme
from scheme_harness.judge.records import FAILS, HOLDS, NOT_CONFIRMED, PROVED, SAMPLED, Effort
from scheme_harness.judge.validation import validate

pytestmark = pytest.mark.slow

DECAY = {"equation": "y' = -y", "initial": [1]}
BLOW_UP = {"equation": "y' = y^2", "initial": [1], "span": [0, 2]}
ROTATION = {"equation": ["q' = p", "p' = -q"], "initial": [1, 0]}
METHOD = {"equation": None, "span": None, "initial": None}
EULER, TRAPEZOID = "y1 - y0 = h*f0", "y1 - y0 = h*(f0 + f1)/2"

# The topics with which the findings on a scheme file begin. A topic ends in "!" if its finding is proved.
FIRST_TOPICS = "limit!, order!, zero-stable!, symmetries of the equation, symmetries!"
POLYNOMIAL_INTEGRALS = "integrals of degree 1 and 2"
STABLE_AT_EVERY_H = {"equilibrium": 1, "stable at some h": 1, "stable at every h": 1}


@pytest.fixture
def fully(judged):
    return lambda scheme, **keys: judged(scheme, proofs=True, extras=True, **keys)


def marked(name, basis):
    return name + {PROVED: "!", SAMPLED: ""}[basis]


def verdicts(result):
    return {marked(each.claim, each.basis): each.verdict for each in result.claims}


def topics(result):
    return ", ".join(marked(each.topic, each.basis) for each in result.findings)


def lacks(result):
    return [row["it lacks"] for table in result.tables for row in table.rows if "it lacks" in row]


def test_the_trapezoidal_rule_on_decay(fully):
    claims = {"order": 2, "reversible": True, "positive": True, "symmetry": ["∂x", "y∂y", "∂y"]}
    result = fully(TRAPEZOID, exact="exp(-x)", **claims, **DECAY)
    assert list(verdicts(result).items()) == [
        ("converges to y' = -y", HOLDS),
        ("order 2!", HOLDS),
        ("symmetry ∂x!", HOLDS),
        ("symmetry y∂y!", HOLDS),
        ("symmetry ∂y", FAILS),
        ("reversible!", HOLDS),
        ("positive", FAILS),
    ]
    assert topics(result) == f"{FIRST_TOPICS}, equilibrium, exact, convergence, float64"
    assert result.levels == {"order": 2, "symmetries": 2, "reversible": 1, "positive": 0, **STABLE_AT_EVERY_H}
    assert result.profile == {
        "order": 2,
        "zero_stable": True,
        "equation_dimension": "infinite",
        "equation_symmetries": [["1", "0"], ["0", "y"], ["x", "-x*y"], ["y", "-y^2"]],
        "symmetries": [["1", "0"], ["0", "y"]],
        "lost": [["x", "-x*y"], ["y", "-y^2"]],
        "reversible": True,
        "stable_until": "every h",
        "exact": False,
    }
    assert result.claimed_order == 2 and result.of_equations and result.trials[0].own.kind == "measured"


def test_kahans_scheme_through_a_pole(fully):
    result = fully("y1 - y0 = h*(1 + y0*y1)", span=[0, 3], order=3, measure="1/(1 + y0^2)", conserves=["atan(y) - x"])
    assert verdicts(result) == {
        "converges to y' = 1 + y^2": HOLDS,
        "order 3!": FAILS,
        "conserves atan(y) - x": FAILS,
        "measure 1/(1 + y0^2)!": HOLDS,
    }
    assert topics(result) == f"{FIRST_TOPICS}, long run, reversible!, exact, convergence, whole span, float64, poles"
    assert result.levels == {"order": 2, "symmetries": 2, "reversible": 1, "measure": 1}
    assert (result.profile["useful_on_whole_span"], result.profile["exact"]) == (True, False)


def test_eulers_scheme_on_a_rotation(fully):
    result = fully(["q1 - q0 = h*p0", "p1 - p0 = -h*q0"], integrals=["q^2 + p^2"], **ROTATION)
    assert verdicts(result) == {"converges to the system": HOLDS}
    assert topics(result) == f"{FIRST_TOPICS}, integral, {POLYNOMIAL_INTEGRALS}, exact, convergence, float64, lacks"
    assert lacks(result) == ["reversibility", "symplecticity"]
    lacking = "integral q^2 + p^2, integrals kept, integrals kept or bounded, reversible, symplectic, volume"
    assert result.levels == {"order": 1, "symmetries": 3} | dict.fromkeys(lacking.split(", "), 0)
    assert result.profile["equation_integrals"] == result.profile["lost_integrals"] == ["q^2 + p^2"]


def test_the_midpoint_rule_on_a_rotation(fully):
    result = fully(["q1 - q0 = h*(p0 + p1)/2", "p1 - p0 = -h*(q0 + q1)/2"], integrals=["q^2 + p^2"], **ROTATION)
    structure = f"integral!, {POLYNOMIAL_INTEGRALS}!, reversible!, symplectic!"
    assert verdicts(result) == {"converges to the system": HOLDS}
    assert topics(result) == f"{FIRST_TOPICS}, {structure}, exact, convergence, float64"
    kept = dict.fromkeys(["integrals kept", "integrals kept or bounded", "reversible", "symplectic", "volume"], 1)
    assert result.levels == {"order": 2, "symmetries": 3, "integral q^2 + p^2": 2, **kept}


def test_stoermers_scheme_on_the_oscillator(fully):
    keys = {"integrals": ["y^2 + y'^2"], "conserves": ["y0*y1 + ((y1 - y0)/h)^2"]}
    result = fully("y2 - 2y1 + y0 = -h^2*y1", equation="y'' = -y", initial=[1, 0], **keys)
    structure = f"integral, {POLYNOMIAL_INTEGRALS}, reversible!, symplectic!"
    assert verdicts(result) == {"converges to y'' = -y": HOLDS, "conserves y0*y1 + ((y1 - y0)/h)^2!": HOLDS}
    assert topics(result) == f"{FIRST_TOPICS}, {structure}, exact, convergence, float64"
    kept = dict.fromkeys(["integral y^2 + y'^2", "integrals kept or bounded", "reversible", "symplectic", "volume"], 1)
    assert result.levels == {"order": 2, "symmetries": 2, "integrals kept": 0, **kept}
    assert result.profile["equation_dimension"] == 8 and ["0", "sin(x)"] in result.profile["lost"]
    assert result.profile["equation_integrals"] == ["y^2 + y'^2"]


def test_the_leapfrog_rule_on_a_long_decay(fully):
    result = fully("y2 - y0 = 2h*f1", span=[0, 300], **DECAY)
    first = FIRST_TOPICS.replace("zero-stable!", "zero-stable")  # A parasitic root is only sampled.
    assert verdicts(result) == {"converges to y' = -y": HOLDS} and lacks(result) == ["positivity"]
    assert topics(result) == f"{first}, reversible!, equilibrium, exact, convergence, whole span, float64, lacks"
    stable = {"equilibrium": 1, "stable at some h": 0, "stable at every h": 0}
    assert result.levels == {"order": 2, "symmetries": 2, "reversible": 1, "positive": 0, **stable}
    assert (result.profile["stable_until"], result.profile["useful_on_whole_span"]) == (0, False)


def test_the_exact_scheme_for_a_blow_up(fully):
    result = fully("y1 - y0 = h*y0*y1", exact="1/(1 - x)", order="exact", **BLOW_UP)
    first = "limit, order, zero-stable, symmetries of the equation, symmetries!"
    assert verdicts(result) == {"converges to y' = y^2": HOLDS, "exact": HOLDS} and lacks(result) == ["positivity"]
    assert topics(result) == f"{first}, reversible!, exact, convergence, whole span, float64, poles, lacks"
    assert (result.profile["order"], result.profile["exact"], result.claimed_order) == ("exact", True, None)
    assert result.profile["useful_on_whole_span"] and result.trials[0].stretch == pytest.approx([0, 0.75])
    assert result.trials[0].own.kind == "exact" and result.trials[0].own.floor < 1e-15


def test_eulers_scheme_on_a_span_that_runs_backwards(fully):
    """A step multiplies y by 1 + |h|."""
    result = fully(EULER, span=[0, -1], **DECAY)
    assert result.holds and result.levels == {"order": 1, "symmetries": 2, "reversible": 0, "positive": 1}


@pytest.mark.parametrize(
    ("method", "equation", "structure", "lacking", "stable_until"),
    [
        ("y2 - y1 = h*(3f1 - f0)/2", "y'", "", ["reversibility"], 1),
        (TRAPEZOID, "y'", "reversible, ", ["symplecticity"], "every h"),
        ("y2 - 2y1 + y0 = h^2*f1", "y''", "reversible, symplectic, ", [], 4),
        ("y2 - y0 = 2h*f1", "y'", "reversible, ", [], 0),
    ],
)
def test_methods_of_the_second_order(fully, method, equation, structure, lacking, stable_until):
    result, last = fully(method, **METHOD), ", lacks" if lacking else ""
    assert verdicts(result) == {f"converges to {equation} = f(x, y), for any system": HOLDS}
    assert topics(result) == f"limit, order, zero-stable, {structure}stability interval, convergence, float64{last}"
    assert (result.profile["order"], result.profile["zero_stable"], lacks(result)) == (2, True, lacking)
    assert result.profile["stable_until"] == stable_until


@pytest.fixture
def in_python(one_step):
    """The whole validation of a one-step Python scheme."""

    def judge(step, problem, **claims):
        keys = {"span": [0, 1]} | problem
        declared = scheme(solves=keys.pop("equation"), **keys, **claims)(one_step(step))
        return validate(declared.candidate, (), Effort(30))

    return judge


def euler(f, x, y, h):
    return y + h * f(x, y)


def test_the_trapezoidal_rule_in_python(in_python):
    claims = {"symmetry": ["∂x", "y∂y", "∂y", "exp(-x)∂y"], "claims": {"reversible": True, "positive": True}}
    result = in_python(lambda f, x, y, h: y * (2 - h) / (2 + h), DECAY, order=2, **claims)
    assert verdicts(result) == {
        "converges to y' = -y": HOLDS,
        "order 2": HOLDS,
        "symmetry ∂x": HOLDS,
        "symmetry y∂y": HOLDS,
        "symmetry ∂y": FAILS,
        "symmetry exp(-x)∂y": FAILS,
        "reversible": HOLDS,
        "positive": FAILS,
    }
    assert topics(result) == "equilibrium, precision, least error"
    assert result.levels == {"reversible": 1, "positive": 0, **STABLE_AT_EVERY_H}
    assert result.profile == {"reversible": True, "stable_until": "every h"} and not result.of_equations
    (trial,) = result.trials
    assert (trial.symmetric, trial.own.order, trial.own.floor_steps, result.claimed_order) == (False, 2, 4096, 2)


def test_kahans_scheme_in_python(in_python):
    problem = {"equation": "y' = 1 + y^2", "span": [0, 3], "initial": [0]}
    claims = {"symmetry": ["(1 + y^2)∂y"], "claims": {"measure": "1/(1 + y^2)", "conserves": ["atan(y) - x"]}}
    result = in_python(lambda f, x, y, h: (y + h) / (1 - h * y), problem, order=3, **claims)
    assert verdicts(result) == {
        "converges to y' = 1 + y^2": HOLDS,
        "order 3": FAILS,
        "symmetry (1 + y^2)∂y": HOLDS,
        "conserves atan(y) - x": FAILS,
        "measure 1/(1 + y^2)": HOLDS,
    }
    assert topics(result) == "long run, reversible, precision, whole span, least error, at poles"
    (trial,) = result.trials
    assert trial.symmetric and trial.defect < 1e-12 and trial.own.poles.startswith("passes")
    assert trial.own.order == 2 and 1e-8 < trial.own.floor < 1e-7


def test_the_midpoint_rule_on_a_rotation_in_python(in_python):
    result = in_python(lambda f, x, y, h: ((4 - h * h) * y + 4 * h * f(x, y)) / (4 + h * h), ROTATION, order=2)
    assert verdicts(result) == {"converges to the system": HOLDS, "order 2": HOLDS}
    assert topics(result) == f"{POLYNOMIAL_INTEGRALS}, reversible, symplectic, precision, least error"
    assert (result.profile["equation_integrals"], result.profile["lost_integrals"]) == (["q^2 + p^2"], [])
    assert 1e-9 < result.trials[0].own.floor < 1e-8


def test_eulers_scheme_on_a_rotation_in_python(in_python):
    result = in_python(euler, ROTATION, order=1)
    assert verdicts(result) == {"converges to the system": HOLDS, "order 1": HOLDS}
    assert topics(result) == f"{POLYNOMIAL_INTEGRALS}, precision, least error, lacks"
    assert lacks(result) == ["reversibility", "symplecticity"] and result.profile["lost_integrals"] == ["q^2 + p^2"]
    assert result.levels["integrals kept or bounded"] == 0 and 1e-5 < result.trials[0].own.floor < 1e-4


def test_the_exact_scheme_for_a_blow_up_in_python(in_python):
    result = in_python(lambda f, x, y, h: y / (1 - h * y), BLOW_UP, order="exact")
    assert verdicts(result) == {"converges to y' = y^2": HOLDS, "exact": HOLDS} and lacks(result) == ["positivity"]
    assert topics(result) == "reversible, precision, whole span, least error, at poles, lacks"
    assert result.profile["useful_on_whole_span"]


def test_eulers_scheme_for_a_blow_up_in_python(in_python):
    result = in_python(euler, BLOW_UP, order="exact")
    assert verdicts(result) == {"converges to y' = y^2": HOLDS, "exact": FAILS} and lacks(result) == ["reversibility"]
    assert topics(result) == "positive, precision, whole span, least error, at poles, lacks"
    assert not result.profile["useful_on_whole_span"] and 1e-4 < result.trials[0].own.floor < 1e-3


def test_a_function_that_gives_no_result(in_python):
    result = in_python(lambda *_: 1 / 0, DECAY, order=1, symmetry=["∂x"], claims={"positive": True})
    open_claims = dict.fromkeys(["order 1", "symmetry ∂x", "positive"], NOT_CONFIRMED)
    assert verdicts(result) == {"converges to y' = -y": FAILS, **open_claims}
    assert topics(result) == "reversible, equilibrium, precision, least error"
    assert result.profile == {"reversible": None} and not result.levels and result.trials[0].own.kind == "inconclusive"
