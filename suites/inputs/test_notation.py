"""Schemes as their authors write them."""

import pytest
from mpmath import mpf

from reference_solutions.expressions import precise
from scheme_harness.analysis.structure.exactness import is_exact_at_short_steps
from scheme_harness.analysis.truncation.error import truncation_error
from scheme_harness.inputs.relations import UNIFORM
from scheme_harness.inputs.scheme_files import read_scheme_file
from scheme_harness.judge.properties import claim_readers
from scheme_harness.support.errors import InputError

ERMAKOV = {"equation": "y'' = y^(-3)", "initial": [1, 0], "lattice": "h_+/(y*y_+) = h_-/(y*y_-)"}
PENDULUM = {"equation": "phi'' = -sin(phi)", "initial": [1, 0]}
LOGISTIC = {"equation": "du/dt = r*u*(1 - u)", "initial": [0.2], "where": {"r": 2}}


@pytest.mark.parametrize(
    ("scheme", "keys", "order"),
    [
        ("(u[k+1] - u[k])/dt = r*u[k]*(1 - u[k+1])", LOGISTIC, 1),
        (
            r"\frac{y_{k+1} - y_k}{\phi(h)} = -\lambda y_k",
            {"equation": "dy/dt = -λ*y", "initial": [1], "where": {"λ": 2, "phi(h)": "(1 − exp(−λh))/λ"}},
            "exact",
        ),
        (
            "(x_{k+1} - 2x_k + x_{k-1})/((4/ω²) sin²(ωΔt/2)) + ω² x_k = 0",
            {"equation": "d²x/dt² + ω²x = 0", "initial": [1, 0], "where": {"ω": 2}},
            "exact",
        ),
        (
            "(u(x+h) - 2u(x) + u(x-h))/h^2 = u(x)^2*(u(x+h) + u(x-h)) + x*u(x)",
            {"equation": "u'' = 2u^3 + x*u", "initial": [0.3, 0]},
            2,
        ),
        ("y^2*((y_+ - y)/h_+ - (y - y_-)/h_-) = h_+/y_+", ERMAKOV, 2),
        ("phi_{n+1} - 2phi_n + phi_{n-1} = -2 arctan(ε^2 sin(phi_n)/(2 + ε^2 cos(phi_n)))", PENDULUM, 2),
    ],
)
def test_published_schemes_have_their_published_order(subject, scheme, keys, order):
    found = subject(scheme, **keys)
    assert ("exact" if is_exact_at_short_steps(found) else truncation_error(found).worst.order) == order


def residual(path):
    """At t = 0.1, 0.3, 0.5 and u = 0.2, 0.7, 1.5."""
    values = {"x0": "0.1", "x1": "0.3", "x2": "0.5", "y0": "0.2", "y1": "0.7", "y2": "1.5"}
    expression = read_scheme_file(path, claim_readers()).equations.sole.expression
    return float(precise(expression, **{name: mpf(value) for name, value in values.items()}))


@pytest.mark.parametrize(
    "scheme",
    [
        "u2 - u0 = 2h*r*u1*(1 - u1) + t1",
        "u_2 - u_0 = 2Δt r u_1 (1 - u_1) + t_1",
        "u[j+1] - u[j-1] = 2τ*f[j] + t[j]",
        "u_{i+2} - u_i = 2ε f(t_{i+1}, u_{i+1}) + t_{i+1}",
        "u(n+1) - u(n-1) = 2hf(u(n)) + t(n)",
        "uₙ₊₁ − uₙ₋₁ = 2hruₙ(1 − uₙ) + tₙ",
        "u^{n+1} - u^{n-1} = 2 dt r u^n (1 - u^n) + t^n",
        "u(t + 2dt) - u(t) = 2dt*f(u(t+dt)) + t + dt",
        "u_{n+1} - u_{n-1} = 4⋅½hr*(u_n - u^2_n) + exp log t_n",
        "u_+ - u_- = (h_+ + h_-)*f + t",
        "u_{++} - u = 2h f_+ + t_+",
        r"$u_{n+1} - u_{n-1} = 2\Delta t\, r u_n \left(1 - u_n\right) + t_n.$",
        r"u_{n + 1} - u_{n - 1} &= \dfrac{4 \tau}{2} \cdot r \sqrt{u_n^2} \bigl(1 - u_n\bigr) + \frac12 \cdot 2t_n \\",
        r"\left|u_{n+1}\right| - u_{n-1} = 2\varepsilon r\sqrt[3]{u_n^3}(1 - \exp\left(\ln u_n\right)) + t_n",
        r"u_{n+1} - u_{n-1} = 2hru_n(\sin^2 u_n + \cos^{2} u_n - u_n) + \mathrm{e}^{\log t_n}",
    ],
)
def test_spellings_of_one_scheme(scheme_file, scheme):
    assert residual(scheme_file(scheme, **LOGISTIC)) == pytest.approx(1.5 - 0.2 - 0.4 * 2 * 0.7 * 0.3 - 0.3)


@pytest.mark.parametrize(
    "equation",
    [
        r"\frac{d^2\theta}{dt^2} = -\omega^2 \sin\theta",
        r"\ddot{\theta} + \omega^{2}\sin(\theta) = 0",
        r"θ^{\prime\prime} = -4\sin θ",
    ],
)
def test_latex_is_pasted_between_double_quotes(tmp_path, equation):
    scheme = r"\frac{\theta_{n+1} - 2\theta_n + \theta_{n-1}}{\tau^2} = -\omega^2\sin\theta_n"
    text = f'equation = "{equation}"\nspan = [0, 1]\ninitial = [1, 0]\nscheme = "{scheme}"\n[where]\n\\omega = 2\n'
    (path := tmp_path / "pasted.toml").write_text(text, encoding="utf-8")
    ode = read_scheme_file(path, claim_readers()).problems[0]
    assert residual(path) == pytest.approx(0.3 / 0.04 + 4 * 0.644217687237691)
    assert (ode.order, float(precise(ode.highest, y=mpf(1)))) == (2, pytest.approx(-4 * 0.841470984807897))


@pytest.mark.parametrize(
    ("scheme", "where", "cause"),
    [
        ("y[n+1] - y[k] = h", {}, "indices k and n"),
        ("y[n+1] - y_- = h", {}, "mixes"),
        ("y1 - y0 = h*(1 + ε)", {}, "h and ε would both be the step"),
        ("y_{n+1} - y_n = h_n", {}, "may begin or end"),
        ("y_{n+1} - y_n = h*y_{n+1/2}", {}, "is no node"),
        ("y_++ - y = h", {}, "is no node"),
        ("y1 - y0 = abc*h", {"a": 1, "ab": 2, "bc": 3, "c": 4}, "abc is ambiguous"),
        ("y1 - y0 = 1/ah", {"a": 1}, "a/b c is ambiguous"),
        ("y_{n+1} - y_n = h*x^n", {}, r"indices \^n and n"),
        (r"y1 - y0 = h\sin 2y0", {}, "argument of sin is ambiguous"),
        ("y1 - y0 = h*sin^-1(y0)", {}, "power of sin is ambiguous"),
        (r"y1 - y0 = \phi h", {"phi": 1, "φ": 2}, "both phi and φ"),
        (r"y1 - y0 = \int h", {}, r"\\int is not read"),
        (r"y1 - y0 = \frac{h}{2", {}, "closing brace"),
        ("y1 - y0 = h*f(y0, x0)", {}, "in this order"),
        ("y(x+h) - y(x) = h*f(x+h)", {}, "in this order"),
        ("y_+ - y = dt*y", {"d": 2}, "dt is ambiguous"),
        (r"y1 - y0 = 1\frac{1}{2}h", {}, "whole number before a fraction"),
        ("y1 - y0 = h*f", {}, "f needs a node"),
        ("y1 - y0 = h*f(x0, y0, 1)", {}, "f has 3 argument"),
    ],
)
def test_what_is_ambiguous_is_refused_with_its_cause(subject, scheme, where, cause):
    with pytest.raises(InputError, match=cause):
        subject(scheme, where=where)


def test_h_may_be_the_unknown(scheme_file):
    path = scheme_file(r"h_{n+1} - h_n = -\Delta t\, h_n", equation="dh/dt = -h", initial=[1])
    assert residual(path) == pytest.approx(0.5 + 0.2 * 0.2)


def test_a_definition_hides_a_step_a_node_and_f(scheme_file):
    where = {"ε": 3, "τ": 5, "y_k": 7, "f(z)": "z^2", "free": 11}
    assert residual(scheme_file("y1 - y0 = ε + τ + y_k + f(2) + free", where=where)) == pytest.approx(0.5 - 30)


@pytest.mark.parametrize(
    ("scheme", "keys"),
    [
        ("(y[n+1] - y[n])/(x[n+1] - x[n]) = 1 + y[n]*y[n+1]", {"lattice": "x[n+1] - 2x[n] + x[n-1] = 0"}),
        ("y[n] − y[n−1] = h·(1 + y[n−1]·y[n])", {"lattice": "x[n+1] - x[n] = h"}),
        ("y_{n+1} - y_n = h(1 + y_n y_{n+1})", {"lattice": "h2 = h1"}),
        ("y₂ − y₁ = (t₂ − t₁)(1 + y₁y₂)", {"lattice": "Uniform"}),
        ("slope = k + y0*y1", {"where": {"slope": "rise/h", "rise": "y1 - y0", "k": 1}, "equation": "y' = k + y^2"}),
    ],
)
def test_spellings_of_kahans_scheme_and_of_the_uniform_lattice(subject, scheme, keys):
    equations = subject(scheme, **keys).equations
    (relation,) = equations.scheme

    def residual_at(y1):
        return precise(relation.expression, x0=mpf(1), x1=mpf(1.25), y0=mpf(2), y1=mpf(y1))

    assert equations.lattice is UNIFORM and relation.width == 2
    assert residual_at(4.5) == 0 != residual_at(4)  # y1 = (y0 + h)/(1 − h·y0)
