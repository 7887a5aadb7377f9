"""Whether a Python scheme has a symmetry on one problem."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import mpmath

from reference_solutions.continuation import DIGITS, Continuation

from ...inputs.symmetries import NAMED, Group
from ...studies.candidates import algebra, commuting, functions
from ...studies.candidates.commuting import Defect, Transformation
from ...studies.candidates.method import Hung, NoResult, Precision
from .records import (
    FAILS,
    HOLDS,
    NOT_CONFIRMED,
)

# Symmetries are tried on the first of these lattices that works, and on the next two where it is in doubt.
SYMMETRY_COUNTS = (16, 32, 64, 128)
# Round-off explains a defect of this much, and this many times its noise; but decides none above the last.
DEFECT_FLOOR, DEFECT_NOISE, UNTESTABLE = 1e-12, 30, 1e-6
# An iteration that stops at a tolerance leaves a defect of up to this, which does not fall with h as a broken
# symmetry's does: at a steady slope of at least the second figure, within the third.
SOLVER_DEFECT, BROKEN_SLOPE, STEADY_SLOPE = 1e-7, -0.3, 0.5


class Commutes(NamedTuple):
    verdict: str
    reason: str = ""
    defect: float | None = None


NOT_OF_EQUATION = "it is no symmetry of the equation"


def commutes(call: functions.Caller, reference: Continuation, precision: Precision, group: Group) -> Commutes:
    with mpmath.workdps(DIGITS):
        try:
            transformations = _transformations(reference, group)
        except (ArithmeticError, ValueError):
            return Commutes(NOT_CONFIRMED, "the generator has no real value on the solution")
        found = [_under(call, reference, precision, each) for each in transformations]
    if not found:
        return Commutes(NOT_CONFIRMED, NOT_OF_EQUATION)
    return min(found, key=lambda each: ((FAILS, NOT_CONFIRMED, HOLDS).index(each.verdict), -(each.defect or 0)))


def _transformations(reference: Continuation, group: Group) -> list[Transformation]:
    if group.name in NAMED:
        return [commuting.of_y] * ("SLy" in group.name) + [commuting.affine_x, commuting.bent_x] * ("SLx" in group.name)
    (generator,), member = group.generators, reference.ode.member
    if member and member.family == "Riccati" and (moebius := commuting.moebius_flow(generator)):
        return [moebius]
    with mpmath.workdps(algebra.digits_for(reference)):
        return [] if algebra.defect(algebra.OnJets(reference).conditions(generator)) else [commuting.flow(generator)]


def _under(
    call: functions.Caller, reference: Continuation, precision: Precision, transformation: Transformation
) -> Commutes:
    """On the coarsest lattice that works, where a broken symmetry stands highest above round-off."""
    defects: list[Defect] = []
    refusal = ""
    for steps in SYMMETRY_COUNTS:
        try:
            defects.append(commuting.defect(call, reference, precision, transformation, steps, DEFECT_FLOOR))
        except (NoResult, ArithmeticError, ValueError) as error:
            refusal = str(error)
            if isinstance(error, Hung):
                break
            continue
        if verdict := _decided(defects):
            return verdict
    if defects:
        return Commutes(
            NOT_CONFIRMED, f"a defect of {defects[0].size:.1e} may be the scheme's own noise", defects[0].size
        )
    uneven = (
        "only affine maps of x could be tried: on an uneven lattice"
        if transformation is commuting.bent_x
        else "on the image"
    )
    return Commutes(NOT_CONFIRMED, f"{uneven} it {refusal}")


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
