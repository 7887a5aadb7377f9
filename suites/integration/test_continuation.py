"""Implicit steps up to 100 times the problem's time scale, against a continuation that shares no code with ours.

The oracle integrates along the branch by its arc length, in short steps, and polishes the end in 30 digits.
"""

import math
import random

import mpmath
import numpy as np
import pytest
import sympy
from scipy.integrate import solve_ivp

from scheme_harness import march

LOST, UNCLEAR = "lost", "unclear"
SCALAR = [
    "{a}*y^3 + {b}*y^2 + {c}*y + {d}",
    "-{p}*y/({k} + y) + {d}/10",
    "-{p}*y^2/({k}^2 + y^2)",
    "{a}*sin({p}*y) + {b}",
    "{p}*y*(1 - y)*(y - {k})",
    "-{p}*tanh(y/{k}) + {c}*y",
    "{a}*exp(-y^2/{k}) - {p}*y + {d}",
    "{p}*(2 - y)/(2 + {k} - y)",
    "-{p}*y^3 + {c}*y + {a}*cos(x)",
]
SYSTEMS = [
    ["{p}*u - u*v", "u*v - {q}*v"],
    ["v", "{p}*(1 - u^2)*v - u"],
    ["v", "-{q}*sin(u) - {k}*v"],
    ["{p} + u^2*v - (1 + {q})*u", "{q}*u - u^2*v"],
    ["-u*v/({k} + u)", "u*v/({k} + u) - {q}*v", "{q}*v - w^2"],
    ["-{k}*u + 100*v*w", "{k}*u - 100*v*w - 1000*{p}*v^2", "1000*{p}*v^2"],
]
# Each is y1 = y0 + h*(weight*f0 + (1 - weight)*f(y0 + share*(y1 - y0))).
METHODS = {
    "y1 = y0 + h*f1": (0, 1),
    "(y1 - y0)/h = (f0 + f1)/2": (0.5, 1),
    "y1 - y0 = h*f((x0 + x1)/2, (y0 + y1)/2)": (0, 0.5),
    "y1 = y0 + h*k": (0, 0.5),
}


def random_case(seed):
    draw = random.Random(seed)
    numbers = {name: f"({draw.uniform(-2, 2):.2f})" for name in "abcd"}
    numbers |= {"p": f"{draw.uniform(0.5, 3):.2f}", "q": f"{draw.uniform(0.5, 3):.2f}"}
    numbers["k"] = f"{10 ** draw.uniform(-2.5, 0):.4f}"
    rates = [each.format(**numbers) for each in (draw.choice(SYSTEMS) if seed % 2 else [draw.choice(SCALAR)])]
    start = [round(draw.uniform(0.05, 1.9), 2) for _ in rates]
    return rates, start, round(10 ** draw.uniform(-1, 2), 2), draw.choice(list(METHODS))


def principal_root(rates, start, h, weight, share):
    """The branch z(s) obeys (z, s)′ = the null vector of (∂F/∂z, ∂F/∂s); it is lost where s′ changes its sign."""
    names, (x, s) = sympy.symbols(["y"] if len(rates) == 1 else list("uvw"[: len(rates)])), sympy.symbols("x s")
    f, z, old = sympy.Matrix(sympy.sympify(rates, rational=True)), sympy.Matrix(names), sympy.Matrix(start)
    inner = dict(zip(names, old + share * (z - old), strict=True)) | {x: share * s * h}
    first = f.subs(dict(zip(names, old, strict=True)) | {x: 0})
    residual = z - old - s * h * (weight * first + (1 - weight) * f.subs(inner, simultaneous=True))
    jacobian = sympy.lambdify([*names, s], residual.jacobian([*names, s]))

    columns = np.arange(len(start) + 1)
    without_each, signs = np.array([np.delete(columns, k) for k in columns]), (-1) ** columns[::-1]

    def tangent(_, point):
        minors = signs * np.linalg.det(jacobian(*point.tolist()).T[without_each])
        return minors / math.hypot(*minors)

    events = [
        lambda _, point: point[-1] - 1,
        lambda _, point: tangent(_, np.asarray(point))[-1],
        lambda _, point: 50 - np.abs(point).max(),
    ]
    for event in events:
        event.terminal = True
    branch = solve_ivp(tangent, (0, 1e3), [*start, 0], "DOP853", events=events, rtol=1e-11, atol=1e-13, max_step=0.01)
    if not len(branch.t_events[0]):
        return LOST if len(branch.t_events[1]) else UNCLEAR  # a branch that runs off may come back from infinity
    with mpmath.workdps(30):
        functions = [sympy.lambdify(names, each.subs(s, 1), "mpmath") for each in residual]
        return [float(each) for each in mpmath.findroot(functions, branch.y[:-1, -1].tolist())]


def assert_principal(seed):
    rates, start, h, scheme = random_case(seed)
    names = "y" if len(rates) == 1 else "uvw"
    problem = {"equation": [f"d{name}/dx = {rate}" for name, rate in zip(names, rates, strict=False)], "initial": start}
    stages = ["k = f(x0 + h/2, y0 + h*k/2)"] if "k" in scheme else None
    found = march(scheme=scheme, stages=stages, problem=problem | {"span": [0, h]}, h=h)
    true = principal_root(rates, start, h, *METHODS[scheme])
    if true == LOST:
        assert found.status == "no_root", (rates, start, h, scheme, found.y)
    elif true != UNCLEAR:
        assert np.ravel(found.y[-1]) == pytest.approx(true, rel=1e-9, abs=1e-12), (
            rates,
            start,
            h,
            scheme,
            found.status,
        )


@pytest.mark.parametrize("seed", range(16))
def test_a_step_takes_the_principal_root_or_has_none(seed):
    assert_principal(seed)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(16, 200))
def test_on_many_more_schemes(seed):
    assert_principal(seed)
