"""The random steps of a scheme file solve it, and reach the branches that only long steps take."""

import mpmath
import numpy as np
import pytest

from scheme_harness.analysis.convergence.equivalence import convergence
from scheme_harness.analysis.structure.conservation import conservation
from scheme_harness.analysis.structure.identities import steps_of
from scheme_harness.analysis.structure.steps import step_length

EPIDEMIC = {"equation": ["S' = -2*S*I", "I' = 2*S*I - I/2", "R' = I/2"], "span": [0, 10], "initial": [0.99, 0.01, 0]}


def of_claim(subject):
    return conservation(subject, *subject.scheme.claims["conserves"], claimed=True).test


def test_a_step_solves_the_scheme_and_has_its_jacobian(subject):
    steps = steps_of(subject("y2 - 2y1 + y0 = -h^2*sin(y1)", equation="y'' = -sin(y)", initial=[1, 0]))
    with mpmath.workdps(steps.digits()):
        for step in steps.steps():
            (x0, x1, _), (y0, y1, y2) = step.stencil
            h, (jacobian, count) = x1 - x0, step.jacobian()
            assert abs(y2 - 2 * y1 + y0 + h * h * mpmath.sin(y1)) < 1e-100
            assert count == 1 and abs(jacobian - np.array([[0, 1], [-1, 2 - h * h * mpmath.cos(y1)]])).max() < 1e-100


@pytest.mark.slow
@pytest.mark.parametrize("clipped", ["max({}, 0)", "abs({})", "min({}, 1)"])
def test_a_clipped_step_conserves_nothing(subject, clipped):
    euler = {"S": "S0 - h*2*S0*I0", "I": "I0 + h*(2*S0*I0 - I0/2)", "R": "R0 + h*I0/2"}
    found = subject([f"{z}1 = {clipped.format(new)}" for z, new in euler.items()], conserves="S + I + R", **EPIDEMIC)
    assert convergence(found).holds and of_claim(found).holds is False


@pytest.mark.slow
@pytest.mark.parametrize(("fast", "slow"), [(1000, 1), (1000, 0.001), (10**6, 0.1)])
def test_a_stiff_problem_is_tried_at_its_slow_time_scale(subject, fast, slow):
    """In the decay a → b → c, Euler's step turns b negative beyond h = 1/slow, once a has gone."""
    equation = [f"a' = -{fast}*a", f"b' = {fast}*a - {slow}*b", f"c' = {slow}*b"]
    keys = {"equation": equation, "span": [0, 2 / slow], "initial": [1, 0, 0], "conserves": "a + b + c"}
    first, gain, loss = f"a1 = a0 - {fast}*h*a1", f"{fast}*h*a1", f"{slow}*h*b0"
    clipped = of_claim(subject([first, f"b1 = max(b0 + {gain} - {loss}, 0)", f"c1 = c0 + {loss}"], **keys))
    limited = of_claim(subject([first, f"b1 = b0 + {gain} - min({loss}, b0)", f"c1 = c0 + min({loss}, b0)"], **keys))
    assert clipped.holds is False and step_length(clipped.stencil) > 1 / slow
    assert limited.holds and limited.longest_step > 1 / slow


@pytest.mark.slow
def test_a_root_that_only_touches_zero_is_a_branch_too(subject):
    """Beyond h = π/2 the root is |cos h|, and the step is no rotation."""
    equations = ["q1 = sqrt(1 - sin(h)^2)*q0 + sin(h)*p0", "p1 = cos(h)*p0 - sin(h)*q0"]
    found = subject(equations, conserves="q^2 + p^2", equation=["q' = p", "p' = -q"], initial=[1, 0])
    assert convergence(found).holds and of_claim(found).holds is False
