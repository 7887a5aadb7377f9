"""Where compiled loops are kept: a folder for each, under a stamp of the code that this process has loaded.

This needs no Numba, so that the price of compiling is known before that is imported.
"""

import os
import sys
from contextlib import suppress
from functools import cache
from hashlib import sha256
from importlib.util import find_spec
from pathlib import Path
from types import CodeType, FunctionType

import numpy as np

MODULES = ("invariant_schemes.", "invariant_solver.")
HERE, SEAL = Path(__file__).parent, "seal"
_PLAIN_VALUES = (str, int, float, complex, np.generic, type(None))
_stamps: set[str] = set()


def enclosed(function: FunctionType) -> list[FunctionType]:
    """The scheme's functions that a loop was made for."""
    cells = (cell.cell_contents for cell in function.__closure__ or ())
    return [each for value in cells if isinstance(value, FunctionType) for each in (value, *enclosed(value))]


def _name_of(loop: FunctionType, first_argument: type) -> str:
    return ".".join(f"{each.__module__.rpartition('.')[2]}.{each.__name__}" for each in _makers(loop, first_argument))


def _makers(loop: FunctionType, first_argument: type) -> list[type | FunctionType]:
    return [loop, first_argument, *enclosed(loop)]


@cache
def is_kept(loop: FunctionType, first_argument: type) -> bool:
    with suppress(OSError, RuntimeError):
        return any(map(_is_intact, _root().glob(f"{_name_of(loop, first_argument)}_*/{SEAL}")))
    return False


def source_file(loop: FunctionType, first_argument: type, variant: str) -> Path | None:
    """What Numba takes for the loop's source, and keeps its files by. None if the loop must not or cannot be kept."""
    if any(not each.__module__.startswith(MODULES) for each in _makers(loop, first_argument)):
        return None
    with suppress(OSError, RuntimeError):  # nowhere to write, or no home
        # It may lie within the package, where a .py would pass for one of its modules.
        path = _root() / f"{_name_of(loop, first_argument)}_{_digest(variant.encode())}" / "loop"
        path.parent.mkdir(parents=True, exist_ok=True)
        with suppress(FileExistsError):
            path.touch(exist_ok=False)
        return path
    return None


def clear_unless_sealed(source: Path, files: Path) -> None:
    """Damaged machine code would end the process, or give wrong numbers."""
    for path in () if _is_intact(source.with_name(SEAL), files) else files.glob("*.nb[ic]"):
        path.unlink(missing_ok=True)


def seal(source: Path | None, files: Path | None) -> None:
    """After each compilation. A process that has once compiled other code than that of its stamp seals no more."""
    _stamps.add(_stamp())
    if source and files and _stamps == {first_stamp()}:
        with suppress(OSError):
            source.with_name(SEAL).write_bytes(_seal_of(files))
        is_kept.cache_clear()


def _is_intact(seal: Path, files: Path | None = None) -> bool:
    """A seal is the digest of Numba's files, and their folder."""
    with suppress(OSError, ValueError):
        sealed = seal.read_bytes()
        return sealed == _seal_of(files or Path(os.fsdecode(sealed.partition(b" ")[2])))
    return False


def _seal_of(files: Path) -> bytes:
    content = b"".join(path.read_bytes() for path in sorted(files.glob("*.nb[ic]")))
    return os.fsencode(f"{_digest(content)} {files}")


def _digest(content: bytes) -> str:
    return sha256(content).hexdigest()[:16]


def _root() -> Path:
    usual = HERE / "__pycache__" if os.access(HERE, os.W_OK) else "~/.cache"
    return Path(os.environ.get("NUMBA_CACHE_DIR") or usual).expanduser().absolute() / "invariant_solver" / first_stamp()


@cache
def first_stamp() -> str:
    """It is taken before the other modules of this folder are loaded, of which the text counts."""
    return _stamp()


def _installed_numba() -> list[str]:
    """With its version. `importlib.metadata` takes longer to import than a small job to run."""
    spec = find_spec("numba")
    return sorted(path.name for path in Path(spec.origin).parents[1].glob("numba-*")) if spec and spec.origin else []


def _stamp() -> str:
    names = sorted(name for name in list(sys.modules) if name.startswith(MODULES) and "._native" not in name)
    loaded = [_contents(vars(module), name) for name in names if hasattr(module := sys.modules[name], "__file__")]
    loaded += [_installed_numba()]
    return _digest(repr(loaded).encode() + b"".join(path.read_bytes() for path in sorted(HERE.glob("*.py"))))


def _contents(value: object, module: str) -> object:
    """All that machine code could depend on. A file may have changed since it was loaded."""
    if isinstance(value, _PLAIN_VALUES):
        return value
    if isinstance(value, CodeType):
        return value.co_code, value.co_names, value.co_varnames, _contents(value.co_consts, module)
    if isinstance(value, tuple | list):
        return [_contents(each, module) for each in value]
    if isinstance(value, dict):
        return [(name, _contents(each, module)) for name, each in value.items() if not str(name).startswith("__")]
    value = getattr(value, "__wrapped__", value)
    if not isinstance(value, FunctionType | type):
        return value.tolist() if isinstance(value, np.ndarray) else None
    if value.__module__ != module:
        return value.__module__, value.__qualname__
    own = (value.__code__, value.__defaults__) if isinstance(value, FunctionType) else value.__annotations__
    return _contents((own, dict(vars(value))), module)
