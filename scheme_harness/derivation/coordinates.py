"""Changes of variables that make generators polynomial.

In its canonical coordinates (u, v), a generator is the translation ∂u or ∂v. With it, the other generators of an
algebra often lose their exponentials, logarithms and fractional powers: for eˣ·(∂x − y∂y) the coordinates are
u = −e⁻ˣ and v = y·eˣ, and in those ∂x is a scaling.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import combinations
from typing import NamedTuple

import mpmath
import numpy as np
import sympy

from reference_solutions.expressions import precise

from ..symbolic.jets import total_derivative
from .algebra import Span, echelon_form
from .fields import ALONG_X, JET, VectorField, X, Y, along_curve, combined
from .formulas import GIVEN_UP, NoFormula, factored
from .numerics import NEGLIGIBLE, Point, as_expression, coefficients_of, exact, is_real_at, points_near, value
from .quadratures import integral, linear_orbits

MAX_DEGREE = 4  # A generator counts as a polynomial in the new coordinates up to this degree.
_MONOMIALS = [X ** (degree - k) * Y**k for degree in range(MAX_DEGREE + 1) for k in range(degree + 1)]


class Chart(NamedTuple):
    """New coordinates. u is a function of x alone. Formulas in the new coordinates call them x and y too."""

    u: sympy.Expr
    v: sympy.Expr
    generators: list[VectorField]
    """The generators that are polynomials in the new coordinates, in those and in echelon form."""
    originals: list[VectorField]
    """The same generators in the old coordinates."""
    is_local: bool = False
    """Whether x is counted from a node of the stencil, as the symmetry ∂x allows. Then u = tan x meets no pole."""

    @property
    def is_identity(self) -> bool:
        return (self.u, self.v) == (X, Y)

    def nodes(
        self, x: Sequence[sympy.Expr], y: Sequence[sympy.Expr], base: int
    ) -> tuple[list[sympy.Expr], list[sympy.Expr]]:
        points = [{X: a - x[base] if self.is_local else a, Y: b} for a, b in zip(x, y, strict=True)]
        return [self.u.xreplace(each) for each in points], [self.v.xreplace(each) for each in points]

    def jets(self, order: int) -> dict[sympy.Symbol, sympy.Expr]:
        """u, v, dv/du, … in the old variables, each under the name that it has in the new ones."""
        found = {X: self.u, Y: self.v}
        for k in range(order):
            found[JET[k + 1]] = factored(total_derivative(found[JET[k]]) / self.u.diff(X))
        return found

    def is_regular_along(self, path: Sequence[Point]) -> bool:
        """Whether u is monotone along a curve, and ∂v/∂y keeps its sign."""
        points = [{**each, X: mpmath.mpf(0)} if self.is_local else each for each in path]
        with suppress(ArithmeticError, ValueError):
            steps = np.diff([value(self.u, each) for each in points])
            return len({*(steps > 0)}) == len({value(self.v.diff(Y), each) > 0 for each in points}) == 1
        return False

    def image(self, jet: Point) -> Point:
        """The jet in the new coordinates. Its formulas are not simplified, which would take long."""
        u, derivatives = as_expression(self.u), [as_expression(self.v)]
        for _ in JET[1:]:
            derivatives.append(along_curve(derivatives[-1]) / along_curve(u))
        values = {z.name: number for z, number in jet.items()}
        return {z: precise(each, **values) for z, each in zip([X, *JET], [u, *derivatives], strict=True)}

    def right_side(self, F: sympy.Expr, order: int, jet: Point) -> sympy.Expr:
        """The right side of y⁽ⁿ⁾ = F in the new coordinates. Raises NoFormula.

        In canonical coordinates ∂u or ∂v is a symmetry. So the result may be found on one line, where the change of
        variables is easy to invert: on x = constant, or else on y = constant.
        """
        if self.u == X and not (shift := Y - self.v).has(Y):
            return factored(F.xreplace({z: z + shift.diff(X, k) for k, z in enumerate(JET)}) - shift.diff(X, order))
        jets = self.jets(order)
        highest, new = jets.pop(JET[order]).xreplace({JET[order]: F}), {z: sympy.Dummy() for z in jets}
        point = {z: value(formula, jet) for z, formula in jets.items()}
        fixed, free = (Y, X) if self.u == X else (X, Y)
        for constant in (0, 1, -1, sympy.Rational(mpmath.nstr(jet[fixed], 2))):
            with suppress(*GIVEN_UP):
                old = {fixed: sympy.S(constant)}
                for z in (free, *JET[1:order]):
                    line = jets[z].xreplace(old)  # It is linear in z.
                    old[z] = factored((new[z] - line.subs(z, 0)) / line.diff(z))
                found = factored(highest.xreplace(old)).xreplace({dummy: z for z, dummy in new.items()})
                if mpmath.almosteq(value(found, point), value(highest, jet), NEGLIGIBLE, NEGLIGIBLE):
                    return found
        raise NoFormula("the equation has no form in the new coordinates")


def charts_for(generators: Sequence[VectorField], near: Point) -> Iterator[Chart]:
    """First come x and y themselves, with the generators that are polynomials or of the form f(x)·∂y. Canonical
    coordinates follow, and last x and y again with all the generators."""
    basis = [combined(row, generators) for row in echelon_form(generators)] if generators else []
    simple = _simple_among(basis)
    yield Chart(X, Y, simple, simple)
    yield from _without_forcing(generators, near)
    yield from _canonical_charts(Span(generators, near), near)
    if simple != basis:
        yield Chart(X, Y, basis, basis)


def _simple_among(basis: Sequence[VectorField]) -> list[VectorField]:
    return [each for each in basis if each.degree < math.inf or not (each.xi or each.phi.has(Y))]


def _without_forcing(generators: Sequence[VectorField], near: Point) -> Iterator[Chart]:
    """If (y − p(x))·∂y is a combination of the generators, it is the plain scaling of v = y − p. In a linear equation,
    p is a particular solution."""
    points = points_near(near, len(generators) + 1)
    parts = [VectorField(xi, phi.diff(Y)).at(points) for xi, phi in generators]
    scaling = coefficients_of([mpmath.mpf(0), mpmath.mpf(1)] * len(points), parts)
    if scaling and (p := sympy.expand(Y - combined(list(map(exact, scaling)), generators).phi)) and not p.has(Y):
        moved = [VectorField(xi, phi - xi * p.diff(X)) for xi, phi in generators]
        moved = [VectorField(*(sympy.expand(part.subs(Y, Y + p)) for part in each)) for each in moved]
        originals = {combined(row, moved): combined(row, generators) for row in echelon_form(moved)}
        simple = _simple_among([*originals])
        yield Chart(X, Y - p, simple, [originals[each] for each in simple])


def _canonical_charts(algebra: Span, near: Point) -> Iterator[Chart]:
    """The canonical coordinates of each parabolic generator for which they are found, with the shortest first."""
    found = {}
    for field in _parabolic_generators(algebra):
        with suppress(*GIVEN_UP):
            u, v = map(_without_constant_factor, _canonical_coordinates(field, near))
            found[u, v] = u != X and ALONG_X in algebra
    for (u, v), is_local in sorted(found.items(), key=lambda item: sympy.count_ops(item[0])):
        with suppress(*GIVEN_UP):
            if (u, v) != (X, Y) and is_real_at({**near, X: mpmath.mpf(0)} if is_local else near, [u, v]):
                yield _chart(u, v, algebra.generators, near)._replace(is_local=is_local)


def _without_constant_factor(formula: sympy.Expr) -> sympy.Expr:
    return formula.as_independent(X, Y, as_Add=False)[1]


def _canonical_coordinates(field: VectorField, near: Point) -> tuple[sympy.Expr, sympy.Expr]:
    if not field.xi:
        return X, integral(factored(1 / field.phi), Y, near)
    homogeneous, particular = linear_orbits(field, near)
    return integral(1 / field.xi, X, near), factored((Y - particular) / homogeneous)


def _parabolic_generators(algebra: Span) -> Iterator[VectorField]:
    """Null vectors of the Killing form: among the generators, and in the plane of two, as (1 + cos x)·∂x is in that of
    ∂x and cos x·∂x. In the canonical coordinates of any other, the algebra would have exponentials."""
    count = len(algebra.generators)
    structure = np.zeros((count, count, count), dtype=object)
    for (i, j), coefficients in algebra.commutators.items():
        structure[i, j] = coefficients or 0
        structure[j, i] = -structure[i, j]
    killing = np.tensordot(structure, structure, axes=([1, 2], [2, 1]))
    yield from (each for k, each in enumerate(algebra.generators) if abs(killing[k, k]) < NEGLIGIBLE)
    for i, j in combinations(range(count), 2):
        if killing[i, i] * killing[j, j] < -NEGLIGIBLE and abs(killing[i, j]) < NEGLIGIBLE:
            ratio = exact(mpmath.sqrt(-killing[i, i] / killing[j, j]))
            yield from (combined([1, z], [algebra.generators[i], algebra.generators[j]]) for z in (ratio, -ratio))


def _chart(u: sympy.Expr, v: sympy.Expr, generators: Sequence[VectorField], near: Point) -> Chart:
    """The components X(u) and X(v) of each generator are fitted by polynomials, which spares inverting u and v."""
    points = points_near(near, len(_MONOMIALS) + 2)
    images = [{X: value(u, point), Y: value(v, point)} for point in points]
    monomials = [[value(each, image) for image in images] for each in _MONOMIALS]

    def polynomial(formula: sympy.Expr) -> sympy.Expr | None:
        coefficients = coefficients_of([value(formula, point) for point in points], monomials)
        if coefficients is None:
            return None
        return sum(exact(c) * each for c, each in zip(coefficients, _MONOMIALS, strict=True))

    moved = {field: [polynomial(field(u)), polynomial(field(v))] for field in generators}
    kept = {field: VectorField(*components) for field, components in moved.items() if None not in components}
    rows = echelon_form([*kept.values()])
    return Chart(u, v, [combined(row, [*kept.values()]) for row in rows], [combined(row, [*kept]) for row in rows])
