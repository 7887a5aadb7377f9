"""Two columns of a CSV file, as programs and spreadsheets save it."""

import csv
import re
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from pathlib import Path

from reference_solutions.samples import Samples

from ..support.errors import InputError
from .text import read_text

MAX_BYTES, MAX_ROWS = 16 << 20, 100_000
SUFFIXES = (".csv", ".tsv", ".txt", ".dat")
_NUMBER = re.compile(r"[-+]?(?:[0-9]{1,60}\.?[0-9]{0,60}|\.[0-9]{1,60})(?:[eE][-+]?0*[0-3]?[0-9]{1,2})?")

Column = str | int


def _rows(path: Path) -> list[tuple[int, list[str]]]:
    """Each with its line. Beside a semicolon or a tab, a comma is the decimal mark."""
    if not path.is_file():
        raise InputError(f"{path}: no such file")
    lines = read_text(path, MAX_BYTES, lenient=True).replace("−", "-").replace("\u00a0", " ").rstrip("\x1a\x00")
    numbered = [
        (n, line) for n, line in enumerate(lines.split("\n"), 1) if line.strip(" \t,;") and line.lstrip()[0] != "#"
    ]
    numbered = [(n, line) for n, line in numbered if not re.fullmatch(r"sep=.", line)]
    if len(numbered) > MAX_ROWS + 1:
        raise InputError(f"{path} has {len(numbered)} rows; the limit is {MAX_ROWS}")
    mark = next((mark for mark in ";\t," if numbered and mark in numbered[-1][1]), "")
    try:
        cells = [(n, next(csv.reader([line], delimiter=mark)) if mark else line.split()) for n, line in numbered]
    except csv.Error as error:
        raise InputError(f"{path} is no CSV file: {error}") from None
    return [(n, [cell.strip() for cell in row[: len(row) - (row[-1] == "")]]) for n, row in cells]


def _number(cell: str) -> Fraction | None:
    cell = cell.replace(",", ".")
    return Fraction(cell) if _NUMBER.fullmatch(cell) and abs(float(cell)) < float("inf") else None


def _index(column: Column, header: list[str], width: int, path: Path) -> int:
    if type(column) is int and 1 <= column <= width:
        return column - 1
    if column in header:
        return header.index(str(column))
    known = f"{', '.join(map(repr, header[:20]))}, or " if header else ""
    raise InputError(f"{path} has no column {column!r}; there are {known}the numbers 1 to {width}")


def read_samples(name: str, path: Path, columns: Sequence[Column] | None) -> Samples:
    rows = _rows(path)
    header = rows.pop(0)[1] if rows and all(_number(cell) is None for cell in rows[0][1]) else []
    if len(rows) < 2:
        raise InputError(f"{path} needs at least two rows of numbers")
    width = len(header or rows[0][1])
    if columns is None and width != 2:
        example = f'{name} = {{ file = "{path.name}", columns = [1, 2] }}'
        raise InputError(f"{path} has {width} column(s), and two are needed: name them, as in {example}")
    chosen, pairs = [_index(column, header, width, path) for column in columns or (1, 2)], []
    for line, cells in rows:
        if len(cells) > width:
            raise InputError(f"{path}: line {line} has {len(cells)} columns, and the first has {width}")
        place, value = (_number(cells[k]) if k < len(cells) else None for k in chosen)
        if place is None or value is None:
            raise InputError(f"{path}: line {line} lacks a finite number in column {chosen[place is not None] + 1}")
        pairs.append((place, value))
    heading = 1 if pairs[-1][0] > pairs[0][0] else -1
    for (line, _), ((before, _), (place, _)) in zip(rows[1:], pairwise(pairs), strict=True):
        if (place - before) * heading < 0 or pairs[0][0] == pairs[-1][0]:
            raise InputError(f"{path}: line {line}: the places in column {chosen[0] + 1} must all rise or all fall")
    places, values = zip(*pairs[::heading], strict=True)
    return Samples(name, places, values)
