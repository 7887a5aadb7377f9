"""Proofs of identities on a stencil. A validation asks only what samples have shown, so here false ones are tried."""

import re

import mpmath
import numpy as np
import pytest

from reference_solutions.expressions import precise
from reference_solutions.parser import parse
from scheme_harness.analysis.structure.identity_proofs import determinant_of_step, jacobian_of_step, vanish
from scheme_harness.inputs.relations import node_names
from scheme_harness.symbolic.function_series import NoSeries

DECAY = {"equation": "y' = -y", "initial": [1]}
PENDULUM = {"equation": "y'' = -sin(y)", "initial": [1, 0.5]}
SPRING = PENDULUM | {"equation": "y'' = -y"}
ROTATION = {"equation": ["q' = p", "p' = -q"], "initial": [1, 0.5]}
KAHAN, EULER, STOERMER = "y1 - y0 = h*(1 + y0*y1)", "y1 - y0 = h*f0", "y2 - 2y1 + y0 = h^2*f1"
MIDPOINT = ["q1 - q0 = h*(p0 + p1)/2", "p1 - p0 = -h*(q0 + q1)/2"]
MIDPOINT_BY_STAGE = "y1 = y0 + h*k", DECAY | {"stages": ["k = f(y0 + h*k/2)"]}


def in_nodes(text, symbols):
    """q and p are a system's unknowns, and h is the first step."""
    text = re.sub(r"(?<![a-z])[qp](?![a-z])", lambda match: symbols["qp".index(match[0])], text)
    return parse(text.replace("h", "(x1 - x0)"), node_names(5, symbols))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scheme", "keys", "nodes", "true", "false"),
    [
        (KAHAN, {}, 3, ["(y2 - y1)/(1 + y1*y2) - h", "y1*(1 - h*y0) - y0 - h"], ["y2 - y1 - h*(1 + y0*y1)", "y1"]),
        (KAHAN, {}, 3, ["x2 - 2x1 + x0", "0*y1"], ["x2 - x1", "1", "(x2 - 2x1 + x0)*y0 + 1e-60"]),
        (MIDPOINT, ROTATION, 3, ["q2^2 + p2^2 - q0^2 - p0^2"], ["q1^2 + 2p1^2 - q0^2 - 2p0^2", "q1 - q0"]),
        (STOERMER, SPRING, 4, ["y3 - (2 - h^2)*y2 + y1"], ["y3 - (2 + h^2)*y2 + y1", "y1 - (1 - h^2/2)*y0"]),
        (STOERMER, PENDULUM, 4, ["sin(y3) - sin(2y2 - y1 - h^2*sin(y2))"], ["sin(y3) - sin(2y2 - y1)"]),
        (STOERMER, PENDULUM, 4, ["exp(y3 + y0) - exp(y1 + y2 - h^2*(sin(y1) + sin(y2)))"], ["cos(y2) - cos(y0)"]),
        ("y1 - y0 = -h*sin(y1)", DECAY, 3, ["y2 - y1 + h*sin(y2)"], ["cos(y1) - cos(y0)"]),
        (*MIDPOINT_BY_STAGE, 3, ["(2 + h)*y1 - (2 - h)*y0", "y2*y0 - y1^2"], ["y1 - (1 - h)*y0"]),
        (EULER, DECAY, 3, ["abs(y1) - abs(y0*(1 - h))"], ["abs(y1) - abs(y0)*(1 - h)", "abs(y0) - y0"]),
        (EULER, DECAY, 3, ["y1 - y0*(1 - h)"], ["max(y0, -5) - y0", "sqrt(y0^2) - y0"]),
        (EULER, DECAY | {"lattice": "x2 - x1 = h*y1/y0"}, 3, ["x2 - x1 - h*(1 - h)"], ["x2 - x1 - h"]),
        (EULER, DECAY | {"lattice": "(x2 - x1)^2 = h^2*y1/y0"}, 3, ["(x2 - x1)^2 - h^2*(1 - h)"], ["x2 - x1 - h"]),
    ],
)
def test_what_vanishes_on_a_schemes_stencils(subject, random_stencil, scheme, keys, nodes, true, false):
    own = subject(scheme, **keys)
    near = random_stencil(own, nodes)

    @mpmath.workdps(60)
    def is_proved(*texts):
        try:
            return vanish(own.equations, near, [in_nodes(text, own.equations.symbols) for text in texts])
        except NoSeries:
            return False

    assert is_proved(*true)
    assert [text for text in false if is_proved(text) or is_proved(*true, text)] == []


@pytest.mark.parametrize(
    ("scheme", "keys", "jacobian"),
    [
        (MIDPOINT, ROTATION, lambda h, _: np.array([[4 - h * h, 4 * h], [-4 * h, 4 - h * h]]) / (4 + h * h)),
        (STOERMER, PENDULUM, lambda h, y: np.array([[0, 1], [-1, 2 - h * h * np.cos(float(y[1]))]])),
        (*MIDPOINT_BY_STAGE, lambda h, _: np.array([[(2 - h) / (2 + h)]])),
    ],
)
def test_the_jacobian_of_a_step(subject, random_stencil, scheme, keys, jacobian):
    own = subject(scheme, **keys)
    x, y = near = random_stencil(own)
    values = dict(zip(node_names(len(x), own.equations.symbols), [*x, *y], strict=True))
    found = [[float(precise(entry, **values)) for entry in row] for row in jacobian_of_step(own.equations, near)]
    expected = jacobian(float(x[1] - x[0]), y)
    assert np.array(found) == pytest.approx(expected)
    assert float(precise(determinant_of_step(own.equations, near), **values)) == pytest.approx(np.linalg.det(expected))
