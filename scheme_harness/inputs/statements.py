"""What a file states of its problem: the equation as text, the span, and the initial values."""

from collections.abc import Callable
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import NamedTuple

import mpmath

from reference_solutions.expressions import Expression, ExpressionError, precise
from reference_solutions.own_names import parse_own
from reference_solutions.parser import parse
from reference_solutions.problem import DIGITS
from reference_solutions.vocabulary import Vocabulary

from ..support.errors import InputError
from .blame import blamed_on
from .names import declared, read_vocabulary, texts_in, used_by
from .tables import KEYS, OPTIONS, Table, read_toml, text_of, with_known_keys

Parser = Callable[[str], Expression]
_PROBLEM_KEYS = (*KEYS, "where")


class Statement(NamedTuple):
    equation: str
    span: tuple[Expression, Expression]
    initial: tuple[Expression, ...] | None
    exact: str | None


def constant(value: object, place: str, parser: Parser = parse) -> Expression:
    """A number, or the text of one such as "tan(10)"."""
    if isinstance(value, bool) or not isinstance(value, int | Decimal | str):
        raise InputError(f'{place}: expected a number, or a string such as "pi/2"')
    if isinstance(value, Decimal) and not value.is_finite():
        raise InputError(f"{place}: {value} is not a finite number")
    with blamed_on(place), mpmath.workdps(DIGITS):
        expression = parser(str(value))
        if expression.names:
            raise ExpressionError("it must be a constant, and depends on a variable")
        if not abs(precise(expression)) < 1e308:
            raise OverflowError("it is too large")
    return expression


def _span(ends: object, path: Path, parser: Parser) -> tuple[Expression, Expression]:
    if not isinstance(ends, list) or len(ends) != 2:
        raise InputError(f"{path}: span must be two numbers, such as [0, 2.5]")
    first, last = (constant(end, f"{path}: span", parser) for end in ends)
    with mpmath.workdps(DIGITS):
        if precise(first) == precise(last):
            raise InputError(f"{path}: the span is empty: its ends are equal")
    return first, last


def _initial(given: object, path: Path, parser: Parser, start: Expression) -> tuple[Expression, ...]:
    """A definition that depends on x is taken at the start."""

    def at_start(text: str) -> Expression:
        return parser(text).substitute({"x": start})

    values = given if isinstance(given, list) else [given]
    return tuple(constant(value, f"{path}: initial[{k}]", at_start) for k, value in enumerate(values))


def read_statement(table: Table, path: Path, vocabulary: Vocabulary | None = None) -> Statement:
    for key in ("equation", "span", "initial" if "exact" not in table else "exact"):
        if key not in table:
            raise InputError(f"{path}: the key {key!r} is missing")
    parser: Parser = parse if vocabulary is None else partial(parse_own, names=[], vocabulary=vocabulary)
    equation, exact = text_of(table, "equation", path), text_of(table, "exact", path) if "exact" in table else None
    span = _span(table["span"], path, parser)
    return Statement(
        equation, span, _initial(table["initial"], path, parser, span[0]) if "initial" in table else None, exact
    )


def read_with_own_names(path: Path) -> tuple[Statement, Vocabulary]:
    """A problem file. A key at the top is a parameter if something uses it, and else a mistake."""
    raw = read_toml(path)
    own = {key: value for key, value in raw.items() if key.lower() not in _PROBLEM_KEYS}
    stated = with_known_keys({key: raw[key] for key in raw if key not in own}, _PROBLEM_KEYS, path)
    where = stated.pop("where", {})
    if not isinstance(where, dict):
        raise InputError(f"{path}: where is a section: write [where] on a line of its own, and the definitions below")
    if misplaced := [name for name in where if name.lower() in KEYS]:
        raise InputError(f"{path}: {misplaced[0]} stands below [where], which makes it a definition; move it above")
    if twice := own.keys() & where.keys():
        raise InputError(f"{path}: {min(twice)!r} is defined twice, at the top and under [where]")
    used = used_by(texts_in([*stated.values(), *where.values()]), {declared(key)[0]: own[key] for key in own})
    unused = {key: own[key] for key in own if declared(key)[0] not in used}
    with_known_keys(
        unused | {key: where[key] for key in where if key in OPTIONS and key not in used}, _PROBLEM_KEYS, path
    )
    vocabulary = read_vocabulary(text_of(stated, "equation", path), text_of(stated, "exact", path), own | where, path)
    return read_statement(stated, path, vocabulary), vocabulary
