"""Simplifications of an expression, and questions about its form."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from fractions import Fraction

import mpmath

from reference_solutions.expressions import COMPARISONS, FUNCTIONS, ZERO, Expression, Number, precise, wrap
from reference_solutions.vocabulary import choice

MAX_DECADES = 1000  # No constant asks for more extra digits than this.

# A linear form in the names, as the coefficient of each.
_LinearForm = dict[Expression, Fraction]


def cancelled(expression: Expression) -> Expression:
    """The expression without the names that cancel in its sums, so that they cause no round-off.

    >>> x, h = wrap("x"), wrap("h")
    >>> print(cancelled((x + h * 2) - (x + h)))
    h
    """
    forms: dict[Expression, _LinearForm] = {}

    def without_cancelling_names(part: Expression, arguments: list[Expression]) -> Expression:
        made = choice(*arguments) if part.head == "if" else part.with_arguments(arguments)
        if (form := _form_of(made, forms)) is not None:
            if not all(form.values()):
                form = {name: factor for name, factor in form.items() if factor}
                made = sum((name * factor for name, factor in form.items()), ZERO)
            forms[made] = form
        return made

    return expression.fold(without_cancelling_names)


def _form_of(part: Expression, forms: dict[Expression, _LinearForm]) -> _LinearForm | None:
    if part in forms or not part.arguments:
        return forms.get(part, {part: Fraction(1)} if part.names else {} if part is ZERO else None)
    a, b = part.arguments[0], part.arguments[-1]
    if part.head in ("+", "-") and (a in forms or a is ZERO) and b in forms:
        left, sign = forms.get(a, {}), 1 if part.head == "+" else -1
        return {name: left.get(name, 0) + sign * forms[b].get(name, Fraction()) for name in left | forms[b]}
    a, b = (b, a) if part.head == "*" and b in forms else (a, b)
    if part.head in ("*", "/") and a in forms and isinstance(b.head, Fraction):
        return {name: factor * b.head if part.head == "*" else factor / b.head for name, factor in forms[a].items()}
    return None


def on_branch(expression: Expression, values: Mapping[str, Number]) -> Expression:
    """The expression with each condition and each absolute value decided as it is at these values."""

    def decided(part: Expression, arguments: list[Expression]) -> Expression | None:
        with suppress(ArithmeticError, ValueError):  # it lies in a branch that does not hold
            if part.head in COMPARISONS:
                return wrap(int(precise(part, **values)))
            if part.head == "abs":
                return -arguments[0] if precise(arguments[0], **values) < 0 else arguments[0]
        return choice(*arguments) if part.head == "if" else None

    return expression.rewrite(decided)


def has_condition(*expressions: Expression) -> bool:
    """Whether one of the expressions holds a comparison or an absolute value."""
    return any(each.uses(head) for each in expressions for head in ("abs", *COMPARISONS))


def decades_of(expressions: Sequence[Expression]) -> int:
    """The most digits that a constant of the expressions takes. A term that small may hide behind the others."""
    found = 0.0
    for part in (part for each in expressions for part in each.parts() if not part.names):
        if isinstance(part.head, Fraction):
            found = max(found, math.log10(max(abs(part.head.numerator), part.head.denominator)))
        elif part.head in ("exp", "^"):
            with suppress(ArithmeticError, ValueError):
                found = max(found, float(abs(mpmath.log10(abs(precise(part)) or 1))))
    return int(min(found, MAX_DECADES))


def is_rational(*expressions: Expression) -> bool:
    """Whether all are rational functions of their names, with rational coefficients."""
    return all(is_rational_operation(part) for expression in expressions for part in expression.parts())


def is_rational_operation(part: Expression) -> bool:
    if part.head == "^":
        return isinstance(power := part.arguments[1].head, Fraction) and power.denominator == 1
    return part.head not in (*FUNCTIONS, *COMPARISONS, "pi", "e")
