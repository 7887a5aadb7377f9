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

# A float, an mpf or a symbolic expression: whatever a table's functions take and give.
Number = Any
# How to make "number", the constants, "^" and each function in one number type.
Table = Mapping[str, Callable[..., Number]]


def translate(expression: Expression, values: Mapping[str, Number], table: Table) -> Number:
    """The expression's value, with numbers, constants and functions taken from `table`."""
    known: dict[Expression, Number] = {}

    def value(part: Expression) -> Number:
        if isinstance(part.head, Fraction):
            return table["number"](part.head)
        if not part.arguments:
            return values[str(part.head)] if part.names else table[str(part.head)]()
        if part in known:
            return known[part]
        if part.head == "if":  # the other branch may have no value
            condition, then, otherwise = part.arguments
            return known.setdefault(part, value(then if value(condition) else otherwise))
        return known.setdefault(part, operation_of(part.head, table)(*[value(each) for each in part.arguments]))

    return value(expression)


def operation_of(head: Fraction | str | Samples, table: Table) -> Callable[..., Number]:
    if isinstance(head, Samples):
        return partial(head.at, table["number"])
    return OPERATORS.get(str(head)) or table[str(head)]


def _real(function: Callable[..., Number], limit: float) -> Callable[..., Number]:
    """mpmath has no overflow and would work for ever on a huge argument; and it turns complex unasked."""

    def guarded(*arguments: Number) -> Number:
        size = abs(arguments[-1]) * (abs(mpmath.mag(arguments[0])) if len(arguments) == 2 and arguments[0] else 1)
        if size > limit:
            raise OverflowError("a number is too large")
        value = function(*arguments)
        if isinstance(value, mpmath.mpc):
            raise ValueError("the value is not real")
        return value

    return guarded


FLOATS: dict[str, Callable[..., Number]] = {name: abs if name == "abs" else getattr(math, name) for name in FUNCTIONS}
FLOATS |= {"number": float, "^": math.pow, "pi": lambda: math.pi, "e": lambda: math.e}

LARGEST_ARGUMENTS = dict.fromkeys(FUNCTIONS, 1e308) | dict.fromkeys(("exp", "sinh", "cosh"), 1e9)
MPMATH: dict[str, Callable[..., Number]] = {"abs": abs}
MPMATH |= {name: _real(getattr(mpmath, name), LARGEST_ARGUMENTS[name]) for name in FUNCTIONS if name != "abs"}
MPMATH |= {"number": lambda q: mpmath.mpf(q.numerator) / q.denominator, "^": _real(mpmath.power, 1e12)}
MPMATH |= {"pi": lambda: +mpmath.pi, "e": lambda: +mpmath.e}


def _truth(number: Callable[[bool], Number], holds: Callable[[Number, Number], bool]) -> Callable[..., Number]:
    return lambda left, right: number(holds(left, right))


FLOATS |= {sign: _truth(float, holds) for sign, holds in COMPARISONS.items()}
FLOATS |= {name: special.in_floats for name, special in SPECIAL.items()}
MPMATH |= {sign: _truth(mpmath.mpf, holds) for sign, holds in COMPARISONS.items()}
MPMATH |= {name: special.precise for name, special in SPECIAL.items()}


def precise(expression: Expression, **values: Number) -> Number:
    """The value in mpmath's working precision."""
    return translate(expression, values, MPMATH)
