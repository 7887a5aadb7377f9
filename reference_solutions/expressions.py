"""Expressions, and their values in floats, mpmath or a symbolic package. No text is run as code."""

from __future__ import annotations

import math
import operator
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import partial
from typing import Any, ClassVar
from weakref import WeakValueDictionary

import mpmath

from .samples import Samples
from .special import SPECIAL

# A float, an mpf or a symbolic expression: whatever a table's functions take and give.
Number = Any
# How to make "number", the constants, "^" and each function in one number type.
Table = Mapping[str, Callable[..., Number]]

# Limits that keep a user's text quick to refuse: parts, levels within Python's recursion limit, bits of a constant.
MAX_SIZE, MAX_DEPTH, MAX_BITS = 20_000, 280, 8_000
# The stages of a scheme lie deeper. Nothing that walks a scheme is recursive.
DEEPEST_SCHEME = 5000

_TOO_LARGE = f"the expression grows too large: the limit is {MAX_SIZE} parts, {MAX_DEPTH} deep"
# Whole powers up to this size cannot take long, and need no guard.
SMALL_POWERS = frozenset(range(-12, 13))

FUNCTIONS = (
    *("sin", "cos", "tan", "asin", "acos", "atan"),
    *("sinh", "cosh", "tanh", "asinh", "acosh", "atanh"),
    *("exp", "log", "sqrt", "abs", "erf"),
)
_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
COMPARISONS = {"<": operator.lt, "<=": operator.le, "==": operator.eq}


class ExpressionError(ValueError):
    """An expression that cannot be read, or is too large."""


class _Shared(type):
    made: ClassVar[WeakValueDictionary[tuple[object, ...], Expression]] = WeakValueDictionary()

    def __call__(cls, head: Fraction | str | Samples, *arguments: Expression) -> Expression:
        return cls.made.setdefault((head, *arguments), super().__call__(head, *arguments))


class Expression(metaclass=_Shared):
    """A number, a name, or an operator or function with its arguments. Arithmetic builds larger ones.

    Equal expressions are one object, and whatever walks one visits each part once. So a part that is used many
    times, as the stage of a scheme is, costs no more than one that is used once.
    """

    __slots__ = ("__weakref__", "arguments", "depth", "head", "names", "size")

    def __init__(self, head: Fraction | str | Samples, *arguments: Expression) -> None:
        self.head, self.arguments = head, arguments
        self.size: int = 1 + sum(argument.size for argument in arguments)
        """The count of its parts if it were written out."""
        self.depth: int = 1 + max((argument.depth for argument in arguments), default=0)
        own = [head] if isinstance(head, str) and not arguments and head not in ("pi", "e") else []
        self.names: frozenset[str] = frozenset(own).union(*(argument.names for argument in arguments))
        if self.depth > DEEPEST_SCHEME:
            raise ExpressionError(_TOO_LARGE)
        if isinstance(head, Fraction) and _bits(head) > MAX_BITS:
            raise ExpressionError("a number is too large, or has too many digits")

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return Expression, (self.head, *self.arguments)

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
        """One that is too long to write out has its parts numbered."""
        texts: dict[Expression, str] = {}
        numbered = []
        for part in self.parts():
            inner = [texts[argument] for argument in part.arguments]
            infix = part.head in (*_OPERATORS, "^", *COMPARISONS)
            text = f"({inner[0]} {part.head} {inner[1]})" if infix else f"{part.head}({', '.join(inner)})"
            texts[part] = text if inner else str(part.head)
            if inner and self.size > MAX_SIZE:
                texts[part] = f"#{len(texts)}"
                numbered.append(f"{texts[part]} = {text}")
        return "; ".join(numbered) or texts[self]

    def parts(self, within: Callable[[Expression], Sequence[Expression]] | None = None) -> list[Expression]:
        """Each once, and after its own parts. `within` gives those arguments of a part that count."""
        found, seen = [self], {self}
        for part in found:
            new = dict.fromkeys(each for each in (within(part) if within else part.arguments) if each not in seen)
            found += new
            seen.update(new)
            if len(found) > MAX_SIZE:
                raise ExpressionError(_TOO_LARGE)
        return sorted(found, key=lambda part: part.depth)

    def shallow(self) -> Expression:
        """Itself, if `translate` and `function_of` can follow it."""
        if self.depth > MAX_DEPTH:
            raise ExpressionError(_TOO_LARGE)
        return self

    def beyond_analysis(self, by_branches: bool = False) -> str | None:
        """The name of a part that has no series, if there is one. A condition has one for each branch."""
        for part in reversed(self.parts()):
            if isinstance(part.head, Samples):
                return "samples"
            if part.head in SPECIAL or (part.head in ("if", *COMPARISONS) and not by_branches):
                return str(part.head) if part.head in SPECIAL else "a condition"
        return None

    def uses(self, function: str) -> bool:
        return any(part.head == function for part in self.parts())

    def rebuilt(self, change: Callable[[Expression, list[Expression]], Expression | None]) -> Expression:
        """`change` gets each part and its new arguments, and may return what stands in its place."""
        new: dict[Expression, Expression] = {}
        for part in self.parts():
            arguments = [new[argument] for argument in part.arguments]
            new[part] = change(part, arguments) or part.with_arguments(arguments)
        return new[self]

    def with_arguments(self, arguments: Sequence[Expression]) -> Expression:
        if tuple(arguments) == self.arguments:
            return self
        return (
            combine(str(self.head), *arguments)
            if self.head in (*_OPERATORS, "^")
            else Expression(self.head, *arguments)
        )

    def substitute(self, values: Mapping[str, Operand]) -> Expression:
        new: dict[Expression, Expression] = {}
        for part in self.parts(lambda part: part.arguments if part.names & values.keys() else ()):
            if part.names & values.keys():
                arguments = [new.get(argument, argument) for argument in part.arguments]
                new[part] = part.with_arguments(arguments) if arguments else wrap(values[str(part.head)])
        return new.get(self, self)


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
        return known.setdefault(part, _operation(part.head, table)(*[value(each) for each in part.arguments]))

    return value(expression)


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


# The value of a part, from a list that begins with the variables and ends with room for the shared parts.
_Closure = Callable[[list[Number]], Number]


def function_of(expression: Expression, names: Sequence[str], table: Table) -> Callable[..., Number]:
    """A function of the named variables, made of closures; its constants are evaluated now."""

    def needed(part: Expression) -> Sequence[Expression]:
        if part.head == "if" and not part.arguments[0].names:
            return [part.arguments[1 if translate(part.arguments[0], {}, table) else 2]]
        return part.arguments if part.names else ()

    parts = expression.parts(needed)
    room: list[None] = []
    uses = Counter(argument for part in parts for argument in needed(part))
    closures: dict[Expression, _Closure] = {}
    for part in parts:
        closures[part] = _closure(part, [closures[argument] for argument in needed(part)], names, table)
        if uses[part] > 1 and part.names and part.arguments:
            room.append(None)
            closures[part] = _once(closures[part], -len(room))
    body = closures[expression]
    return lambda *values: body([*values, *room])


shared_function = function_of  # programs know it by both names


def _closure(part: Expression, inner: list[_Closure], names: Sequence[str], table: Table) -> _Closure:
    if not part.names:
        constant = translate(part, {}, table)
        return lambda _: constant
    if not inner:
        return operator.itemgetter(names.index(str(part.head)))
    first, last = inner[0], inner[-1]
    if part.head == "if":
        return first if len(inner) == 1 else lambda held: inner[1](held) if first(held) else last(held)
    if part.head == "^" and part.arguments[1].head in SMALL_POWERS:
        power = int(str(part.arguments[1].head))
        return lambda held: first(held) ** power
    apply = _operation(part.head, table)
    return (lambda held: apply(first(held))) if len(inner) == 1 else lambda held: apply(first(held), last(held))


def _once(closure: _Closure, slot: int) -> _Closure:
    def remembered(held: list[Number]) -> Number:
        if held[slot] is None:
            held[slot] = closure(held)
        return held[slot]

    return remembered
