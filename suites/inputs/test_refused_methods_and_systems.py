"""A method or a system that is wrongly typed is refused, and the message names the cause."""

import json

import pytest

from scheme_harness import check_scheme

METHOD = {"equation": None, "span": None, "initial": None}
ROTATION = {"equation": ["q' = p", "p' = -q"], "span": [0, 2], "initial": [1, 0]}
EULER = ["q1 - q0 = h*p0", "p1 - p0 = -h*q0"]


@pytest.mark.parametrize(
    ("scheme", "keys", "cause"),
    [
        ("y1 - y0 = h*y0*y1", METHOD, "may only add"),
        ("y1 - y0 = h*f0 + h^2", METHOD, "may only add"),
        ("y1 - y0 = h*f(y0, x0)", METHOD, "f takes x and y"),
        ("y1 - y0 = h*f0", {"equation": None}, "'equation' is missing"),
        ("y1 - y0 = h*k", {"stages": ["f(y0 + h*k)"]}, "a name and its value"),
        ("y1 - y0 = h*k", {"stages": ["k = f0", "k = f1"]}, "defined twice"),
        ("y1 - y0 = h*k", {"stages": ["k = k + 1"]}, "stages cannot be solved for"),
        ("y1 - y0 = h*f0", {"free": ["theta"]}, "theta is no number of"),
        ("y1 - y0 = h*f0", {"rounded": ["yes"]}, "true or false"),
    ],
)
def test_a_faulty_method_is_refused_with_its_cause(scheme_file, scheme, keys, cause):
    with pytest.raises(ValueError, match=cause):
        check_scheme(scheme_file(scheme, **keys))


def test_a_parameter_may_not_look_like_a_node_where_nodes_are_numbered(scheme_file):
    keys = {"equation": ["I' = R0*I - I", "R' = I"], "initial": ["I0", 0], "where": {"R0": 2, "I0": 0.1}}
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
        (EULER, {"symmetry": [["1", "0"]]}, "for each of t, q, p"),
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
