"""Inequalities, as the keys `for_all` and `bounded` list them."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from itertools import accumulate
from typing import NamedTuple

import mpmath

from reference_solutions.expressions import Expression, ExpressionError, Operand, precise
from reference_solutions.problem import DIGITS
from reference_solutions.vocabulary import Vocabulary

from ..symbolic.domains import Domain
from ..symbolic.signs import NONNEGATIVE, POSITIVE, Signs
from .latex import from_latex
from .quantities import formulas_of, jet_variables, parse_quantity, require_equation
from .relations import PARAMETER

MAX_INEQUALITIES = 60  # One key may list this many.
_SIGNS = {"≤": "<=", "⩽": "<=", "≥": ">=", "⩾": ">=", "≠": "!="}
_ROUND_OFF = 10.0 ** (5 - DIGITS)  # Two irrational sides are equal if they differ by less than this share.

Parser = Callable[[str, Vocabulary], Expression]


class Inequality(NamedTuple):
    """smaller < larger, or smaller ≤ larger."""

    text: str
    """As it was typed. A chain such as 0 < p < 1 is the text of each of its links."""
    smaller: Expression
    larger: Expression
    is_strict: bool

    @property
    def margin(self) -> Expression:
        return self.larger - self.smaller

    @property
    def signs(self) -> Signs:
        """Those that its margin may have."""
        return POSITIVE if self.is_strict else NONNEGATIVE

    def map(self, change: Callable[[Expression], Expression]) -> "Inequality":
        return self._replace(smaller=change(self.smaller), larger=change(self.larger))

    def substitute(self, values: Mapping[str, Operand]) -> "Inequality":
        return self.map(lambda side: side.substitute(values))

    def holds_at(self, values: Mapping[str, Operand]) -> bool:
        """It is decided exactly where the sides are rational. It does not hold where a side has no value."""
        try:
            at = self.substitute(values)
            if not isinstance(margin := at.margin.head, Fraction):
                with mpmath.workdps(DIGITS):
                    margin = mpmath.chop(precise(at.margin), _ROUND_OFF * abs(precise(at.larger)))
        except (ArithmeticError, ValueError):
            return False
        return bool(margin > 0 if self.is_strict else margin >= 0)


def texts_of_inequalities(inequalities: Sequence[Inequality]) -> list[str]:
    return list(dict.fromkeys(each.text for each in inequalities))


def domains_of(signs: Mapping[str, Signs], *groups: Sequence[Inequality]) -> list[Domain]:
    """Domains that cover the values of these signs that obey the inequalities, which are taken group by group."""
    domains = [Domain(signs)]
    for group in groups:
        domains = [part for each in domains for part in each.within((z.margin, z.signs) for z in group)]
    return domains


def read_inequalities(
    value: object, vocabulary: Vocabulary, example: str, parse: Parser = parse_quantity
) -> tuple[Inequality, ...]:
    """Raises ValueError, whose message shows the example.

    >>> from reference_solutions.vocabulary import USUAL
    >>> [str(each.margin) for each in read_inequalities(["0 < x, y ≤ 1"], USUAL._replace(orders=(1,)), "")]
    Traceback (most recent call last):
    ValueError: 0 < x, y ≤ 1 is ambiguous: give each inequality a text of its own
    >>> [str(each.margin) for each in read_inequalities(["0 < y ≤ 1", "x, y > 2"], USUAL._replace(orders=(1,)), "")]
    ['y', '(1 - y)', '(x - 2)', '(y - 2)']
    """
    if not isinstance(value, str | list | tuple) or not value or not all(isinstance(each, str) for each in value):
        raise ValueError(f'it must be a list of inequalities in quotes, such as ["{example}"]')
    return tuple(
        link for text in formulas_of(value, MAX_INEQUALITIES) for link in _links(text, vocabulary, example, parse)
    )


def _links(text: str, vocabulary: Vocabulary, example: str, parse: Parser) -> Iterator[Inequality]:
    plain = from_latex(text, [*vocabulary.variables, *vocabulary.definitions]).translate(str.maketrans(_SIGNS))
    parts = _split(plain, "[<>!=]=?")
    (first, *others), signs = parts[::2], parts[1::2]
    if not signs or {*signs} - {"<", "<=", ">", ">="} or not all(map(str.strip, parts)):
        raise ValueError(f'{text} is no inequality: write it with <, <=, > or >=, as in "{example}"')
    if any(_split(each, ",| and | or ")[1:] for each in others):
        raise ValueError(f"{text} is ambiguous: give each inequality a text of its own")
    for each in _split(first, ",")[::2]:
        try:
            sides = [parse(side.strip(), vocabulary) for side in (each, *others)]
        except ExpressionError as error:
            raise ValueError(f"{text}: {error}") from None
        for sign, left, right in zip(signs, sides, sides[1:], strict=False):
            yield Inequality(text, *((left, right) if sign[0] == "<" else (right, left)), is_strict=len(sign) == 1)


def _split(text: str, separator: str) -> list[str]:
    """The parts and the separators between them, in turn. A separator within brackets is none."""
    depths = list(accumulate((each in "([{") - (each in ")]}") for each in text))
    ends = [end for match in re.finditer(separator, text) if not depths[match.start()] for end in match.span()]
    return [text[start:end] for start, end in zip([0, *ends], [*ends, None], strict=True)]


def read_bounds(value: object, vocabulary: Vocabulary) -> tuple[Inequality, ...]:
    """The claim `bounded`: inequalities in the unknowns, and perhaps in x."""
    require_equation(vocabulary)
    if value is False:
        return ()
    unknowns = jet_variables(vocabulary) if vocabulary.marches_derivatives else vocabulary.symbols
    names = list(map(vocabulary.own, unknowns))
    bounds = read_inequalities(value, vocabulary, example=f"{' + '.join(names[:2])} <= 1")
    for each in bounds:
        variables = {name for name in each.margin.names if not name.startswith(PARAMETER)}
        if not variables <= {"x", *unknowns}:
            raise ValueError(f"{each.text} must be in {', '.join(names)} alone, without nodes, derivatives or a step")
        if variables <= {"x"}:
            raise ValueError(f"{each.text} holds no unknown; the range of a parameter belongs under for_all")
    return bounds
