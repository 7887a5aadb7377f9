"""Splits a block of text into its statements, and finds the line of the file on which each stands."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from .labels import Label

# A comment is written as in Python, C, MATLAB or LaTeX. In a//b and n % 2, those signs are operators, and are refused.
_COMMENT = re.compile(r"(?m)(?:#|(?:(?<![\w)\]])//|%)(?! *\d+\b)).*$")
# A paper sets the number of an equation at its right.
_NUMBER_OF_EQUATION = re.compile(r"(?:(?<=[]),.}])|(?<=\w)\s|\\q?quad)\s+\(\d+(?:\.\d+)?[a-z]?\)$")
_ENVIRONMENT = re.compile(r"\\(?:begin|end|label|tag)\{[^{}]*\}|\\(?:nonumber|notag)|(?<!\\)\\[][]|\$")
# A semicolon ends a line too, and so does LaTeX's double backslash, of which TOML's double quotes leave one.
_END_OF_LINE = re.compile(r"\\*[ \t]*\n|\\\\|(?<!\\);")
_ALIGNMENT = re.compile(r"&(?= *:?=)|(?<==) *&")  # LaTeX aligns equations at this mark.
# Code has a module before a function, as in np.sin, and a type before a new name.
_CODE = re.compile(r"\b(?:np|numpy|math|Math)\.|\bstd::|\b(?:(?:const|double|float|auto|let|var) +)+(?=\w+ *=)")
_OPERATOR = r"[-+−*·×/^=<>]|\\(?:cdot|times)|\b(?:if|else|and|or|not)\b"


class Line(NamedTuple):
    """A statement of the file."""

    text: str
    place: str
    """The beginning of a message on it."""
    defines: Label | None = None
    plain: str = ""
    """Its text with a plain name for each intermediate value."""

    @property
    def left(self) -> str:
        return self.text.partition("=")[0].strip()

    @property
    def right(self) -> str:
        return self.text.partition("=")[2].strip()


class Source(NamedTuple):
    """A file, for messages that name a line. Keys that were given in Python have no text, and so no lines."""

    path: Path
    text: str = ""

    def place(self, key: str, line: int | None = None) -> str:
        """The beginning of a message on this key, or on a line of its value."""
        line = line or self._line_of(key)
        return f"{self.path}: line {line}: {key}" if line else f"{self.path}: {key}"

    def _start_of(self, key: str) -> int | None:
        found = [re.search(rf"""{case}^[ \t]*["']?{key}["']?\s*=""", self.text) for case in ("(?m)", "(?im)")]
        return next((match.start() for match in found if match), None)

    def _line_of(self, key: str) -> int | None:
        return None if (start := self._start_of(key)) is None else self.text.count("\n", 0, start) + 1

    def places_of_statements(self, key: str, statements: Sequence[str]) -> Iterator[str]:
        """TOML has unescaped the statements, so each is sought by its letters and digits, after the one before."""
        start = self._start_of(key) or 0
        text = _COMMENT.sub("", self.text[start:])
        letters, position = re.sub(r"[^A-Za-z0-9=\n]", "", _CODE.sub("", text)), len(key)
        for statement in statements:
            sought = "\n*".join(re.sub(r"[^A-Za-z0-9=]", "", statement))
            match = re.compile(sought).search(letters, position)
            position = match.end() if match else position
            line = match and self.text.count("\n", 0, start) + letters.count("\n", 0, match.start()) + 1
            yield self.place(key, line) + (f": in {statement!r}" if statements[1:] else "")

    def place_of_row(self, key: str, row: int) -> str:
        """The row of a matrix is counted from 1."""
        start = self._start_of(key) or 0
        before = re.match(rf"(?:[^[]*\[){{{row + 1}}}", re.sub("#.*", "", self.text[start:]))
        return self.place(key, before and self.text.count("\n", 0, start) + before[0].count("\n") + 1)


def statements_in(block: str) -> list[str]:
    """A statement is a line with an equals sign. It runs on over any line that cannot begin another.

    >>> statements_in("k = f0;  # the slope\\n y1 = y0\\n  + h*k")
    ['k = f0', 'y1 = y0 + h*k']
    """
    text = _ENVIRONMENT.sub(" ", _CODE.sub("", _COMMENT.sub("", block)))
    text = _ALIGNMENT.sub("", text).replace(":=", "=")
    statements = [""]
    for line in filter(None, (each.strip().lstrip("&").strip() for each in _END_OF_LINE.split(text))):
        if _is_complete(statements[-1]) and _may_begin_a_statement(line):
            statements.append("")
        statements[-1] = f"{statements[-1]} {line}".strip()
    if statements[1:] and not _has_sides(statements[-1]):
        statements[-2:] = [" ".join(statements[-2:])]
    return [_NUMBER_OF_EQUATION.sub("", each).rstrip(", ") if statements[1:] else each for each in statements]


def _has_sides(text: str) -> bool:
    """Whether it has an equals sign that is no part of a condition."""
    before = (text[: match.start()] for match in re.finditer("(?<![<>!])=", text))
    return any(each.count("(") <= each.count(")") and not re.search(r"\bif\b(?!\()", each) for each in before)


def _is_complete(statement: str) -> bool:
    opened, closed = (sum(map(statement.count, brackets)) for brackets in ("([{", ")]}"))
    return _has_sides(statement) and opened <= closed and not re.search(rf"(?<!\^)(?<!_)(?:{_OPERATOR})$", statement)


def _may_begin_a_statement(line: str) -> bool:
    """A line that begins with an operator continues the one before, unless that is the sign of a new left side."""
    return not re.match(_OPERATOR, line) or (line[0] in "-−" and _has_sides(line))
