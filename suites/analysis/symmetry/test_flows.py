"""Finite transformations of nodes. Each must keep the invariants of its group."""

import mpmath
import numpy as np
import pytest

from scheme_harness.analysis.symmetry import flows
from scheme_harness.inputs.generators import generator_of
from scheme_harness.integration.nodes import MANY_DIGITS, Nodes

X, Y = [0, 1, 2, 3], [0.5, 0.75, 1.5, 4]


@mpmath.workdps(50)
def image(transformation):
    """The image of the nodes X and Y, in floats."""
    nodes = transformation(Nodes(MANY_DIGITS.array(X), MANY_DIGITS.array(Y))).nodes
    return nodes.x.astype(float), nodes.y.astype(float)


def cross_ratio(z):
    return (z[3] - z[1]) * (z[2] - z[0]) / ((z[3] - z[2]) * (z[1] - z[0]))


@pytest.mark.parametrize("transformation", [flows.moebius_in_y, flows.affine_in_x, flows.moebius_in_x])
def test_a_moebius_map_moves_one_variable_and_keeps_its_cross_ratio(transformation):
    x, y = image(transformation)
    assert (cross_ratio(x), cross_ratio(y)) == pytest.approx((4, cross_ratio(Y)), rel=1e-13)
    assert np.allclose(x, X) != np.allclose(y, Y)


def test_the_flow_of_a_rotation_turns_every_node_alike():
    x, y = image(flows.flow(generator_of(["-y", "x"])))
    factors = (x + 1j * y) / (np.array(X) + 1j * np.array(Y))
    assert factors == pytest.approx(np.exp(1j * np.angle(factors[0])), abs=1e-14) and np.angle(factors[0]) > 1e-3


def test_the_group_of_the_tangents_field_shifts_the_arctangent():
    _, y = image(flows.moebius_flow(generator_of(["0", "1 + y^2"])))
    shifts = np.arctan(y) - np.arctan(Y)
    assert shifts == pytest.approx(shifts[0], abs=1e-14) and shifts[0] > 1e-3


@pytest.mark.parametrize("parts", [("0", "y^3"), ("0", "x"), ("1", "y")])
def test_other_generators_have_no_moebius_flow(parts):
    assert flows.moebius_flow(generator_of(parts)) is None
