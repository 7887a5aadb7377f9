"""The value of an expression in floats, in mpmath, or in any other arithmetic for which there is a table."""

import math
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import partial
from typing import Any

import mpmath

from .graph import COMPARISONS, FUNCTIONS, OPERATORS, Expression
from .samples import Samples
from .special import SPECIAL

# A float, an mpf or a symbolic expression: whatever the functions of a table take and give.
Number = Any
# An arithmetic: the functions that make a "number" from a fraction, the constants, the power "^" and each function.
Table = Mapping[str, Callable[..., Number]]

# mpmath has no overflow, and would work for ever on an argument larger than these.
LARGEST_ARGUMENTS = dict.fromkeys(FUNCTIONS, 1e308) | dict.fromkeys(("exp", "sinh", "cosh"), 1e9)


def translate(expression: Expression, values: Mapping[str, Number], table: Table) -> Number:
    """The value of the expression, with numbers, constants and functions taken from `table`.

    >>> from reference_solutions.parser import parse
    >>> translate(parse("if(x > 0, sqrt(x), log(-x))", ["x"]), {"x": 4.0}, FLOATS)
    2.0
    """
    known: dict[Expression, Number] = {}

    def value(part: Expression) -> Number:
        if isinstance(part.head, Fraction):
            return table["number"](part.head)
        if not part.arguments:
            return values[str(part.head)] if part.names else table[str(part.head)]()
        if part in known:
            return known[part]
        if part.head == "if":  # The branch that is not taken may have no value.
            condition, then, otherwise = part.arguments
            return known.setdefault(part, value(then if value(condition) else otherwise))
        return known.setdefault(part, operation_of(part.head, table)(*[value(each) for each in part.arguments]))

    return value(expression)


def operation_of(head: Fraction | str | Samples, table: Table) -> Callable[..., Number]:
    """The function that the head of an expression stands for, in the arithmetic of the table."""
    if isinstance(head, Samples):
        return partial(head.at, table["number"])
    return OPERATORS.get(str(head)) or table[str(head)]


def _real_value(function: Callable[..., Number], limit: float, *arguments: Number) -> Number:
    """The value of one of mpmath's functions, with the errors of `math` where it would be huge or complex.

    The limit is on the argument; for the power aᵇ, it is on |b·log₂ a|.
    """
    size = abs(arguments[-1]) * (abs(mpmath.mag(arguments[0])) if len(arguments) == 2 and arguments[0] else 1)
    if size > limit:
        raise OverflowError("a number is too large")
    if isinstance(value := function(*arguments), mpmath.mpc):
        raise ValueError("the value is not real")
    return value


def _indicator(number: Callable[[bool], Number], sign: str, left: Number, right: Number) -> Number:
    """1 if the comparison holds, and else 0."""
    return number(COMPARISONS[sign](left, right))


FLOATS: dict[str, Callable[..., Number]] = {
    **{name: abs if name == "abs" else getattr(math, name) for name in FUNCTIONS},
    **{name: special.in_floats for name, special in SPECIAL.items()},
    **{sign: partial(_indicator, float, sign) for sign in COMPARISONS},
    "number": float,
    "^": math.pow,
    "pi": lambda: math.pi,
    "e": lambda: math.e,
}
MPMATH: dict[str, Callable[..., Number]] = {
    **{
        name: abs if name == "abs" else partial(_real_value, getattr(mpmath, name), limit)
        for name, limit in LARGEST_ARGUMENTS.items()
    },
    **{name: special.precise for name, special in SPECIAL.items()},
    **{sign: partial(_indicator, mpmath.mpf, sign) for sign in COMPARISONS},
    "number": lambda q: mpmath.mpf(q.numerator) / q.denominator,
    "^": partial(_real_value, mpmath.power, 1e12),
    "pi": lambda: +mpmath.pi,
    "e": lambda: +mpmath.e,
}


def precise(expression: Expression, **values: Number) -> Number:
    """The value of the expression in mpmath's working precision."""
    return translate(expression, values, MPMATH)
