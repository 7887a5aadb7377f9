import pytest

from scheme_harness.integration.step_equations import StepEquations
from scheme_harness.integration.subsystems import subsystems_of

SYSTEM = {"equation": ["q' = p", "p' = -q^3"], "initial": [1, 0]}


@pytest.mark.parametrize(
    ("scheme", "keys", "linear_blocks", "implicit"),
    [
        ("y1 - y0 = h*(1 + y0*y1)", {}, [1], 0),
        ("y1 - y0 = h*f1", {}, [], 1),
        (["q1 - q0 = h*p1", "p1 - p0 = -h*q0^3"], SYSTEM, [1, 1], 0),
        (["q1 - q0 = h*p1", "p1 - p0 = -h*q0^2*q1"], SYSTEM, [2], 0),
        (["q1 - q0 = h*p1", "p1 - p0 = -h*q1^3"], SYSTEM, [], 2),
    ],
)
def test_only_nonlinear_unknowns_are_left_for_newtons_method(subject, scheme, keys, linear_blocks, implicit):
    equations = subject(scheme, **keys).equations
    (found,) = subsystems_of(StepEquations(equations.scheme, equations.lattice, 1), in_increments=False)
    assert ([len(block.unknowns) for block in found.linear], len(found.unknowns)) == (linear_blocks, implicit)
