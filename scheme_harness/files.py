"""Reading what users saved, and writing so that an interrupted run loses nothing."""

import codecs
import json
import math
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

FORMAT_VERSION = 1


class InputError(Exception):
    """Input that cannot be used. The command line prints it and exits with 2."""


class NewerFormat(InputError):
    """A file from a later release, which must be left as it is."""


def read_text(path: Path, limit: int = 1 << 30) -> str:
    """UTF-8, or UTF-16 or UTF-32 as Windows saves it; with any line endings."""
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if len(data) > limit:
        raise InputError(f"{path}: the file is larger than the limit of {limit} bytes")
    encoding = "utf-8-sig"
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif 0 in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise InputError(f"{path}: line {line} is not UTF-8 text; save the file as UTF-8") from None
    return text.replace("\r\n", "\n").replace("\r", "\n")


def write_atomically(path: Path, content: str | bytes) -> None:
    path = path.resolve()
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.{os.getpid()}.tmp")
    try:
        with draft.open("wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def staged(folder: Path) -> Iterator[Path]:
    """A scratch folder whose files move into `folder` only once all are written. Other files there stay."""
    folder.mkdir(parents=True, exist_ok=True)
    stage = Path(tempfile.mkdtemp(prefix=".staging-", dir=folder))
    try:
        yield stage
        moves = [(path, folder / path.relative_to(stage)) for path in sorted(stage.rglob("*")) if path.is_file()]
        for _, target in moves:
            target.parent.mkdir(parents=True, exist_ok=True)
        try:
            for source, target in moves:
                source.replace(target)
        except KeyboardInterrupt:  # half old and half new is the one state to avoid
            for source, target in moves:
                if source.exists():
                    source.replace(target)
            raise
    finally:
        shutil.rmtree(stage, ignore_errors=True)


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


def check_writable(folder: Path) -> None:
    """Fail before the work, not after it."""
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not existing.is_dir():
        raise InputError(f"{existing} is a file, and a folder is needed there")
    try:
        tempfile.TemporaryFile(dir=existing).close()
    except OSError as error:
        raise InputError(f"{existing} cannot be written to: {error.strerror}") from None
