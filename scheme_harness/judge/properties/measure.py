"""Does a step Φ preserve a density m, so that m(Φ)·det Φ′ = m? Volume is tried unasked where the flow keeps it."""

from collections.abc import Iterator
from typing import cast

import mpmath

from reference_solutions.expressions import Expression, wrap

from ...inputs.quantities import Quantity, read_density
from ...inputs.relations import nodes_among
from ...integration.long_run import size_of
from ...integration.nodes import Stencil
from ..marching.commuting import DEFECT_FLOOR
from ..proving.identities import determinant, jacobian_of_step
from ..records import FAILS, HOLDS, NOT_CONFIRMED, Answer, Level
from ..sampling.conditions import Condition
from ..sampling.identities import Step
from ..subject import Property, Subject
from .structure import Judged, flow_keeps_volume, judged, outcome_of, reported, values_along, why_no_map
from .symplecticity import keeps_constant_form

VOLUME = Quantity("1", wrap(1), 1)
# The floats in a function move a node by up to this share.
FLOAT_CONSTANTS = 1e-15


def by_steps(subject: Subject) -> Iterator[Answer]:
    density = cast(Quantity | None, subject.scheme.claims.get("measure"))
    if density:
        yield from reported(_preserved(subject, density, True), "measure", "", f"measure {density.text}")
    is_volume = density is not None and not density.expression.names
    if subject.scheme.is_method or is_volume or not flow_keeps_volume(subject):
        return
    form = keeps_constant_form(subject)
    if form and (form.verdict == HOLDS or (form.verdict == FAILS and subject.problem.order == 2)):  # that has said it
        yield Level("volume", int(form.verdict == HOLDS))
    else:
        yield from reported(_preserved(subject, VOLUME, False), "volume", "volume")


def _preserved(subject: Subject, density: Quantity, claimed: bool) -> Judged:
    def of_step(step: Step) -> list[Condition]:
        jacobian, steps = step.jacobian()
        values = values_along(step.stencil, density.width, density.expression, size_of(density.expression))
        (old, old_size), (new, new_size) = values[0], values[steps]
        miss = new / old * mpmath.det(jacobian.tolist()) - 1
        rounding = FLOAT_CONSTANTS * max(old_size / abs(old), new_size / abs(new))
        if not subject.scheme.equations and DEFECT_FLOOR < abs(miss) < rounding:
            raise ArithmeticError  # so near a zero or a pole of the density, the step shows nothing
        return [Condition(miss, mpmath.mpf(1))]

    def change(stencil: Stencil) -> list[Expression]:
        after = density.relation.shifted(1).expression
        return [after * determinant(jacobian_of_step(subject.equations, stencil)) - density.expression]

    if reason := why_no_map(subject):
        return Judged(NOT_CONFIRMED, reason)
    if any(
        node.number >= subject.problem.top_order
        for node in nodes_among(density.expression.names, subject.problem.symbols)
    ):
        return Judged(NOT_CONFIRMED, "it holds more nodes than fix a solution, and so is no density")
    words = "a step keeps it", "a step changes it by {miss} of itself"
    return judged(subject, outcome_of(subject, of_step, density), words, change, claimed)


PROPERTY = Property(by_marches=by_steps, key="measure", read_claim=read_density)
