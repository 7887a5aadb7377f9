"""The history of nightly runs, one to a line."""

import shutil
from pathlib import Path

from ..regression.trends import PastRun
from ..support.errors import InputError, NewerFormat
from .records import Json, as_text, fields_of, from_json, read_records, write_records

ADVICE = "Restore it, or move it away to start a new history."
NEW_HISTORY = "A NEW HISTORY BEGINS: no earlier run was found, so the trends start with this one."


def _lines(path: Path) -> list[Json]:
    lines = read_records(path, "history", ADVICE).get("runs") if path.exists() else []
    if not isinstance(lines, list):
        raise InputError(f"{path} is damaged: it has no list of runs. {ADVICE}")
    return lines


def read_history(path: Path) -> list[PastRun]:
    try:
        return from_json(list[PastRun], _lines(path))
    except ValueError:
        raise InputError(f"{path} is damaged: a run is incomplete. {ADVICE}") from None


def append_to_history(path: Path, run: PastRun) -> None:
    """The earlier runs keep their lines as they are."""
    write_records(path, "history", {"runs": [*_lines(path), fields_of(run)]})


def _dated_lines(path: Path) -> list[tuple[str, Json]]:
    return list(zip((run.date for run in read_history(path)), _lines(path), strict=True))


def _set_aside(path: Path) -> Path:
    kept = path.with_name(f"{path.name}.damaged")
    while kept.exists() and kept.read_bytes() != path.read_bytes():
        kept = kept.with_name(f"{kept.name}.damaged")
    return Path(shutil.move(path, kept))


def restore_history(path: Path, backups: Path) -> list[str]:
    """Add the runs that only the backups hold: a file, or those of the same name in a folder. Return notes."""
    copies = [backups] if backups.is_file() else sorted(filter(Path.is_file, backups.rglob(path.name)))
    notes, own, others = [] if copies else [f"there is no backup in {backups}"], [], []
    try:
        own = _dated_lines(path)
    except NewerFormat:
        raise
    except InputError:
        notes.append(f"{path} is damaged, and is kept as {_set_aside(path)}")
    for copy in copies:
        try:
            others += _dated_lines(copy)
        except InputError as error:
            state = "of a later release" if isinstance(error, NewerFormat) else "damaged"
            notes.append(f"the backup {copy} is {state}")
    known = {as_text(line) for _, line in own}
    lost = {as_text(line): (date, line) for date, line in others if as_text(line) not in known}
    if lost:
        in_order = sorted([*lost.values(), *own], key=lambda dated: dated[0])
        write_records(path, "history", {"runs": [line for _, line in in_order]})
        notes.append(f"{len(lost)} run(s) were missing from {path}, and are restored from the backups")
    return notes
