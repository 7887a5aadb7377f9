"""The problems that a scheme is run on."""

from collections.abc import Sequence

import mpmath

from reference_solutions.continuation import DIGITS, Continuation, continuation_of
from reference_solutions.expressions import precise
from reference_solutions.ode import Ode
from reference_solutions.references import NoReference

from ...studies.candidates.samples import NoSample, Solution, sampled
from ...support.errors import InputError


def reference_of(ode: Ode, pieces: int) -> Continuation:
    try:
        reference = continuation_of(ode, pieces)
        reference.value(reference.first)
    except (NoReference, ArithmeticError, ValueError) as error:
        raise InputError(f"{ode.name}: there is no reference: {error}") from None
    return reference


def with_the_same_equation(ode: Ode, others: Sequence[Ode]) -> list[Ode]:
    """However it is typed."""

    def agrees(other: Ode) -> bool:
        def at(solution: Solution, _: object) -> bool:
            *jet, top = solution.jet(ode.order + 1)
            value = precise(other.highest, **dict(zip(ode.variables, [solution.x, *jet], strict=True)))
            return mpmath.almosteq(value, top, 1e-30, 1e-40)

        try:
            with mpmath.workdps(DIGITS):
                return all(sampled(reference_of(ode, 1), ode.order + 1, 4, at))
        except NoSample:
            return False

    return [other for other in others if other.member is None and other.order == ode.order and agrees(other)]
