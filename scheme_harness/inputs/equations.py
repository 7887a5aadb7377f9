"""Any scalar equation, solved for its highest derivative."""

from fractions import Fraction

from reference_solutions.expressions import Expression, ExpressionError, wrap
from reference_solutions.ode import DERIVATIVES
from reference_solutions.parser import parse_equation
from reference_solutions.vocabulary import Vocabulary

from .blame import with_a_series
from .names import EQUATION_NAMES
from .polynomials import solved_for
from .recognition import in_derivatives, is_r_equals_s
from .relations import FREE, STAGE

_INVERSES = {"exp": "log", "log": "exp", "sinh": "asinh", "asinh": "sinh", "tanh": "atanh", "atanh": "tanh"}
_INVERSES |= {"atan": "tan", "asin": "sin", "acos": "cos", "acosh": "cosh"}


def solve_for_highest(text: str, vocabulary: Vocabulary) -> tuple[int, Expression]:
    """The order, and the derivative of that order."""
    left, right = parse_equation("J3 = 0" if is_r_equals_s(text) else text, EQUATION_NAMES, vocabulary)
    equation, order = in_derivatives(with_a_series(left - right))
    if foreign := {name for name in equation.names if not name.startswith(FREE)} - {"x", *DERIVATIVES}:
        raise ExpressionError(f"it uses {min(foreign).removeprefix(STAGE)}, which belongs to a stencil")
    if order == 0:
        raise ExpressionError("it has no derivative of y")
    name = DERIVATIVES[order]
    highest = solved_for(name, equation) or _isolated(name, equation, wrap(0))
    if highest is None:
        raise ExpressionError(f"it cannot be solved for {name} in one way alone: write it as {name} = ...")
    return order, highest


def _isolated(name: str, side: Expression, other: Expression) -> Expression | None:
    """Solve side = other, where `name` occurs once and under operations that have one inverse."""
    head, holders = str(side.head), [name in argument.names for argument in side.arguments]
    if not holders:
        return other
    if len(holders) == 1:
        inverse = other**2 if head == "sqrt" else Expression(_INVERSES[head], other) if head in _INVERSES else None
        return inverse and _isolated(name, side.arguments[0], inverse)
    (a, b), in_a = side.arguments, holders[0]
    if all(holders):
        return None
    if head != "^":
        ways = {"+": other - b, "-": other + b} if in_a else {"+": other - a, "-": a - other}
        if head not in ways:
            ways[head] = other / (b if in_a else a) if head == "*" else other * b if in_a else a / other
        return _isolated(name, a if in_a else b, ways[head])
    if not in_a:
        return _isolated(name, b, Expression("log", other) / Expression("log", a))
    if not isinstance(b.head, Fraction) or (b.head.denominator == 1 and b.head % 2 == 0):
        return None
    size = Expression("abs", other)
    return _isolated(name, a, other / size * size ** (1 / b.head))
