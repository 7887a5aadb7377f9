"""Any equations, solved for their highest derivatives."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from reference_solutions.expressions import Expression, ExpressionError, wrap
from reference_solutions.parser import parse_equation
from reference_solutions.vocabulary import Vocabulary

from ..symbolic.linear_algebra import solve_in_formulas
from ..symbolic.solving import solved_for
from ..symbolic.systems import as_linear_system, blocks_of
from .blame import with_a_series
from .names import equation_names
from .recognition import in_derivatives, is_r_equals_s
from .relations import PARAMETER, STAGE

_INVERSES = {"exp": "log", "log": "exp", "sinh": "asinh", "asinh": "sinh", "tanh": "atanh", "atanh": "tanh"}
_INVERSES |= {"atan": "tan", "asin": "sin", "acos": "cos", "acosh": "cosh"}


class Solved(NamedTuple):
    order: int
    highest: Expression
    """The unknown's derivative of that order."""


def solve_for_highest(texts: Sequence[str], vocabulary: Vocabulary) -> list[Solved]:
    """For each unknown."""
    equations = [_equation(text, vocabulary, several=len(texts) > 1) for text in texts]
    names = frozenset[str]().union(*(each.names for each in equations))
    tops = [max([symbol, *(n for n in names if n.rstrip("'") == symbol)], key=len) for symbol in vocabulary.symbols]
    if plain := [top for top in tops if not top.endswith("'")]:
        raise ExpressionError(f"it has no derivative of {vocabulary.own(plain[0]) if tops[1:] else 'y'}")
    found: dict[str, Expression] = {}
    for block in blocks_of(equations, tops):
        values = _solved_together([each.substitute(found) for each in block.values()], list(block))
        if not values:
            own = [vocabulary.own(top) if tops[1:] else top for top in block]
            raise ExpressionError(
                f"it cannot be solved for {', '.join(own)} in one way alone: write it as {own[0]} = ..."
            )
        found |= zip(block, values, strict=True)
    return [Solved(top.count("'"), found[top]) for top in tops]


def _equation(text: str, vocabulary: Vocabulary, several: bool) -> Expression:
    names = equation_names(vocabulary.symbols)
    try:
        left, right = parse_equation("J3 = 0" if is_r_equals_s(text) else text, names, vocabulary)
    except ExpressionError as error:
        raise ExpressionError(f"in {text!r}: {error}" if several else error) from None
    equation, _ = in_derivatives(with_a_series(left - right))
    if foreign := {name for name in equation.names if not name.startswith(PARAMETER)} - {*names}:
        raise ExpressionError(f"it uses {min(foreign).removeprefix(STAGE)}, which belongs to a stencil")
    return equation


def _solved_together(equations: list[Expression], names: list[str]) -> list[Expression] | None:
    if not all(each.names & {*names} for each in equations):
        return None
    if len(names) > 1:
        linear = as_linear_system(equations, names)
        return linear and solve_in_formulas(*linear)
    highest = solved_for(names[0], equations[0]) or _isolated(names[0], equations[0], wrap(0))
    return [highest] if highest else None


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
