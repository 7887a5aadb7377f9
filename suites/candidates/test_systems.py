"""Systems get all that a scalar equation gets. Leading terms are from Taylor's formula, by hand."""

import json

import numpy as np
import pytest
import sympy

from scheme_harness import check_scheme, scheme

# The manual's examples try this on every interpreter.
pytestmark = pytest.mark.slow

ROTATION = {"equation": ["q' = p", "p' = -q"], "span": [0, 2], "initial": [1, 0]}
EULER = ["q1 - q0 = h*p0", "p1 - p0 = -h*q0"]
SPRINGS = {"equation": ["a'' = b - 2a", "b'' = a - 2b"], "span": [0, 2], "initial": [1, 0, 0, 0.5]}
MIXED = {"equation": ["y1'' = -y1 - y2", "y2' = y1' - y2"], "span": [0, 2], "initial": [1, 0, 0.5]}


def finding(result, topic):
    return next(each for each in result.findings if each.topic == topic)


@pytest.mark.parametrize(
    ("equations", "keys", "order", "terms"),
    [
        (EULER, ROTATION, 1, "-h*q/2, -h*p/2"),
        (["p1 - p0 = -h*q0", "(q1 + p1 - q0 - p0)/h = p0 - q0"], ROTATION, 1, "-h*q/2, -h*p/2"),
        (["(q[n+1] - q[n])/dt = p[n]", "(p[n] - p[n-1])/dt = -q[n]"], ROTATION, 1, "-dt*q/2, dt*p/2"),
        (["q_+ - q_- = 2h*p", "p_+ - p_- = -2h*q"], ROTATION, 2, "-h^2*p/6, h^2*q/6"),
        # Störmer's scheme as a discrete Legendre transform: both equations tend to q′ = p.
        (["p0 = (q1 - q0)/h + h*q0/2", "p1 = (q1 - q0)/h - h*q1/2"], ROTATION, 2, "-h^2*p/6, -h^2*q/12"),
        (
            ["a2 - 2a1 + a0 = h^2*(b1 - 2a1)", "b2 - 2b1 + b0 = h^2*(a1 - 2b1)"],
            SPRINGS,
            2,
            "h^2*(5*a - 4*b)/12, h^2*(5*b - 4*a)/12",
        ),
    ],
)
def test_the_leading_term_is_proved(judged, equations, keys, order, terms):
    result = judged(equations, proofs=True, order=order, **keys)
    found = finding(result, "order")
    assert result.holds and result.profile["order"] == order and found.basis == "proved"
    shown = [each.partition(" for ")[0] for each in found.text.partition(" is ")[2].split(", ")]
    assert [sympy.expand(f"{a} - ({b})") for a, b in zip(shown, terms.split(", "), strict=True)] == [0, 0]


@pytest.mark.parametrize(
    ("equations", "keys", "order"),
    [
        (["y1_2 - 2y1_1 + y1_0 = -h^2*(y1_1 + y2_1)", "y2_1 - y2_0 = y1_1 - y1_0 - h*(y2_0 + y2_1)/2"], MIXED, 2),
        (["q1 - q0 = h*P", "p1 - p0 = -h*Q"], ROTATION | {"stages": ["Q = q0 + h*P/2", "P = p0 - h*Q/2"]}, 2),
        (EULER, ROTATION | {"lattice": "h2*(1 + q1^2) = h1*(1 + q0^2)"}, 1),
        (EULER, ROTATION | {"span": [0, -2], "initial": {"p": 0, "q": 1}}, 1),
        (EULER, ROTATION | {"equation": ["q' + p' = p - q", "q' - p' = p + q"]}, 1),
        (EULER, ROTATION | {"equation": [r"\dot q = p", r"\frac{dp}{dt} = -q"]}, 1),
        (
            ["x_1[n+1] - x_1[n] = h*x_2[n]", "x_2^{n+1} - x_2^n = -h*x_1^n"],
            ROTATION | {"equation": [r"\dot{x}_1 = x_2", r"\dot{x}_{2} = -x_1"]},
            1,
        ),
        (["q1 = q0*cos(h) + p0*sin(h)", "p1 = p0*cos(h) - q0*sin(h)"], ROTATION, "exact"),
        (["q1 - q0 = h*(p0 + p1)/2", "p1 - p0 = -h*(q0 + q1)/2 + 1e-10*h^2"], ROTATION, 1),
        (["q1 - q0 = h*p0", "p1 - p0 = -h*q0*(1 + 1e-10)"], ROTATION, 0),
        (["q2 - 2q1 + q0 = h^2*p1", "p1 - p0 = -h*q0"], ROTATION, 0),
        (
            ["q2 - q0 = h*(0.333333*(p0 + p2) + 1.333333*p1)", "p2 - p0 = -h*(q0 + 4q1 + q2)/3"],
            ROTATION | {"rounded": True},
            4,
        ),
    ],
)
def test_the_order_is_that_of_the_worst_unknown(judged, equations, keys, order):
    result = judged(equations, **keys)
    assert (result.profile["order"], result.holds) == (order, order != 0)


@pytest.mark.parametrize(("mean", "reversible"), [("(y2_0 + y2_1)/2", True), ("y2_1", False)])
def test_equations_of_two_widths_are_reversible_if_each_is_symmetric(judged, mean, reversible):
    equations = ["y1_2 - 2y1_1 + y1_0 = -h^2*(y1_1 + y2_1)", f"y2_1 - y2_0 = y1_1 - y1_0 - h*{mean}"]
    assert judged(equations, **MIXED).profile["reversible"] is reversible


def test_another_limit_is_shown_in_the_authors_names(judged):
    result = judged(["q1 - q0 = h*p0", "p1 - p0 = -2h*q0"], proofs=True, **ROTATION)
    assert finding(result, "limit").text.endswith("another equation: q' = p, p' = -2*q")


@pytest.mark.parametrize(
    ("equations", "stable"),
    [
        (["q2 - q0 = 2h*p1", "p2 - p0 = -2h*q1"], True),
        (["q2 - q0 + p2 - p0 = 2h*(p1 - q1)", "p2 - p0 = -2h*q1"], True),
        (["q2 - q0 = 2h*p1", "p2 + 4p1 - 5p0 = -h*(4q1 + 2q0)"], False),
        # Each alone has the simple root −1; together they have a Jordan block there.
        (["q2 - q0 + (p2 - 2p1 + p0) = 2h*p1", "p2 - p0 = -2h*q1"], False),
    ],
)
def test_zero_stability_is_that_of_the_matrix(judged, equations, stable):
    assert judged(equations, **ROTATION).profile["zero_stable"] == stable


def test_a_root_of_every_unknown_is_found_to_every_digit(judged):
    names = "abcdmnp"
    equations = [f"{b}' = {a} - {b}" for a, b in zip(["0", *names], names, strict=False)]
    steps = [
        f"3{b}2 - 4{b}1 + {b}0 = 2h*({a} - {b}2)" for a, b in zip(["0", *(f"{n}2" for n in names)], names, strict=False)
    ]
    result = judged(steps, equation=equations, span=[0, 1], initial=[1] * 7, order=2)
    assert result.holds and finding(result, "zero-stable").text == "yes; the parasitic roots are 0.333333333333"


def test_symmetries_are_claimed_and_found(judged):
    claims = ["p∂q - q∂p", ["0", "q", "p"], "cos(t)∂q - sin(t)∂p"]
    result = judged(EULER, proofs=True, symmetry=claims, **ROTATION)
    assert [(each.verdict, each.basis) for each in result.claims[1:]] == [("holds", "proved")] * 2 + [
        ("FAILS", "sampled")
    ]
    assert result.profile["lost"] == [["0", "cos(t)", "-sin(t)"]] and ["0", "q", "p"] in result.profile["symmetries"]
    assert "degree 1" in finding(result, "symmetries of the equation").text


def test_an_exact_solution_and_a_free_parameter(judged):
    equations = ["q1 - q0 = h*(c*p1 + (1 - c)*p0)", "p1 - p0 = -h*(q0 + q1)/2"]
    keys = ROTATION | {"initial": None, "exact": ["cos(t)", "-sin(t)"], "free": ["c"], "where": {"c": 0.3}}
    result = judged(equations, proofs=True, **keys)
    assert result.profile["better_at"] == [{"c": "1/2"}] and "does not solve" in finding(result, "exact").text


def test_a_pole_is_passed(judged):
    """a = tan t and b = 1 + tan t."""
    equations = ["a1 - a0 = h*(1 + a0*a1)", "b1 - b0 = h*(1 + (b0 - 1)*(b1 - 1))"]
    result = judged(
        equations, extras=True, equation=["a' = 1 + a^2", "b' = 1 + (b - 1)^2"], span=[0, 2], initial=[0, 1]
    )
    assert finding(result, "poles").text.startswith("at t = 1.5708: it passes")


def test_a_parameter_may_look_like_a_node_unless_nodes_are_numbered(judged, scheme_file):
    keys = {"equation": ["I' = R0*I - I", "R' = I"], "initial": ["I0", 0], "where": {"R0": 2, "I0": 0.1}}
    assert judged(["I[n+1] - I[n] = h*(R0 - 1)*I[n]", "R[n+1] - R[n] = h*I[n]"], **keys).holds
    with pytest.raises(ValueError, match="R0 looks like a node"):
        check_scheme(scheme_file(["I1 - I0 = h*(R0 - 1)*I0", "R1 - R0 = h*I0"], **keys))


@pytest.mark.parametrize(
    ("equations", "keys", "cause"),
    [
        (EULER[:1], {}, r"has 1 equation\(s\), and needs one for each of 2 unknown\(s\): q, p"),
        ([*EULER, "q1 = q0"], {}, r"has 3 equation\(s\)"),
        (["q1 = q0", "q1 = 2q0"], {"equation": "q' = -q", "initial": [1]}, "each of 1 unknown"),
        (EULER, {"equation": "q' = p, p' = -q"}, "a system is a list"),
        (EULER, {"initial": [1]}, r"needs 2 initial value\(s\) \(q, p\), got 1"),
        (EULER, {"equation": ["q' = p", "q' = -q"]}, r"2 equations, with derivatives of 1 unknown\(s\): q"),
        (EULER, {"equation": ["q' = p", "p' = -r"]}, "if it is an unknown, give it an equation"),
        (EULER, {"equation": ["q' = p", "p' = -r'"]}, r"derivatives of 3 unknown\(s\)"),
        (EULER, {"equation": ["dq/dt = p", "dp/ds = -q"]}, "by s and by t"),
        (EULER, {"equation": ["q' + p' = p", "q'*p' = 1"]}, "cannot be solved for q', p'"),
        (EULER, {"equation": [f"u{k}' = 0" for k in range(13)]}, "the limit is 12 unknowns"),
        (EULER, {"exact": ["cos(t)"]}, r"a formula for each unknown \(q, p\), and has 1"),
        (EULER, {"exact": ["cos(t)", "sin(t)"]}, "exact does not solve"),
        (EULER, {"symmetry": "SLy"}, "for one unknown"),
        (EULER, {"symmetry": [["1", "0"]]}, "a part for each of t, q, p"),
        ([EULER[0], "q1 - q0 = h*q0"], {}, "no equation holds p at its last node"),
        ([EULER[0], "q1 - q0 + p1 - p0 = h*p0 + p1 - p0"], {}, "do not fix the new node"),
        ([EULER[0], "p1^2 + q1^2 = 1"], {}, "its equation 2 has one node"),
        ([EULER[0], "p1 - p0 = h*f0"], {}, "unknown name"),
        (["q[n+1] - q[n] = h*p[n+1/2]", EULER[1]], {}, "half a step"),
    ],
)
def test_a_mismatch_is_refused_with_its_cause(scheme_file, equations, keys, cause):
    with pytest.raises(ValueError, match=cause):
        check_scheme(scheme_file(equations, **ROTATION | keys))


@pytest.mark.parametrize(
    ("initial", "cause"), [({"q": 1, "r": 0}, "'r' is no unknown"), ({"q": 1, "q'": 0}, r"\(q, p\), got q, q'")]
)
def test_initial_values_by_name_are_checked(scheme_file, initial, cause):
    with pytest.raises(ValueError, match=cause):
        check_scheme(scheme_file(EULER, **ROTATION | {"initial": initial}))


def test_the_solver_refuses_a_system(command, tmp_path):
    (tmp_path / "p.toml").write_text("\n".join(f"{key} = {json.dumps(value)}" for key, value in ROTATION.items()))
    code, _, error = command("solve", tmp_path / "p.toml")
    assert code == 2 and "the solver takes one equation" in error


def heun(f, x, start):
    h, y = x[1] - x[0], list(start)
    for place in x[:-1]:
        slope = f(place, y[-1])
        y.append(y[-1] + h / 2 * (slope + f(place + h, *(y[-1] + h * slope))))
    return y


def stoermer(f, x, start):
    h, y = x[1] - x[0], list(start)
    for place in x[1:-1]:
        y.append(2 * y[-1] - y[-2] + h * h * f(place, y[-1], (y[-1] - y[-2]) / h))
    return x, np.array(y)


def solving(problem, function, **claims):
    return scheme(solves=problem["equation"], span=problem["span"], initial=problem["initial"], **claims)(function)


def test_a_python_scheme_solves_a_system():
    assert check_scheme(solving(ROTATION, heun, order=2, symmetry=["p∂q - q∂p"]))["reversible"] is False
    assert check_scheme(solving(SPRINGS, stoermer, order=2))["reversible"] is True
    for function, claims, cause in (
        (heun, {"order": 3}, r"the order is 2\.00"),
        (heun, {"order": 2, "symmetry": ["cos(t)∂q - sin(t)∂p"]}, "the defect is"),
        (lambda f, x, start: np.array(heun(f, x, start))[:, 0], {"order": 2}, "wrong shape.* of 2 unknowns"),
        (lambda f, x, start: np.array(heun(f, x, start)) * [1, 1 + 1e-6], {"order": 2}, "the error stays near"),
    ):
        with pytest.raises(AssertionError, match=cause):
            check_scheme(solving(ROTATION, function, **claims))
