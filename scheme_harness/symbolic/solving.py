"""Expressions as rational functions of one name, and the equations that this solves by a formula."""

from collections import Counter
from contextlib import suppress
from fractions import Fraction
from itertools import zip_longest
from typing import NamedTuple

from reference_solutions.expressions import ONE, ZERO, Expression, ExpressionError, wrap
from reference_solutions.vocabulary import choice

MAX_DEGREE = 40  # Expansion stops at this degree, which no equation of the families comes near.
_INNER = "the inner function"  # It stands for a subexpression that is solved for. No file can have this name.

Polynomial = list[Expression]  # The coefficients, by rising degree.


class Ratio(NamedTuple):
    numerator: Polynomial
    denominator: Polynomial


def as_ratio(expression: Expression, name: str) -> Ratio | None:
    """The expression as a ratio of polynomials in `name`, if it is one. Common factors are not cancelled."""
    ratios: dict[Expression, Ratio] = {}
    for part in expression.parts(lambda part: part.arguments if name in part.names else ()):
        if name not in part.names:
            ratios[part] = Ratio([part], [ONE])
        elif ratio := _ratio_of_operation(part, [ratios[argument] for argument in part.arguments], name):
            ratios[part] = ratio
        else:
            return None
    return ratios[expression]


def _ratio_of_operation(operation: Expression, operands: list[Ratio], name: str) -> Ratio | None:
    head = operation.head
    if not operands:
        return Ratio([ZERO, ONE], [ONE])
    if head == "if" and name not in (condition := operation.arguments[0]).names:
        return Ratio(*(_choose(condition, p, q) for p, q in zip(operands[1], operands[2], strict=True)))
    if head not in ("+", "-", "*", "/", "^"):
        return None
    (a, b), (c, d) = operands  # The operands are a/b and c/d.
    if head == "^":
        if not isinstance(power := operation.arguments[1].head, Fraction) or power.denominator != 1:
            return None
        top, bottom = [ONE], [ONE]
        for _ in range(min(abs(int(power)), MAX_DEGREE)):
            top, bottom = _multiply(top, a), _multiply(bottom, b)
        return Ratio(top, bottom) if power > 0 else Ratio(bottom, top)
    if head in ("*", "/"):
        top, bottom = (_multiply(a, c), _multiply(b, d)) if head == "*" else (_multiply(a, d), _multiply(b, c))
    else:
        left, right, bottom = (a, c, b) if b == d else (_multiply(a, d), _multiply(c, b), _multiply(b, d))
        top = [p + q if head == "+" else p - q for p, q in zip_longest(left, right, fillvalue=ZERO)]
    top, bottom = _trim(top), _trim(bottom)
    return Ratio([each / bottom[0] for each in top], [ONE]) if len(bottom) == 1 else Ratio(top, bottom)


def _multiply(p: Polynomial, q: Polynomial) -> Polynomial:
    if len(p) + len(q) > MAX_DEGREE:
        raise ExpressionError("its degree is too large to expand")
    product = [ZERO] * (len(p) + len(q) - 1)
    for i, a in enumerate(p):
        for j, b in enumerate(q):
            product[i + j] += a * b
    return product


def _trim(p: Polynomial) -> Polynomial:
    """The polynomial without leading coefficients that are zero."""
    return _trim(p[:-1]) if len(p) > 1 and p[-1] is ZERO else p


def _choose(condition: Expression, p: Polynomial, q: Polynomial) -> Polynomial:
    """The polynomial that is p where the condition holds, and q elsewhere."""
    return [a if a is b else choice(condition, a, b) for a, b in zip_longest(p, q, fillvalue=ZERO)]


def as_linear(expression: Expression, name: str) -> tuple[Expression, Expression] | None:
    """(a, b), if the expression is a + b·name."""
    top, bottom = as_ratio(expression, name) or ([], [])
    if not 1 <= len(top) <= 2 or len(bottom) != 1:
        return None
    return top[0] / bottom[0], (top[1] if len(top) == 2 else ZERO) / bottom[0]


def solve_for(name: str, equation: Expression) -> Expression | None:
    """The root of equation = 0, if that is linear in `name` once its denominators are cleared.

    >>> print(solve_for("y", wrap("x") / "y" - 2))
    ((0 - x) / -2)
    """
    top, _ = as_ratio(equation, name) or ([], [])
    return -top[0] / top[1] if len(top) == 2 else None


def solve_through_chain(name: str, equation: Expression) -> Expression | None:
    """The root of equation = 0, also where that is a composition g₁(g₂(…(name))) of Möbius functions.

    They are inverted one at a time from the outside, so that no common factor raises the degree.
    """
    with suppress(ExpressionError):
        if root := solve_for(name, equation):
            return root
    outer, value = equation, ZERO
    for inner in _dominators(equation, name):
        function = outer.rewrite(lambda part, _, inner=inner: wrap(_INNER) if part is inner else None)  # type: ignore[misc]
        if not (root := solve_for(_INNER, function - value)):
            return None
        outer, value = inner, root
    return value if outer is wrap(name) else None


def _dominators(expression: Expression, name: str) -> list[Expression]:
    """The subexpressions that lie on every path from the expression down to `name`, from the outermost on."""
    parts = [part for part in expression.parts() if name in part.names]
    paths_from_top, paths_to_name = Counter({expression: 1}), Counter({wrap(name): 1})
    for part in reversed(parts):
        for argument in part.arguments:
            paths_from_top[argument] += paths_from_top[part]
    for part in parts:
        paths_to_name[part] += sum(paths_to_name[argument] for argument in part.arguments)
    return [part for part in parts[-2::-1] if paths_from_top[part] * paths_to_name[part] == paths_to_name[expression]]
