"""Each standard method is the textbook's."""

import math

import numpy as np
import pytest

from reference_solutions.whole_span import WholeSpan
from scheme_harness import march
from scheme_harness.comparing.standard_methods import standard_method
from scheme_harness.support.errors import InputError

SPRING = {"equation": "y'' = -y", "span": [0, 2], "initial": [1, 0]}
ROTATION = {"equation": ["q' = p", "p' = -q"], "span": [0, 2], "initial": [1, 0]}


@pytest.fixture
def nodes_of(subject):
    """The states that a standard method gives on a problem, over its span."""

    def run(name, setting, **problem):
        stand_in = ["q1 = q0", "p1 = p0"] if problem == ROTATION else problem.pop("scheme", "y2 - 2y1 + y0 = 0")
        reference = WholeSpan(subject(stand_in, **problem).problem, 1000)
        return standard_method(name, reference).runner.run(setting, reference.last, 10_000, None)[0].states

    return run


def step_matrix(name, h):
    """The matrix by which one step multiplies (q, p) of the rotation."""
    z, one = h * np.array([[0, 1], [-1, 0]]), np.eye(2)
    half = {"midpoint": one + z / 2, "gauss4": one + z / 2 + z @ z / 12}.get(name)
    if half is not None:
        return np.linalg.solve(half.T, half)
    kick, drift = np.array([[1, 0], [-h / 2, 1]]), np.array([[1, h], [0, 1]])
    taylor = [np.linalg.matrix_power(z, k) / math.factorial(k) for k in range(5)]
    return {"euler": sum(taylor[:2]), "rk4": sum(taylor), "verlet": kick @ drift @ kick}[name]


@pytest.mark.parametrize("problem", [ROTATION, SPRING], ids=["system", "order 2"])
@pytest.mark.parametrize("name", ["euler", "midpoint", "rk4", "gauss4", "verlet"])
def test_a_step_on_the_rotation(nodes_of, name, problem):
    true = np.array([np.linalg.matrix_power(step_matrix(name, 0.1), n)[:, 0] for n in range(21)])
    assert nodes_of(name, 0.1, **problem) == pytest.approx(true, abs=1e-12)


@pytest.mark.parametrize(
    ("problem", "own"),
    [
        (SPRING | {"equation": "y'' = -y - y'"}, "(y2 - 2y1 + y0)/h^2 = -y1 - (y2 - y0)/(2h)"),
        ({"equation": "y' = x*y", "span": [0, 1], "initial": [1]}, "y2 - y0 = 2h*f1"),
        (
            {"equation": "y''' = y*y'' + y'", "span": [0, 1], "initial": [1, 0, 0]},
            "(y3 - 3y2 + 3y1 - y0)/h^3 = (y1 + y2)*(y3 - y2 - y1 + y0)/(4h^2) + (y2 - y1)/h",
        ),
    ],
)
def test_centred_is_the_equation_in_centred_differences(nodes_of, problem, own):
    true = march(scheme=own, h=0.05, **problem).y
    assert nodes_of("centred", 0.05, scheme=own, **problem)[:, 0] == pytest.approx(true, rel=1e-10)


@pytest.mark.parametrize("name", ["rk5", "verlet"])
def test_a_method_that_does_not_exist_or_apply_is_named(nodes_of, name):
    with pytest.raises(InputError, match=name):
        nodes_of(name, 0.1, scheme="y1 = y0 + h*f0")
