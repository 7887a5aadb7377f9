"""An expression as mathematics in running text. It needs no package, and a long one breaks across lines."""

import re
import unicodedata
from collections.abc import Mapping
from decimal import Context
from fractions import Fraction
from typing import NamedTuple

from reference_solutions.expressions import COMPARISONS, Expression

from ..inputs.latex import GREEK
from ..inputs.typesetting import LONGEST, symbol
from .latex_text import letters

SUM, QUOTIENT, PRODUCT, POWER, ATOM = range(5)  # The precedence of a formula's outermost operation.
LONGEST_UNBROKEN = 60  # This many characters of LaTeX fit a line of the notes.
_SYMBOL = re.compile(rf"(?!_)[A-Za-z0-9_{''.join(GREEK.values())}]{{1,20}}")  # Any other name is set as text.
LARGEST_DENOMINATOR = 99  # A fraction with a larger denominator is written as a decimal.
DIGITS = 10  # A number is rounded to this many digits, since a computed integral may have irrational coefficients.


class _Formula(NamedTuple):
    """The sign of a formula is kept apart, so that a + (−2)b becomes a − 2b."""

    unsigned: str
    precedence: int = ATOM
    is_negative: bool = False
    begins_with_number: bool = False

    @property
    def latex(self) -> str:
        return "-" + self.magnitude(QUOTIENT) if self.is_negative else self.unsigned

    def magnitude(self, precedence: int) -> str:
        """The formula without its sign, in brackets if its precedence is lower than this."""
        return self.unsigned if self.precedence >= precedence else _joined("(", self.unsigned, ")")


def inline(expression: Expression, names: Mapping[str, str]) -> str:
    """The LaTeX of the expression, without dollar signs. `names` has the author's name for each variable."""

    def formula_of(part: Expression, inner: list[_Formula]) -> _Formula:
        formula = _operation(part, inner) if inner else _leaf(part, names)
        return formula if len(formula.unsigned) < LONGEST else _Formula(r"\ldots")

    return expression.fold(formula_of).latex


def _joined(*parts: str) -> str:
    """A long formula may break between these parts. TeX by itself breaks only after an operator."""
    return (r"\allowbreak " if sum(map(len, parts)) > LONGEST_UNBROKEN else "").join(parts)


def _leaf(part: Expression, names: Mapping[str, str]) -> _Formula:
    if isinstance(part.head, Fraction):
        return _number(abs(part.head))._replace(is_negative=part.head < 0, begins_with_number=True)
    bare = str(part.head).rstrip("'")
    name, primes = unicodedata.normalize("NFKC", names.get(bare, bare)), str(part.head).removeprefix(bare)
    if _SYMBOL.fullmatch(name) and symbol(name).isascii():
        return _Formula(symbol(name) + primes)
    return _Formula(_joined(*(rf"\mbox{{{each}}}" for each in letters(name))) + primes)


def _number(size: Fraction) -> _Formula:
    if 1 < size.denominator <= LARGEST_DENOMINATOR and size.numerator < 10**DIGITS:
        return _Formula(rf"\frac{{{size.numerator}}}{{{size.denominator}}}", PRODUCT)
    digits, _, exponent = f"{Context(DIGITS).divide(size.numerator, size.denominator):g}".partition("e")
    digits = digits.rstrip("0").rstrip(".") if "." in digits else digits
    return _Formula(rf"{digits} \times 10^{{{int(exponent)}}}", PRODUCT) if exponent else _Formula(digits)


def _operation(part: Expression, inner: list[_Formula]) -> _Formula:
    head, first, last = str(part.head), inner[0], inner[-1]
    if head in ("+", "-"):
        is_minus = (head == "-") != last.is_negative
        if part.arguments[0].head == 0:
            return last._replace(is_negative=is_minus)
        return _Formula(f"{first.latex} {'-' if is_minus else '+'} {last.magnitude(QUOTIENT)}", SUM)
    if head == "*" and part.arguments[0] is part.arguments[1]:
        return _power(first, _Formula("2"))
    if head == "*":
        return _product(last, first) if isinstance(part.arguments[1].head, Fraction) else _product(first, last)
    if head == "/":
        quotient = _joined(first.magnitude(PRODUCT) + "/", last.magnitude(POWER))
        return _Formula(quotient, QUOTIENT, first.is_negative != last.is_negative)
    if head in COMPARISONS:
        return _Formula(" ".join([first.latex, {"<": "<", "<=": r"\le", "==": "="}[head], last.latex]), SUM)
    if head == "^":
        return _power(first, last)
    if head == "sqrt":
        is_short = len(first.latex) <= LONGEST_UNBROKEN
        return _Formula(rf"\sqrt{{{first.latex}}}", POWER) if is_short else _power(first, _Formula("1/2"))
    if head == "abs":
        return _Formula(_joined(r"\mathopen|", first.latex, r"\mathclose|"))
    return _call(head, inner)


def _product(left: _Formula, right: _Formula) -> _Formula:
    is_negative = left.is_negative != right.is_negative
    if left.unsigned == "1":
        return right._replace(is_negative=is_negative)
    times = r" \cdot " if right.begins_with_number else r"\,"
    product = _joined(left.magnitude(PRODUCT) + times, right.magnitude(PRODUCT))
    return _Formula(product, PRODUCT, is_negative, left.begins_with_number)


def _power(base: _Formula, exponent: _Formula) -> _Formula:
    if len(exponent.latex) > LONGEST_UNBROKEN:  # A line cannot break in a superscript.
        return _call("pow", [base, exponent])
    below = _Formula(base.latex, SUM) if base.is_negative else base
    begins_with_number = below.begins_with_number and below.precedence == ATOM
    return _Formula(f"{below.magnitude(ATOM)}^{{{exponent.latex}}}", POWER, begins_with_number=begins_with_number)


def _call(name: str, arguments: list[_Formula]) -> _Formula:
    listed = _joined(*(each.latex + ", " for each in arguments[:-1]), arguments[-1].latex)
    return _Formula(_joined(rf"\mathrm{{{name}}}(", listed, ")"), POWER)
