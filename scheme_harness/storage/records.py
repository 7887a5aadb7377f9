"""Records as JSON, with a format version."""

import json
import math
from pathlib import Path
from typing import Any

from ..inputs.text import read_text
from ..support.errors import InputError, NewerFormat
from .files import write_atomically

FORMAT_VERSION = 1


def strict(value: Any) -> Any:
    """The value with null for every NaN and infinity, which JSON lacks."""
    if isinstance(value, dict):
        return {key: strict(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [strict(entry) for entry in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def write_records(path: Path, kind: str, content: dict[str, Any]) -> None:
    """JSON with a format version, and one record to a line so that it diffs well."""
    entries = []
    for key, value in strict({"format": kind, "format_version": FORMAT_VERSION} | content).items():
        lines = [json.dumps(item, ensure_ascii=False) for item in (value if isinstance(value, list) else [value])]
        entries.append(f'"{key}": ' + ("[\n" + ",\n".join(lines) + "\n]" if isinstance(value, list) else lines[0]))
    write_atomically(path, "{\n" + ",\n".join(entries) + "\n}\n")


def read_records(path: Path, kind: str, advice: str) -> dict[str, Any]:
    try:
        content = json.loads(read_text(path))
    except InputError as error:
        raise InputError(f"{error}. {advice}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is damaged: {error}. {advice}") from None
    if not isinstance(content, dict) or content.get("format") != kind:
        raise InputError(f"{path} is not a {kind} file. {advice}")
    version = content.get("format_version")
    if type(version) is not int or version < 1:
        raise InputError(f"{path} is damaged: it has no format version. {advice}")
    if version > FORMAT_VERSION:
        raise NewerFormat(
            f"{path} has format version {version}, newer than {FORMAT_VERSION}: upgrade invariant-schemes"
        )
    return content
