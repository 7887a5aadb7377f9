"""The keys of a scheme file, with its scheme taken apart into statements or into rows of coefficients."""

import re
from collections.abc import Collection
from typing import NamedTuple, cast

from reference_solutions.tokens import NAME

from ..support.errors import InputError
from .coefficients import Row, take_rows
from .labels import Label
from .lines import Line, Source, statements_in
from .names import MAX_DEFINITIONS, formulas_in
from .notation import with_plain_subscripts
from .statements import keys_and_definitions
from .stencil_files import dummy_equation
from .tables import Table, texts_of

SCHEME_KEYS = ("scheme", "lattice", "stages", "free", "rounded", "for_all")  # The claims add their own keys.
_UNKNOWNS_OF_METHODS = "yuqrzwvYUQXx"  # The unknown of a block is the first of these that has a node.
_WHOLE_INDEX = r"['′]*(?:ₙ|ₖ|[_^]?[\[({]?[a-z]\s*(?:[-+]\s*\d+\s*)?(?:[]})]|(?<=[_^][nkij])\b))"  # As in u[n+1].


class SchemeKeys(NamedTuple):
    """No text of these has LaTeX in it."""

    source: Source
    table: Table
    entries: Table
    """The definitions."""
    statements: list[Line]
    stages: list[Line]
    rows: list[Row]
    """The coefficients of a tableau or a splitting, which has no statements."""

    @property
    def place(self) -> str:
        """The beginning of a message on the whole scheme."""
        return f"{self.source.path}: {self.rows[0].key if self.rows else 'scheme'}"


def read_keys(raw: Table, source: Source, claim_keys: Collection[str]) -> SchemeKeys:
    """Raises InputError."""
    path, (raw, rows) = source.path, take_rows(raw, source)
    key = next((key for key in raw if key.lower() == "scheme"), "scheme")
    typed = [each for text in texts_of(raw, key, path) for each in statements_in(text)]
    if len(typed) > MAX_DEFINITIONS:
        advice = "write a longer one as a Python scheme"
        raise InputError(
            f"{source.place(key)}: it has {len(typed)} statements, and the limit is {MAX_DEFINITIONS}; {advice}"
        )
    # The coefficients stand in for the scheme, so that the parameters which they use count as used.
    scheme = {key: [row.texts for row in rows] or typed} if rows or key in raw else {}
    table, entries = keys_and_definitions(raw | scheme, path, (*SCHEME_KEYS, *claim_keys))
    if "scheme" not in table:
        forms = "A and b, kicks and drifts, or weights may stand in its place"
        raise InputError(
            f"{path}: the key 'scheme' is missing; {forms}. For one equation of order 2 to 5, `invariant-schemes "
            "derive` writes one"
        )
    if rows:
        if "stages" in table:
            raise InputError(f"{source.place('stages')}: it does not go with {rows[0].key}; leave it out")
        rows = [
            row._replace(texts=texts) for row, texts in zip(rows, cast(list[list[str]], table["scheme"]), strict=True)
        ]
        return SchemeKeys(source, table, entries, [], [], rows)
    texts = map(with_plain_subscripts, texts_of(table, "scheme", path))
    statements = map(Line, texts, source.places_of_statements("scheme", typed))
    stages = texts_of(table, "stages", path)
    lines = map(Line, stages, source.places_of_statements("stages", stages))
    return SchemeKeys(source, table, entries, list(statements), list(map(_as_stage, lines)), [])


def equation_of_method(keys: SchemeKeys) -> str:
    """An equation in the method's variables. In a block, y1 may be an intermediate value beside the node u[n]."""
    if keys.rows:
        x, y = (next(each for each in letters if each not in keys.entries) for letters in ("xtsξ", "yuzη"))
        return f"d{y}/d{x} = 0"
    text = " ".join(formulas_in([*keys.table.values(), *keys.entries.values()]))
    statements = " ".join(line.text for line in keys.statements)
    for index in (_WHOLE_INDEX, r"['′]*_?0") if keys.statements[1:] else ():
        if re.search(f"[{_UNKNOWNS_OF_METHODS}]{index}", statements):
            return dummy_equation(text, _UNKNOWNS_OF_METHODS, index)
    return dummy_equation(text)


def _as_stage(line: Line) -> Line:
    if not re.fullmatch(NAME, line.left) or not line.right:
        raise InputError(f'{line.place}: each is a name and its value, as in "k1 = f(x0 + h/2, y0 + h*k1/2)"')
    return line._replace(defines=Label(line.left))
