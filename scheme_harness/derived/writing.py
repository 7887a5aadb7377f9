"""Derived formulas as the text of a file and as LaTeX, in the names of the author."""

import json
import re
import textwrap
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from decimal import Decimal
from functools import reduce
from operator import mul

import sympy

from reference_solutions.expressions import ONE, Expression, wrap

from ..derivation.fields import VectorField
from ..derivation.numerics import long_fractions
from ..inputs.relations import PARAMETER
from ..inputs.tables import Table
from ..inputs.typesetting import latex_of
from ..inputs.typesetting import symbol as latex_of_name
from ..judge.wording.names import sum_of
from ..symbolic.printing import text_of
from ..symbolic.sympy_conversion import from_sympy
from .records import Formula

FORMAT_LINE = "Written by `invariant-schemes derive`, in format version 1."
MAX_LINE = 110  # A longer list gets a line for each entry.
# For each letter with which the derivation names its formulas: the letters to take, if the author has not.
_LETTERS = {
    **{"X": "X T Z XX", "Y": "Y U V YY", "u": "u p z uu", "v": "v w z vv", "a": "a b c aa"},
    **{"d": "d g k dd", "D": "D G B DD", "P": "P A C PP", "H": "H K N HH", "I": "I E F II", "w": "w g c ww"},
}


class Writer:
    def __init__(self, names: tuple[str, str], taken: Collection[str] = ()) -> None:
        """`names` are those of x and y, and `taken` the other names of the author."""
        self.letters = dict(zip("xy", names, strict=True))
        used = {name.rstrip("0123456789_") for name in (*names, *taken)}
        for letter, choices in _LETTERS.items():
            self.letters[letter] = next((each for each in choices.split() if each not in used), letter * 3)
            used.add(self.letters[letter])

    def name(self, symbol: sympy.Symbol) -> str:
        match = re.fullmatch(r"([A-Za-z])(\d*)('*)", symbol.name)
        if not match:
            return str(symbol.name.removeprefix(PARAMETER))
        stem = self.letters.get(match[1], match[1])
        return stem + ("_" if match[2] and stem[-1].isdigit() else "") + match[2] + match[3]

    def text(self, formula: sympy.Expr) -> str:
        return text_of(self._expression(formula))

    def latex(self, formula: sympy.Expr) -> str:
        return latex_of(self._expression(formula), _latex_of_symbol)

    def formula(self, formula: sympy.Expr) -> Formula:
        return Formula(self.text(formula), self.latex(formula))

    def field(self, field: VectorField) -> Formula:
        """As ξ∂x + φ∂y."""

        def term(part: sympy.Expr, written: Callable[[sympy.Expr], str], brackets: str, partial: str) -> str:
            sign, size = ("-", -part) if _is_negative(part) else ("", part)
            factor = "" if size == 1 else written(size)
            return sign + (brackets.format(factor) if size.is_Add or "/" in factor else factor) + partial

        terms = [(rounded(part), self.letters[z]) for part, z in zip(field, "xy", strict=True) if part]
        return Formula(
            sum_of([term(part, self.text, "({})", f"∂{z}") for part, z in terms]),
            sum_of(
                [term(part, self.latex, r"\left({}\right)", rf"\partial_{{{latex_of_name(z)}}}") for part, z in terms]
            ),
        )

    def fields(self, fields: Iterable[VectorField]) -> list[str]:
        return [self.field(each).text for each in fields]

    def _expression(self, formula: sympy.Expr) -> Expression:
        return as_written(formula.xreplace({z: sympy.Symbol(self.name(z)) for z in formula.free_symbols}))


def rounded(formula: sympy.Expr) -> sympy.Expr:
    """A long fraction becomes a symbol that is named by its first digits."""
    return formula.xreplace({z: sympy.sign(z) * sympy.Symbol(f"{float(abs(z)):.8g}") for z in long_fractions(formula)})


def as_written(formula: sympy.Expr) -> Expression:
    """The formula as people write it: with quotients, and with as few minus signs as can be.

    >>> a, b = sympy.symbols("a b")
    >>> text_of(as_written(-a / (a * b - 1) / sympy.sqrt(b) / 2))
    'a/(2*sqrt(b)*(1 - a*b))'
    """
    if formula.is_Add:
        others = formula.as_ordered_terms()
        others.remove(first := min(others, key=_is_negative))
        return reduce(
            lambda total, z: total - as_written(-z) if _is_negative(z) else total + as_written(z),
            others,
            as_written(first),
        )
    if formula.is_Mul or (formula.is_Pow and _is_negative(formula.exp)):
        return _quotient(formula)
    if formula.is_Pow:
        base = as_written(formula.base)
        return Expression("sqrt", base) if formula.exp == sympy.S.Half else base ** as_written(formula.exp)
    if formula.is_Function:
        return Expression(type(formula).__name__.lower(), *map(as_written, formula.args))
    return Expression("exp", ONE) if formula is sympy.E else from_sympy(formula)


def _is_negative(term: sympy.Expr) -> bool:
    return all(each.as_coeff_Mul()[0] < 0 for each in sympy.Add.make_args(term))


def _quotient(product: sympy.Expr) -> Expression:
    """A minus sign goes into a sum that has a negative term, if there is one among the factors."""
    number, rest = product.as_coeff_Mul()
    powers = [(z.base, z.exp) if z.is_Pow else (z, sympy.S.One) for z in rest.as_ordered_factors()]
    for k, (base, power) in enumerate(powers):
        if number < 0 and power.is_odd and any(map(_is_negative, base.args if base.is_Add else ())):
            number, powers[k] = -number, (-base, power)
    above = [as_written(base**power) for base, power in powers if not _is_negative(power)]
    below = [as_written(base**-power) for base, power in powers if _is_negative(power)]
    return reduce(mul, above, wrap(number.p)) / reduce(mul, below, wrap(number.q))


def _latex_of_symbol(name: str) -> str:
    stem, primes = latex_of_name(name.rstrip("'")), name.count("'")
    return stem + ("'" * primes if primes < 4 else f"^{{({primes})}}")


def toml_text(comments: Sequence[str], *blocks: Table, where: Table) -> str:
    """A file with these comments, each block of keys as a paragraph, and the definitions.

    >>> print(toml_text(["A note."], {"span": [0, "pi"]}, where={"f(s)": "s^2"}), end="")
    # Written by `invariant-schemes derive`, in format version 1.
    # A note.
    span = [0, "pi"]
    <BLANKLINE>
    [where]
    "f(s)" = "s^2"
    """
    paragraphs = [_entries(block) for block in blocks] + ([f"[where]\n{_entries(where)}"] if where else [])
    return "".join(f"# {line}\n" for line in _wrapped([FORMAT_LINE, *comments])) + "\n\n".join(paragraphs) + "\n"


def _wrapped(sentences: Sequence[str]) -> list[str]:
    return [line for each in sentences for line in textwrap.wrap(each, MAX_LINE, break_long_words=False)]


def _entries(table: Table) -> str:
    return "\n".join(f"{_key(key)} = {_value(value)}" for key, value in table.items())


def _key(key: str) -> str:
    return key if re.fullmatch(r"\w+", key, re.ASCII) else _value(key)


def _value(value: object) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{_key(key)} = {_value(each)}" for key, each in value.items()) + " }"
    if isinstance(value, list):
        line = f"[{', '.join(map(_value, value))}]"
        return line if len(line) <= MAX_LINE else "[\n" + "".join(f"    {_value(each)},\n" for each in value) + "]"
    return str(value) if isinstance(value, Decimal) else json.dumps(value, ensure_ascii=False)
