"""Two columns of a CSV file, as programs and spreadsheets save it."""

import csv
import re
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from reference_solutions.samples import Samples

from ..support.errors import InputError
from .text import read_text

MAX_BYTES, MAX_ROWS = 16 << 20, 100_000
SUFFIXES = (".csv", ".tsv", ".txt", ".dat")
# Not a spreadsheet's #N/A or #DIV/0!.
_COMMENT = re.compile(r"\s*#(?!N/A|[A-Z/0]+[!?])")
_NUMBER = re.compile(r"[-+]?(?:[0-9]{1,60}\.?[0-9]{0,60}|\.[0-9]{1,60})(?:[eE][-+]?0*[0-3]?[0-9]{1,2})?")

Column = str | int


class Sheet(NamedTuple):
    rows: list[tuple[int, list[str]]]
    """Each with its line."""
    mark: str
    """What parts the columns; nothing for spaces."""
    comment: list[str]
    """The words of the last one before the rows, where NumPy puts headings."""


def _sheet(path: Path) -> Sheet:
    if not path.is_file():
        raise InputError(f"{path}: no such file")
    text = read_text(path, MAX_BYTES, lenient=True).replace("−", "-").replace("\u00a0", " ").rstrip("\x1a\x00")
    if "\0" in text:
        raise InputError(f"{path} is not text: save it as CSV")
    lines = [(n, line) for n, line in enumerate(text.split("\n"), 1) if not re.fullmatch(r"[\s,;]*|sep=.", line)]
    data = [(n, line) for n, line in lines if not _COMMENT.match(line)]
    if not 2 <= len(data) <= MAX_ROWS + 1:
        raise InputError(f"{path} has {len(data)} row(s), and needs at least two rows; the limit is {MAX_ROWS}")
    mark = next((mark for mark in ";\t," if mark in data[-1][1]), "")
    try:
        rows = [(n, next(csv.reader([line], delimiter=mark)) if mark else line.split()) for n, line in data]
    except csv.Error as error:
        raise InputError(f"{path} is no CSV file: {error}") from None
    comment = [re.split(r"[\s,;]+", line.strip("# \t")) for n, line in lines if n == data[0][0] - 1]
    cells = [(n, [cell.strip() for cell in row[: len(row) - (row[-1] == "")]]) for n, row in rows]
    return Sheet(cells, mark, comment[0] if comment else [])


def _number(cell: str) -> Fraction | None:
    cell = cell.replace(",", ".").lower().replace("d", "e")
    return Fraction(cell) if _NUMBER.fullmatch(cell) and abs(float(cell)) < float("inf") else None


def _check_marks(cells: list[str], mark: str, path: Path) -> None:
    """Beside a semicolon or a tab a comma is the decimal mark, and never one of thousands."""
    comma = next((cell for cell in cells if "," in cell), None)
    if comma and (mark == "," or any("." in cell for cell in cells)):
        raise InputError(f"{path}: the comma in {comma[:40]!r} may part thousands or decimals: save plain numbers")


def _index(column: Column, header: list[str], width: int, path: Path) -> int:
    if type(column) is int and 1 <= column <= width:
        return column - 1
    if column in header:
        return header.index(str(column))
    known = f"{', '.join(map(repr, header[:20]))}, or " if header else ""
    raise InputError(f"{path} has no column {column!r}; there are {known}the numbers 1 to {width}")


def read_samples(name: str, path: Path, columns: Sequence[Column] | None) -> Samples:
    rows, mark, comment = _sheet(path)
    header = rows.pop(0)[1] if all(_number(cell) is None for cell in rows[0][1]) else []
    width = len(rows[0][1])
    if len(rows) < 2 or width < 2:
        raise InputError(f"{path} needs at least two rows of two numbers, below one row of headings at most")
    if columns is None and width != 2:
        example = f'{name} = {{ file = "{path.name}", columns = [1, 2] }}'
        raise InputError(f"{path} has {width} columns, and two are needed: name them, as in {example}")
    header = header or (comment if len(comment) == width else [])
    chosen, pairs = [_index(column, header, width, path) for column in columns or (1, 2)], []
    for line, cells in rows:
        if len(cells) > max(width, len(header)) or (len(cells) < width and not mark):
            raise InputError(f"{path}: line {line} has {len(cells)} columns, and the first has {width}")
        place, value = (_number(cells[k]) if k < len(cells) else None for k in chosen)
        if place is None or value is None:
            raise InputError(f"{path}: line {line} lacks a finite number in column {chosen[place is not None] + 1}")
        pairs.append((place, value))
    _check_marks([cells[k] for _, cells in rows for k in chosen], mark, path)
    heading = 1 if pairs[-1][0] > pairs[0][0] else -1
    for (line, _), ((before, _), (place, _)) in zip(rows[1:], pairwise(pairs), strict=True):
        if (place - before) * heading < 0 or pairs[0][0] == pairs[-1][0]:
            raise InputError(f"{path}: line {line}: the places in column {chosen[0] + 1} must all rise or all fall")
    places, values = zip(*pairs[::heading], strict=True)
    return Samples(name, places, values)
