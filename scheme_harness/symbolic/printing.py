"""Formulas as text that a scheme file could hold. This is the last step: nothing reads the text back."""

from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

import mpmath

from reference_solutions.expressions import COMPARISONS, ZERO, Expression

if TYPE_CHECKING:  # The solver's command prints formulas, and does not wait for SymPy to be imported.
    import sympy

SUM, PRODUCT, POWER, ATOM = range(4)  # The precedence of a formula's outermost operation.
MAX_DENOMINATOR = 10**24  # A fraction with a larger denominator is shown as a decimal.
DECIMAL_DIGITS = 20  # Such a decimal has this many significant digits.


class Text(NamedTuple):
    text: str
    precedence: int = ATOM

    def within(self, precedence: int) -> str:
        return self.text if self.precedence >= precedence else f"({self.text})"

    def after_operator(self, precedence: int) -> str:
        return self.within(ATOM if self.text.startswith("-") else precedence)


def renamed(name: str, names: Mapping[str, str]) -> str:
    """The name that `names` gives a variable, with the primes of a derivative."""
    variable = name.rstrip("'")
    return names.get(variable, variable) + name.removeprefix(variable)


def text_of(formula: "Expression | sympy.Expr", names: Mapping[str, str] = {}, precedence: int = SUM) -> str:
    """The formula, with its variables renamed. An `Expression` keeps the order of its terms, and gets brackets if its
    outermost operation has a lower precedence than the one given.

    >>> x, y = Expression("x"), Expression("y'")
    >>> text_of(x * (y - 1) ** 2, {"x": "t", "y": "u"})
    "t*(u' - 1)^2"
    """
    if not isinstance(formula, Expression):
        own = {symbol: type(symbol)(renamed(symbol.name, names)) for symbol in formula.free_symbols}
        return str(formula.xreplace(own)).replace("**", "^")
    text: Text = formula.fold(lambda part, inner: operation_text(part, inner) if inner else _leaf(part, names))
    return text.within(precedence)


def decimal_text(value: Expression) -> str:
    """A constant as a decimal, if it is a short one.

    >>> [decimal_text(Expression(Fraction(each))) for each in ("1/50", "1/3", "3e-7", "2000")]
    ['0.02', '1/3', '3e-07', '2000']
    """
    with suppress(OverflowError):
        if isinstance(value.head, Fraction) and Fraction(text := f"{float(value.head):.15g}") == value.head:
            return text
    return text_of(value)


def _leaf(part: Expression, names: Mapping[str, str]) -> Text:
    if not isinstance(number := part.head, Fraction):
        return Text(renamed(str(number), names))
    if number.denominator > MAX_DENOMINATOR:
        return Text(
            mpmath.nstr(mpmath.fdiv(*number.as_integer_ratio(), dps=2 * DECIMAL_DIGITS), DECIMAL_DIGITS), PRODUCT
        )
    return Text(str(number), ATOM if number.denominator == 1 and number >= 0 else PRODUCT)


def operation_text(part: Expression, arguments: list[Text]) -> Text:
    head, left, right = part.head, arguments[0], arguments[-1]
    if (head == "-" and part.arguments[0] is ZERO) or (head == "*" and left.text == "-1"):
        return Text("-" + right.after_operator(PRODUCT), PRODUCT)
    if head == "+" and right.text.startswith("-"):
        return Text(f"{left.text} - {right.text[1:]}", SUM)
    if head in ("+", "-", *COMPARISONS):
        return Text(f"{left.text} {head} {right.after_operator(SUM if head == '+' else PRODUCT)}", SUM)
    if head in ("*", "/"):
        return Text(f"{left.within(PRODUCT)}{head}{right.after_operator(PRODUCT if head == '*' else POWER)}", PRODUCT)
    if head == "^":
        return Text(f"{left.within(ATOM)}^{right.within(ATOM)}", POWER)
    return Text(f"{head}({', '.join(each.text for each in arguments)})")
