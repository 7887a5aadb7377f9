"""Markdown tables, with every cell escaped."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TypeVar

from tabulate import tabulate


class Markup(str):
    """Text that is markdown already, and so is not escaped."""


Row = Mapping[str, object]
Item = TypeVar("Item")


def escape(text: str) -> str:
    text = " ".join(re.sub(r"[\x00-\x1f\x7f]", " ", text).split())
    text = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return re.sub(r"([\\`*\[\]|$~]|(?<![^\W_])_|_(?![^\W_]))", r"\\\1", text)


def number(value: object) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "–"
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.3g}" if 0.01 <= abs(value) < 1000 or value == 0 else f"{value:.1e}"
    return str(value)


def duration(seconds: float | None) -> str:
    if seconds is None or math.isnan(seconds):
        return "–"
    units = ((1, "s"), (1e-3, "ms"), (1e-6, "µs"))
    scale, unit = next((pair for pair in units if seconds >= 0.9995 * pair[0]), (1e-9, "ns"))
    return f"{seconds / scale:.0f} {unit}" if seconds >= 100 * scale else f"{seconds / scale:.3g} {unit}"


def ratio(value: float | None) -> str:
    return "–" if value is None else f"{value:,.0f}×" if value >= 10 else f"{value:.2g}×"


def group_by(items: Iterable[Item], key: Callable[[Item], str]) -> dict[str, list[Item]]:
    groups: dict[str, list[Item]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups


def table(rows: Iterable[Row]) -> str:
    cells = [
        {name: cell if isinstance(cell, Markup) else escape(number(cell)) for name, cell in row.items()} for row in rows
    ]
    if not cells:
        return "None."
    return tabulate(cells, headers="keys", tablefmt="github", disable_numparse=True)


def first_rows(rows: Sequence[Row], limit: int) -> str:
    """A table of at most `limit` rows, and the count of those that are left out."""
    return table(rows[:limit]) + (f"\n\nAnd {len(rows) - limit} more." if len(rows) > limit else "")


def bullets(lines: Iterable[str]) -> str:
    return "\n".join(f"- {escape(line)}" for line in lines)
