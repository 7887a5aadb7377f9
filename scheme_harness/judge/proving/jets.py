"""An equation in SymPy, with its total derivative."""

from collections.abc import Sequence
from functools import cache

import sympy

from reference_solutions.expressions import Expression, translate
from reference_solutions.ode import System

from ...support.sympy_table import SYMPY


class Jets:
    """Its symbols are x, and d0, d1, … for y, y′, …"""

    def __init__(self, ode: System) -> None:
        self.order, self.x = ode.order, sympy.Symbol("x")
        self.highest = self.of(ode.sole.highest, ode.variables)

    def d(self, k: int) -> sympy.Symbol:
        return sympy.Symbol(f"d{k}")

    def of(self, expression: Expression, variables: Sequence[str]) -> sympy.Expr:
        values = [self.x, *map(self.d, range(len(variables) - 1))]
        return sympy.S(translate(expression, dict(zip(variables, values, strict=True)), SYMPY))

    def rate(self, expression: sympy.Expr) -> sympy.Expr:
        jets = (z for z in expression.free_symbols if z != self.x)
        return expression.diff(self.x) + sum(expression.diff(z) * self.d(int(z.name[1:]) + 1) for z in jets)

    def on_solutions(self, expression: sympy.Expr) -> sympy.Expr:
        @cache
        def derivative(k: int) -> sympy.Expr:
            lower = self.highest if k == self.order else self.rate(derivative(k - 1))
            return lower.xreplace({self.d(self.order): self.highest})

        numbers = (int(z.name[1:]) for z in expression.free_symbols if z != self.x)
        return expression.xreplace({self.d(k): derivative(k) for k in numbers if k >= self.order})

    def text(self, expression: sympy.Expr) -> str:
        names = {z: "y" + "'" * int(z.name[1:]) for z in expression.free_symbols if z.name[0] == "d"}
        return str(expression.xreplace({z: sympy.Symbol(name) for z, name in names.items()})).replace("**", "^")
