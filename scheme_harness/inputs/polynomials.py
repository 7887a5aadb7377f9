"""Expressions as ratios of polynomials in one of their names."""

from fractions import Fraction
from itertools import zip_longest

from reference_solutions.expressions import Expression, ExpressionError, wrap
from reference_solutions.vocabulary import choice

# Expanding stops at this degree: no equation of the families comes near it.
MOST_DEGREE = 40
Polynomial = list[Expression]


def _times(p: Polynomial, q: Polynomial) -> Polynomial:
    if len(p) + len(q) > MOST_DEGREE:
        raise ExpressionError("its degree is too high to expand")
    result = [wrap(0)] * (len(p) + len(q) - 1)
    for i, a in enumerate(p):
        for j, b in enumerate(q):
            result[i + j] = result[i + j] + a * b
    return result


def _trimmed(p: Polynomial) -> Polynomial:
    return _trimmed(p[:-1]) if len(p) > 1 and p[-1].head == 0 else p


def as_ratio(expression: Expression, name: str) -> tuple[Polynomial, Polynomial] | None:
    """Numerator and denominator as polynomials in `name`, if the expression is rational in it."""
    one, head = [wrap(1)], expression.head
    if name not in expression.names:
        return [expression], one
    if not expression.arguments:
        return [wrap(0), wrap(1)], one
    if head == "if":
        return _of_choice(expression, name)
    if head not in ("+", "-", "*", "/", "^"):
        return None
    ratios = [as_ratio(argument, name) for argument in expression.arguments]
    if ratios[0] is None or ratios[1] is None:
        return None
    (a, b), (c, d), power = ratios[0], ratios[1], expression.arguments[1].head
    if head == "^":
        if not isinstance(power, Fraction) or power.denominator != 1:
            return None
        top, bottom = one, one
        for _ in range(min(abs(int(power)), MOST_DEGREE)):
            top, bottom = _times(top, a), _times(bottom, b)
        return (top, bottom) if power > 0 else (bottom, top)
    if head in ("*", "/"):
        top, bottom = (_times(a, c), _times(b, d)) if head == "*" else (_times(a, d), _times(b, c))
    else:
        pairs = zip_longest(_times(a, d), _times(c, b), fillvalue=wrap(0))
        top, bottom = [p + q if head == "+" else p - q for p, q in pairs], _times(b, d)
    top, bottom = _trimmed(top), _trimmed(bottom)
    return ([part / bottom[0] for part in top], one) if len(bottom) == 1 else (top, bottom)


def _of_choice(expression: Expression, name: str) -> tuple[Polynomial, Polynomial] | None:
    condition, then, otherwise = expression.arguments
    one, other = as_ratio(then, name), as_ratio(otherwise, name)
    if name in condition.names or one is None or other is None:
        return None
    top, bottom = (
        [a if str(a) == str(b) else choice(condition, a, b) for a, b in zip_longest(p, q, fillvalue=wrap(0))]
        for p, q in zip(one, other, strict=True)
    )
    return top, bottom


def as_linear(expression: Expression, name: str) -> tuple[Expression, Expression] | None:
    """The part without `name`, and the factor of `name`, if the expression is linear in it."""
    top, bottom = as_ratio(expression, name) or ([], [])
    if not 1 <= len(top) <= 2 or len(bottom) != 1:
        return None
    factor = top[1] if len(top) == 2 else wrap(0)
    return top[0] / bottom[0], factor / bottom[0]


def solved_for(name: str, equation: Expression) -> Expression | None:
    """None unless equation = 0 is linear in `name`, once its denominators are cleared."""
    top, _ = as_ratio(equation, name) or ([], [])
    return -top[0] / top[1] if len(top) == 2 else None
