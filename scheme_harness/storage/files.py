"""Writing so that an interrupted run loses nothing."""

import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ..support.errors import InputError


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
def staging_folder(folder: Path, superseded: Iterable[Path] = ()) -> Iterator[Path]:
    """A scratch folder whose files move into `folder` only once all are written.

    Other files there stay, but for those of an earlier run that are `superseded`.
    """
    folder.mkdir(parents=True, exist_ok=True)
    stage = Path(tempfile.mkdtemp(prefix=".staging-", dir=folder))
    try:
        yield stage
        moves = [(path, folder / path.relative_to(stage)) for path in sorted(stage.rglob("*")) if path.is_file()]
        for _, target in moves:
            target.parent.mkdir(parents=True, exist_ok=True)
        stale = {path for path in superseded if path.is_file()} - {target for _, target in moves}
        try:
            _move_in(moves, stale)
        except KeyboardInterrupt:  # The folder must not be left half old and half new.
            _move_in(moves, stale)
            raise
    finally:
        shutil.rmtree(stage, ignore_errors=True)


def _move_in(moves: Iterable[tuple[Path, Path]], stale: Iterable[Path]) -> None:
    for source, target in moves:
        if source.exists():
            source.replace(target)
    for path in stale:
        path.unlink(missing_ok=True)


def check_writable(folder: Path) -> None:
    """Raise InputError if the folder cannot be written to, so that a command fails before its work."""
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not existing.is_dir():
        raise InputError(f"{existing} is a file, and a folder is needed there")
    try:
        tempfile.TemporaryFile(dir=existing).close()
    except OSError as error:
        raise InputError(f"{existing} cannot be written to: {error.strerror}") from None
