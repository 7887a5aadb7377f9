"""What a file states of its problem: the equation as text, the span, the initial values and the names."""

import re
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import NamedTuple

import mpmath

from reference_solutions.expressions import Expression, ExpressionError, precise
from reference_solutions.own_names import parse_own
from reference_solutions.parser import parse
from reference_solutions.problem import DIGITS
from reference_solutions.tokens import PRIMES, names_in
from reference_solutions.vocabulary import Vocabulary

from ..support.errors import InputError
from .blame import blamed_on
from .latex import from_latex
from .names import declared, is_file_name, read_variables, texts_in, used_by, with_definitions
from .tables import KEYS, OPTIONS, Table, texts_of, with_known_keys

Parser = Callable[[str], Expression]
# `exact` may miss its equation by this much, relatively: initial values are often typed with 16 digits.
EXACT_DEFECT = 1e-12
MAX_DIGITS, GUARD_DIGITS = 200, 10
# Scheme files have always had these. A file may be older than any other key, and have a parameter of that name.
FIRST_KEYS = ("scheme", "lattice", "order", "symmetry")


class Statement(NamedTuple):
    equations: list[str]
    span: tuple[Expression, Expression]
    initial: tuple[Expression, ...] | None
    exact: tuple[Expression, ...] | None
    vocabulary: Vocabulary
    table: Table
    """The keys as they were given, but for the definitions."""

    @property
    def equation(self) -> str:
        return ", ".join(self.equations)

    def check_initial(self, variables: Sequence[str], subject: str, path: Path) -> None:
        wanted, given = [self.vocabulary.own(name) for name in variables], self.table.get("initial")
        got = _in_order(given, self.vocabulary, f"{path}: initial") if isinstance(given, dict) else None
        if self.initial is not None and (len(self.initial) != len(wanted) or list(got or wanted) != wanted):
            shown = ", ".join(got) if got else len(self.initial)
            raise InputError(
                f"{path}: {subject} needs {len(wanted)} initial value(s) ({', '.join(wanted)}), got {shown}"
            )

    def check_exact(self, defect: float, path: Path) -> None:
        """A wrong `exact` would give wrong initial values, or condemn a right scheme."""
        if not defect < EXACT_DEFECT:
            what = "the equation" if self.initial is None else "the equation with these initial values"
            raise InputError(f"{path}: exact does not solve {what} (relative defect {defect:.1e})")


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


def precise_numbers(values: Iterable[object] | float | str, place: str) -> list[mpmath.mpf]:
    """One number or several, or their texts, in the working precision. There 0.1 is a tenth."""
    several = values if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    return [precise(constant(str(value), place)) for value in several]


def working_digits(asked: int | None) -> int:
    """For a result of so many digits, or else for one in floats."""
    if asked is not None and not (isinstance(asked, int) and 1 <= asked <= MAX_DIGITS):
        raise InputError(f"digits must be from 1 to the limit of {MAX_DIGITS}, not {asked}")
    return DIGITS if asked is None else max(asked, 16) + GUARD_DIGITS


def _span(ends: object, path: Path, parser: Parser) -> tuple[Expression, Expression]:
    if not isinstance(ends, list) or len(ends) != 2:
        raise InputError(f"{path}: span must be two numbers, such as [0, 2.5]")
    first, last = (constant(end, f"{path}: span", parser) for end in ends)
    with mpmath.workdps(DIGITS):
        if precise(first) == precise(last):
            raise InputError(f"{path}: the span is empty: its ends are equal")
    return first, last


def _in_order(given: Table, vocabulary: Vocabulary, place: str) -> Table:
    """A table such as { q = 1, "q'" = 0 }, in the order of the unknowns and their derivatives."""
    unknowns = [vocabulary.own(symbol) for symbol in vocabulary.symbols]
    primed = {re.sub(f"[{''.join(PRIMES)}]", lambda sign: "'" * PRIMES[sign[0]], key): given[key] for key in given}
    if foreign := [key for key in primed if key.rstrip("'") not in unknowns]:
        raise InputError(f"{place}: {foreign[0]!r} is no unknown; those are {', '.join(unknowns)}")
    return {key: primed[key] for key in sorted(primed, key=lambda key: (unknowns.index(key.rstrip("'")), key))}


def _initial(given: object, path: Path, vocabulary: Vocabulary, start: Expression) -> tuple[Expression, ...]:
    """A definition that depends on x is taken at the start."""

    def at_start(text: str) -> Expression:
        return parse_own(text, [], vocabulary).substitute({"x": start})

    if isinstance(given, dict):
        values = _in_order(given, vocabulary, f"{path}: initial")
    else:
        values = {str(k): value for k, value in enumerate(given if isinstance(given, list) else [given])}
    return tuple(constant(value, f"{path}: initial[{key}]", at_start) for key, value in values.items())


def _exact(texts: list[str], path: Path, vocabulary: Vocabulary) -> tuple[Expression, ...]:
    if len(texts) != len(vocabulary.symbols):
        wanted = ", ".join(map(vocabulary.own, vocabulary.symbols))
        raise InputError(f"{path}: exact needs a formula for each unknown ({wanted}), and has {len(texts)}")
    with blamed_on(f"{path}: exact"):
        exact = tuple(parse_own(text, ["x"], vocabulary) for text in texts)
    if not all(each.names <= {"x"} for each in exact):
        raise InputError(f"{path}: exact must be a function of {vocabulary.own('x')} alone")
    return exact


def _without_latex(raw: Table, path: Path) -> Table:
    where = raw.get("where")
    texts = [
        *raw,
        *(where if isinstance(where, dict) else ()),
        *texts_in(raw[key] for key in raw if key.lower() == "equation"),
    ]
    names = {name for text in texts for name in names_in(re.sub(r"\\[A-Za-z]+", " ", text))}

    def plain(key: str, value: object) -> object:
        if isinstance(value, dict) and key.lower() in ("where", "initial"):
            return {str(plain(name, name)): plain(name, each) for name, each in value.items()}
        if isinstance(value, list):
            return [plain(key, each) for each in value]
        with blamed_on(f"{path}: {key}"):
            return from_latex(value, names) if isinstance(value, str) and not is_file_name(value) else value

    return {str(plain(key, key)): plain(key, value) for key, value in raw.items()}


def keys_and_definitions(raw: Table, path: Path, scheme_keys: Sequence[str] = ()) -> tuple[Table, Table]:
    """A name at the top that is no key is a parameter if something uses it, and else a mistake."""
    raw = _without_latex(raw, path)
    newer, tables = {*scheme_keys} - {*FIRST_KEYS}, [each for each in raw.values() if isinstance(each, dict)]
    below = [value for table in tables for value in table.values()]
    older = {key for key, value in raw.items() if key.lower() in newer and type(value) not in (list, bool)}
    older = {key.lower() for key in older & used_by(texts_in([*raw.values(), *below]), {})}
    keys = (*KEYS, *(key for key in scheme_keys if key not in older), "where")
    own = {key: value for key, value in raw.items() if key.lower() not in keys}
    stated = with_known_keys({key: raw[key] for key in raw if key not in own}, keys, path)
    where = stated.pop("where", {})
    if not isinstance(where, dict):
        raise InputError(f"{path}: where is a section: write [where] on a line of its own, and the definitions below")
    used = used_by(texts_in([*stated.values(), *below]), {declared(key)[0]: own[key] for key in own})
    used |= {
        declared(key)[0] for key in own if scheme_keys and any(declared(key)[0] in name for name in used)
    }  # as in λh
    # A file may be older than a key, and use its name for a definition.
    forbidden = {*KEYS, *({*scheme_keys} - {name.lower() for name in used})}
    if misplaced := [name for name in where if name.lower() in forbidden]:
        raise InputError(f"{path}: {misplaced[0]} stands below [where], which makes it a definition; move it above")
    if twice := own.keys() & where.keys():
        raise InputError(f"{path}: {min(twice)!r} is defined twice, at the top and under [where]")
    options = {key: where[key] for key in where if key in OPTIONS and not scheme_keys}
    with_known_keys({key: 0 for key in own | options if declared(key)[0] not in used}, keys, path)
    return stated, own | where


def read_statement(raw: Table, path: Path) -> Statement:
    """Of a problem file."""
    table, definitions = keys_and_definitions(raw, path)
    variables = read_variables(equations_of(table, path), " ".join(texts_of(table, "exact", path)), definitions, path)
    return statement_of(table, with_definitions(variables, definitions, path), path)


def equations_of(table: Table, path: Path) -> list[str]:
    return texts_of(table, "equation", path) or [""]


def statement_of(table: Table, vocabulary: Vocabulary, path: Path) -> Statement:
    for key in ("equation", "span", "initial" if "exact" not in table else "exact"):
        if key not in table:
            raise InputError(f"{path}: the key {key!r} is missing")
    span = _span(table["span"], path, partial(parse_own, names=[], vocabulary=vocabulary))
    initial = _initial(table["initial"], path, vocabulary, span[0]) if "initial" in table else None
    exact = _exact(texts_of(table, "exact", path), path, vocabulary) if "exact" in table else None
    return Statement(equations_of(table, path), span, initial, exact, vocabulary, table)
