"""How far a Python scheme is from commuting with a transformation of the plane."""

from collections.abc import Callable
from typing import NamedTuple

import mpmath
import numpy as np

from reference_solutions.continuation import Continuation
from reference_solutions.expressions import MPMATH, function_of

from ...inputs.symmetries import Generator
from ...measures import largest
from ..moebius import Moebius, mapped_right_side
from .functions import Caller, right_side_for, start_of
from .ladders import lattice_of
from .method import MANY_DIGITS, Nodes, Precision

# A flow moves the nodes by up to this share of their extent, in this many steps of RK4, which then err by 1e-15.
FLOW, FLOW_STEPS = 0.02, 24


class Image(NamedTuple):
    nodes: Nodes
    of_y: Moebius | None = None
    """The map that a Riccati equation's coefficients follow."""


# Takes nodes in many digits.
Transformation = Callable[[Nodes], Image]


def of_y(nodes: Nodes) -> Image:
    """Sends a value well outside the range of y to infinity, and the range to about [1/2, 1]."""
    low, high = min(nodes.y), max(nodes.y)
    extent = high - low or abs(high) or 1
    # Rounded, so that lattices that nearly agree get the same map.
    grain = mpmath.mpf(2) ** (mpmath.mag(extent) - 8)
    return _mapped(nodes, Moebius(0, grain * int(extent / grain), -1, grain * int((high + extent) / grain)))


def _mapped(nodes: Nodes, moebius: Moebius) -> Image:
    return Image(Nodes(nodes.x, moebius(nodes.y)), moebius)


def affine_x(nodes: Nodes) -> Image:
    return Image(Nodes(0.75 - 2 * nodes.x, nodes.y))


def bent_x(nodes: Nodes) -> Image:
    return Image(Nodes(Moebius(1, -nodes.x[0], 0.4, nodes.x[-1] - 1.4 * nodes.x[0])(nodes.x), nodes.y))


def flow(generator: Generator) -> Transformation:
    def transformation(nodes: Nodes) -> Image:
        xi, phi = (np.vectorize(function_of(part, ["x", "y"], MPMATH), otypes=[object]) for part in generator)

        def rate(z: np.ndarray) -> np.ndarray:
            return np.array([xi(*z), phi(*z)])

        z = np.array(nodes)
        speed = max(abs(row).max() / (np.ptp(values) or 1) for row, values in zip(rate(z), z, strict=True))
        dt = mpmath.mpf(FLOW) / FLOW_STEPS / float(f"{float(speed) or 1:.1e}")
        for _ in range(FLOW_STEPS):
            k1 = rate(z)
            k2 = rate(z + k1 * (dt / 2))
            k3 = rate(z + k2 * (dt / 2))
            z = z + (k1 + 2 * (k2 + k3) + rate(z + k3 * dt)) * (dt / 6)
        return Image(Nodes(*z))

    return transformation


def moebius_flow(generator: Generator) -> Transformation | None:
    """For (a + b·y + c·y²)·∂y, which takes one Riccati equation into another; None for other generators."""
    if generator.xi.head != 0 or "x" in generator.phi.names:
        return None
    try:
        phi = function_of(generator.phi, ["y"], MPMATH)
        (below, a, above), probe = (phi(mpmath.mpf(y)) for y in (-1, 0, 1)), mpmath.pi
        b, c = (above - below) / 2, (above + below) / 2 - a
        if not mpmath.almosteq(phi(probe), a + b * probe + c * probe**2):
            return None
    except (ArithmeticError, ValueError):
        return None

    def transformation(nodes: Nodes) -> Image:
        size = float(f"{float(max(abs(nodes.y))) or 1:.1e}")
        t = 1 / (4 * (abs(a) / size + abs(b) + abs(c) * size))
        return _mapped(nodes, Moebius(1 + t * b / 2, t * a, -t * c, 1 - t * b / 2))

    return transformation


def misses(
    call: Caller,
    reference: Continuation,
    precision: Precision,
    transformation: Transformation,
    steps: int,
    redraws: int,
) -> np.ndarray:
    """At each node, the solve of the image less the image of the solve; in y and then in x, relative to their size.

    Raises NoResult."""
    ode, x = reference.ode, lattice_of(reference, precision, steps, 0, redraws)
    rhs = right_side_for(ode, precision)
    nodes = call(precision, rhs, x, start_of(reference, precision, x))
    wanted, moebius = transformation(Nodes(*(MANY_DIGITS.array(part.tolist()) for part in nodes)))
    if moebius and ode.member:
        entries = precision.array([moebius.a, moebius.b, moebius.c, moebius.d]).tolist()
        rhs = mapped_right_side(ode.member.family, rhs, Moebius(*entries))
    image_x, image_y = (precision.array(part.tolist()) for part in wanted)
    found = call(precision, rhs, image_x, image_y[: ode.order])
    count = min(len(found.x), len(wanted.x))
    in_y = (found.y[:count] - wanted.y[:count]) / (abs(wanted.y).max() or 1)
    return np.array([*in_y, *((found.x[:count] - wanted.x[:count]) / np.ptp(wanted.x))], dtype=float)


class Defect(NamedTuple):
    size: float
    noise: float
    """How far it moves when its roundings are drawn anew."""


def defect(
    call: Caller,
    reference: Continuation,
    precision: Precision,
    transformation: Transformation,
    steps: int,
    floor: float,
) -> Defect:
    """The noise is measured only if the defect is above the floor; and several times, for one draw may fall near."""
    first = misses(call, reference, precision, transformation, steps, 0)
    size = largest(np.abs(first))
    others = (misses(call, reference, precision, transformation, steps, k) for k in (1, 2, 3) if not size <= floor)
    with np.errstate(invalid="ignore"):  # an image may overflow
        noises = [largest(np.abs(first[: len(other)] - other[: len(first)])) for other in others]
    return Defect(size, max(noises, default=0))
