import pytest

from scheme_harness.judge.properties import measure
from scheme_harness.judge.records import FAILS, HOLDS


@pytest.mark.parametrize(("density", "verdict"), [("1/(1 + y^2)", HOLDS), ("1", FAILS)])
def test_a_claim_is_named_by_its_density(subject, answers, density, verdict):
    found = answers(subject("y1 - y0 = h*(1 + y0*y1)", measure=density), measure)
    assert found.claims[f"measure {density}"].verdict == verdict and found.levels == {"measure": verdict == HOLDS}


@pytest.mark.parametrize(("node", "level"), [(1, 1), (0, 0)])
def test_volume_is_tried_unasked_where_the_equation_preserves_it(subject, answers, node, level):
    """A sequence of shears preserves volume, and Euler's step does not."""
    equations = ["a1 = a0 + h*b0", "b1 = b0 + h*c0", f"c1 = c0 + h*a{node}"]
    found = answers(subject(equations, equation=["a' = b", "b' = c", "c' = a"], initial=[1, 2, 0]), measure)
    assert found.levels == {"volume": level} and list(found.findings if level else found.lacks) == ["volume"]


def test_in_the_plane_volume_is_only_a_level_beside_symplecticity(subject, answers):
    euler = subject(["q1 = q0 + h*p0", "p1 = p0 - h*q0"], equation=["q' = p", "p' = -q"], initial=[1, 0])
    found = answers(euler, measure)
    assert found.levels == {"volume": 0} and not found.findings and not found.lacks
