import math

import pytest

from scheme_harness.analysis.stability.linear_stability import (
    NoFixedPoint,
    linear_stability,
    stability_on_negative_axis,
)

DECAY = {"equation": "y' = -y", "initial": [1]}
LOGISTIC = {"equation": "y' = 2y*(1 - y)", "initial": [0.25]}
RK4 = "y1 = y0 + h*(k1 + 2k2 + 2k3 + k4)/6"
STAGES = {
    "k1": "f(x0, y0)",
    "k2": "f(x0 + h/2, y0 + h*k1/2)",
    "k3": "f(x0 + h/2, y0 + h*k2/2)",
    "k4": "f(x0 + h, y0 + h*k3)",
}
RK4_LIMIT = 2.785293563405  # The real root of z³ − 4z² + 12z − 24.


@pytest.mark.parametrize(
    ("equations", "problem", "until"),
    [
        ("y1 - y0 = h*f0", LOGISTIC, 1),
        ("y1 - y0 = h*f0", LOGISTIC | {"span": [0, -1]}, 1),
        ("y2 = y0 + 2h*f1", DECAY, 0),
        *(
            pytest.param(*each, marks=pytest.mark.slow)
            for each in [
                (RK4, DECAY | {"where": STAGES}, RK4_LIMIT),
                ("y1 - y0 = (exp(2h) - 1)*y0*(1 - y1)", LOGISTIC, math.inf),
                ("y1 = y0*sqrt(1 - 2h)", DECAY, 0.5),
                ("y1 = max(y0*(1 - h), 0)", DECAY, math.inf),
            ]
        ),
    ],
)
def test_the_longest_stable_step(subject, equations, problem, until):
    assert linear_stability(subject(equations, **problem)).steps.stable_until == pytest.approx(until, rel=1e-10)


@pytest.mark.parametrize(
    ("right_sides", "initial", "until"),
    [
        (("b{0} - 5a{0}", "5a{0} - b{0}"), [0.9, 0.1], 1 / 3),  # The eigenvalues are 0 and −6.
        (("b{0}", "-a{0} - b{0}"), [1, 0], 1),  # They are (−1 ± i·√3)/2, and |1 + h·λ|² = 1 − h + h².
    ],
)
def test_eulers_method_on_a_system(subject, right_sides, initial, until):
    equation = [f"{z}' = {each.format('')}" for z, each in zip("ab", right_sides, strict=True)]
    euler = [f"{z}1 - {z}0 = h*({each.format(0)})" for z, each in zip("ab", right_sides, strict=True)]
    found = linear_stability(subject(euler, equation=equation, initial=initial))
    assert found.steps.stable_until == pytest.approx(until, rel=1e-10)


@pytest.mark.slow
def test_a_patankar_scheme_is_stable_at_every_step(subject):
    equations = ["u1 = u0 - h*B*u1/U", "v1 = v0 + h*(B*u1/U - C*v1/V)", "w1 = w0 + h*C*v1/V"]
    where = {
        "P": "u*v/(u + 1)",
        "A": "u0*v0/(u0 + 1)",
        "U": "u0/(1 + h*A/u0)",
        "V": "(v0 + h*A*U/u0)/(1 + 0.3h)",
        "B": "(A + U*V/(U + 1))/2",
        "C": "0.15*(v0 + V)",
    }
    problem = {"equation": ["u' = -P", "v' = P - 0.3v", "w' = 0.3v"], "span": [0, 30], "initial": [9.98, 0.01, 0.01]}
    assert linear_stability(subject(equations, where=where, **problem)).steps.stable_until == math.inf


def test_a_centre_is_not_approached(subject):
    euler = ["q1 - q0 = h*p0", "p1 - p0 = -h*q0"]
    assert linear_stability(subject(euler, equation=["q' = p", "p' = -q"], initial=[1, 0])) is None


def test_a_scheme_may_lack_the_equilibrium(subject):
    found = linear_stability(subject("y1 - y0 = h*f0 + 1e-10*h^6", **LOGISTIC)).steps
    assert isinstance(found, NoFixedPoint) and found.distance == pytest.approx(1e-10 * found.h**6, rel=1e-6, abs=0)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "where", "until"),
    [
        (RK4, STAGES, RK4_LIMIT),
        ("y2 - y1 = h*(3f1 - f0)/2", None, 1),
        ("y1 - y0 = h*(f0 + f1)/2", None, math.inf),
        ("y2 - 2y1 + y0 = h^2*f1", None, 4),
    ],
)
def test_the_stability_interval_of_a_method(subject, method, where, until):
    found = stability_on_negative_axis(subject(method, where=where, equation=None, span=None, initial=None))
    assert found.stable_until == pytest.approx(until, rel=1e-10)


@pytest.mark.slow
@pytest.mark.parametrize(("factor", "until"), [(lambda h: 1 / (1 + h), math.inf), (lambda h: 1 - h, 2)])
def test_the_runs_of_a_python_scheme_show_its_stability(function_subject, one_step, factor, until):
    function = one_step(lambda f, x, y, h: y * factor(h))
    found = linear_stability(function_subject(function, solves="y' = -y", span=[0, 1], initial=[1]))
    assert found.digits == 2 and round(found.steps.stable_until, 1) == until
