"""The history of nightly runs, one to a line."""

from pathlib import Path

from ..support.errors import InputError
from ..verdicts.trends import PastRun
from .records import Json, fields_of, from_json, read_records, write_records

ADVICE = "Restore it, or move it away to start a new history."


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
