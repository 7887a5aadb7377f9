"""A verdict claims no more than was shown: at large steps, on each branch, and for a form that it names."""

import json
import math
import re
import subprocess
import sys

import numpy as np
import pytest

from scheme_harness import scheme, validate

pytestmark = pytest.mark.slow

EPIDEMIC = {"equation": ["S' = -2*S*I", "I' = 2*S*I - I/2", "R' = I/2"], "span": [0, 10], "initial": [0.99, 0.01, 0]}
PENDULUM = {"equation": "q'' = -sin(q)", "span": [0, 3], "initial": [1, 0]}


def verdicts(result):
    return [claim.verdict for claim in result.claims]


def text_of(result, topic):
    return next(each.text for each in result.findings if each.topic == topic)


@pytest.mark.parametrize("clipped", ["max({}, 0)", "abs({})", "min({}, 1)"])
def test_a_clipped_step_conserves_nothing(judged, clipped):
    steps = {"S": "S0 - h*2*S0*I0", "I": "I0 + h*(2*S0*I0 - I0/2)", "R": "R0 + h*I0/2"}
    result = judged(
        [f"{name}1 = {clipped.format(new)}" for name, new in steps.items()], conserves="S + I + R", **EPIDEMIC
    )
    assert verdicts(result) == ["holds", "FAILS"]


def test_a_branch_that_keeps_the_sum_is_no_failure(judged):
    where = {"A": "min(h*2*S0*I0, S0)", "B": "min(h*I0/2, I0)"}
    result = judged(["S1 = S0 - A", "I1 = I0 + A - B", "R1 = R0 + B"], where=where, conserves="S + I + R", **EPIDEMIC)
    assert verdicts(result) == ["holds", "holds"]


def python_scheme(step, claims, equation, **problem):
    @scheme(solves=equation, order=1, claims=claims, **problem)
    def function(rhs, x, start):
        y = list(start)
        for t in x[:-1]:
            y.append(step(lambda state, t=t: np.array(rhs(t, state)), y[-1], x[1] - x[0]))
        return y

    return function


@pytest.mark.parametrize(
    ("after", "verdict"),
    [
        (lambda y, new: new, "holds"),
        (lambda y, new: np.maximum(new, 0 * y), "FAILS"),
        (lambda y, new: np.where(new < 0, y, new), "FAILS"),
        (lambda y, new: np.where(new < 0, new / (1 + new * new), new), "FAILS"),
    ],
)
def test_a_function_is_tried_at_large_steps(after, verdict):
    function = python_scheme(lambda f, y, h: after(y, y + h * f(y)), {"conserves": "S + I + R"}, **EPIDEMIC)
    assert verdicts(validate(function)) == ["holds", "holds", verdict]


def step_in(claim):
    return float(re.search(r"h = (-?[\d.e+]*\d)", claim.evidence)[1])


def chain(quick, slow):
    """A decay through b. Euler's step for b turns it negative beyond h = 1/slow, once a has gone."""
    equation = [f"a' = -{quick}*a", f"b' = {quick}*a - {slow}*b", f"c' = {slow}*b"]
    return {"equation": equation, "span": [0, 2 / slow], "initial": [1, 0, 0]}


@pytest.mark.parametrize(("quick", "slow"), [(1000, 1), (1000, 0.001), (10**6, 0.1)])
def test_a_stiff_problem_is_tried_at_its_slow_time_scale(judged, quick, slow):
    first, loss = f"a1 = a0 - {quick}*h*a1", f"{slow}*h*b0"
    clipped = [first, f"b1 = max(b0 + {quick}*h*a1 - {loss}, 0)", f"c1 = c0 + {loss}"]
    limited = [first, f"b1 = b0 + {quick}*h*a1 - min({loss}, b0)", f"c1 = c0 + min({loss}, b0)"]
    fails, holds = (judged(each, conserves="a + b + c", **chain(quick, slow)).claims[-1] for each in (clipped, limited))
    assert (fails.verdict, holds.verdict) == ("FAILS", "holds")
    assert min(step_in(fails), step_in(holds)) > 1 / slow


@pytest.mark.parametrize(("rate", "start"), [(1, 0.1), (100, 0.1), (1, 0.999)])
def test_a_step_that_decays_by_more_digits_than_there_are_refutes_nothing(judged, rate, start):
    """The scheme is the equation's flow."""
    problem = {"equation": f"y' = {rate}*(y - y^3)", "span": [0, 100 / rate], "initial": [start]}
    claims = {"order": "exact", "reversible": True, "conserves": f"(1/y^2 - 1)*exp({2 * rate}*x)"}
    assert judged(f"y1 = y0/sqrt(y0^2 + (1 - y0^2)*exp(-{2 * rate}*h))", **claims, **problem).holds


def test_a_root_that_only_touches_zero_is_a_branch_too(judged):
    """Beyond h = π/2 the root is |cos h|, and the step no rotation."""
    steps = ["q1 = sqrt(1 - sin(h)^2)*q0 + sin(h)*p0", "p1 = cos(h)*p0 - sin(h)*q0"]
    result = judged(steps, conserves="q^2 + p^2", equation=["q' = p", "p' = -q"], span=[0, 1], initial=[1, 0])
    assert verdicts(result) == ["holds", "FAILS"]


def test_a_function_for_a_stiff_problem_is_tried_at_its_slow_time_scale():
    def clipped(_, y, h):
        a = y[0] / (1 + 1000 * h)
        return np.array([a, max(y[1] + 1000 * h * a - h * y[1], 0 * a), y[2] + h * y[1]])

    found = validate(python_scheme(clipped, {"conserves": "a + b + c"}, **chain(1000, 1))).claims[-1]
    assert found.verdict == "FAILS" and step_in(found) > 1


SPRING = {"equation": "y'' = -y", "span": [0, 20], "initial": [1, 0]}
DECAY = {"equation": "y' = -y", "span": [0, 10], "initial": [1]}
CUBIC = {"equation": "y' = -y^3", "span": [0, 50], "initial": [1]}
KEPLER = {"equation": "y' = 1/(1 + 0.9*cos(y))", "span": [0, 20], "initial": [0.5]}


@pytest.mark.parametrize(
    ("steps", "problem", "exact_until"),
    [
        ("y2 + y0 = 2*sqrt(1 - sin(h)^2)*y1", SPRING, math.pi / 2),
        ("y1 = y0*exp(-min(h, 1))", DECAY, 1),
        ("y1 = y0*exp(-min(h, 1))", DECAY | {"span": [-3, 7]}, 1),
        ("y1 = y0*exp(min(-h, 2))", DECAY | {"span": [10, 0]}, 2),
    ],
)
def test_a_scheme_that_is_exact_at_short_steps_only(judged, steps, problem, exact_until):
    result = judged(steps, order="exact", **problem)
    longest = abs(step_in(result.claims[-1]))
    assert verdicts(result) == ["holds", "FAILS"] and exact_until < longest < 1.3 * exact_until
    assert not result.profile["exact"] and judged(steps, order=9, **problem).holds


@pytest.mark.parametrize(
    ("steps", "problem"),
    [
        ("y2 + y0 = 2*(2*abs(cos(h/2))^2 - 1)*y1", SPRING),
        ("y1 = abs(y0)*exp(-h)", DECAY),
        ("sqrt(y1) = sqrt(y0) + h/2", {"equation": "y' = sqrt(y)", "span": [0, 50], "initial": [1]}),
        ("atan(y1) - atan(y0) = h", {"span": [0, 4]}),
        ("log(abs(1 - y1)) = log(abs(1 - y0)) - h", {"equation": "y' = 1 - y", "span": [0, 80]}),
        ("y1 = y0 - h*k", CUBIC | {"stages": ["k = 2*abs(y0)^2*(y0 - h*k)^2/(2*y0 - h*k)"]}),
        ("y1 = y0 + h*k", KEPLER | {"stages": ["k = 1 - 0.9*(sin(y0 + h*k) - sin(abs(y0)))/h"]}),
        ("y2 + y0 = 2*sqrt(1 + sinh(h)^2)*y1", {"equation": "y'' = y", "span": [0, 10], "initial": [1, -1]}),
    ],
)
def test_a_branch_that_no_step_reaches_leaves_a_scheme_exact(judged, steps, problem):
    result = judged(steps, order="exact", **problem)
    assert result.holds and result.profile["exact"]


@pytest.mark.parametrize(
    ("steps", "verdict"), [("y1 = y0*0.36787944117^h", "not confirmed"), ("y1 = y0*(1 - h + 0.333333*h^2)", "FAILS")]
)
def test_a_rounded_decimal_does_not_refute_exactness(judged, steps, verdict):
    assert verdicts(judged(steps, order="exact", rounded=True, **DECAY)) == ["holds", verdict]


@pytest.mark.parametrize(
    ("factor", "verdict"),
    [
        (lambda h: math.exp(-h), "holds"),
        (lambda h: math.cosh(h) - math.sinh(h), "holds"),  # in floats it cancels at long steps
        (lambda h: math.exp(-min(h, 3)), "FAILS"),
        (lambda h: sum((-h) ** k / math.factorial(k) for k in range(25)), "not confirmed"),
    ],
)
def test_a_function_that_claims_to_be_exact(factor, verdict):
    @scheme(solves="y' = -y", span=[0, 40], initial=[1], order="exact")
    def decay(rhs, x, start):
        return [float(start[0]) * factor(float(x[1] - x[0])) ** k for k in range(len(x))]

    assert verdicts(validate(decay)) == ["holds", verdict]


def test_an_iteration_that_diverges_at_large_steps_limits_the_verdict():
    """The fixed point iteration of the midpoint rule contracts by h/2 on a rotation."""

    def midpoint(f, y, h):
        new = y
        for _ in range(60):
            new = y + h * f((y + new) / 2)
        return new

    function = python_scheme(midpoint, {"conserves": "q^2 + p^2"}, ["q' = p", "p' = -q"], span=[0, 2], initial=[1, 0])
    found = validate(function).claims[-1]
    assert found.verdict == "holds" and 0.5 < float(re.search(r"h = ([\d.]+)", found.evidence)[1]) < 2


def test_the_long_run_resolves_a_period_that_has_only_kinks(judged):
    steps = ["q1 = q0 + h*p0 - h^2/2*sign(q0)", "p1 = p0 - h/2*(sign(q0) + sign(q1))"]
    result = judged(
        steps, equation=["q' = p", "p' = -sign(q)"], span=[0, 2], initial=[1, 0], integrals=["p^2/2 + abs(q)"]
    )
    change, h = re.search(r"within (\S+) .* h = (\S+)", text_of(result, "integral")).groups()
    assert (float(change), float(h)) == pytest.approx((0.105, 0.1), rel=0.05)


MASSES = {"equation": ["a'' = -(a - b)^3", "2*b'' = (a - b)^3"], "initial": [1, 0, 0, 0.2]}
IN_PAIRS = {"equation": ["a' = p", "p' = -a - 2*a*b", "b' = r/3", "r' = -b - a^2"], "initial": [0.1, 0, 0.1, 0.2]}
MAGNETIC = {"equation": ["a'' = b' - a^3", "b'' = -a' - b"], "initial": [1, 0, 0, 0.2]}
SYMPLECTIC = [
    (["(a2 - 2a1 + a0)/h^2 = -(a1 - b1)^3", "2(b2 - 2b1 + b0)/h^2 = (a1 - b1)^3"], MASSES, "da∧da' + 2 db∧db'"),
    (
        ["a1 = a0 + h*p1", "p1 = p0 - h*(a0 + 2*a0*b0)", "b1 = b0 + h*r1/3", "r1 = r0 - h*(b0 + a0^2)"],
        IN_PAIRS,
        "da∧dp + db∧dr",
    ),
    (
        ["(q2 - 2q1 + q0)/h^2 = -(sin((q0 + q1)/2) + sin((q1 + q2)/2))/2"],
        PENDULUM,
        "(h^2*cos(q0/2 + q1/2)/4 + 1) dq0∧dq1",
    ),
    (["(a2 - 2a1 + a0)/h^2 = (b2 - b0)/(2h) - a1^3", "b2 - 2b1 + b0 = -h*(a2 - a0)/2 - h^2*b1"], MAGNETIC, "dq0∧dq1"),
]


@pytest.mark.parametrize(("steps", "problem", "form"), SYMPLECTIC)
def test_the_form_is_found_and_a_small_defect_too(judged, steps, problem, form):
    found = judged(steps, symplectic=True, **problem).claims[-1]
    assert found.verdict == "holds" and found.evidence.endswith(form)
    spoilt = [f"{steps[0]} + 1e-10*h^3*{re.search('[aq]', steps[0])[0]}0^2", *steps[1:]]
    assert judged(spoilt, symplectic=True, **problem).claims[-1].verdict == "FAILS"


def test_two_like_oscillators_leave_a_choice_of_forms(judged):
    keys = {"equation": ["a' = p", "p' = -a", "b' = r", "r' = -b"], "initial": [1, 0, 1, 2], "symplectic": True}
    found = judged(["a1 = a0 + h*p1", "p1 = p0 - h*a0", "b1 = b0 + h*(r0 + r1)/2", "r1 = r0 - h*(b0 + b1)/2"], **keys)
    assert found.claims[-1].verdict == "holds" and found.claims[-1].evidence.endswith("da∧dp + db∧dr")


def test_shake_has_its_order_on_the_constraint_alone(judged):
    result = judged(
        ["x2^2 + y2^2 = x1^2 + y1^2", "y1*(x2 - 2x1 + x0) = x1*(y2 - 2y1 + y0 + h^2)"],
        equation=["x'' = -T*x", "y'' = -1 - T*y"],
        where={"T": "(x'^2 + y'^2 - y)/(x^2 + y^2)"},
        initial=[1, 0, 0, 0],
        order=2,
    )
    assert verdicts(result) == ["not confirmed"] * 2 and result.trials[0].own.order == pytest.approx(2, abs=0.02)


def test_a_term_too_small_for_the_marches_still_fails_a_claim(judged):
    assert verdicts(judged("y1 = y0 + h*(0.50001*f0 + 0.49999*f1)", order=2)) == ["holds", "FAILS"]


def test_yoshidas_published_weights_have_order_6(judged):
    outer = ["0.784513610477560", "0.235573213359357", "-1.17767998417887"]
    where, q, p = {}, "q0", "p0"
    for weight, k in zip([*outer, f"1 - 2*({' + '.join(outer)})", *outer[::-1]], "abcdefg", strict=True):
        where |= {f"P{k}": f"{p} - ({weight})*h/2*sin({q})", f"Q{k}": f"{q} + ({weight})*h*P{k}"}
        q, p, where[f"R{k}"] = f"Q{k}", f"R{k}", f"P{k} - ({weight})*h/2*sin(Q{k})"
    keys = {"equation": ["q' = p", "p' = -sin(q)"], "initial": [1, 0], "order": 6, "rounded": True}
    assert verdicts(judged([f"q1 = {q}", f"p1 = {p}"], where=where, **keys)) == ["holds"] * 2


def test_backward_euler_on_a_saturating_decay_is_positive(judged):
    assert verdicts(judged("s1 = s0 + h*f1", equation="s' = -s/(1 + s)", initial=[1], positive=True)) == ["holds"] * 2


def test_a_patankar_scheme_is_stable_at_every_step(judged):
    where = {"P": "u*v/(u + 1)", "A": "u0*v0/(u0 + 1)", "U": "u0/(1 + h*A/u0)", "V": "(v0 + h*A*U/u0)/(1 + 0.3h)"}
    steps = ["u1 = u0 - h*B*u1/U", "v1 = v0 + h*(B*u1/U - C*v1/V)", "w1 = w0 + h*C*v1/V"]
    where |= {"B": "(A + U*V/(U + 1))/2", "C": "0.15*(v0 + V)"}
    keys = {"equation": ["u' = -P", "v' = P - 0.3v", "w' = 0.3v"], "span": [0, 30], "initial": [9.98, 0.01, 0.01]}
    assert judged(steps, where=where, **keys).profile["stable_until"] == "every h"


def test_json_stands_alone_beside_a_singularity(scheme_file, tmp_path):
    """Before SciPy 1.17, LSODA prints its warnings from Fortran, when the process ends."""
    path = scheme_file("y1 = y0 + h*f0", equation="y' = -1/y", span=[0, 0.4], initial=[1])
    words = ["-m", "scheme_harness", "validate", path, "--format", "json", "--out", tmp_path]
    out = subprocess.run([sys.executable, *words], capture_output=True, check=True).stdout
    assert json.loads(out)["schemes"][0]["order"] == 1
