"""The generators that a user gives, as the derivation takes them. They must span a Lie algebra."""

from collections.abc import Sequence
from pathlib import Path

from ..derivation.algebra import Span
from ..derivation.fields import VectorField
from ..derivation.numerics import Point
from ..inputs.generators import Generator
from ..support.errors import InputError
from ..symbolic.rewriting import on_branch
from ..symbolic.sympy_conversion import in_sympy
from .writing import Writer

DEPENDENT = "A generator that is a combination of earlier ones is left out."


def fields_of(generators: Sequence[Generator], near: Point) -> list[VectorField]:
    """A condition or an absolute value is decided as it is near the point."""
    values = {z.name: number for z, number in near.items()}
    return [VectorField(*(in_sympy(on_branch(part, values)) for part in each)) for each in generators]


def closed_basis(fields: Sequence[VectorField], near: Point, writer: Writer, path: Path) -> list[VectorField]:
    """A basis of their span. Raises InputError if a commutator lies outside it."""
    span = Span(Span(fields, near).basis, near)
    for (i, j), coefficients in span.commutators.items():
        if coefficients is None:
            first, second = span.generators[i], span.generators[j]
            a, b, commutator = writer.fields([first, second, first.bracket(second)])
            raise InputError(
                f"{path}: symmetry: the generators do not close: the commutator of {a} and {b} is {commutator}, "
                "which is no combination of them. Add it, or leave one of the two out"
            )
    return span.generators
