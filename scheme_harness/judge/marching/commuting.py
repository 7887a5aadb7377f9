"""Whether a Python scheme commutes with a transformation of its nodes."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from reference_solutions.continuation import Continuation

from ...integration.functions import Caller, right_side_for
from ...integration.nodes import MANY_DIGITS, Hung, Nodes, NoResult, Precision
from ...measures import largest
from ...support.moebius import Moebius, mapped_right_side
from ..records import FAILS, HOLDS, NOT_CONFIRMED
from .ladders import lattice_of
from .method import start_of

# It is tried on the first of these lattices that works, and on the next two where it is in doubt.
COUNTS = (16, 32, 64, 128)
# Round-off explains a defect of this much, and this many times its noise; but decides none above the last.
DEFECT_FLOOR, DEFECT_NOISE, UNTESTABLE = 1e-12, 30, 1e-6
# An iteration that stops at a tolerance leaves a defect of up to this, which does not fall with h as a broken
# symmetry's does: at a steady slope of at least the second figure, within the third.
SOLVER_DEFECT, BROKEN_SLOPE, STEADY_SLOPE = 1e-7, -0.3, 0.5


class Image(NamedTuple):
    nodes: Nodes
    of_y: Moebius | None = None
    """The map that a Riccati equation's coefficients follow."""


# Takes nodes in many digits.
Transformation = Callable[[Nodes], Image]


class Commutes(NamedTuple):
    verdict: str
    reason: str = ""
    defect: float | None = None


class Defect(NamedTuple):
    size: float
    noise: float
    """How far it moves when its roundings are drawn anew."""


def commutes(
    call: Caller, reference: Continuation, precision: Precision, transformation: Transformation, refused: str
) -> Commutes:
    """On the coarsest lattice that works, where a defect stands highest above round-off. `refused` begins the
    reason if none works."""

    def misses(steps: int, redraws: int) -> np.ndarray:
        """At each node, the solve of the image less the image of the solve; in y and then in x, over their size."""
        ode, x = reference.ode, lattice_of(reference, precision, steps, 0, redraws)
        rhs = right_side_for(ode, precision)
        nodes = call(precision, rhs, x, start_of(reference, precision, x))
        wanted, moebius = transformation(Nodes(*(MANY_DIGITS.array(part.tolist()) for part in nodes)))
        if moebius and ode.member:
            entries = precision.array([moebius.a, moebius.b, moebius.c, moebius.d]).tolist()
            rhs = mapped_right_side(ode.member.family, rhs, Moebius(*entries))
        image_x, image_y = (precision.array(part.tolist()) for part in wanted)
        found = call(precision, rhs, image_x, image_y[: ode.top_order])
        count = min(len(found.x), len(wanted.x))
        in_y = ((found.y[:count] - wanted.y[:count]) / (abs(wanted.y).max() or 1)).ravel()
        return np.array([*in_y, *((found.x[:count] - wanted.x[:count]) / np.ptp(wanted.x))], dtype=float)

    defects: list[Defect] = []
    refusal = ""
    for steps in COUNTS:
        try:
            defects.append(_defect(misses, steps))
        except (NoResult, ArithmeticError, ValueError) as error:
            refusal = str(error)
            if isinstance(error, Hung):
                break
            continue
        if verdict := _decided(defects):
            return verdict
    if not defects:
        return Commutes(NOT_CONFIRMED, f"{refused} it {refusal}")
    return Commutes(NOT_CONFIRMED, f"a defect of {defects[0].size:.1e} may be the scheme's own noise", defects[0].size)


def _defect(misses: Callable[[int, int], np.ndarray], steps: int) -> Defect:
    """The noise is measured only if the defect is above the floor; and several times, for one draw may fall near."""
    first = misses(steps, 0)
    size = largest(np.abs(first))
    others = (misses(steps, k) for k in (1, 2, 3) if not size <= DEFECT_FLOOR)
    with np.errstate(invalid="ignore"):  # an image may overflow
        noises = [largest(np.abs(first[: len(other)] - other[: len(first)])) for other in others]
    return Defect(size, max(noises, default=0))


def _decided(defects: Sequence[Defect]) -> Commutes | None:
    """From the defects on lattices of twice the steps each; None if one more is needed."""
    size, noise = defects[0]
    if size <= DEFECT_FLOOR + DEFECT_NOISE * noise:
        if size > UNTESTABLE:
            return Commutes(NOT_CONFIRMED, f"round-off of {noise:.1e} would hide a broken symmetry", size)
        return Commutes(HOLDS, "", size)
    broken = Commutes(FAILS, f"the defect is {size:.1e}", size)
    if not size <= SOLVER_DEFECT:
        return broken
    if len(defects) < 3:
        return None
    first, second = (math.log2(a.size / (b.size or DEFECT_FLOOR**2)) for a, b in pairwise(defects[:3]))
    drowned = defects[1].size <= DEFECT_NOISE * defects[1].noise or defects[2].size <= DEFECT_NOISE * defects[2].noise
    steady = first > BROKEN_SLOPE and (drowned or abs(first - second) < STEADY_SLOPE)
    return broken if steady else Commutes(HOLDS, "", size)
