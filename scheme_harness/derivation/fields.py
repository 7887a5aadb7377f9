"""Vector fields in the plane of x and y, and their components along the derivatives of a curve."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate, pairwise
from typing import NamedTuple

import sympy
from mpmath import mpf

from reference_solutions.derivatives import directional_derivative
from reference_solutions.expressions import ONE, Expression, precise, wrap
from reference_solutions.ode import DERIVATIVES

from ..symbolic.jets import prolongation
from .numerics import Point, as_expression, value

X = sympy.Symbol("x")
JET = list(map(sympy.Symbol, DERIVATIVES))  # These are y, y′, y″, ….
Y = JET[0]
_ALONG_CURVE = {"x": ONE} | {lower: wrap(higher) for lower, higher in pairwise(DERIVATIVES)}


class VectorField(NamedTuple):
    """The generator ξ·∂x + φ·∂y.

    >>> VectorField(sympy.S.One, sympy.S.Zero).bracket(VectorField(X**2, X * Y))
    VectorField(xi=2*x, phi=y)
    """

    xi: sympy.Expr
    phi: sympy.Expr

    def __call__(self, function: sympy.Expr) -> sympy.Expr:
        return self.xi * function.diff(X) + self.phi * function.diff(Y)

    def bracket(self, other: VectorField) -> VectorField:
        return VectorField(self(other.xi) - other(self.xi), self(other.phi) - other(self.phi))

    def at(self, points: Sequence[Point]) -> list[mpf]:
        """The components at all these points, as one vector."""
        return [value(component, point) for point in points for component in self]

    @property
    def degree(self) -> float:
        """It is infinite unless the components are polynomials."""
        if not all(each.is_polynomial(X, Y) for each in self):
            return float("inf")
        return max(sympy.Poly(each, X, Y).total_degree() for each in self)


ALONG_X = VectorField(sympy.S.One, sympy.S.Zero)


def combined(coefficients: Sequence[sympy.Expr], fields: Sequence[VectorField]) -> VectorField:
    parts = zip(*fields, strict=True)
    return VectorField(
        *(sympy.expand_mul(sum(c * z for c, z in zip(coefficients, each, strict=True))) for each in parts)
    )


def along_curve(expression: Expression) -> Expression:
    """The total derivative of an expression. Unlike SymPy's formulas, successive derivatives share their parts."""
    return directional_derivative(expression, _ALONG_CURVE)


@lru_cache(maxsize=256)
def _total_derivatives(formula: sympy.Expr) -> list[Expression]:
    return list(accumulate(JET[1:], lambda last, _: along_curve(last), initial=as_expression(formula)))


class Prolongation(NamedTuple):
    """A generator's components on one jet."""

    xi: list[mpf]
    """ξ and its total derivatives."""
    phi: list[mpf]
    """The components along y, y′, y″, …."""


@lru_cache(maxsize=4096)
def prolonged(field: VectorField, x: mpf, *jet: mpf) -> Prolongation:
    """At x, y, y′, …. Raises ArithmeticError or ValueError where the generator has no real value."""
    values = dict(zip(DERIVATIVES, jet, strict=True), x=x)
    xi, phi = ([precise(each, **values) for each in _total_derivatives(component)] for component in field)
    return Prolongation(xi, prolongation(xi, phi, jet))
