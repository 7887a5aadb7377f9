import math

import numpy as np
import pytest

from scheme_harness.analysis.prover import NO_PROOF, PROVED
from scheme_harness.analysis.structure.positivity import equation_keeps_positive, positivity
from scheme_harness.analysis.structure.steps import step_length

DECAY = {"equation": "y' = -y", "initial": [1]}
BACKWARDS = {"equation": "y' = y", "span": [0, -3], "initial": [1]}  # Here h is negative.
LOGISTIC = {"equation": "y' = 2y*(1 - y)", "initial": [0.25]}
PREY = {"equation": ["x' = x(1 - y)", "y' = y(x - 1)"], "initial": [2, 1]}
EXCHANGE = {"equation": ["a' = b - 5a", "b' = 5a - b"], "initial": [0.9, 0.1]}
KAHAN = ["(x1 - x0)/h = (x0 + x1)/2 - (x0*y1 + x1*y0)/2", "(y1 - y0)/h = (x0*y1 + x1*y0)/2 - (y0 + y1)/2"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("equations", "problem", "basis"),
    [
        ("y1 - y0 = -h*y1", DECAY, PROVED),
        ("y1 = y0*exp(-h)", DECAY, PROVED),
        ("y1 = y0*(1 - h + h^2/2)", DECAY, NO_PROOF),
        ("y1 - y0 = (exp(2h) - 1)*y0*(1 - y1)", LOGISTIC, PROVED),
        ("y1 - y0 = h*f1", LOGISTIC, NO_PROOF),  # The root that is not the principal one is negative.
        (["(a1 - a0)/h = b1 - 5a1", "b1 - b0 = h*(5a1 - b1)"], EXCHANGE, PROVED),
        ("y1 - y0 = h*y1", BACKWARDS, PROVED),
        ("y1 - y0 = h*y1^2", BACKWARDS | {"equation": "y' = y^2"}, NO_PROOF),
        (["x1 = x0*exp(h*(1 - y0))", "y1 = y0*exp(h*(x1 - 1))"], PREY, PROVED),  # A long step overflows.
    ],
)
def test_a_positive_scheme(subject, equations, problem, basis):
    found = positivity(subject(equations, proofs=True, **problem), claimed=True)
    assert (found.holds, found.basis) == (True, basis)


@pytest.mark.parametrize(
    ("equations", "problem"),
    [
        ("y1 - y0 = -h*(y0 + y1)/2", DECAY),
        ("y1 - y0 = -h*y1 - 1e-10*h^2", DECAY),
        ("y1 - y0 = -h*y1 - 1e-10*h^6*y0", DECAY),
        ("y1 = y0*((1 - h/2)^2 - 1e-10*h^2)", DECAY),
        ("y1 = y0*(1 - h/2)^2", DECAY),
        ("y1 = max(y0*(1 - h), 0)", DECAY),
        ("y1 - y0 = h*(f0 + f1)/2", LOGISTIC),
        ("3y2 - 4y1 + y0 = -2h*y2", DECAY),
        (KAHAN, PREY),
        ("y1 - y0 = h*y0", BACKWARDS),
        ("y1 = y0*((1 + h/2)^2 - 1e-10*h^2)", BACKWARDS),
        (["x1 = x0*exp(h*(1 - y0))", "y1 = y0*(exp(h*x1) - h)"], PREY),
    ],
)
def test_a_counterexample_goes_from_positive_values_to_one_that_is_not(subject, equations, problem):
    found = positivity(subject(equations, proofs=True, **problem), claimed=True)
    assert found.holds is False and min(found.counterexample.stencil.y) > 0 >= min(found.counterexample.state)


def test_a_counterexample_is_a_step_of_the_scheme(subject):
    stencil, (new,), _ = positivity(subject("y1 - y0 = h*f0", **LOGISTIC)).counterexample
    h, (y,) = step_length(stencil), stencil.y
    assert y > 0 > float(new) == pytest.approx(y + 2 * h * y * (1 - y))


@pytest.mark.slow
def test_a_step_without_a_real_root_confirms_nothing(subject):
    """The equation y1 − y0 = h·y1² has none beyond h = 1/(4·y0)."""
    found = positivity(subject("y1 - y0 = h*y1^2", equation="y' = y^2", span=[0, 0.5], initial=[1]), claimed=True)
    stencil, state, _ = found.counterexample
    assert found.holds is None and not state and 4 * step_length(stencil) * stencil.y[0] >= 1


@pytest.mark.parametrize(
    ("right_side", "start", "keeps"), [("-y", 1, True), ("-y", -1, False), ("-y - 1e-9", 1, False)]
)
def test_whether_the_equation_keeps_its_solution_positive(subject, right_side, start, keeps):
    assert equation_keeps_positive(subject("y1 = y0 + h*f0", equation=f"y' = {right_side}", initial=[start])) is keeps


@pytest.mark.slow
@pytest.mark.parametrize(("rate", "end"), [(-1, 1), (1, -3)])
def test_a_python_scheme_is_tried_in_the_direction_of_its_span(function_subject, one_step, rate, end):
    problem = {"solves": f"y' = {rate}*y", "span": [0, end], "initial": [1]}
    implicit = positivity(function_subject(one_step(lambda f, x, y, h: y / (1 - rate * h)), **problem))
    explicit = positivity(function_subject(one_step(lambda f, x, y, h: y * (1 + rate * h)), **problem))
    stencil, (new,), _ = explicit.counterexample
    assert implicit.holds and explicit.holds is False and new < 0 and rate * step_length(stencil) < -1


@pytest.mark.slow
@pytest.mark.parametrize("exp", [math.exp, lambda z: np.exp(float(z))])
def test_an_overflow_is_no_loss_of_positivity(function_subject, one_step, exp):
    def step(f, t, state, h):
        x = state[0] * exp(h * (1 - state[1]))
        return x, state[1] * exp(h * (x - 1))

    assert positivity(function_subject(one_step(step), solves=PREY["equation"], span=[0, 1], initial=[2, 1])).holds


@pytest.mark.parametrize(
    ("factor", "zero"),
    [("(1 - 3h/2)^2", 2 / 3), ("(1 - h^2/2)^2/(1 + h)", 2**0.5), ("(1 - h/1234.567)^4/(1 + h/700)^4", 1234.567)],
)
def test_a_value_that_only_touches_zero_is_not_confirmed(subject, factor, zero):
    found = positivity(subject(f"y1 = y0*{factor}", equation="y' = -3*y", initial=[1]))
    first, second = found.counterexample.stencil.x
    assert found.holds is None and second - first == pytest.approx(zero, rel=1e-5)


@pytest.mark.parametrize(
    ("factor", "holds"), [("((1 - 3h/2)^2 + 1e-9*h^2)", True), ("(1 - 3h/2)^2*(1 - h/900)", False)]
)
def test_a_minimum_above_zero_and_a_later_negative_value_are_told_from_that(subject, factor, holds):
    assert positivity(subject(f"y1 = y0*{factor}", equation="y' = -3*y", initial=[1])).holds is holds
