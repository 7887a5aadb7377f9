"""Expression trees as SymPy expressions."""

from contextlib import suppress

import sympy

from reference_solutions.expressions import FUNCTIONS, Expression, Table, translate

SYMPY: Table = {name: sympy.Abs if name == "abs" else getattr(sympy, name) for name in FUNCTIONS} | {
    "number": sympy.Rational,
    "^": sympy.Pow,
    "pi": lambda: sympy.pi,
    "e": lambda: sympy.E,
}


def in_sympy(expression: Expression) -> sympy.Expr:
    """With a symbol for each name. Raises KeyError for a condition."""
    return sympy.S(translate(expression, {name: sympy.Symbol(name) for name in expression.names}, SYMPY))


def text_of(expression: Expression | sympy.Expr) -> str:
    """As a file would have it."""
    with suppress(KeyError):
        expression = in_sympy(expression) if isinstance(expression, Expression) else expression
    return str(expression).replace("**", "^")
