"""A system in SymPy, with its total derivative."""

from collections.abc import Mapping, Sequence
from functools import cache

import mpmath
import sympy

from reference_solutions.expressions import Expression, Number
from reference_solutions.ode import System
from reference_solutions.vocabulary import UNKNOWNS

from ...symbolic.rewriting import on_branch
from ...symbolic.sympy_table import in_sympy


def derivative_of(symbol: str, order: int) -> sympy.Symbol:
    return sympy.Symbol(symbol + "'" * order)


def derivatives_in(expression: sympy.Expr) -> list[sympy.Symbol]:
    """The unknowns too. The highest come last."""
    found = [z for z in expression.free_symbols if z.name.rstrip("'") in UNKNOWNS]
    return sorted(found, key=lambda z: (len(z.name), z.name))


class Jets:
    """Its symbols are x, y, y', … Any other name is a constant."""

    def __init__(self, ode: System, near: Mapping[str, Number], right_sides: Sequence[Expression] = ()) -> None:
        """It has the branch that holds `near` these values of the variables. `right_sides` replace the system's."""
        self.x, self.near = sympy.Symbol("x"), {name: mpmath.mpf(value) for name, value in near.items()}
        self.tops = [derivative_of(each.symbol, each.order) for each in ode.unknowns]
        self.highest = dict(zip(self.tops, map(self.of, right_sides or ode.right_sides), strict=True))

    def of(self, expression: Expression) -> sympy.Expr:
        return in_sympy(on_branch(expression, self.near))

    def rate(self, expression: sympy.Expr) -> sympy.Expr:
        by_jet = (expression.diff(z) * derivative_of(z.name, 1) for z in derivatives_in(expression))
        return expression.diff(self.x) + sum(by_jet)

    def on_solutions(self, expression: sympy.Expr) -> sympy.Expr:
        @cache
        def meaning(z: sympy.Symbol) -> sympy.Expr:
            if z in self.highest:
                return self.highest[z]
            return self.rate(meaning(sympy.Symbol(z.name[:-1]))).xreplace(self.highest)

        fixed = [z for z in derivatives_in(expression) if any(z.name.startswith(top.name) for top in self.tops)]
        return expression.xreplace({z: meaning(z) for z in fixed})
