"""The gate's baseline file."""

import difflib
import math
from pathlib import Path
from typing import Any

from ..studies.cases import Record, key, title
from ..support.errors import InputError
from ..verdicts.checks import faults
from ..verdicts.gate import COSTS, ERRORS, THRESHOLDS, changes_in
from .records import read_records, strict, write_records

ADVICE = "Restore it from git, or record the present code with `invariant-schemes gate --update`."


def as_stored(case: Record) -> Record:
    """Without its series, and with four digits, so that the file diffs well."""
    kept = {name: value for name, value in case.items() if name not in ("series", "message")}
    return strict({name: float(f"{value:.4g}") if isinstance(value, float) else value for name, value in kept.items()})


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and math.isfinite(value) and value >= 0


def _damage(case: Any) -> str:
    try:
        name = title(case)
        faults(case)
        needed = (
            ("defect",)
            if case["study"] == "symmetry"
            else ("status",)
            if case["study"] == "true end"
            else ("status", "error")
        )
        if any(figure not in case for figure in needed) and "crashed" not in case.get("status", ""):
            return f"{name} lacks a figure"
        if not all(case.get(figure) is None or _is_number(case[figure]) for figure in (*ERRORS, *COSTS)):
            return f"{name} has a figure that is no number"
        if case.get("status") == "ok" and case.get("error", 0) is None:
            return f"{name} has no error, though its status is ok"
        if mistyped := difflib.get_close_matches("thresholds", case.keys() - {"thresholds"}, 1, 0.7):
            return f"{name} has the field {mistyped[0]!r}; did you mean 'thresholds'?"
        for threshold, value in case.get("thresholds", {}).items():
            if threshold not in (*THRESHOLDS, "min_order"):
                return (
                    f"{name} has the unknown threshold {threshold!r}; there are {', '.join(THRESHOLDS)} and min_order"
                )
            if not _is_number(value) or value <= 0 or (threshold.endswith("ratio") and value < 1):
                return f"{name} has {threshold} = {value!r}; a threshold is positive, and a ratio at least 1"
    except (KeyError, TypeError, AttributeError, ValueError):
        return f"a case is incomplete: {str(case)[:80]}"
    return ""


def read_baseline(path: Path) -> list[Record]:
    cases = read_records(path, "baseline", ADVICE).get("cases")
    damage = next(filter(None, map(_damage, cases)), "") if isinstance(cases, list) and cases else "it has no cases"
    if damage:
        raise InputError(f"{path} is damaged: {damage}. {ADVICE}")
    assert isinstance(cases, list)
    if len(set(map(key, cases))) < len(cases):
        raise InputError(f"{path} is damaged: a case appears twice, as after a merge. {ADVICE}")
    return cases


def write_baseline(path: Path, old: list[Record], cases: list[Record]) -> None:
    """A case within its thresholds keeps its line, so that small drifts cannot add up unseen."""
    before, lines = {key(case): case for case in old}, []
    for case in sorted(cases, key=key):
        previous = before.get(key(case))
        if previous and not any(changes_in(previous, case)):
            case = previous
        elif previous and "thresholds" in previous:
            case = case | {"thresholds": previous["thresholds"]}
        lines.append(case)
    write_records(path, "baseline", {"cases": lines})
