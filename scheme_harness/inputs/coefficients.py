"""Methods that are given by lists of coefficients: Butcher tableaux, splittings, and compositions of Verlet steps."""

import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

import mpmath

from reference_solutions.expressions import ZERO, Expression, ExpressionError, precise, wrap
from reference_solutions.own_names import parse_own
from reference_solutions.problem import DIGITS
from reference_solutions.vocabulary import Vocabulary

from ..support.errors import InputError
from .errors import errors_at, require_taylor_series
from .intermediates import resolve
from .lines import Source
from .methods import STEP, Method
from .notation import Notation
from .relations import PARAMETER, ROUNDED, STAGE, Relation
from .splittings import Substep, alternating, splitting_of, verlet_steps
from .stencil_text import call_of_f
from .tables import FORM_KEYS, Table, definition_sections

MAX_STAGES = 40  # A tableau has at most this many stages, and a splitting this many kicks or drifts.
MAX_IMPLICIT_STAGES = 16  # At most this many stages of a tableau are implicit.
_KEYS_OF_FORMS = (("A", "b", "c"), ("kicks", "drifts"), ("weights",))
_EXAMPLES = {
    "A": 'A = [[0, 0], ["1/2", 0]] and b = [0, 1]',
    "kicks": 'kicks = ["1/2", "1/2"] and drifts = [1]',
    "weights": 'weights = ["w", "1 - 2w", "w"]',
}


class Row(NamedTuple):
    """A row of A, or one of the other lists."""

    key: str
    texts: list[str]
    place: str
    """The beginning of a message on it."""


def take_rows(raw: Table, source: Source) -> tuple[Table, list[Row]]:
    """The other keys of a file, and its lists of coefficients. A key such as b that holds no list is a parameter."""
    typed = {key: "A" if key.lower() == "a" else key.lower() for key in raw if key.lower() in FORM_KEYS}
    lists = {typed[key]: value for key, value in raw.items() if key in typed and isinstance(value, list)}
    rest = {key: value for key, value in raw.items() if key not in typed or not isinstance(value, list)}
    _refuse_lists_in_sections(raw, source)
    if not lists:
        return raw, []
    if len(lists) + len(rest) < len(raw):
        raise InputError(f"{source.path}: a key is given twice, in different case")
    _check_keys([*lists, *(key.lower() for key in rest if key.lower() == "scheme")], source)
    rows = [row for key, value in lists.items() for row in _rows(key, value, source)]
    _check_lengths(rows, source)
    return rest, rows


def _refuse_lists_in_sections(raw: Table, source: Source) -> None:
    for title, section in definition_sections(raw).items():
        for key, value in section.items():
            if key.lower() in FORM_KEYS and isinstance(value, list):
                raise InputError(
                    f"{source.place(key)}: it stands below [{title}], which makes it a definition; move it above"
                )


def _check_keys(keys: Sequence[str], source: Source) -> None:
    own = next(each for each in _KEYS_OF_FORMS if {*each} & {*keys})
    first, example = next(key for key in own if key in keys), _EXAMPLES[own[0]]
    if foreign := [key for key in keys if key not in own]:
        raise InputError(f"{source.place(foreign[0])}: it does not go with {first}; keep one form, such as {example}")
    if missing := [key for key in own if key not in (*keys, "c")]:
        raise InputError(f"{source.place(first)}: it needs the list {missing[0]} too, as in {example}")


def _rows(key: str, entries: list[object], source: Source) -> Iterator[Row]:
    if not entries or len(entries) > MAX_STAGES:
        advice = "write a longer method as a Python scheme" if entries else "list its coefficients"
        raise InputError(
            f"{source.place(key)}: it has {len(entries)} entries, and may have 1 to {MAX_STAGES}; {advice}"
        )
    for number, row in enumerate(entries if key == "A" else [entries], 1):
        place = f"{source.place_of_row(key, number)}: row {number}" if key == "A" else source.place(key)
        if not isinstance(row, list):
            raise InputError(f"{source.place(key)}: it is a list of rows, each in brackets, as in {_EXAMPLES['A']}")
        if wrong := [each for each in row if type(each) not in (int, str, Decimal) or _is_not_finite(each)]:
            advice = (
                "write one list, and a file for each method of an embedded pair"
                if isinstance(wrong[0], list)
                else 'write a number, or text such as "1/6"'
            )
            raise InputError(f"{place}: entry {row.index(wrong[0]) + 1} is no finite number; {advice}")
        # A zero is never rounded: that would turn an explicit stage into an implicit one.
        yield Row(key, ["0" if _is_zero(str(each)) else str(each) for each in row], place)


def _is_not_finite(entry: object) -> bool:
    return isinstance(entry, Decimal) and not entry.is_finite()


def _is_zero(text: str) -> bool:
    return bool(re.fullmatch(r"\s*[-+]?(0+\.?0*|\.0+)([eE][-+]?\d+)?\s*", text))


def _check_lengths(rows: Sequence[Row], source: Source) -> None:
    stages, lengths = sum(row.key == "A" for row in rows), {row.key: len(row.texts) for row in rows}
    for row in rows:
        count = f"{row.place}: its length is {len(row.texts)}"
        if row.key == "A" and len(row.texts) != stages:
            raise InputError(
                f"{count}, and A has {stages} row(s). A is square: write a row and a column for each stage, with "
                "their zeros, and c apart"
            )
        if row.key in ("b", "c") and len(row.texts) != stages:
            raise InputError(f"{count}, and A has {stages} row(s); write one for each stage")
        if row.key == "drifts" and abs(len(row.texts) - lengths["kicks"]) > 1:
            raise InputError(
                f"{count}, and that of kicks is {lengths['kicks']}. They alternate, so their counts differ by 1 at "
                "most: write 0 for one that is left out"
            )


class Coefficients(NamedTuple):
    """The values of the rows. Those of A are under `matrix`, and the others under their keys."""

    matrix: list[list[Expression]]
    lists: dict[str, list[Expression]]

    @property
    def abscissae(self) -> list[Expression]:
        return self.lists.get("c") or [sum(row, ZERO) for row in self.matrix]

    @property
    def substeps(self) -> list[Substep]:
        """The kicks and drifts of a method that has no matrix."""
        if "weights" in self.lists:
            return verlet_steps(self.lists["weights"])
        return alternating(self.lists["kicks"], self.lists["drifts"])

    def method(self) -> Method:
        if self.matrix:
            return _runge_kutta(self.matrix, self.lists["b"], self.abscissae)
        return splitting_of(self.substeps)


def coefficients_of(rows: Sequence[Row], vocabulary: Vocabulary) -> Coefficients:
    """Raises InputError."""

    def value(text: str, place: str) -> Expression:
        with errors_at(place), mpmath.workdps(DIGITS):
            found = require_taylor_series(parse_own(notation.split_products(text), names, vocabulary))
            if any(not name.startswith((PARAMETER, ROUNDED)) for name in found.names):
                raise ExpressionError(
                    "it depends on a variable or a step: write a constant, or write the scheme out in statements"
                )
            if not found.names:
                precise(found)  # This raises if the entry has no real value.
            return found

    notation, names = Notation(vocabulary, vocabulary.definitions), ["h", "x", *vocabulary.symbols]
    values = [
        (row.key, [value(text, f"{row.place}: entry {k}") for k, text in enumerate(row.texts, 1)]) for row in rows
    ]
    return Coefficients([each for key, each in values if key == "A"], dict(values))


def _runge_kutta(matrix: Sequence[Sequence[Expression]], b: Sequence[Expression], c: Sequence[Expression]) -> Method:
    """y1 = y0 + h·Σ bᵢ·kᵢ, where kᵢ = f(x0 + cᵢ·h, y0 + h·Σ aᵢⱼ·kⱼ). Raises ExpressionError."""

    def increment(weights: Sequence[Expression]) -> Expression:
        return STEP * sum((weight * name for weight, name in zip(weights, names, strict=True)), ZERO)

    names = [f"{STAGE}k{i}" for i in range(1, len(b) + 1)]
    slopes = (call_of_f(wrap("x0") + STEP * ci, wrap("y0") + increment(row)) for ci, row in zip(c, matrix, strict=True))
    explicit, stages = resolve(dict(zip(names, slopes, strict=True)))
    if len(stages) > MAX_IMPLICIT_STAGES:
        advice = "write a larger method as a Python scheme"
        raise ExpressionError(f"{len(stages)} stages are implicit, and the limit is {MAX_IMPLICIT_STAGES}; {advice}")
    return Method((Relation((wrap("y1") - "y0" - increment(b)).substitute(explicit), 2, tuple(stages)),), order=1)
