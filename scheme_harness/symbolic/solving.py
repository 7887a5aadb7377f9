"""Expressions as ratios of polynomials in one of their names."""

from collections import Counter
from contextlib import suppress
from fractions import Fraction
from itertools import zip_longest

from reference_solutions.expressions import Expression, ExpressionError, wrap
from reference_solutions.vocabulary import choice

# Expanding stops at this degree: no equation of the families comes near it.
MOST_DEGREE = 40
# Stands for a part of an equation that is solved for. No file can have this name.
_LINK = "a link"
Polynomial = list[Expression]
Ratio = tuple[Polynomial, Polynomial]


def _times(p: Polynomial, q: Polynomial) -> Polynomial:
    if len(p) + len(q) > MOST_DEGREE:
        raise ExpressionError("its degree is too large to expand")
    result = [wrap(0)] * (len(p) + len(q) - 1)
    for i, a in enumerate(p):
        for j, b in enumerate(q):
            result[i + j] = result[i + j] + a * b
    return result


def _trimmed(p: Polynomial) -> Polynomial:
    return _trimmed(p[:-1]) if len(p) > 1 and p[-1].head == 0 else p


def as_ratio(expression: Expression, name: str) -> Ratio | None:
    """Numerator and denominator as polynomials in `name`, if the expression is rational in it."""
    ratios: dict[Expression, Ratio] = {}
    for part in expression.parts(lambda part: part.arguments if name in part.names else ()):
        if name not in part.names:
            ratios[part] = [part], [wrap(1)]
        elif ratio := _ratio(part, [ratios[argument] for argument in part.arguments], name):
            ratios[part] = ratio
        else:
            return None
    return ratios[expression]


def _ratio(expression: Expression, inner: list[Ratio], name: str) -> Ratio | None:
    one, head = [wrap(1)], expression.head
    if not inner:
        return [wrap(0), wrap(1)], one
    if head == "if" and name not in (condition := expression.arguments[0]).names:
        return _chosen(condition, inner[1][0], inner[2][0]), _chosen(condition, inner[1][1], inner[2][1])
    if head not in ("+", "-", "*", "/", "^"):
        return None
    ((a, b), (c, d)), power = inner, expression.arguments[1].head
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
        left, right, bottom = (a, c, b) if b == d else (_times(a, d), _times(c, b), _times(b, d))
        top = [p + q if head == "+" else p - q for p, q in zip_longest(left, right, fillvalue=wrap(0))]
    top, bottom = _trimmed(top), _trimmed(bottom)
    return ([part / bottom[0] for part in top], one) if len(bottom) == 1 else (top, bottom)


def _chosen(condition: Expression, p: Polynomial, q: Polynomial) -> Polynomial:
    return [a if a is b else choice(condition, a, b) for a, b in zip_longest(p, q, fillvalue=wrap(0))]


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


def solved_through_chain(name: str, equation: Expression) -> Expression | None:
    """Also where the equation is linear in a part that is a Möbius function of `name`, and so on."""
    with suppress(ExpressionError):
        if formula := solved_for(name, equation):
            return formula
    outer, value = equation, wrap(0)
    for inner in _bottlenecks(equation, name):
        link = outer.rebuilt(lambda part, _, inner=inner: wrap(_LINK) if part is inner else None)  # type: ignore[misc]
        if not (formula := solved_for(_LINK, link - value)):
            return None
        outer, value = inner, formula
    return value if outer is wrap(name) else None


def _bottlenecks(expression: Expression, name: str) -> list[Expression]:
    """The parts through which alone it depends on `name`, from the outermost on."""
    parts = [part for part in expression.parts() if name in part.names]
    from_top, to_name = Counter({expression: 1}), Counter({wrap(name): 1})
    for part in reversed(parts):
        for argument in part.arguments:
            from_top[argument] += from_top[part]
    for part in parts:
        to_name[part] += sum(to_name[argument] for argument in part.arguments)
    return [part for part in parts[-2::-1] if from_top[part] * to_name[part] == to_name[expression]]
