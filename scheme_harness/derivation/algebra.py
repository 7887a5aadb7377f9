"""The span of some generators: its commutators, its subalgebras, and its simplest basis."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import combinations

import sympy
from mpmath import mpf

from .fields import VectorField, X, Y, combined
from .numerics import Point, coefficients_of, independent, points_near

SPARE_POINTS = 3  # Generators are compared at this many more points than there are generators.


class Span:
    """The constant combinations of some generators, near a point where those are real."""

    def __init__(self, generators: Sequence[VectorField], near: Point) -> None:
        self.generators, self._points = list(generators), points_near(near, len(generators) + SPARE_POINTS)
        self._sizes = [max(map(abs, each.at(self._points))) or mpf(1) for each in generators]
        self._vectors = list(map(self._vector, generators, self._sizes))

    def _vector(self, field: VectorField, size: mpf) -> list[mpf]:
        """Its components in units of this size, so that no generator counts for less by being small."""
        return [each / size for each in field.at(self._points)]

    def coefficients_of(self, field: VectorField, size: mpf | None = None) -> list[mpf] | None:
        """None if the field lies outside the span. What is negligible beside its `size`, by default its own, is 0."""
        size = size or max(map(abs, field.at(self._points))) or mpf(1)
        if (found := coefficients_of(self._vector(field, size), self._vectors)) is None:
            return None
        return [c * size / own for c, own in zip(found, self._sizes, strict=True)]

    def __contains__(self, field: VectorField) -> bool:
        return self.coefficients_of(field) is not None

    @property
    def basis(self) -> list[VectorField]:
        """The generators without those that are combinations of earlier ones."""
        return [self.generators[k] for k in independent(self._vectors)]

    @cached_property
    def commutators(self) -> dict[tuple[int, int], list[mpf] | None]:
        """For each i < j, the coefficients of [Xᵢ, Xⱼ]; or None if it lies outside the span."""
        fields, sizes = self.generators, self._sizes
        pairs = combinations(range(len(fields)), 2)
        return {(i, j): self.coefficients_of(fields[i].bracket(fields[j]), sizes[i] * sizes[j]) for i, j in pairs}

    def subalgebras(self, dimension: int) -> Iterator[tuple[int, ...]]:
        """The indices of each set of so many generators that is closed under the commutator."""

        def lies_in(subset: tuple[int, ...], coefficients: list[mpf] | None) -> bool:
            return coefficients is not None and all(k in subset for k, c in enumerate(coefficients) if c)

        for subset in combinations(range(len(self.generators)), dimension):
            if all(lies_in(subset, self.commutators[pair]) for pair in combinations(subset, 2)):
                yield subset


def echelon_form(generators: Sequence[VectorField]) -> list[list[sympy.Expr]]:
    """The combinations of independent generators that are in reduced echelon form, with the terms of the highest degree
    eliminated first. They have few terms and the lowest degrees that there are, and are sorted by degree.

    >>> zero = sympy.S.Zero
    >>> echelon_form([VectorField(1 + X**2, zero), VectorField(1 - X**2, zero)])
    [[1/2, 1/2], [1/2, -1/2]]
    """
    rows = list(map(_coefficients_by_term, generators))
    terms = sorted({term for row in rows for term in row}, key=lambda term: (-term.degree, term.xi == 0, str(term)))
    matrix = sympy.Matrix([[row.get(term, 0) for term in terms] for row in rows]).row_join(sympy.eye(len(rows)))
    found = [list(map(sympy.radsimp, row)) for row in matrix.rref(pivots=False)[:, len(terms) :].tolist()]
    return sorted(found, key=lambda row: combined(row, generators).degree)


def _coefficients_by_term(field: VectorField) -> dict[VectorField, sympy.Expr]:
    found: dict[VectorField, sympy.Expr] = {}
    for k, component in enumerate(field):
        for term in sympy.Add.make_args(sympy.expand(component)) if component else ():
            constant, function = term.as_independent(X, Y, as_Add=False)
            key = VectorField(sympy.S.Zero, function) if k else VectorField(function, sympy.S.Zero)
            found[key] = found.get(key, 0) + constant
    return found
