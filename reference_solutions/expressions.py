"""Expression trees, and their values in floats, mpmath or a symbolic package. No text is run as code."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import partial
from typing import Any

import mpmath

from .samples import Samples
from .special import SPECIAL

# A float, an mpf or a symbolic expression: whatever a table's functions take and give.
Number = Any
# How to make "number", the constants, "^" and each function in one number type.
Table = Mapping[str, Callable[..., Number]]

# Limits that keep a user's text quick to refuse: parts, levels within Python's recursion limit, bits of a constant.
MAX_SIZE, MAX_DEPTH, MAX_BITS = 20_000, 280, 8_000

# Whole powers up to this size cannot take long, and need no guard.
SMALL_POWERS = frozenset(range(-12, 13))

FUNCTIONS = (
    *("sin", "cos", "tan", "asin", "acos", "atan"),
    *("sinh", "cosh", "tanh", "asinh", "acosh", "atanh"),
    *("exp", "log", "sqrt", "abs", "erf"),
)
_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
# These, "if", the special functions and samples have values in floats and mpmath alone: no series, and no proofs.
COMPARISONS = {"<": operator.lt, "<=": operator.le, "==": operator.eq}


class ExpressionError(ValueError):
    """An expression that cannot be read, or is too large."""


class Expression:
    """A number, a name, or an operator or function with its arguments. Arithmetic builds larger ones."""

    __slots__ = ("arguments", "depth", "head", "names", "size")

    def __init__(self, head: Fraction | str | Samples, *arguments: Expression) -> None:
        self.head, self.arguments = head, arguments
        self.size: int = 1 + sum(argument.size for argument in arguments)
        self.depth: int = 1 + max((argument.depth for argument in arguments), default=0)
        own = [head] if isinstance(head, str) and not arguments and head not in ("pi", "e") else []
        self.names: frozenset[str] = frozenset(own).union(*(argument.names for argument in arguments))
        if self.size > MAX_SIZE or self.depth > MAX_DEPTH:
            raise ExpressionError(f"the expression grows too large: the limit is {MAX_SIZE} parts, {MAX_DEPTH} deep")
        if isinstance(head, Fraction) and _bits(head) > MAX_BITS:
            raise ExpressionError("a number is too large, or has too many digits")

    def __add__(self, other: Operand) -> Expression:
        return combine("+", self, other)

    def __sub__(self, other: Operand) -> Expression:
        return combine("-", self, other)

    def __mul__(self, other: Operand) -> Expression:
        return combine("*", self, other)

    def __truediv__(self, other: Operand) -> Expression:
        return combine("/", self, other)

    def __pow__(self, other: Operand) -> Expression:
        return combine("^", self, other)

    def __neg__(self) -> Expression:
        return self.arguments[1] if self.head == "-" and self.arguments[0].head == 0 else combine("-", 0, self)

    def __rsub__(self, other: Operand) -> Expression:
        return combine("-", other, self)

    def __rtruediv__(self, other: Operand) -> Expression:
        return combine("/", other, self)

    __radd__, __rmul__ = __add__, __mul__

    def __str__(self) -> str:
        if not self.arguments:
            return str(self.head)
        if self.head in (*_OPERATORS, "^", *COMPARISONS):
            return f"({self.arguments[0]} {self.head} {self.arguments[1]})"
        return f"{self.head}({', '.join(map(str, self.arguments))})"

    def beyond_analysis(self) -> str | None:
        """The name of a part that has no series, if there is one."""
        if isinstance(self.head, Samples):
            return "samples"
        if self.head in ("if", *COMPARISONS, *SPECIAL):
            return str(self.head) if self.head in SPECIAL else "a condition"
        return next(filter(None, (argument.beyond_analysis() for argument in self.arguments)), None)

    def uses(self, function: str) -> bool:
        return self.head == function or any(argument.uses(function) for argument in self.arguments)

    def substitute(self, values: Mapping[str, Operand]) -> Expression:
        if not self.names & values.keys():
            return self
        if not self.arguments:
            return wrap(values[str(self.head)])
        arguments = [argument.substitute(values) for argument in self.arguments]
        return (
            combine(str(self.head), *arguments)
            if self.head in (*_OPERATORS, "^")
            else Expression(self.head, *arguments)
        )


# A name, or a number that is taken exactly.
Operand = Expression | Fraction | float | str


def _bits(number: Fraction) -> int:
    return max(number.numerator.bit_length(), number.denominator.bit_length())


def wrap(value: Operand) -> Expression:
    return value if isinstance(value, Expression) else Expression(value if isinstance(value, str) else Fraction(value))


def combine(sign: str, left: Operand, right: Operand) -> Expression:
    """left `sign` right, with rational constants folded."""
    left, right = wrap(left), wrap(right)
    a, b = left.head, right.head
    if (sign == "/" and b == 0) or (sign == "^" and a == 0 and isinstance(b, Fraction) and b < 0):
        raise ExpressionError("division by zero")
    if isinstance(a, Fraction) and isinstance(b, Fraction):
        if sign != "^":
            return Expression(_OPERATORS[sign](a, b))
        if b.denominator == 1 and (_bits(a) - 1) * abs(b) <= MAX_BITS:
            return Expression(a ** int(b))
        if a != 0 and abs(b) * Fraction(abs(math.log2(abs(a.numerator)) - math.log2(a.denominator))) > MAX_BITS:
            raise ExpressionError("a power is too large")
    if (b == 0 and sign in "+-") or (b == 1 and sign in "*/^") or (a == 0 and sign in "*/"):
        return left
    if (a == 0 and sign == "+") or (sign == "*" and (a == 1 or b == 0)):
        return right
    return Expression(sign, left, right)


def translate(expression: Expression, values: Mapping[str, Number], table: Table) -> Number:
    """The expression's value, with numbers, constants and functions taken from `table`."""
    head = expression.head
    if isinstance(head, Fraction):
        return table["number"](head)
    if not expression.arguments:
        return values[str(head)] if expression.names else table[str(head)]()
    if head == "if":  # the other branch may have no value
        condition, then, otherwise = expression.arguments
        return translate(then if translate(condition, values, table) else otherwise, values, table)
    return _operation(head, table)(*(translate(argument, values, table) for argument in expression.arguments))


def _operation(head: Fraction | str | Samples, table: Table) -> Callable[..., Number]:
    if isinstance(head, Samples):
        return partial(head.at, table["number"])
    return _OPERATORS.get(str(head)) or table[str(head)]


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

MPMATH: dict[str, Callable[..., Number]] = {
    name: abs if name == "abs" else _real(getattr(mpmath, name), 1e9 if name in ("exp", "sinh", "cosh") else 1e308)
    for name in FUNCTIONS
}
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


def function_of(expression: Expression, names: Sequence[str], table: Table) -> Callable[..., Number]:
    """A function of the named variables, made of closures; its constants are evaluated now."""

    def build(part: Expression) -> Callable[[tuple], Number]:
        if not part.names:
            constant = translate(part, {}, table)
            return lambda _: constant
        if not part.arguments:
            return operator.itemgetter(names.index(str(part.head)))
        if part.head == "if":
            if not part.arguments[0].names:
                return build(part.arguments[1 if translate(part.arguments[0], {}, table) else 2])
            condition, then, otherwise = map(build, part.arguments)
            return lambda values: then(values) if condition(values) else otherwise(values)
        apply, first = _operation(part.head, table), build(part.arguments[0])
        if len(part.arguments) == 1:
            return lambda values: apply(first(values))
        second = build(part.arguments[1])
        return lambda values: apply(first(values), second(values))

    body = build(expression)
    return lambda *values: body(values)


def shared_function(expression: Expression, names: Sequence[str], table: Table) -> Callable[..., Number]:
    """As `function_of`, for a large expression: a part that occurs several times is evaluated once."""
    constants: list[Number] = []
    steps: list[tuple[Callable[..., Number], int, int | None]] = []
    # Arguments and then results fill the slots from the front, and constants from the back.
    slots: dict[object, int] = {name: k for k, name in enumerate(names)}

    def slot_of(part: Expression, whole: bool = False) -> int:
        if not part.names:
            if (str(part), whole) not in slots:
                constants.append(int(str(part.head)) if whole else translate(part, {}, table))
                slots[str(part), whole] = -len(constants)
            return slots[str(part), whole]
        if not part.arguments:
            return slots[part.head]
        first, *rest = part.arguments
        small = part.head == "^" and rest[0].head in SMALL_POWERS
        apply = operator.pow if small else _OPERATORS.get(str(part.head)) or table[str(part.head)]
        step = apply, slot_of(first), slot_of(rest[0], small) if rest else None
        if step not in slots:
            steps.append(step)
            slots[step] = len(names) + len(steps) - 1
        return slots[step]

    result = slot_of(expression)
    rest, program = [None] * len(steps) + constants[::-1], list(enumerate(steps, len(names)))

    def run(*values: Number) -> Number:
        held = [*values, *rest]
        for target, (apply, first, second) in program:
            held[target] = apply(held[first]) if second is None else apply(held[first], held[second])
        return held[result]

    return run
