"""Expressions as SymPy's."""

from fractions import Fraction
from functools import partial, reduce

import sympy

from reference_solutions.expressions import FUNCTIONS, Expression, Table, combine, translate, wrap

_OPERATORS = {"add": "+", "mul": "*", "pow": "^"}
SYMPY: Table = {name: sympy.Abs if name == "abs" else getattr(sympy, name) for name in FUNCTIONS} | {
    "number": sympy.Rational,
    "^": sympy.Pow,
    "pi": lambda: sympy.pi,
    "e": lambda: sympy.E,
}


def in_sympy(expression: Expression) -> sympy.Expr:
    """The expression with a symbol for each name. Raises KeyError if it holds a condition."""
    return sympy.S(translate(expression, {name: sympy.Symbol(name) for name in expression.names}, SYMPY))


def from_sympy(expression: sympy.Expr) -> Expression:
    """The inverse of `in_sympy`. Raises ValueError for a function that expressions do not have."""
    arguments, name = list(map(from_sympy, expression.args)), type(expression).__name__.lower()
    if expression.is_Rational:
        return wrap(Fraction(expression.p, expression.q))
    if expression.is_Symbol or expression in (sympy.pi, sympy.E):
        return wrap("e" if expression is sympy.E else str(expression))
    if name in _OPERATORS:
        return reduce(partial(combine, _OPERATORS[name]), arguments)
    if name not in FUNCTIONS:
        raise ValueError(f"{name} is no function of a scheme")
    return Expression(name, *arguments)
