"""The flow exp(t·X) of a generator, in closed form."""

from collections.abc import Sequence
from functools import lru_cache, reduce
from math import factorial
from typing import NamedTuple

import sympy

from ..symbolic.printing import text_of
from .fields import VectorField, X, Y
from .formulas import NoFormula, factored, powers_in
from .numerics import Point
from .quadratures import linear_orbits

MAX_SERIES_TERMS = 6  # A Lie series is taken for a polynomial in t if it ends within this many terms.
_T = sympy.Symbol("time", real=True)


class Flow(NamedTuple):
    """A group of maps with one parameter."""

    x: sympy.Expr
    y: sympy.Expr
    parameter: sympy.Symbol
    identity: int
    """The parameter's value for the identity: 0 for a time, and 1 for a factor of scale."""

    def of(self, x: sympy.Expr, y: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
        return self.x.xreplace({X: x, Y: y}), self.y.xreplace({X: x, Y: y})


def flow_of(field: VectorField, name: str, near: Point) -> Flow:
    """The flow, with a parameter of this name. Raises NoFormula.

    >>> flow_of(VectorField(X**2, X * Y), "t", {X: 1})[:2]
    (-x/(t*x - 1), -y/(t*x - 1))
    >>> flow_of(VectorField(2 * X, Y), "s", {})[:2]
    (s**2*x, s*y)
    """
    x, y = _exponential(field, tuple(near.items()))
    both = sympy.Tuple(x, y)
    rates = [rate for each in both.atoms(sympy.exp) if (rate := each.args[0].diff(_T)).is_number and rate]
    if not rates or any(each.has(_T) for each in both.atoms(sympy.sin, sympy.cos)):
        time = sympy.Symbol(name)
        return Flow(x.xreplace({_T: time}), y.xreplace({_T: time}), time, 0)
    # In terms of a factor of scale, the exponentials become powers; and whole ones if their rates allow it.
    first, scale = min(rates, key=abs), sympy.Symbol(name, positive=True)
    unit = abs(first) / sympy.lcm([ratio.q for rate in rates if (ratio := rate / first).is_Rational])
    x, y = (factored(each.xreplace({_T: sympy.log(scale) / unit}).rewrite(sympy.exp, sympy.Pow)) for each in both)
    return Flow(x, y, scale, 1)


def composed(flows: Sequence[Flow], x: sympy.Expr, y: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
    """The point after each of the flows in turn."""
    x, y = reduce(lambda point, flow: flow.of(*point), flows, (x, y))
    return factored(x), factored(y)


@lru_cache(maxsize=256)
def _exponential(field: VectorField, near: tuple[tuple[sympy.Symbol, float], ...]) -> tuple[sympy.Expr, sympy.Expr]:
    """The solution of dx/dt = ξ, dy/dt = φ."""
    if (x := _lie_series(field, X)) is not None and (y := _lie_series(field, Y)) is not None:
        return x, y
    if found := _triangular_flow(field, dict(near)):
        return found
    swap = {X: Y, Y: X}
    swapped = VectorField(field.phi.xreplace(swap), field.xi.xreplace(swap))
    if found := _triangular_flow(swapped, {swap.get(z, z): number for z, number in near}):
        return found[1].xreplace(swap), found[0].xreplace(swap)
    # The first serve projective maps, and the others the conformal maps of the Euclidean and the Minkowski plane.
    for coordinates in ([X, Y], [X, Y, X**2 + Y**2], [X, Y, X**2 - Y**2]):
        if images := _projective_flow(field, coordinates, [X, Y]):
            return images[0], images[1]
    raise NoFormula(f"the flow of ({text_of(field.xi)}, {text_of(field.phi)}) was not found")


def _lie_series(field: VectorField, coordinate: sympy.Expr) -> sympy.Expr | None:
    """Σ tᵏ·Xᵏ(z)/k!, if that ends."""
    terms = [coordinate]
    while len(terms) <= MAX_SERIES_TERMS:
        if not (term := factored(field(terms[-1]))):
            return sum(each * _T**k / factorial(k) for k, each in enumerate(terms))
        terms.append(term)
    return None


def _triangular_flow(field: VectorField, near: Point) -> tuple[sympy.Expr, sympy.Expr] | None:
    """The flow of a generator whose ξ is a quadratic in x alone."""
    if field.xi.has(Y) or not (x := _projective_flow(field, [X], [X])):
        return None
    if not field.xi or not field.phi.has(X):
        y = _projective_flow(field, [Y], [Y])
        return (x[0], y[0]) if y else None
    homogeneous, particular = linear_orbits(field, near)
    logarithms = {
        z: z + sympy.expand_log(sympy.log(_growth(z.args[0], x[0])), force=True) for z in particular.atoms(sympy.log)
    }
    return x[0], factored(particular.xreplace({**logarithms, X: x[0]}) + (Y - particular) * _growth(homogeneous, x[0]))


def _growth(product: sympy.Expr, x: sympy.Expr) -> sympy.Expr:
    """The ratio of a product of powers at the moved x to that at the first. Each base of the result is 1 at t = 0, and
    so stays positive."""
    found = sympy.S.One
    for base, exponent in powers_in(product):
        found *= base ** (exponent.xreplace({X: x}) - exponent)
        for factor in sympy.Mul.make_args(factored(base.xreplace({X: x}) / base)):
            ratio, n = factor.args if factor.is_Pow else (factor, 1)
            found *= sympy.expand(ratio / ratio.subs(_T, 0)) ** (n * exponent)
    return found


def _projective_flow(
    field: VectorField, functions: Sequence[sympy.Expr], variables: Sequence[sympy.Symbol]
) -> list[sympy.Expr] | None:
    """The images of the functions, if the generator is a matrix A on the homogeneous coordinates P = (1, *functions).

    That is so if X(Pᵢ) = (A·P)ᵢ − Pᵢ·(A·P)₀. The flow then takes P to a multiple of exp(t·A)·P.
    """
    if not all(field(each).is_polynomial(*variables) for each in functions):
        return None
    P, size = sympy.Matrix([1, *functions]), len(functions) + 1
    entries = sympy.symbols(f"entry1:{size * size}")
    A = sympy.Matrix(size, size, [0, *entries])
    identities = [field(p) - (A * P)[k] + p * (A * P)[0] for k, p in enumerate(functions, 1)]
    equations = [each for identity in identities for each in sympy.Poly(identity, *variables).coeffs()]
    for solution in sympy.linsolve(equations, entries):
        A = sympy.Matrix(size, size, [0, *solution]).xreplace(dict.fromkeys(entries, sympy.S.Zero))
        first, *others = _matrix_exponential(A) * P
        return [factored(each / first) for each in others]
    return None


def _matrix_exponential(A: sympy.Matrix) -> sympy.Matrix:
    """exp(t·A), in real functions. The letters x and y count as real constants."""
    if (A**A.rows).is_zero_matrix:
        return sum(((A * _T) ** k / factorial(k) for k in range(1, A.rows)), sympy.eye(A.rows))
    real = {z: sympy.Dummy(real=True) for z in A.free_symbols}
    found = (A.xreplace(real) * _T).exp()
    if found.has(sympy.I):
        found = found.applyfunc(lambda entry: sympy.re(sympy.expand_complex(entry)))
    return found.xreplace({dummy: z for z, dummy in real.items()})
