"""Numba's cache on disk, made so that a damaged, full or unreadable one costs only a compilation."""

import hashlib
import pickle
from contextlib import suppress
from pathlib import Path

from numba.core import config
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.compiler import CompileResult
from numba.core.dispatcher import Dispatcher

DIGEST_BYTES = hashlib.sha256().digest_size
PACKAGE = __name__.partition(".")[0]


class _CheckedFiles(IndexDataCacheFile):
    """Damaged machine code would end the process, or give wrong numbers."""

    def _load_index(self) -> dict[object, str]:
        try:
            return dict(self._load_data(self._index_name))
        except Exception:
            return {}

    def _save_index(self, overloads: dict[object, str]) -> None:
        self._save_data(self._index_name, list(overloads.items()))

    def _load_data(self, name: str) -> list:
        content = Path(self._data_path(name)).read_bytes()
        if content[:DIGEST_BYTES] != self._digest(name, content[DIGEST_BYTES:]):
            raise OSError(f"{name} is damaged, or of another version of Numba")
        return pickle.loads(content[DIGEST_BYTES:])

    def _save_data(self, name: str, data: object) -> None:
        content = self._dump(data)
        with self._open_for_write(self._data_path(name)) as file:
            file.write(self._digest(name, content) + content)

    def _digest(self, name: str, content: bytes) -> bytes:
        return hashlib.sha256(f"{name} {self._version}".encode() + content).digest()


class _Cache(FunctionCache):
    def save_overload(self, signature: object, code: CompileResult) -> None:
        with suppress(OSError):
            super().save_overload(signature, code)


def cache_on_disk(dispatcher: Dispatcher) -> None:
    """Its name must change with its source, which is not looked at here."""
    with suppress(RuntimeError, OSError):  # nowhere to write
        cache = _Cache(dispatcher.py_func)
        if config.CACHE_DIR:  # type: ignore[attr-defined]
            # Numba would keep a folder there for each installation, though their names tell the loops apart.
            cache._cache_path = str(Path(cache.cache_path).with_name(PACKAGE))
            Path(cache.cache_path).mkdir(exist_ok=True)
        cache._cache_file = _CheckedFiles(cache.cache_path, cache._impl.filename_base, None)
        dispatcher._cache = cache  # type: ignore[attr-defined]
