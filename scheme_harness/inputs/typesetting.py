"""A scheme in LaTeX. It is made from the parsed expressions, not from their text, so it shows what was understood."""

import re
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction

from reference_solutions.expressions import COMPARISONS, Expression
from reference_solutions.parser import CALL
from reference_solutions.vocabulary import Vocabulary

from ..symbolic.printing import ATOM, POWER, PRODUCT, SUM, Text, operation_text
from .latex import GREEK
from .notation import CENTRED, INDEXED
from .relations import PARAMETER
from .stencil_text import NODES, origin_of

LONGEST = 4000  # A subexpression with more characters of LaTeX is shown as an ellipsis.
# The command of each Greek letter. The capitals that look like Latin ones have none.
_COMMANDS = {letter: f"\\{name} " for name, letter in GREEK.items() if letter not in "ΑΒΕΖΗΙΚΜΝΡΤΧ"}


class _Formula(Text):
    def within(self, precedence: int) -> str:
        """The formula as an operand, in brackets unless its own precedence is as high."""
        return self.text if self.precedence >= precedence else rf"\left({self.text}\right)"


def typeset(
    equations: Sequence[tuple[Expression, Expression]],
    vocabulary: Vocabulary,
    step: str,
    index: str,
    labels: Mapping[str, str] = {},
) -> tuple[str, ...]:
    """A line for each equation, and then for each definition that they use and that is no constant.

    `step` and `index` are the author's names for the step size and for the index of the nodes. `labels` has the
    LaTeX of each intermediate value.
    """
    names = {
        each.expression: name
        for name, each in vocabulary.definitions.items()
        if each.expression.names and each.expression.arguments and not each.arguments
    }
    formulas: dict[Expression, _Formula] = {}
    definitions = []
    for part in dict.fromkeys(part for sides in equations for side in sides for part in side.parts()):
        operands = [formulas[each] for each in part.arguments]
        formula = _operation(part, operands) if operands else _leaf(part, vocabulary, step, index)
        formula = _Formula(labels[str(part.head)]) if part.head in labels else formula
        formulas[part] = formula if len(formula.text) < LONGEST else _Formula(r"\ldots")
        if part in names:
            definitions.append(f"{symbol(names[part])} = {formulas[part].text}")
            formulas[part] = _Formula(symbol(names[part]))
    return *(f"{formulas[left].text} = {formulas[right].text}" for left, right in equations), *definitions


def latex_of(expression: Expression, leaf: Callable[[str], str]) -> str:
    """One expression, with the LaTeX that `leaf` gives for each name."""

    def formula(part: Expression, operands: list[_Formula]) -> _Formula:
        if isinstance(part.head, Fraction):
            return _number(part.head)
        return _operation(part, operands) if operands else _Formula(leaf(str(part.head)))

    return expression.fold(formula).text


def symbol(name: str) -> str:
    r"""A name of letters, digits and underscores, in LaTeX. It may end in primes.

    >>> print(symbol("omega_0"), symbol("k1"), symbol("rate"))
    \omega_{0} k_{1} \mathrm{rate}
    """
    match = re.fullmatch(r"(.+?)(?:_(.+?)|(\d+))?('*)", name)
    assert match
    letters, subscript = (
        "".join(_COMMANDS.get(letter, letter) for letter in part.replace("_", ""))
        for part in (match[1], match[2] or match[3] or "")
    )
    letters = _COMMANDS.get(GREEK.get(match[1], ""), letters if len(match[1]) <= 2 else rf"\mathrm{{{letters}}}")
    return letters.strip() + (f"_{{{subscript}}}" if subscript else "") + match[4]


def _leaf(part: Expression, vocabulary: Vocabulary, step: str, index: str) -> _Formula:
    if isinstance(part.head, Fraction):
        return _number(part.head)
    name = str(part.head)
    if (origin := origin_of(name)) is None:
        special = {"h1" if "h" in vocabulary.variables else "h": step, "HH": "H5"}
        return _Formula(symbol(special.get(name) or vocabulary.own(name.removeprefix(PARAMETER))))
    node = NODES[name]
    stem, offset = symbol(step if node.symbol == "h" else vocabulary.own(node.symbol)), node.number - origin
    offset -= node.symbol == "h" and offset <= 0  # The step that ends at the central node is h_-.
    subscript = {
        0: str(offset),
        INDEXED: f"{index}{offset:+}".removesuffix("+0"),
        CENTRED: "+" * offset + "-" * -offset,
    }[origin]
    return _Formula((f"{{{stem}}}" if "_" in stem else stem) + (f"_{{{subscript}}}" if subscript else ""))


def _number(value: Fraction) -> _Formula:
    """A fraction whose denominator is large and divides a power of ten was typed as a decimal, and is shown so."""
    size = abs(value)
    if size.denominator == 1:
        latex = str(size)
    elif size.denominator > 1000 and not 10**30 % size.denominator:
        whole, digits = divmod(int(size * 10**30), 10**30)
        latex = f"{whole}.{digits:030}".rstrip("0")
    else:
        latex = rf"\frac{{{size.numerator}}}{{{size.denominator}}}"
    return _Formula(("-" if value < 0 else "") + latex, ATOM if value.denominator == 1 and value >= 0 else PRODUCT)


def _operation(part: Expression, operands: list[_Formula]) -> _Formula:
    head, left, right = str(part.head), operands[0], operands[-1]
    if head in ("+", "-") or (head == "*" and left.text == "-1"):  # Sums and signs are the same as in plain text.
        return _Formula(*operation_text(part, [*operands]))
    if head in COMPARISONS:
        return _Formula(" ".join([left.text, {"<": r"\lt", "<=": r"\le", "==": "="}[head], right.text]), SUM)
    if head == "*":
        factor = right.after_operator(PRODUCT)
        times = r" \cdot " if factor[0].isdigit() or factor.startswith(r"\frac") else r"\,"
        return _Formula(left.within(PRODUCT) + times + factor, PRODUCT)
    if head == "/":
        return _Formula(rf"\frac{{{left.text}}}{{{right.text}}}", PRODUCT)
    if head == "^":
        return _Formula(f"{{{left.within(ATOM)}}}^{{{right.text}}}", POWER)
    if head in ("sqrt", "abs"):
        return _Formula(rf"\sqrt{{{left.text}}}" if head == "sqrt" else rf"\left|{left.text}\right|")
    name, arguments = ("f", operands[1:]) if head == CALL else (rf"\mathrm{{{head}}}", operands)
    return _Formula(rf"{name}\left({', '.join(each.text for each in arguments)}\right)", POWER)
