"""The statement of a problem in a file: its equations as text, its span, its initial values and its names."""

import re
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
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
from .errors import errors_at
from .latex import from_latex
from .names import formulas_in, name_of, names_used, read_variables, with_definitions
from .sample_files import is_file_name
from .tables import KEYS, OPTIONS, Table, are_keys_of_an_invariant, definition_sections, refuse_unknown_keys, texts_of

MAX_EXACT_DEFECT = 1e-12  # `exact` may have this relative defect, since initial values are often typed in 16 digits.
MAX_DIGITS = 200  # A user may ask for this many digits.
GUARD_DIGITS = 10  # A result is computed with this many more digits than were asked for.
# These are always keys of a scheme file. The name of any other key may be a parameter in a file that is older than it.
RESERVED_SCHEME_KEYS = ("scheme", "lattice", "order", "symmetry")


class Statement(NamedTuple):
    equations: list[str]
    span: tuple[Expression, Expression]
    initial: tuple[Expression, ...] | None
    exact: tuple[Expression, ...] | None
    vocabulary: Vocabulary
    table: Table
    """The keys as they were given, without the definitions."""

    @property
    def equation(self) -> str:
        return ", ".join(self.equations)

    def check_initial(self, variables: Sequence[str], subject: str, path: Path) -> None:
        """Refuse initial values that are not those of these variables. The message says what `subject` needs."""
        wanted, given = [self.vocabulary.own(name) for name in variables], self.table.get("initial")
        named = list(_in_jet_order(given, self.vocabulary, path)) if isinstance(given, dict) else []
        if self.initial is not None and (len(self.initial) != len(wanted) or (named and named != wanted)):
            got = ", ".join(named) or len(self.initial)
            raise InputError(f"{path}: {subject} needs {len(wanted)} initial value(s) ({', '.join(wanted)}), got {got}")

    def check_exact(self, defect: float, path: Path) -> None:
        """Refuse a wrong `exact`, which would give wrong initial values, or refute a right scheme."""
        if not defect < MAX_EXACT_DEFECT:
            what = "the equation" if self.initial is None else "the equation with these initial values"
            raise InputError(f"{path}: exact does not solve {what} (relative defect {defect:.1e})")


def read_statement(raw: Table, path: Path) -> Statement:
    """The statement in the keys of a problem file."""
    table, entries = keys_and_definitions(raw, path)
    variables = read_variables(equations_of(table, path), " ".join(texts_of(table, "exact", path)), entries, path)
    return statement_of(table, with_definitions(variables, entries, path), path)


def equations_of(table: Table, path: Path) -> list[str]:
    return texts_of(table, "equation", path) or [""]


def statement_of(table: Table, vocabulary: Vocabulary, path: Path) -> Statement:
    """The statement of a file whose definitions have been read into the vocabulary."""
    for key in ("equation", "span", "initial" if "exact" not in table else "exact"):
        if key not in table:
            raise InputError(f"{path}: the key {key!r} is missing")
    span = _read_span(table["span"], vocabulary, path)
    initial = _read_initial(table["initial"], span[0], vocabulary, path) if "initial" in table else None
    exact = _read_exact(texts_of(table, "exact", path), vocabulary, path) if "exact" in table else None
    return Statement(equations_of(table, path), span, initial, exact, vocabulary, table)


def constant(value: object, location: str, parser: Callable[[str], Expression] = parse) -> Expression:
    """A finite number, or the text of one such as "tan(10)"."""
    if isinstance(value, bool) or not isinstance(value, int | Decimal | str):
        raise InputError(f'{location}: expected a number, or a string such as "pi/2"')
    if isinstance(value, Decimal) and not value.is_finite():
        raise InputError(f"{location}: {value} is not a finite number")
    with errors_at(location), mpmath.workdps(DIGITS):
        if (expression := parser(str(value))).names:
            raise ExpressionError("it must be a constant, and depends on a variable")
        if not abs(precise(expression)) < 1e308:
            raise OverflowError("it is too large")
    return expression


def precise_numbers(values: Iterable[object] | float | str, location: str) -> list[mpmath.mpf]:
    """One number or several, or their texts, in the working precision. There 0.1 is a tenth."""
    several = values if isinstance(values, Iterable) and not isinstance(values, str) else [values]
    return [precise(constant(str(value), location)) for value in several]


def working_digits(asked: int | None) -> int:
    """The digits in which to compute a result of so many digits; with None, a result in floats."""
    if asked is not None and not (isinstance(asked, int) and 1 <= asked <= MAX_DIGITS):
        raise InputError(f"digits must be from 1 to the limit of {MAX_DIGITS}, not {asked}")
    return DIGITS if asked is None else max(asked, 16) + GUARD_DIGITS


def _read_span(ends: object, vocabulary: Vocabulary, path: Path) -> tuple[Expression, Expression]:
    if not isinstance(ends, list) or len(ends) != 2:
        raise InputError(f"{path}: span must be two numbers, such as [0, 2.5]")
    first, last = (constant(end, f"{path}: span", lambda text: parse_own(text, [], vocabulary)) for end in ends)
    with mpmath.workdps(DIGITS):
        if precise(first) == precise(last):
            raise InputError(f"{path}: the span is empty: its ends are equal")
    return first, last


def _in_jet_order(initial: Table, vocabulary: Vocabulary, path: Path) -> Table:
    """A table such as { "q'" = 0, q = 1 }, in the order of the unknowns and then of their derivatives."""
    unknowns = [vocabulary.own(symbol) for symbol in vocabulary.symbols]
    values = {re.sub(f"[{''.join(PRIMES)}]", lambda sign: "'" * PRIMES[sign[0]], key): initial[key] for key in initial}
    if foreign := [key for key in values if key.rstrip("'") not in unknowns]:
        raise InputError(f"{path}: initial: {foreign[0]!r} is no unknown; those are {', '.join(unknowns)}")
    return {key: values[key] for key in sorted(values, key=lambda key: (unknowns.index(key.rstrip("'")), key))}


def _read_initial(given: object, x0: Expression, vocabulary: Vocabulary, path: Path) -> tuple[Expression, ...]:
    """The values of a list, of a table, or of a single number. A definition that depends on x is taken at x0."""

    def parse_at_x0(text: str) -> Expression:
        return parse_own(text, [], vocabulary).substitute({"x": x0})

    listed = given if isinstance(given, list) else [given]
    items = _in_jet_order(given, vocabulary, path).items() if isinstance(given, dict) else enumerate(listed)
    return tuple(constant(value, f"{path}: initial[{key}]", parse_at_x0) for key, value in items)


def _read_exact(texts: list[str], vocabulary: Vocabulary, path: Path) -> tuple[Expression, ...]:
    if len(texts) != len(vocabulary.symbols):
        wanted = ", ".join(map(vocabulary.own, vocabulary.symbols))
        raise InputError(f"{path}: exact needs a formula for each unknown ({wanted}), and has {len(texts)}")
    with errors_at(f"{path}: exact"):
        exact = tuple(parse_own(text, ["x"], vocabulary) for text in texts)
    if not all(each.names <= {"x"} for each in exact):
        raise InputError(f"{path}: exact must be a function of {vocabulary.own('x')} alone")
    return exact


def keys_and_definitions(
    raw: Table, path: Path, scheme_keys: Sequence[str] = (), problem_keys: Sequence[str] = KEYS
) -> tuple[Table, Table]:
    """Split a file into its keys, in lower case, and its definitions.

    A definition stands under [where] or at the top. One at the top that nothing uses is refused as a misspelt key.
    """
    if problem_keys and are_keys_of_an_invariant(raw):
        raise InputError(f"{path} holds an invariant, and no equation or scheme to run: `validate` judges it")
    raw = _without_latex(_with_one_section(raw, path), path)
    in_sections = [value for section in raw.values() if isinstance(section, dict) for value in section.values()]
    keys = [*problem_keys, *_keys_of(raw, names_used([*raw.values(), *in_sections]), scheme_keys)]
    at_top = {key: value for key, value in raw.items() if key.lower() not in keys}
    table = {key.lower(): value for key, value in raw.items() if key not in at_top}
    if len(table) + len(at_top) < len(raw):
        raise InputError(f"{path}: a key is given twice, in different case")
    if not isinstance(where := table.pop("where", {}), dict):
        raise InputError(f"{path}: where is a section: write [where] on a line of its own, and the definitions below")
    used = names_used([*table.values(), *in_sections], at_top)
    if scheme_keys:  # A scheme may use λ within a product such as λh.
        used |= {name for name in map(name_of, at_top) if any(name in word for word in used)}
    reserved = {*problem_keys, *({*scheme_keys} - {name.lower() for name in used})}
    if misplaced := [name for name in where if name.lower() in reserved]:
        raise InputError(
            f"{path}: {misplaced[0]} stands in a section such as [where], which makes it a definition; move it above"
        )
    if twice := at_top.keys() & where.keys():
        raise InputError(f"{path}: {min(twice)!r} is defined twice, at the top and in a section; keep one")
    options = [key for key in where if key in OPTIONS and not scheme_keys]
    refuse_unknown_keys([key for key in (*at_top, *options) if name_of(key) not in used], keys, path)
    return table, at_top | where


def _with_one_section(raw: Table, path: Path) -> Table:
    """The file with its [parameters] under [where]. Samples that happen to have that name stay a definition."""
    as_typed = definition_sections(raw)
    titles = {key.lower(): key for key in as_typed}
    sections = {title: as_typed[key] for title, key in titles.items()}
    if "parameters" not in sections or is_file_name(sections["parameters"].get("file")):
        return raw
    where, parameters = sections.get("where", {}), sections["parameters"]
    if twice := where.keys() & parameters.keys():
        raise InputError(f"{path}: {min(twice)!r} is defined twice, under [where] and under [parameters]; keep one")
    return {"where": parameters | where} | {key: value for key, value in raw.items() if key not in titles.values()}


def _keys_of(raw: Table, used: set[str], scheme_keys: Sequence[str]) -> list[str]:
    """Its keys beside a problem's. A key whose name the file uses in a formula is a parameter there."""
    parameters = {key.lower() for key, value in raw.items() if key in used and type(value) not in (list, bool)}
    return [*(key for key in scheme_keys if key in RESERVED_SCHEME_KEYS or key not in parameters), "where"]


def _without_latex(raw: Table, path: Path) -> Table:
    """The file with its keys and formulas in plain text. Its keys and its equation decide how Greek names are spelt."""
    where, equations = raw.get("where"), formulas_in(raw[key] for key in raw if key.lower() == "equation")
    texts = [*raw, *(where if isinstance(where, dict) else ()), *equations]
    names = {name for text in texts for name in names_in(re.sub(r"\\[A-Za-z]+", " ", text))}

    def convert(key: str, value: object) -> object:
        if isinstance(value, dict) and key.lower() in ("where", "initial"):
            return {str(convert(name, name)): convert(name, each) for name, each in value.items()}
        if isinstance(value, list):
            return [convert(key, each) for each in value]
        with errors_at(f"{path}: {key}"):
            return from_latex(str(value), names) if formulas_in([value]) else value

    return {str(convert(key, key)): convert(key, value) for key, value in raw.items()}
