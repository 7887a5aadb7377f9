"""A scheme in LaTeX, from its expressions and not from its text: it shows what was understood."""

import re
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from reference_solutions.expressions import COMPARISONS, Expression
from reference_solutions.parser import CALL
from reference_solutions.vocabulary import Vocabulary

from .latex import GREEK
from .nodes import CENTRED, INDEXED
from .relations import PARAMETER, STAGE
from .stencil_text import node_named, origin_of

# How tightly a text holds together.
SUM, PRODUCT, POWER, ATOM = range(4)
# A part that is longer than this is left out.
LONGEST = 4000
_COMMANDS = {letter: f"\\{name} " for name, letter in GREEK.items() if letter not in "ΑΒΕΖΗΙΚΜΝΡΤΧ"}


class _Text(NamedTuple):
    latex: str
    binding: int = ATOM

    def within(self, binding: int) -> str:
        return self.latex if self.binding >= binding else rf"\left({self.latex}\right)"


def typeset(
    equations: Sequence[tuple[Expression, Expression]], vocabulary: Vocabulary, step: str, letter_of_index: str
) -> tuple[str, ...]:
    """A line for each equation, and then for each definition that they use and that holds a node."""
    named = {
        each.expression: name
        for name, each in vocabulary.definitions.items()
        if each.expression.names and each.expression.arguments and not each.arguments
    }
    texts: dict[Expression, _Text] = {}
    definitions = []
    for part in (part for sides in equations for side in sides for part in side.parts()):
        if part not in texts:
            text = (
                _operation(part, [texts[each] for each in part.arguments])
                if part.arguments
                else _leaf(part, vocabulary, step, letter_of_index)
            )
            texts[part] = text if len(text.latex) < LONGEST else _Text(r"\ldots")
            if part in named:
                definitions.append(f"{symbol(named[part])} = {texts[part].latex}")
                texts[part] = _Text(symbol(named[part]))
    return *(f"{texts[left].latex} = {texts[right].latex}" for left, right in equations), *definitions


def symbol(name: str) -> str:
    """Names hold only letters, digits and underscores."""
    match = re.fullmatch(r"(.+?)(?:_(.+)|(\d+))?", name)
    assert match
    letters, below = (
        re.sub(r"\w", lambda each: _COMMANDS.get(each[0], each[0]), part.replace("_", ""))
        for part in (match[1], match[2] or match[3] or "")
    )
    letters = _COMMANDS.get(GREEK.get(match[1], ""), letters if len(match[1]) <= 2 else rf"\mathrm{{{letters}}}")
    return letters.strip() + f"_{{{below}}}" * bool(below)


def _leaf(part: Expression, vocabulary: Vocabulary, step: str, letter_of_index: str) -> _Text:
    if isinstance(part.head, Fraction):
        return _number(part.head)
    name = str(part.head)
    if (origin := origin_of(name)) is None or (node := node_named(name)) is None:
        return _Text(
            symbol(
                {"h1" if "h" in vocabulary.variables else "h": step, "HH": "H5"}.get(name)
                or vocabulary.own(name.removeprefix(STAGE).removeprefix(PARAMETER))
            )
        )
    letter, offset = symbol(step if node.symbol == "h" else vocabulary.own(node.symbol)), node.number - origin
    offset -= node.symbol == "h" and offset <= 0
    index = {
        0: str(offset),
        INDEXED: f"{letter_of_index}{offset:+}".removesuffix("+0"),
        CENTRED: "+" * offset + "-" * -offset,
    }[origin]
    return _Text((f"{{{letter}}}" if "_" in letter else letter) + f"_{{{index}}}" * bool(index))


def _number(value: Fraction) -> _Text:
    size = abs(value)
    if size.denominator == 1:
        latex = str(size)
    elif size.denominator > 1000 and not 10**30 % size.denominator:
        whole, rest = divmod(int(size * 10**30), 10**30)
        latex = f"{whole}.{rest:030}".rstrip("0")
    else:
        latex = rf"\frac{{{size.numerator}}}{{{size.denominator}}}"
    return _Text("-" + latex, SUM) if value < 0 else _Text(latex, ATOM if size.denominator == 1 else PRODUCT)


def _operation(part: Expression, inner: list[_Text]) -> _Text:
    head, first, last = str(part.head), inner[0], inner[-1]
    if head in ("+", "-"):
        left = "" if part.arguments[0].head == 0 else first.latex
        return _Text(
            f"{left} {head} {last.within(PRODUCT if head == '-' or last.latex[0] == '-' else SUM)}".strip(), SUM
        )
    if head == "*":
        right = last.within(PRODUCT)
        return _Text(
            first.within(PRODUCT) + (r" \cdot " if right[0].isdigit() or right.startswith(r"\frac") else r"\,") + right,
            PRODUCT,
        )
    if head == "/":
        return _Text(rf"\frac{{{first.latex}}}{{{last.latex}}}", PRODUCT)
    if head == "^":
        return _Text(f"{{{first.within(ATOM)}}}^{{{last.latex}}}", POWER)
    if head in COMPARISONS:
        return _Text(" ".join([first.latex, {"<": r"\lt", "<=": r"\le", "==": "="}[head], last.latex]), SUM)
    if head in ("sqrt", "abs"):
        return _Text(rf"\sqrt{{{first.latex}}}" if head == "sqrt" else rf"\left|{first.latex}\right|")
    name, arguments = ("f", inner[1:]) if head == CALL else (rf"\mathrm{{{head}}}", inner)
    return _Text(rf"{name}\left({', '.join(each.latex for each in arguments)}\right)", POWER)
