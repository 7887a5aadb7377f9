"""Finite transformations of the nodes, from the group of a symmetry. They are taken in many digits."""

from collections.abc import Callable
from typing import NamedTuple

import mpmath
import numpy as np

from reference_solutions.expressions import MPMATH, function_of
from reference_solutions.vocabulary import symbols_for

from ...inputs.generators import Generator
from ...integration.nodes import Nodes, nodes_of
from ...support.moebius import Moebius
from ...support.runge_kutta import rk4_step
from ...support.short_numbers import two_digits

FLOW_DISTANCE = 0.02  # The flow of a generator moves the nodes by up to this share of their extent.
FLOW_STEPS = 24  # The flow is followed in this many steps of RK4, which then err by 1e-15.


class Image(NamedTuple):
    nodes: Nodes
    of_y: Moebius | None = None
    """The map of y, if the coefficients of a Riccati equation must follow it."""


Transformation = Callable[[Nodes], Image]


def moebius_in_y(nodes: Nodes) -> Image:
    """A map that sends a value well outside the range of y to infinity, and the range to about [1/2, 1]."""
    low, high = min(nodes.y), max(nodes.y)
    extent = high - low or abs(high) or 1
    grain = mpmath.mpf(2) ** (mpmath.mag(extent) - 8)  # Rounded to this, lattices that nearly agree get the same map.
    return _mapped(nodes, Moebius(0, grain * int(extent / grain), -1, grain * int((high + extent) / grain)))


def _mapped(nodes: Nodes, moebius: Moebius) -> Image:
    return Image(Nodes(nodes.x, moebius(nodes.y)), moebius)


def affine_in_x(nodes: Nodes) -> Image:
    return Image(Nodes(0.75 - 2 * nodes.x, nodes.y))


def moebius_in_x(nodes: Nodes) -> Image:
    """A map that makes the lattice uneven."""
    return Image(Nodes(Moebius(1, -nodes.x[0], 0.4, nodes.x[-1] - 1.4 * nodes.x[0])(nodes.x), nodes.y))


def flow(generator: Generator) -> Transformation:
    """exp(t·X), for a small t."""

    def transformation(nodes: Nodes) -> Image:
        names = ["x", *symbols_for(len(generator) - 1)]
        parts = [np.vectorize(function_of(part, names, MPMATH), otypes=[object]) for part in generator]

        def field(_: float, z: list[np.ndarray]) -> list[np.ndarray]:
            return [part(*z) for part in parts]

        z = [nodes.x, *nodes.states.T]
        speed = max(abs(row).max() / (np.ptp(values) or 1) for row, values in zip(field(0, z), z, strict=True))
        dt = FLOW_DISTANCE / FLOW_STEPS / two_digits(float(speed) or 1)
        for _ in range(FLOW_STEPS):
            z = rk4_step(field, 0, z, dt)
        return Image(nodes_of(z[0], np.array(z[1:]).T))

    return transformation


def moebius_flow(generator: Generator) -> Transformation | None:
    """A map from the group of (a + b·y + c·y²)·∂y, which takes one Riccati equation into another. None for any other
    generator."""
    xi, field = generator
    if xi.head != 0 or "x" in field.names:
        return None
    try:
        phi = function_of(field, ["y"], MPMATH)
        (below, a, above), probe = (phi(mpmath.mpf(y)) for y in (-1, 0, 1)), mpmath.pi
        b, c = (above - below) / 2, (above + below) / 2 - a
        if not mpmath.almosteq(phi(probe), a + b * probe + c * probe**2):
            return None
    except (ArithmeticError, ValueError):
        return None

    def transformation(nodes: Nodes) -> Image:
        size = two_digits(float(max(abs(nodes.y))) or 1)
        t = 1 / (4 * (abs(a) / size + abs(b) + abs(c) * size))
        return _mapped(nodes, Moebius(1 + t * b / 2, t * a, -t * c, 1 - t * b / 2))

    return transformation
