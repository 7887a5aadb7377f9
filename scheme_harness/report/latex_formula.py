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

SUM, QUOTIENT, PRODUCT, POWER, ATOM = range(5)  # How tightly a formula holds together.
LONGEST_UNBROKEN = 60  # So many characters of LaTeX fit a line of the notes.
LONGEST_SYMBOL = 20  # A longer name is set as text, which can break.
LARGEST_DENOMINATOR = 99  # A fraction with a larger one is written as a decimal.
DIGITS = 10  # A number is rounded to so many: an integral that was found may have irrational coefficients.


class _Formula(NamedTuple):
    """Its sign is kept apart, so that a + (−2)b becomes a − 2b."""

    unsigned: str
    binding: int = ATOM
    is_negative: bool = False

    @property
    def latex(self) -> str:
        return "-" + self.size(QUOTIENT) if self.is_negative else self.unsigned

    def size(self, binding: int) -> str:
        return self.unsigned if self.binding >= binding else _joined("(", self.unsigned, ")")


def inline(expression: Expression, names: Mapping[str, str]) -> str:
    """Without the dollar signs. `names` has the author's name for each variable."""
    done: dict[Expression, _Formula] = {}
    for part in expression.parts():
        formula = _operation(part, [done[each] for each in part.arguments]) if part.arguments else _leaf(part, names)
        done[part] = formula if len(formula.unsigned) < LONGEST else _Formula(r"\ldots")
    return done[expression].latex


def _joined(*pieces: str) -> str:
    """TeX itself breaks a formula only after an operator."""
    return (r"\allowbreak " if sum(map(len, pieces)) > LONGEST_UNBROKEN else "").join(pieces)


def _leaf(part: Expression, names: Mapping[str, str]) -> _Formula:
    if isinstance(part.head, Fraction):
        return _number(abs(part.head))._replace(is_negative=part.head < 0)
    bare = str(part.head).rstrip("'")
    name, primes = unicodedata.normalize("NFKC", names.get(bare, bare)), str(part.head).removeprefix(bare)
    if (
        re.fullmatch(rf"(?!_)[A-Za-z0-9_{''.join(GREEK.values())}]{{1,{LONGEST_SYMBOL}}}", name)
        and symbol(name).isascii()
    ):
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
        return _Formula(f"{first.latex} {'-' if is_minus else '+'} {last.size(QUOTIENT)}", SUM)
    if head == "*" and part.arguments[0] is part.arguments[1]:
        return _power(first, _Formula("2"))
    if head == "*":
        return _product(last, first) if isinstance(part.arguments[1].head, Fraction) else _product(first, last)
    if head == "/":
        quotient = _joined(first.size(PRODUCT) + "/", last.size(POWER))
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
    is_negative, factor = left.is_negative != right.is_negative, right.size(PRODUCT)
    if left.unsigned == "1":
        return right._replace(is_negative=is_negative)
    times = r" \cdot " if factor[0].isdigit() or factor.startswith(r"\frac") else r"\,"
    return _Formula(_joined(left.size(PRODUCT) + times, factor), PRODUCT, is_negative)


def _power(base: _Formula, exponent: _Formula) -> _Formula:
    if len(exponent.latex) > LONGEST_UNBROKEN:  # a line cannot break in a superscript
        return _call("pow", [base, exponent])
    below = _Formula(base.latex, SUM) if base.is_negative else base
    return _Formula(f"{below.size(ATOM)}^{{{exponent.latex}}}", POWER)


def _call(name: str, arguments: list[_Formula]) -> _Formula:
    listed = _joined(*(each.latex + ", " for each in arguments[:-1]), arguments[-1].latex)
    return _Formula(_joined(rf"\mathrm{{{name}}}(", listed, ")"), POWER)
