"""Derivatives and linear algebra on expressions. The results share their parts, as the expressions do."""

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from fractions import Fraction

import mpmath
from sympy.utilities.iterables import strongly_connected_components

from reference_solutions.expressions import COMPARISONS, Expression, Number, combine, precise, wrap
from reference_solutions.vocabulary import choice, compared

ZERO, ONE = wrap(0), wrap(1)
MOST_DECADES = 1000


def _root(value: Expression) -> Expression:
    return Expression("sqrt", value)


# The derivative of each function, from its argument and its value.
_RATES: dict[object, Callable[[Expression, Expression], Expression]] = {
    "exp": lambda a, g: g,
    "log": lambda a, g: 1 / a,
    "sqrt": lambda a, g: 1 / (2 * g),
    "abs": lambda a, g: choice(compared("<", a, 0), -1, 1),
    "sin": lambda a, g: Expression("cos", a),
    "cos": lambda a, g: -Expression("sin", a),
    "tan": lambda a, g: 1 + g * g,
    "sinh": lambda a, g: Expression("cosh", a),
    "cosh": lambda a, g: Expression("sinh", a),
    "tanh": lambda a, g: 1 - g * g,
    "asin": lambda a, g: 1 / _root(1 - a * a),
    "acos": lambda a, g: -1 / _root(1 - a * a),
    "atan": lambda a, g: 1 / (1 + a * a),
    "asinh": lambda a, g: 1 / _root(1 + a * a),
    "acosh": lambda a, g: 1 / _root(a * a - 1),
    "atanh": lambda a, g: 1 / (1 - a * a),
    "erf": lambda a, g: Expression("exp", -(a * a)) * (2 / _root(wrap("pi"))),
}


def derivative(expression: Expression, name: str) -> Expression:
    return directional_derivative(expression, {name: ONE})


def directional_derivative(expression: Expression, direction: Mapping[str, Expression]) -> Expression:
    """`direction` has the rate of each name that moves."""
    rates = {wrap(name): rate for name, rate in direction.items()}
    for part in expression.parts(lambda part: () if part.names.isdisjoint(direction) else part.arguments):
        if part.arguments and not part.names.isdisjoint(direction):
            rates[part] = _chain_rule(part, [rates.get(argument, ZERO) for argument in part.arguments])
    return rates.get(expression, ZERO)


def _chain_rule(part: Expression, rates: list[Expression]) -> Expression:
    head, (a, *_), b, da, db = part.head, part.arguments, part.arguments[-1], rates[0], rates[-1]
    if head in _RATES:
        return _RATES[head](a, part) * da
    if head in COMPARISONS:
        return ZERO
    if head == "if":
        return choice(a, rates[1], db)
    if head == "^":
        return b * a ** (b - 1) * da if db is ZERO else part * (db * Expression("log", a) + b * da / a)
    return da * b + a * db if head == "*" else (da - part * db) / b if head == "/" else combine(str(head), da, db)


def jacobian(expressions: Sequence[Expression], names: Sequence[str]) -> list[list[Expression]]:
    return [[derivative(each, name) for name in names] for each in expressions]


def as_linear_system(
    equations: Sequence[Expression], names: Sequence[str]
) -> tuple[list[list[Expression]], list[Expression]] | None:
    """(A, b), if the equations say that A·z = b for the z of these names."""
    matrix = jacobian(equations, names)
    jumps = [part for each in equations for part in each.parts() if part.head in COMPARISONS]
    if any(entry.names & {*names} for row in (*matrix, jumps) for entry in row):
        return None
    return matrix, [-each.substitute(dict.fromkeys(names, 0)) for each in equations]


def blocks_of(equations: Sequence[Expression], names: Sequence[str]) -> list[dict[str, Expression]]:
    """The smallest sets of unknowns that can be solved for in turn, each unknown with an equation of its own."""
    held = [[name for name in names if name in each.names] for each in equations]
    owner: dict[str, int] = {}

    def match(k: int, tried: set[str]) -> bool:
        for name in sorted(held[k], key=lambda name: (name in owner, name != names[k])):
            if name not in tried:
                tried.add(name)
                if name not in owner or match(owner[name], tried):
                    owner[name] = k
                    return True
        return False

    if not all(match(k, set()) for k in range(len(equations))):
        return [dict(zip(names, equations, strict=True))]
    arrows = [(name, other) for name in names for other in held[owner[name]]]
    return [
        {name: equations[owner[name]] for name in names if name in block}
        for block in strongly_connected_components((names, arrows))
    ]


def solution_of(
    matrix: Sequence[Sequence[Expression]],
    right: Sequence[Expression],
    size: Callable[[Expression], Number] = lambda entry: entry is not ZERO,
) -> list[Expression]:
    """By Gauss's elimination, with the pivots of the largest `size`. The last two unknowns take Cramer's rule."""
    best = max(range(len(right)), key=lambda k: size(matrix[k][0])) if len(right) > 2 else 0
    matrix, right = (
        [matrix[best], *matrix[:best], *matrix[best + 1 :]],
        [right[best], *right[:best], *right[best + 1 :]],
    )
    (pivot, *row), first = matrix[0], right[0]
    if len(right) == 1:
        return [first / pivot]
    if len(right) == 2:
        (a, b), (c, d) = matrix
        return [(d * first - b * right[1]) / (a * d - b * c), (a * right[1] - c * first) / (a * d - b * c)]
    shares = [other[0] / pivot for other in matrix[1:]]
    rest = solution_of(
        [
            [a - share * b for a, b in zip(other[1:], row, strict=True)]
            for share, other in zip(shares, matrix[1:], strict=True)
        ],
        [value - share * first for share, value in zip(shares, right[1:], strict=True)],
        size,
    )
    return [(first - sum((a * z for a, z in zip(row, rest, strict=True)), ZERO)) / pivot, *rest]


def solved(matrix: Sequence[Sequence[Number]], right: Sequence[Number]) -> list[Number]:
    """The same in numbers of any type. Raises ZeroDivisionError."""
    return solved_for_each(matrix, [right])[0][0]


def solved_for_each(
    matrix: Sequence[Sequence[Number]], columns: Sequence[Sequence[Number]]
) -> tuple[list[list[Number]], Number]:
    """The solution for each right side, and the determinant."""
    rows = [[*row, *values] for row, *values in zip(matrix, *columns, strict=True)]
    upper, determinant = [], 1
    while rows:
        best = max(range(len(rows)), key=lambda k: abs(rows[k][0]))
        pivot, *rest = rows.pop(best)
        determinant *= -pivot if best % 2 else pivot
        upper.append(rest := [entry / pivot for entry in rest])
        rows = [[a - first * b for a, b in zip(row, rest, strict=True)] if first else row for first, *row in rows]
    solutions: list[list[Number]] = [[] for _ in columns]
    for row in reversed(upper):
        for k, found in enumerate(solutions, -len(columns)):
            found.insert(0, row[k] - sum(map(operator.mul, row, found)))
    return solutions, determinant


def eliminated(matrix: Sequence[Sequence[Number]], right: Sequence[Number]) -> tuple[list[Number], list[Number]]:
    """The solution and the pivots, in numbers or in expressions, with no exchange of rows."""
    rows, upper, found = [[*row, value] for row, value in zip(matrix, right, strict=True)], [], list[Number]()
    while rows:
        upper.append(rows[0])
        (pivot, *rest), *others = rows
        shares = [other[0] / pivot for other in others]
        rows = [
            [a - share * b for a, b in zip(other[1:], rest, strict=True)] if share else other[1:]
            for share, other in zip(shares, others, strict=True)
        ]
    for pivot, *row, value in reversed(upper):
        found.insert(0, (value - sum(map(operator.mul, row, found))) / pivot)
    return found, [row[0] for row in upper]


# The coefficient of each name in a sum of their multiples.
_Form = dict[Expression, Fraction]


def cancelled(expression: Expression) -> Expression:
    """A name that drops out of a sum of names is left out, so that (x + 2·h) − (x + h) is h, with no rounding."""
    new: dict[Expression, Expression] = {}
    forms: dict[Expression, _Form] = {}
    for part in expression.parts():
        arguments = [new[each] for each in part.arguments]
        made = choice(*arguments) if part.head == "if" else part.with_arguments(arguments)
        if (form := _form_of(made, forms)) is not None:
            if not all(form.values()):
                form = {name: share for name, share in form.items() if share}
                made = sum((name * share for name, share in form.items()), ZERO)
            forms[made] = form
        new[part] = made
    return new[expression]


def _form_of(part: Expression, forms: dict[Expression, _Form]) -> _Form | None:
    if part in forms or not part.arguments:
        return forms.get(part, {part: Fraction(1)} if part.names else {} if part is ZERO else None)
    a, b = part.arguments[0], part.arguments[-1]
    if part.head in ("+", "-") and (a in forms or a is ZERO) and b in forms:
        left, sign = forms.get(a, {}), 1 if part.head == "+" else -1
        return {name: left.get(name, 0) + sign * forms[b].get(name, Fraction()) for name in left | forms[b]}
    a, b = (b, a) if part.head == "*" and b in forms else (a, b)
    if part.head in ("*", "/") and a in forms and isinstance(b.head, Fraction):
        return {name: share * b.head if part.head == "*" else share / b.head for name, share in forms[a].items()}
    return None


def on_branch(expression: Expression, values: Mapping[str, Number]) -> Expression:
    """With each condition and abs decided as at these values."""

    def decided(part: Expression, arguments: list[Expression]) -> Expression | None:
        with suppress(ArithmeticError, ValueError):  # it lies in a branch that does not hold
            if part.head in COMPARISONS:
                return wrap(int(precise(part, **values)))
            if part.head == "abs":
                return -arguments[0] if precise(arguments[0], **values) < 0 else arguments[0]
        return choice(*arguments) if part.head == "if" else None

    return expression.rebuilt(decided)


def has_condition(*expressions: Expression) -> bool:
    """Whether one holds a comparison or an absolute value."""
    return any(each.uses(head) for each in expressions for head in ("abs", *COMPARISONS))


def decades_of(expressions: Sequence[Expression]) -> int:
    """How many digits their numbers take: a term that small may hide behind the others."""
    found = 0.0
    for part in (part for each in expressions for part in each.parts() if not part.names):
        if isinstance(part.head, Fraction):
            found = max(found, math.log10(max(abs(part.head.numerator), part.head.denominator)))
        elif part.head in ("exp", "^"):
            with suppress(ArithmeticError, ValueError):
                found = max(found, float(abs(mpmath.log10(abs(precise(part)) or 1))))
    return int(min(found, MOST_DECADES))
