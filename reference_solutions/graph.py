"""Expressions as a graph in which equal subexpressions are one node."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import ClassVar, TypeVar
from weakref import WeakValueDictionary

from .samples import Samples
from .special import SPECIAL

Value = TypeVar("Value")

MAX_SIZE = 20_000  # An expression with more parts is refused, so that no text takes long to read.
MAX_DEPTH = 280  # A recursive walk over an equation of this depth stays within Python's recursion limit.
MAX_BITS = 8_000  # No numerator or denominator of a constant has more bits.
DEEPEST_SCHEME = 5000  # The stages of a scheme may lie this deep, since no walk over a scheme is recursive.

_TOO_LARGE = f"the expression grows too large: the limit is {MAX_SIZE} parts, {MAX_DEPTH} deep"

FUNCTIONS = (
    *("sin", "cos", "tan", "asin", "acos", "atan"),
    *("sinh", "cosh", "tanh", "asinh", "acosh", "atanh"),
    *("exp", "log", "sqrt", "abs", "erf"),
)
OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
COMPARISONS = {"<": operator.lt, "<=": operator.le, "==": operator.eq}


class ExpressionError(ValueError):
    """An expression that cannot be read, or is too large."""


class _Interning(type):
    """The metaclass that makes equal expressions one object."""

    instances: ClassVar[WeakValueDictionary[tuple[object, ...], Expression]] = WeakValueDictionary()

    def __call__(cls, head: Fraction | str | Samples, *arguments: Expression) -> Expression:
        key = head, *arguments
        return cls.instances.get(key) or cls.instances.setdefault(key, super().__call__(head, *arguments))


class Expression(metaclass=_Interning):
    """A number, a name, or an operator or function with its arguments. Arithmetic builds larger ones.

    Equal expressions are one object, and every walk visits each part once. So a part that is used many times, as
    the stage of a scheme is, costs no more than a part that is used once.

    >>> square = (wrap("x") + 1) * (wrap("x") + 1)
    >>> print(square.substitute({"x": 2}), square.size, len(square.parts()))
    9 7 4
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
        """The expression with all brackets. If it is too long to write out, its parts are numbered."""
        texts: dict[Expression, str] = {}
        numbered = []
        for part in self.parts():
            inner = [texts[argument] for argument in part.arguments]
            infix = part.head in (*OPERATORS, "^", *COMPARISONS)
            text = f"({inner[0]} {part.head} {inner[1]})" if infix else f"{part.head}({', '.join(inner)})"
            texts[part] = text if inner else str(part.head)
            if inner and self.size > MAX_SIZE:
                texts[part] = f"#{len(texts)}"
                numbered.append(f"{texts[part]} = {text}")
        return "; ".join(numbered) or texts[self]

    def parts(self, within: Callable[[Expression], Sequence[Expression]] | None = None) -> list[Expression]:
        """Every subexpression once, each after its own parts. `within` selects the arguments to descend into."""
        found, seen = [self], {self}
        for part in found:
            new = dict.fromkeys(each for each in (within(part) if within else part.arguments) if each not in seen)
            found += new
            seen.update(new)
            if len(found) > MAX_SIZE:
                raise ExpressionError(_TOO_LARGE)
        return sorted(found, key=lambda part: part.depth)

    def shallow(self) -> Expression:
        """The expression itself. Raises ExpressionError if it is too deep for a recursive walk."""
        if self.depth > MAX_DEPTH:
            raise ExpressionError(_TOO_LARGE)
        return self

    def beyond_analysis(self, by_branches: bool = False) -> str | None:
        """The name of a part that has no power series, if there is one. With `by_branches`, a condition is allowed,
        since each of its branches has a series."""
        for part in reversed(self.parts()):
            if isinstance(part.head, Samples):
                return "samples"
            if part.head in SPECIAL or (part.head in ("if", *COMPARISONS) and not by_branches):
                return str(part.head) if part.head in SPECIAL else "a condition"
        return None

    def uses(self, function: str) -> bool:
        return any(part.head == function for part in self.parts())

    def fold(self, value_of: Callable[[Expression, list[Value]], Value]) -> Value:
        """A value, computed from the leaves upwards. `value_of` is given each part and the values of its arguments."""
        values: dict[Expression, Value] = {}
        for part in self.parts():
            values[part] = value_of(part, [values[argument] for argument in part.arguments])
        return values[self]

    def rewrite(self, change: Callable[[Expression, list[Expression]], Expression | None]) -> Expression:
        """The expression, rewritten from its leaves upwards. `change` is given each part and its rewritten arguments,
        and returns a replacement for that part, or None."""
        return self.fold(lambda part, arguments: change(part, arguments) or part.with_arguments(arguments))

    def with_arguments(self, arguments: Sequence[Expression]) -> Expression:
        """The same operator or function on other arguments."""
        if tuple(arguments) == self.arguments:
            return self
        return (
            combine(str(self.head), *arguments) if self.head in (*OPERATORS, "^") else Expression(self.head, *arguments)
        )

    def substitute(self, values: Mapping[str, Operand]) -> Expression:
        """The expression with these values in place of their names."""
        new: dict[Expression, Expression] = {}
        for part in self.parts(lambda part: part.arguments if part.names & values.keys() else ()):
            if part.names & values.keys():
                arguments = [new.get(argument, argument) for argument in part.arguments]
                new[part] = part.with_arguments(arguments) if arguments else wrap(values[str(part.head)])
        return new.get(self, self)

    rebuilt = rewrite  # Programs may still use this earlier name.


# A name, or a number that is taken exactly.
Operand = Expression | Fraction | float | str


def _bits(number: Fraction) -> int:
    return max(number.numerator.bit_length(), number.denominator.bit_length())


def wrap(value: Operand) -> Expression:
    """A name or a number as an expression."""
    return value if isinstance(value, Expression) else Expression(value if isinstance(value, str) else Fraction(value))


ZERO = Expression(Fraction(0))
ONE = Expression(Fraction(1))


def combine(sign: str, left: Operand, right: Operand) -> Expression:
    """The expression left `sign` right, with rational constants folded, and the identities of 0 and 1 applied."""
    left, right = wrap(left), wrap(right)
    a, b = left.head, right.head
    if (sign == "/" and b == 0) or (sign == "^" and a == 0 and isinstance(b, Fraction) and b < 0):
        raise ExpressionError("division by zero")
    if isinstance(a, Fraction) and isinstance(b, Fraction):
        if sign != "^":
            return Expression(OPERATORS[sign](a, b))
        if b.denominator == 1 and (_bits(a) - 1) * abs(b) <= MAX_BITS:
            return Expression(a ** int(b))
        if a != 0 and abs(b) * Fraction(abs(math.log2(abs(a.numerator)) - math.log2(a.denominator))) > MAX_BITS:
            raise ExpressionError("a power is too large")
    if (b == 0 and sign in "+-") or (b == 1 and sign in "*/^") or (a == 0 and sign in "*/"):
        return left
    if (a == 0 and sign == "+") or (sign == "*" and (a == 1 or b == 0)):
        return right
    return Expression(sign, left, right)
