"""Derivatives of expressions. A derivative shares its subexpressions with the expression itself."""

from collections.abc import Mapping, Sequence

from .expressions import COMPARISONS, ONE, ZERO, Expression, combine, wrap
from .parser import parse
from .vocabulary import choice

# The derivative of each function g, in its argument a and its value g. The Taylor series use this table too.
FUNCTION_DERIVATIVES = {
    name: parse(formula, ["a", "g"])
    for name, formula in {
        "exp": "g",
        "log": "1/a",
        "sqrt": "1/(2*g)",
        "abs": "if(a < 0, -1, 1)",
        "sin": "cos(a)",
        "cos": "-sin(a)",
        "tan": "1 + g*g",
        "sinh": "cosh(a)",
        "cosh": "sinh(a)",
        "tanh": "1 - g*g",
        "asin": "1/sqrt(1 - a*a)",
        "acos": "-1/sqrt(1 - a*a)",
        "atan": "1/(1 + a*a)",
        "asinh": "1/sqrt(1 + a*a)",
        "acosh": "1/sqrt(a*a - 1)",
        "atanh": "1/(1 - a*a)",
        "erf": "exp(-(a*a))*(2/sqrt(pi))",
    }.items()
}


def derivative(expression: Expression, name: str) -> Expression:
    """The partial derivative by the named variable.

    >>> print(derivative(parse("sin(x*y)", ["x", "y"]), "x"))
    (cos((x * y)) * y)
    """
    return directional_derivative(expression, {name: ONE})


def directional_derivative(expression: Expression, direction: Mapping[str, Expression]) -> Expression:
    """Σ v·∂E/∂z, over the variables z and the components v of `direction`, by forward differentiation."""
    derivatives = {wrap(name): component for name, component in direction.items()}
    for part in expression.parts(lambda part: () if part.names.isdisjoint(direction) else part.arguments):
        if part.arguments and not part.names.isdisjoint(direction):
            derivatives[part] = chain_rule(part, [derivatives.get(argument, ZERO) for argument in part.arguments])
    return derivatives.get(expression, ZERO)


def chain_rule(part: Expression, of_arguments: list[Expression]) -> Expression:
    """The derivative of an operator or a function, given the derivatives of its arguments."""
    head, a, b, da, db = part.head, part.arguments[0], part.arguments[-1], of_arguments[0], of_arguments[-1]
    if head in FUNCTION_DERIVATIVES:
        return FUNCTION_DERIVATIVES[str(head)].substitute({"a": a, "g": part}) * da
    if head in COMPARISONS:
        return ZERO
    if head == "if":
        return choice(a, of_arguments[1], db)
    if head == "^":
        return b * a ** (b - 1) * da if db is ZERO else part * (db * Expression("log", a) + b * da / a)
    return da * b + a * db if head == "*" else (da - part * db) / b if head == "/" else combine(str(head), da, db)


def jacobian(expressions: Sequence[Expression], names: Sequence[str]) -> list[list[Expression]]:
    """The matrix of partial derivatives, with a row for each expression and a column for each name."""
    return [[derivative(each, name) for name in names] for each in expressions]
