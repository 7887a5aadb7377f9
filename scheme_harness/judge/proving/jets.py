"""An equation in SymPy, with its total derivative."""

from collections.abc import Sequence
from functools import cache

import mpmath
import sympy

from reference_solutions.expressions import Expression, translate
from reference_solutions.ode import System

from ...support.algebra import on_branch
from ...support.sympy_table import SYMPY


def orders_in(expression: sympy.Expr) -> list[int]:
    return [int(z.name[1:]) for z in expression.free_symbols if z.name[0] == "d"]


class Jets:
    """Its symbols are x, and d0, d1, … for y, y′, … Any other name is a constant."""

    def __init__(self, ode: System, near: Sequence[float], highest: Expression | None = None) -> None:
        """It has the branch that holds `near` these values of the variables. `highest` replaces the equation's own."""
        self.order, self.x, self.variables = ode.order, sympy.Symbol("x"), ode.variables
        self.near = dict(zip(ode.variables, map(mpmath.mpf, near), strict=False))
        self.highest = self.of(highest or ode.sole.highest)

    def d(self, k: int) -> sympy.Symbol:
        return sympy.Symbol(f"d{k}")

    def of(self, expression: Expression) -> sympy.Expr:
        values = {name: sympy.Symbol(name) for name in expression.names}
        values |= zip(self.variables[1:], map(self.d, range(self.order)), strict=True)
        return sympy.S(translate(on_branch(expression, self.near), values, SYMPY))

    def rate(self, expression: sympy.Expr) -> sympy.Expr:
        return expression.diff(self.x) + sum(expression.diff(self.d(k)) * self.d(k + 1) for k in orders_in(expression))

    def on_solutions(self, expression: sympy.Expr) -> sympy.Expr:
        @cache
        def derivative(k: int) -> sympy.Expr:
            lower = self.highest if k == self.order else self.rate(derivative(k - 1))
            return lower.xreplace({self.d(self.order): self.highest})

        return expression.xreplace({self.d(k): derivative(k) for k in orders_in(expression) if k >= self.order})

    def text(self, expression: sympy.Expr) -> str:
        names = {self.d(k): "y" + "'" * k for k in orders_in(expression)}
        return str(expression.xreplace({z: sympy.Symbol(name) for z, name in names.items()})).replace("**", "^")
