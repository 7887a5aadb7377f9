"""Total derivatives, and the prolongation of a vector field to the derivatives of the unknowns."""

from collections.abc import Mapping, Sequence
from functools import cache
from math import comb

import mpmath
import sympy

from reference_solutions.expressions import Expression, Number
from reference_solutions.ode import System
from reference_solutions.vocabulary import UNKNOWNS

from .polynomials import RationalFunction
from .rewriting import on_branch
from .sympy_conversion import in_sympy


def prolongation(xi: Sequence[Number], phi: Sequence[Number], y: Sequence[Number]) -> list[Number]:
    """The components φ⁽ᵏ⁾ along y⁽ᵏ⁾ of the prolonged field ξ·∂x + φ·∂y, in any arithmetic:

        φ⁽ᵏ⁾ = Dᵏφ − Σ C(k, m)·Dᵐξ·y⁽ᵏ⁺¹⁻ᵐ⁾, with m from 1 to k.

    Each argument lists a function and its total derivatives D, D², …. Here is the scaling x·∂x at x = 5:

    >>> prolongation(xi=[5, 1, 0], phi=[0, 0, 0], y=sympy.symbols("y y' y''"))
    [0, -y', -2*y'']
    """
    orders = [m for m in range(1, len(xi)) if xi[m]]
    return [phi[k] - sum(y[k + 1 - m] * (comb(k, m) * xi[m]) for m in orders if m <= k) for k in range(len(phi))]


def total_derivatives(
    value: RationalFunction, field: Mapping[str, RationalFunction], count: int
) -> list[RationalFunction]:
    """The value and its first derivatives, where `field` has the derivative of each variable that is not constant."""
    found = [value]
    for _ in range(count):
        found.append(sum((found[-1].derivative(name) * rate for name, rate in field.items()), value * 0))
    return found


def derivative_symbol(unknown: str, order: int) -> sympy.Symbol:
    return sympy.Symbol(unknown + "'" * order)


def derivatives_in(formula: sympy.Expr) -> list[sympy.Symbol]:
    """The unknowns and their derivatives that the formula holds. The highest come last."""
    found = [z for z in formula.free_symbols if z.name.rstrip("'") in UNKNOWNS]
    return sorted(found, key=lambda z: (len(z.name), z.name))


def total_derivative(formula: sympy.Expr) -> sympy.Expr:
    """D = ∂x + y′·∂y + y″·∂y′ + …"""
    terms = (formula.diff(z) * derivative_symbol(z.name, 1) for z in derivatives_in(formula))
    return formula.diff(sympy.Symbol("x")) + sum(terms)


class JetSpace:
    """A differential equation in SymPy. Its variables are x, y, y′, …, and any other symbol is a parameter."""

    def __init__(self, ode: System, near: Mapping[str, Number], right_sides: Sequence[Expression] = ()) -> None:
        """A condition is decided as it is `near` these values. `right_sides` replace those of the equation."""
        self.x, self.near = sympy.Symbol("x"), {name: mpmath.mpf(value) for name, value in near.items()}
        self.highest = [derivative_symbol(each.symbol, each.order) for each in ode.unknowns]
        self.right_sides = dict(zip(self.highest, map(self.formula, right_sides or ode.right_sides), strict=True))

    def formula(self, expression: Expression) -> sympy.Expr:
        return in_sympy(on_branch(expression, self.near))

    def total_derivative(self, formula: sympy.Expr) -> sympy.Expr:
        return total_derivative(formula)

    def on_solutions(self, formula: sympy.Expr) -> sympy.Expr:
        """The formula, with each derivative that the equation determines written in the lower ones."""

        @cache
        def determined(z: sympy.Symbol) -> sympy.Expr:
            if z in self.right_sides:
                return self.right_sides[z]
            return self.total_derivative(determined(sympy.Symbol(z.name[:-1]))).xreplace(self.right_sides)

        high = [z for z in derivatives_in(formula) if any(z.name.startswith(each.name) for each in self.highest)]
        return formula.xreplace({z: determined(z) for z in high})
