"""Samples of a function from two columns of a CSV file, as programs and spreadsheets save it."""

import csv
import re
from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

from reference_solutions.samples import Samples

from ..support.errors import InputError
from .text import read_text

MAX_BYTES = 16 << 20  # A larger file is refused.
MAX_ROWS = 100_000  # So is a file with more rows.
SUFFIXES = (".csv", ".tsv", ".txt", ".dat")
_COMMENT = re.compile(r"\s*#(?!N/A|[A-Z/0]+[!?])")  # A spreadsheet's #N/A or #DIV/0! begins no comment.
_NUMBER = re.compile(r"[-+]?(?:[0-9]{1,60}\.?[0-9]{0,60}|\.[0-9]{1,60})(?:[eE][-+]?0*[0-3]?[0-9]{1,2})?")


class _Sheet(NamedTuple):
    rows: dict[int, list[str]]
    """The cells of each row of numbers, by the number of its line."""
    headings: list[str]
    width: int
    delimiter: str
    """It is empty if spaces separate the columns."""


def is_file_name(value: object) -> bool:
    """Whether a value names a file. No expression ends in a point and letters, but for 2.x and its like."""
    return isinstance(value, str) and (
        value.lower().endswith(SUFFIXES) or bool(re.search(r"[^\W\d]\w*\.[A-Za-z]\w*$", value))
    )


def read_samples(name: str, definition: object, toml_path: Path) -> Samples:
    """The samples that a TOML file defines by a path, or by a table with `file` and `columns`."""
    entry = dict(definition) if isinstance(definition, dict) else {"file": definition}
    file, columns = entry.pop("file", None), entry.pop("columns", None)
    is_pair = isinstance(columns, list) and len(columns) == 2
    if entry or not isinstance(file, str) or "\0" in file or not (columns is None or is_pair):
        raise InputError(
            f'{toml_path}: samples are named as {name} = "data.csv", or {{ file = "data.csv", columns = [1, 2] }}'
        )
    path = toml_path.parent / file.replace("\\", "/")
    sheet = _read_sheet(path)
    if columns is None and sheet.width != 2:
        example = f'{name} = {{ file = "{path.name}", columns = [1, 2] }}'
        raise InputError(f"{path} has {sheet.width} columns, and two are needed: name them, as in {example}")
    indices = [_column_index(each, sheet, path) for each in (columns if isinstance(columns, list) else (1, 2))]
    x, y = _read_columns(sheet, indices, path)
    direction = 1 if x[-1] > x[0] else -1
    for line, before, after in zip(list(sheet.rows)[1:], x, x[1:], strict=False):
        if (after - before) * direction < 0 or x[0] == x[-1]:
            raise InputError(f"{path}: line {line}: the values in column {indices[0] + 1} must all rise or all fall")
    return Samples(name, x[::direction], y[::direction])


def _read_sheet(path: Path) -> _Sheet:
    if not path.is_file():
        raise InputError(f"{path}: no such file")
    text = read_text(path, MAX_BYTES, lenient=True).replace("−", "-").replace("\u00a0", " ").rstrip("\x1a\x00")
    if "\0" in text:
        raise InputError(f"{path} is not text: save it as CSV")
    lines = {n: line for n, line in enumerate(text.split("\n"), 1) if not re.fullmatch(r"[\s,;]*|sep=.", line)}
    data = {n: line for n, line in lines.items() if not _COMMENT.match(line)}
    if not 2 <= len(data) <= MAX_ROWS + 1:
        raise InputError(f"{path} has {len(data)} row(s), and needs at least two rows; the limit is {MAX_ROWS}")
    first, delimiter = min(data), next((each for each in ";\t," if each in data[max(data)]), "")
    rows = {n: _cells(line, delimiter, path) for n, line in data.items()}
    headings = rows.pop(first) if all(_number(cell) is None for cell in rows[first]) else []
    if (width := len(rows[min(rows)])) < 2 or len(rows) < 2:
        raise InputError(f"{path} needs at least two rows of two numbers, below one row of headings at most")
    comment = re.split(r"[\s,;]+", lines.get(first - 1, "").strip("# \t"))  # NumPy puts the headings there.
    return _Sheet(rows, headings or (comment if len(comment) == width else []), width, delimiter)


def _cells(line: str, delimiter: str, path: Path) -> list[str]:
    """A delimiter at the end of the line begins no cell."""
    try:
        cells = next(csv.reader([line], delimiter=delimiter)) if delimiter else line.split()
    except csv.Error as error:
        raise InputError(f"{path} is no CSV file: {error}") from None
    return [cell.strip() for cell in (cells if cells[-1] else cells[:-1])]


def _number(cell: str) -> Fraction | None:
    """The exact value of a cell, which may have a decimal comma or Fortran's exponent D."""
    cell = cell.replace(",", ".").lower().replace("d", "e")
    return Fraction(cell) if _NUMBER.fullmatch(cell) and abs(float(cell)) < float("inf") else None


def _column_index(column: object, sheet: _Sheet, path: Path) -> int:
    """A column is given by its heading, or by its number from 1."""
    if type(column) is int and 1 <= column <= sheet.width:
        return column - 1
    if column in sheet.headings:
        return sheet.headings.index(str(column))
    known = f"{', '.join(map(repr, sheet.headings[:20]))}, or " if sheet.headings else ""
    raise InputError(f"{path} has no column {column!r}; there are {known}the numbers 1 to {sheet.width}")


def _read_columns(sheet: _Sheet, indices: Sequence[int], path: Path) -> list[tuple[Fraction, ...]]:
    points = []
    for line, cells in sheet.rows.items():
        if len(cells) > max(sheet.width, len(sheet.headings)) or (len(cells) < sheet.width and not sheet.delimiter):
            raise InputError(f"{path}: line {line} has {len(cells)} columns, and the first has {sheet.width}")
        points.append([_number(cells[k]) if k < len(cells) else None for k in indices])
        if None in points[-1]:
            raise InputError(
                f"{path}: line {line} lacks a finite number in column {indices[points[-1].index(None)] + 1}"
            )
    # A comma is a decimal mark only beside another delimiter, and only if no cell has a point.
    texts = [cells[k] for cells in sheet.rows.values() for k in indices]
    comma = next((text for text in texts if "," in text), None)
    if comma and (sheet.delimiter == "," or any("." in text for text in texts)):
        raise InputError(f"{path}: the comma in {comma[:40]!r} may part thousands or decimals: save plain numbers")
    return list(zip(*points, strict=True))
