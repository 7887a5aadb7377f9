"""A scheme converges if it is consistent and zero-stable, and its runs bear that out."""

import math

import pytest

from scheme_harness.analysis.convergence.equivalence import convergence
from scheme_harness.analysis.truncation.error import truncation_error

DECAY = {"equation": "y' = -y", "initial": [1]}
ROTATION = {"equation": ["q' = p", "p' = -q"], "span": [0, 2], "initial": [1, 0]}
SPRINGS = {"equation": ["a'' = b - 2a", "b'' = a - 2b"], "span": [0, 2], "initial": [1, 0, 0, 0.5]}
MIXED = {"equation": ["y1'' = -y1 - y2", "y2' = y1' - y2"], "span": [0, 2], "initial": [1, 0, 0.5]}
EULER = ["q1 - q0 = h*p0", "p1 - p0 = -h*q0"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("scheme", "keys", "power"),
    [
        (["p1 - p0 = -h*q0", "(q1 + p1 - q0 - p0)/h = p0 - q0"], ROTATION, 1),
        (["(q[n+1] - q[n])/dt = p[n]", "(p[n] - p[n-1])/dt = -q[n]"], ROTATION, 1),
        (["q_+ - q_- = 2h*p", "p_+ - p_- = -2h*q"], ROTATION, 2),
        (["p0 = (q1 - q0)/h + h*q0/2", "p1 = (q1 - q0)/h - h*q1/2"], ROTATION, 2),
        (["a2 - 2a1 + a0 = h^2*(b1 - 2a1)", "b2 - 2b1 + b0 = h^2*(a1 - 2b1)"], SPRINGS, 2),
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
        (
            ["I[n+1] - I[n] = h*(R0 - 1)*I[n]", "R[n+1] - R[n] = h*I[n]"],  # A parameter may look like a node here.
            {"equation": ["I' = R0*I - I", "R' = I"], "initial": ["I0", 0], "where": {"R0": 2, "I0": 0.1}},
            1,
        ),
        (["q1 = q0*cos(h) + p0*sin(h)", "p1 = p0*cos(h) - q0*sin(h)"], ROTATION, math.inf),
        (["q1 - q0 = h*(p0 + p1)/2", "p1 - p0 = -h*(q0 + q1)/2 + 1e-10*h^2"], ROTATION, 1),
        (
            ["q2 - q0 = h*(0.333333*(p0 + p2) + 1.333333*p1)", "p2 - p0 = -h*(q0 + 4q1 + q2)/3"],
            ROTATION | {"rounded": True},
            4,
        ),
    ],
)
def test_a_scheme_for_a_system_converges_with_the_order_of_its_worst_unknown(subject, scheme, keys, power):
    own = subject(scheme, **keys)
    assert (truncation_error(own).worst.power, convergence(own).holds) == (power, True)


@pytest.mark.parametrize(
    ("scheme", "keys", "holds", "cause"),
    [
        ("3y2 - 4y1 + y0 = 2h*f2", DECAY, True, None),
        ("y1 - y0 = h*min(y0, 2.72)", DECAY | {"equation": "y' = y"}, True, None),
        ("y1 - y0 = h*(f0 + 3)", DECAY, False, "inconsistent"),
        (["q1 - q0 = h*p0", "p1 - p0 = -h*q0*(1 + 1e-10)"], ROTATION, False, "inconsistent"),
        (["q2 - 2q1 + q0 = h^2*p1", "p1 - p0 = -h*q0"], ROTATION, False, "inconsistent"),
        ("y2 + 4y1 - 5y0 = h*(4f1 + 2f0)", DECAY, False, "unstable"),
        ("y2 - y1 = 2x1*(y1 - y0) + h*(1 - 2x1)*f1", DECAY, False, "unstable"),
    ],
)
def test_consistency_and_zero_stability_decide(subject, scheme, keys, holds, cause):
    assert convergence(subject(scheme, **keys)) == (holds, cause, None)


@pytest.mark.slow
def test_a_lattice_that_crowds_towards_a_point_leaves_it_open(subject):
    """The steps are in proportion to 1/2 − x, so no run gets past x = 1/2."""
    found = convergence(subject("y1 - y0 = h*f0", lattice="(x2 - x1)*(0.5 - x0) = (x1 - x0)*(0.5 - x1)", **DECAY))
    assert (found.holds, found.cause) == (None, "runs")
    assert "stopped advancing" in found.study.fitted.obstacle.run.finding
