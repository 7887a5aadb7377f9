"""The gate's baseline file."""

import difflib
import json
import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from ..regression.cases import Case, SolveCase
from ..regression.gate import COSTS, ERRORS, BaselineEntry, Thresholds, changes_in, default_thresholds
from ..support.errors import InputError
from ..support.git import commit_named, git_bytes
from .records import Json, JsonObject, fields_of, from_json, read_records, write_records

ADVICE = "Restore it from git, or record the present code with `invariant-schemes gate --update` and the same options."


class Baseline(NamedTuple):
    accepted: list[BaselineEntry]
    lines: list[JsonObject]
    """The same cases as they stand in the file, with whatever a user has added."""


def _is_size(value: Json) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value) and value >= 0


def _thresholds(case: Case, line: JsonObject) -> Thresholds:
    if mistyped := difflib.get_close_matches("thresholds", line.keys() - {"thresholds"}, 1, 0.7):
        raise ValueError(f"has the field {mistyped[0]!r}; did you mean 'thresholds'?")
    defaults, own = default_thresholds(case.adaptive), from_json(dict[str, float], line.get("thresholds", {}))
    for name, value in own.items():
        if name not in vars(defaults):
            raise ValueError(f"has the unknown threshold {name!r}; there are {', '.join(vars(defaults))}")
        if not _is_size(value) or value <= 0 or (name.endswith("ratio") and value < 1):
            raise ValueError(f"has {name} = {value!r}; a threshold is positive, and a ratio at least 1")
    return replace(defaults, **own)


def _entry(line: JsonObject) -> BaselineEntry:
    """Read one line of the file. Raises ValueError, with the case and its damage."""
    try:
        case = from_json(Case, line)
    except ValueError as error:
        raise ValueError(f"a case is incomplete ({error}): {str(line)[:80]}") from None
    try:
        if not all(line.get(figure) is None or _is_size(line[figure]) for figure in (*ERRORS, *COSTS)):
            raise ValueError("has a figure that is no number")
        if isinstance(case, SolveCase) and case.status == "ok" and math.isnan(case.error):
            raise ValueError("has no error, though its status is ok")
        return BaselineEntry(case, _thresholds(case, line))
    except ValueError as error:
        raise ValueError(f"{case.title} {error}") from None


def read_baseline(path: Path) -> Baseline:
    cases = read_records(path, "baseline", ADVICE).get("cases")
    try:
        if not isinstance(cases, list) or not cases:
            raise ValueError("it has no cases")
        lines: list[JsonObject] = cases  # type: ignore[assignment]
        accepted = list(map(_entry, lines))
        if len({each.case.key for each in accepted}) < len(accepted):
            raise ValueError("a case appears twice, as after a merge")
    except ValueError as error:
        raise InputError(f"{path} is damaged: {error}. {ADVICE}") from None
    return Baseline(accepted, lines)


def read_baseline_at(reference: str, path: Path) -> Baseline:
    """The baseline as it is committed at this git reference."""
    commit = commit_named(reference, "--since", path.parent)
    content = git_bytes("cat-file", "blob", f"{commit}:./{path.name}", folder=path.parent)
    if content is None:
        raise InputError(f"--since: {path} is not committed at {reference!r}")
    with TemporaryDirectory() as folder:
        copy = Path(folder, path.name)
        copy.write_bytes(content)
        try:
            return read_baseline(copy)
        except InputError as error:
            cause = str(error).replace(str(copy), f"{path} at {reference!r}").removesuffix(f" {ADVICE}")
            raise InputError(f"--since: {cause}") from None


def write_baseline(path: Path, old: Baseline, cases: Sequence[Case]) -> None:
    """A case within its thresholds keeps its line, so that small drifts cannot add up unseen."""
    before = {entry.case.key: (entry, line) for entry, line in zip(*old, strict=True)}
    lines: list[Json] = []
    for case in sorted(cases, key=lambda case: json.dumps([*fields_of(case.key).values()], sort_keys=True)):
        entry, line = before.get(case.key, (None, {}))
        if entry is None or changes_in(entry, case):
            line = fields_of(case) | ({"thresholds": line["thresholds"]} if "thresholds" in line else {})
        lines.append(line)
    write_records(path, "baseline", {"cases": lines})
