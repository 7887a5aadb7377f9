"""Whether a Python scheme S commutes with the transformations g of a group: S(g·start) = g·S(start).

The function has no equations to differentiate, so it is run on the transformed problem.
"""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Literal, NamedTuple, cast

import mpmath
import numpy as np

from reference_solutions.continuation import DIGITS, Continuation

from ...inputs.generators import NAMED, Group
from ...integration.convergence_study import lattice_of
from ...integration.functions import Caller, right_side_for
from ...integration.nodes import MANY_DIGITS, Nodes, NoResult, RunTimeout
from ...integration.on_lattices import starting_values
from ...measures import largest
from ...support.moebius import Moebius, mapped_right_side
from ..convergence.studies import Study, convergence_studies
from ..sampling.residuals import defect, digits_for
from ..structure.function_steps import ITERATION_DEFECT, NOISE_FACTOR, ROUND_OFF_DEFECT
from ..subject import Subject, once
from . import flows
from .invariance import EquationInvariance

STEPS = (16, 32, 64, 128)  # The test is made on the first of these lattices that works, and in doubt on the next two.
MAX_ROUND_OFF = 1e-6  # Round-off above this would hide a broken symmetry.
MIN_BROKEN_SLOPE = -0.3  # The defect of a broken symmetry falls with h at a larger slope. An iteration's does not fall.
SLOPE_TOLERANCE = 0.5  # The two slopes of a broken symmetry's defect agree within this.
JETS = 12  # A claimed generator is first tested on the equation, at this many jets.


class Equivariance(NamedTuple):
    holds: bool | None
    defect: float | None = None
    doubt: (
        Literal[
            "no symmetry",  # The generator is no symmetry of this problem's equation.
            "no value",  # It has no real value on the solution.
            "no result",  # The scheme gives no result on the transformed problem.
            "no result if uneven",  # It gives none on an uneven lattice.
            "noise",  # The defect may be the scheme's own noise.
            "round-off",  # Round-off would hide a defect.
            "short span",  # The span is so short that a defect could hide.
        ]
        | None
    ) = None
    noise: float = 0
    failure: Exception | None = None
    """What the scheme did instead of giving a result."""


class _Defect(NamedTuple):
    size: float
    noise: float
    """How far it moves when the runs are repeated with other round-off."""


def claimed_groups(subject: Subject) -> tuple[Group, ...]:
    return cast(tuple[Group, ...], subject.scheme.claims.get("symmetry", ()))


@once
def equivariance(subject: Subject) -> dict[int, list[Equivariance]]:
    """For the index of each study that did not hang: the test of each claimed group on that study's problem."""
    studies = enumerate(convergence_studies(subject))
    return {
        k: [_test_group(subject, each, group) for group in claimed_groups(subject)]
        for k, each in studies
        if not each.hung
    }


def _test_group(subject: Subject, study: Study, group: Group) -> Equivariance:
    with mpmath.workdps(DIGITS):
        try:
            transformations = _transformations(study.reference, group)
        except (ArithmeticError, ValueError):
            return Equivariance(None, doubt="no value")
        found = [_test_transformation(subject.caller, study, each) for each in transformations]
    if not found:
        return Equivariance(None, doubt="no symmetry")
    worst = min(found, key=lambda each: ((False, None, True).index(each.holds), -(each.defect or 0)))
    return (
        Equivariance(None, worst.defect, "short span") if worst.holds and study.could_hide(worst.defect or 0) else worst
    )


def _transformations(reference: Continuation, group: Group) -> list[flows.Transformation]:
    """Some elements of the group; none if it is no symmetry of the equation."""
    if group.name in NAMED:
        in_x: list[flows.Transformation] = [flows.affine_in_x, flows.moebius_in_x] if "SLx" in group.name else []
        return [flows.moebius_in_y, *in_x] if "SLy" in group.name else in_x
    (generator,), member = group.generators, reference.ode.member
    if member and member.family == "Riccati" and (moebius := flows.moebius_flow(generator)):
        return [moebius]
    with mpmath.workdps(digits_for(reference)):
        return [] if defect(EquationInvariance(reference, JETS).residuals(generator)) else [flows.flow(generator)]


def _test_transformation(call: Caller, study: Study, transformation: flows.Transformation) -> Equivariance:
    """The test on the coarsest lattice that works, where a defect stands highest above round-off."""
    reference, precision, ode = study.reference, study.precision, study.reference.ode

    def differences(steps: int, repeat: int) -> np.ndarray:
        """S(g·start) − g·S(start) at each node, in y and then in x, over their sizes."""
        x, rhs = lattice_of(reference, precision, steps, 0, repeat), right_side_for(ode, precision)
        nodes = call(precision, rhs, x, starting_values(reference, precision, x))
        wanted, moebius = transformation(Nodes(*(MANY_DIGITS.array(part.tolist()) for part in nodes)))
        if moebius and ode.member:
            entries = precision.array([moebius.a, moebius.b, moebius.c, moebius.d]).tolist()
            rhs = mapped_right_side(ode.member.family, rhs, Moebius(*entries))
        image_x, image_y = (precision.array(part.tolist()) for part in wanted)
        found = call(precision, rhs, image_x, image_y[: ode.top_order])
        count = min(len(found.x), len(wanted.x))
        in_y = ((found.y[:count] - wanted.y[:count]) / (abs(wanted.y).max() or 1)).ravel()
        return np.array([*in_y, *((found.x[:count] - wanted.x[:count]) / np.ptp(wanted.x))], dtype=float)

    defects, failure = list[_Defect](), None
    for steps in STEPS:
        try:
            defects.append(_defect(differences, steps))
        except (NoResult, ArithmeticError, ValueError) as error:
            if isinstance(failure := error, RunTimeout):
                break
            continue
        if decided := _decided(defects):
            return decided
    if defects:
        return Equivariance(None, defects[0].size, "noise")
    is_uneven = transformation is flows.moebius_in_x
    return Equivariance(None, doubt="no result if uneven" if is_uneven else "no result", failure=failure)


def _defect(differences: Callable[[int, int], np.ndarray], steps: int) -> _Defect:
    """The noise is measured only if the defect exceeds round-off; and several times, since one repeat may fall near."""
    first = differences(steps, 0)
    size = largest(np.abs(first))
    repeats = (differences(steps, k) for k in (1, 2, 3) if not size <= ROUND_OFF_DEFECT)
    with np.errstate(invalid="ignore"):  # An image may overflow.
        noises = [largest(np.abs(first[: len(other)] - other[: len(first)])) for other in repeats]
    return _Defect(size, max(noises, default=0))


def _decided(defects: Sequence[_Defect]) -> Equivariance | None:
    """The outcome from the defects on lattices of twice the steps each; None if one more is needed."""
    size, noise = defects[0]
    if size <= ROUND_OFF_DEFECT + NOISE_FACTOR * noise:
        return Equivariance(None, size, "round-off", noise) if size > MAX_ROUND_OFF else Equivariance(True, size)
    if not size <= ITERATION_DEFECT:
        return Equivariance(False, size)
    if len(defects) < 3:
        return None
    first, second = (math.log2(a.size / (b.size or ROUND_OFF_DEFECT**2)) for a, b in pairwise(defects[:3]))
    reaches_round_off = any(each.size <= NOISE_FACTOR * each.noise for each in defects[1:3])
    is_broken = first > MIN_BROKEN_SLOPE and (reaches_round_off or abs(first - second) < SLOPE_TOLERANCE)
    return Equivariance(not is_broken, size)
