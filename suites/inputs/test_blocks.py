"""Blocks of statements, marched derivatives and definitions at a node, against loops that are written here."""

import math
import random

import numpy as np
import pytest
from scipy.optimize import fsolve

from scheme_harness import march, validate
from scheme_harness.analysis.structure.symplecticity import constant_form
from scheme_harness.analysis.truncation.error import truncation_error
from scheme_harness.inputs.lines import statements_in

RICCATI = {"equation": "y' = x - y^2", "span": [0, 1], "initial": [1]}
PENDULUM = {"equation": "u'' = -sin(u)", "span": [0, 1], "initial": [1, 0.5]}
ROTATION = {"equation": ["q' = v", "v' = -q"], "span": [0, "2*pi"], "initial": [1, 0]}
EPIDEMIC = {"equation": ["S' = -3*S*I/N", "I' = 3*S*I/N - I"], "span": [0, 1], "initial": [0.9, 0.1]}
METHOD = {"equation": None, "span": None, "initial": None}
H = 0.125


def last_of(step, state, steps=8):
    for n in range(steps):
        state = step(n * H, state)
    return pytest.approx(np.array(state), rel=1e-11)


def heun(x, y):
    slope = x - y**2
    return y + H * (slope + x + H - (y + H * slope) ** 2) / 2


def verlet(_, state):
    half = state[1] - H / 2 * math.sin(state[0])
    return state[0] + H * half, half - H / 2 * math.sin(state[0] + H * half)


HEUN = [
    "y_{n+1}^{(0)} = y_n + hf_n\nf_{n+1}^{(0)} = f(x_{n+1}, y_{n+1}^{(0)})\ny_{n+1} = y_n + h(f_n + f_{n+1}^{(0)})/2",
    "y_{n+1}^{p} = y_n + hf_n,   (1a)\ny_{n+1} = y_n + h/2*(f_n + f(x_{n+1}, y_{n+1}^{p})) (1b)",
    "k^1 = f0; k^2 = f(x1, y0 + h*k^1); y1 = y0 + h^2*(k^1 + k^2)/(2h)",
    "k(1) = f(x(n), y(n)); k(2) = f(x(n+1), y(n) + h*k(1)); y(n+1) = y(n) + h*(k(1) + k(2))/2",
    "k1 = f(x0, y0); k2 = f(x1, y0 + h*k1); y1 = y0 + h*(k1 + k2)/2",
    "y1 = y0 + h*(K3 + K4)/2\nK4 = f(x1, y0 + h*K3)\nK3 = f0",
    "y1 = y[n] + h*f[n]\nx1 = x[n] + h\nf1 = f(x1, y1)\nh2 = h/2\ny[n+1] = y[n] + h2*(f[n] + f1)",
    "Y = y0 + h*f0\ny1 = (y0 + Y + h*f(x1, Y))/2",
    "s = y0 + h*f0\nR = h*f(x1, s)\ny1 = (y0 + s + R)/2",
    "k₁ = f(xₙ, yₙ)\nk₂ = f(xₙ₊₁, yₙ + hk₁)\nyₙ₊₁ = yₙ + ½h(k₁ + k₂)",
    "k = f(x, y)\nl = f(x + h, y + h*k)\ny_+ = y + h*(k + l)/2",
    "y^* = y(x) + h*f(x, y(x))\ny(x + h) = (y(x) + y^* + h*f(x + h, y^*))/2",
    "y^{(1)} = y^n + h f(x^n, y^n)\ny^{n+1} = \\frac12 y^n + \\frac12 (y^{(1)} + h f(x^{n+1}, y^{(1)}))",
    "k[0] = f[i];  // old\nconst double w = y[i] + delta_t*k[0];\ny[i+1] = y[i]\n + delta_t*(k[0] +\n f(x[i+1], w))/2;",
    "k = f(x(i), y(i)); % the slope\ny(i+1) = y(i) + h/2*(k + f(x(i+1), y(i) + h*k));\nx(i+1) = x(i) + h;",
    "(w - y[n])/h = f[n]\n-y[n+1] = -(y[n] + w + h*f(x[n+1], w))/2",
    "\\begin{align}\n\\tilde{y}_{n+1} &= y_n + hf_n, \\\\\n"
    "y_{n+1} &= y_n + \\frac{h}{2}\\left(f_n + f(x_{n+1}, \\tilde{y}_{n+1})\\right).\n\\end{align}",
]


@pytest.mark.parametrize("block", HEUN)
def test_spellings_of_heuns_method_with_an_equation_and_as_a_method(block):
    assert march(scheme=block, h=H, **RICCATI).y[-1] == last_of(heun, 1.0)
    assert march(scheme=block, h=H, problem=RICCATI).y[-1] == last_of(heun, 1.0)


def test_a_block_may_define_functions_and_parameters():
    block = "c = 1\ng(a, b) = a - np.sqrt(b^4)\nw = y0 + h*g(x0, y0)\ny1 = (y0 + w + h*g(x1, w))/2"
    assert march(scheme=block, h=H, **RICCATI | {"equation": "y' = x - c*y^2"}).y[-1] == last_of(heun, 1.0)


def test_greek_names_and_latex_survive_the_quotes_of_a_file(tmp_path):
    block = r"""\begin{align}
    κ₁ &= f(x_n, y_n) \\
    σ = y_n + hκ₁ \\
    y_{n+1} &= (y_n + σ + hf(x_{n+1}, σ))/2
    \end{align}"""
    (path := tmp_path / "pasted.toml").write_bytes(f'scheme = """\n{block}\n"""'.replace("\n", "\r\n").encode())
    assert march(path, h=H, problem=RICCATI).y[-1] == last_of(heun, 1.0)


@pytest.mark.parametrize(
    "text",
    ["y1 =\ny0 + h", "y1 - y0\n- h = 0", "y1 = y0 + h\n(x0 <= 1)", "y1 = y0\n- h if x0 = 1 else 0", "y1 = (y0\nh)"],
)
def test_one_equation_may_run_over_several_lines(text):
    assert statements_in(text) == [text.replace("\n", " ")]


@pytest.mark.parametrize(
    "block",
    [
        "u[n+1] = u[n] + h*u'[n] + h^2/2*f(u[n])\nu'[n+1] = u'[n] + h/2*(f(u[n]) + f(u[n+1]))",
        "u1 = u0 + h*u0' + h^2/2*f0\nu1' = u0' + h/2*(f0 + f1)",
        "u_+ = u + h*u' + h^2/2*f\nu'_+ = u' + h/2*(f + f_+)",
        "v[n+1/2] = u'[n] + h/2*a[n]\nu[n+1] = u[n] + h*v[n+0.5]\na[n+1] = f(u[n+1])\nu'[n+1] = v_{n+½} + h/2*a[n+1]",
        "u(t+h) = u(t) + h*u'(t) + h^2/2*a(t)\na(t+h) = f(u(t+h))\nu'(t+h) = u'(t) + h/2*(a(t) + a(t+h))",
        "\\dot u_{n+\\frac12} = \\dot u_n + \\frac h2 f_n\nu_{n+1} = u_n + h\\dot u_{n+1/2}\n"
        "\\dot u_{n+1} = \\dot u_{n+\\frac{1}{2}} + \\frac h2 f_{n+1}",
    ],
)
def test_spellings_of_verlets_method_with_a_marched_velocity(block):
    problem = PENDULUM | {"equation": "d^2u/dt^2 = -sin(u)"}
    true = last_of(verlet, (1, 0.5)).expected[0]
    assert march(scheme=block, h=H, **problem).y[-1] == pytest.approx(true, rel=1e-11)
    assert march(scheme=block, h=H, problem=problem).y[-1] == pytest.approx(true, rel=1e-11)


@pytest.mark.parametrize("keys", [PENDULUM, METHOD], ids=["equation", "method"])
@pytest.mark.parametrize(("term", "order"), [("+ h^2/2*f(u[n])", 2), ("", 1)])
def test_verlets_method_without_its_second_term_loses_an_order_and_symplecticity(subject, keys, term, order):
    own = subject([f"u[n+1] = u[n] + h*u'[n] {term}", "u'[n+1] = u'[n] + h/2*(f(u[n]) + f(u[n+1]))"], **keys)
    assert (truncation_error(own).worst.order, constant_form(own).test.holds) == (order, order == 2)


def test_nystroems_method_has_order_4(subject):
    block = """k1 = f(t[n], y[n])
    k2 = f(t[n] + h/2, y[n] + h/2*y'[n] + h^2/8*k1)
    k3 = f(t[n] + h, y[n] + h*y'[n] + h^2/2*k2)
    y[n+1] = y[n] + h*y'[n] + h^2*(k1 + 2k2)/6
    y'[n+1] = y'[n] + h*(k1 + 4k2 + k3)/6"""
    orders = [truncation_error(subject(text, **METHOD)).worst.order for text in (block, block.replace("/8", "/4"))]
    assert orders == [4, 2]


def test_derivatives_are_marched_in_a_system_of_mixed_orders_whose_right_sides_read_them():
    def euler(_, state):
        return np.add(state, H * np.array([state[1], state[2], -state[1] * state[3], state[2] - state[3]]))

    block = "a[n+1] = a[n] + h*a'[n]; a'[n+1] = a'[n] + h*a''[n]; a''[n+1] = a''[n] + h*jerk[n]\n"
    keys = {"equation": ["a''' = jerk", "b' = a'' - b"], "span": [0, 1], "initial": [1, 2, 3, 4]}
    found = march(scheme=block + "b[n+1] = b[n] + h*(a''[n] - b[n])", where={"jerk": "-a'*b"}, h=H, **keys)
    assert found.y[-1] == pytest.approx(last_of(euler, [1, 2, 3, 4]).expected[[0, 3]], rel=1e-11)


@pytest.mark.slow
def test_claims_may_hold_the_marched_derivatives():
    """The trapezoidal rule keeps the oscillator's energy, and its scaling; and it has no symmetry y∂x."""
    found = validate(
        equation="y'' = -y",
        span=[0, 3],
        initial=[1, 0],
        scheme="y[n+1] = y[n] + h/2*(y'[n] + y'[n+1]); y'[n+1] = y'[n] + h/2*(f[n] + f(y[n+1]))",
        where={"E": "y^2 + y'^2"},
        conserves=["E", "E[n] + y'[n]"],
        symmetry=["y∂y", "y∂x"],
        measure="1 + E",
    )
    assert {each.claim: each.holds for each in found.claims} == {
        "converges to y'' = -y": True,
        "symmetry y∂y": True,
        "symmetry y∂x": False,
        "conserves E": True,
        "conserves E[n] + y'[n]": False,
        "measure 1 + E": True,
    }


@pytest.mark.slow
def test_a_generator_is_prolonged_to_the_marched_derivatives():
    """Verlet's method keeps the scaling of y″ = y⁻³, which takes y′ to y′/λ."""
    block = "w = y'[n] + h/2*f[n]; y[n+1] = y[n] + h*w; y'[n+1] = w + h/2*f[n+1]"
    found = validate(
        equation="y'' = y^-3", span=[0, 1], initial=[1, 0], scheme=block, symmetry=["2x∂x + y∂y", "x∂x + y∂y"]
    )
    assert [each.holds for each in found.claims] == [True, True, False]


@pytest.mark.slow
def test_ruths_method_as_its_author_would_program_it():
    block = """v1 = v[n] - 7/24*q[n]*h
    q1 = q[n] + 2/3*v1*h
    v2 = v1 - 3/4*q1*h
    q2 = q1 - 2/3*v2*h
    v[n+1] = v2 + 1/24*q2*h
    q[n+1] = q2 + v[n+1]*h"""
    found = validate(scheme=block, symplectic=True, **ROTATION)
    assert found.holds and found.facts["order"] == 3 and found.typeset[0].startswith(r"v_{1} = v_{n} - \frac{7}{24}")


MPRK22 = {
    "equation": ["u1' = -P21", "u2' = P21 - 0.3u2", "u3' = 0.3u2"],
    "span": [0, 30],
    "initial": [9.98, 0.01, 0.01],
    "parameters": {"α": 1, "P21": "u1*u2/(u1 + 1)"},
    "scheme": """
        w1 = u1[n] - dt*α*P21[n]*w1/u1[n]
        w2 = u2[n] + dt*α*(P21[n]*w1/u1[n] - 0.3*w2)
        σ1 = w1^(1/α)*u1[n]^(1 - 1/α)
        σ2 = w2^(1/α)*u2[n]^(1 - 1/α)
        first = ((1 - 1/(2α))*P21[n] + w1*w2/(w1 + 1)/(2α))*u1[n+1]/σ1
        second = 0.3*((1 - 1/(2α))*u2[n] + w2/(2α))*u2[n+1]/σ2
        u1[n+1] = u1[n] - dt*first
        u2[n+1] = u2[n] + dt*(first - second)
        u3[n+1] = u3[n] + dt*second""",
}


@pytest.mark.slow
def test_a_patankar_scheme_with_an_implicit_stage():
    assert march(MPRK22, h=0.5).y[-1] == pytest.approx([4.45289410e-8, 0.0269650732, 9.97303488], rel=1e-8)
    found = validate(MPRK22 | {"positive": True, "conserves": ["u1 + u2 + u3"]})
    assert found.holds and len(found.claims) == 3 and found.facts["order"] == 2


def test_t_and_s_are_free_names_where_the_equation_has_neither():
    """Boris's rotation turns the velocity by 2·atan(h/2) in each step."""
    block = """t = dt/2; s = 2*t/(1 + t^2)
    a = u[n] + v[n]*t; b = v[n] - u[n]*t
    u[n+1] = u[n] + b*s; v[n+1] = v[n] - a*s; x[n+1] = x[n] + dt*u[n+1]"""
    found = march(equation=["x' = u", "u' = v", "v' = -u"], span=[0, 1], initial=[0, 1, 0], scheme=block, h=H)
    angle = 16 * math.atan(H / 2)
    assert found.y[-1, 1:] == pytest.approx([math.cos(angle), -math.sin(angle)])


@pytest.mark.parametrize("seed", range(6))
def test_random_blocks_in_any_order_against_a_loop(seed):
    """Each value is a function of some others, and so is explicit, implicit by itself, or implicit with others."""
    draw, count = random.Random(seed), 5
    weights = np.array(
        [[draw.choice([0, 0, draw.randint(-9, 9) / 10]) for _ in range(count)] for _ in range(count + 1)]
    )
    sums = [" + ".join(f"({weight})*sin(w{j})" for j, weight in enumerate(row) if weight) or "0" for row in weights]
    lines = [
        f"{name} = y[n] + h*({total})"
        for name, total in zip([*map("w{}".format, range(count)), "y[n+1]"], sums, strict=True)
    ]
    draw.shuffle(lines)

    def step(_, y):
        w = fsolve(lambda w: y + H * weights[:-1] @ np.sin(w) - w, [y] * count, xtol=1e-11)
        return y + H * weights[-1] @ np.sin(w)

    assert march(scheme="\n".join(lines), h=H, **RICCATI).y[-1] == last_of(step, 1.0)


def test_only_values_that_depend_on_themselves_are_stages(subject):
    listed = subject("y1 = y0 + h*c", stages=["a = f0", "b = f(x0, y0 + h*(a + b)/4)", "c = 2b - a"], **RICCATI)
    block = subject("a = f0; b = f(x0, y0 + h*(a + b)/4); c = 2b - a; y1 = y0 + h*c", **RICCATI)
    assert block.equations == listed.equations and len(block.equations.stages) == 1


@pytest.mark.parametrize(
    ("old", "new"),
    [("[n]", "[n+1]"), ("^n", "^{n+1}"), ("_k", "_{k+1}"), ("ₙ", "ₙ₊₁"), ("0", "1"), ("", "_+"), ("(t)", "(t+h)")],
)
@pytest.mark.parametrize("in_block", [False, True])
def test_a_definition_at_a_node_is_its_formula_there(subject, old, new, in_block):
    def scheme(at_old, at_new):
        return [
            f"S{new} - S{old} = -3*h*S{new}*I{old}/{at_old}",
            f"I{new} - I{old} = h*(3*S{new}*I{old}/{at_new} - I{new})",
        ]

    written_out = subject(scheme(f"(S{old} + I{old})", f"(S{new} + I{new})"), where={"N": "S + I"}, **EPIDEMIC)
    lines, where = (["N = S + I"], {}) if in_block else ([], {"N": "S + I"})
    assert subject([*lines, *scheme(f"N{old}", f"N{new}")], where=where, **EPIDEMIC).equations == written_out.equations


def test_a_label_may_be_raised_to_a_power():
    block = "w[n+1/2] = y[n] + h*f[n]; y[n+1] = (y[n] + w[n+1/2] + h*(x[n+1] - w[n+1/2]^2))/2"
    assert march(scheme=block, h=H, **RICCATI).y[-1] == last_of(heun, 1.0)


@pytest.mark.parametrize("left", ["h*f(x, y)", "hf(x, y)", "h*f", "hf"])
@pytest.mark.parametrize("before", ["", "c = 1; "])
def test_the_right_side_may_stand_on_the_left(left, before):
    euler = last_of(lambda x, y: y + H * (x - y**2), 1.0)
    assert march(scheme=f"{before}{left} = y_+ - y", h=H, **RICCATI).y[-1] == euler
    assert march(scheme=f"{before}{left.lstrip('h*')} = (y_+ - y)/h", h=H, **RICCATI).y[-1] == euler


@pytest.mark.slow
def test_a_value_that_nothing_uses_gets_a_caution():
    keys = RICCATI | {"scheme": "k1 = f0; k2 = f(x1, y0 + h*k1); y1 = y0 + h*(k1 + k1)/2"}
    cautions = [*march(keys, h=H).cautions, *(each.text for each in validate(keys).findings if each.topic == "caution")]
    assert [each.split()[0] for each in cautions] == ["k2", "k2"]


def test_a_bracket_that_is_a_call_or_a_factor_stays_one(subject):
    where = {"E(x)": "exp(x)", "n": 2, "L": "x^2"}
    assert (
        subject("y1 = y0 + E[n] + E[1] + L3", where=where).equations
        == subject("y1 = y0 + exp(2) + exp(1) + L3").equations
    )
