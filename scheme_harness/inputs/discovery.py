"""Discovery of the schemes and problems in the files and folders that a user names."""

import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

from reference_solutions.ode import System, as_ode

from ..support.errors import InputError
from .candidate import Candidate, ClaimReaders
from .invariant_files import Invariant, read_invariant_file
from .problem_files import problem_paths, read_problem_if_in_family
from .python_schemes import load_schemes
from .scheme_files import read_ode, read_scheme_file
from .settings import NO_SETTINGS, Settings
from .tables import is_invariant_file, is_scheme_file

Read = TypeVar("Read", bound=Candidate | Invariant)


def read_schemes(paths: Sequence[Path], readers: ClaimReaders, settings: Settings = NO_SETTINGS) -> list[Candidate]:
    """The schemes in these files and folders, each once. An invariant file in a folder is passed over."""
    return _read_all(paths, _may_hold_a_scheme, lambda file: _schemes_in(file, readers, settings, None))


def read_schemes_and_invariants(
    paths: Sequence[Path], readers: ClaimReaders, settings: Settings = NO_SETTINGS, problem: System | None = None
) -> list[Candidate | Invariant]:
    """All that can be validated in these files and folders, each once. With a `problem`, all must be methods."""

    def is_invariant(path: Path) -> bool:
        return path.is_file() and is_invariant_file(path)

    def read(file: Path) -> Sequence[Candidate | Invariant]:
        if problem and (is_invariant(file) or file.suffix.lower() != ".toml"):
            raise InputError(f"{file} is no method file, and only a method takes a problem: leave that out")
        return (
            [read_invariant_file(file, settings)]
            if is_invariant(file)
            else _schemes_in(file, readers, settings, problem)
        )

    return _read_all(paths, lambda file: is_invariant(file) or _may_hold_a_scheme(file), read)


def _read_all(
    paths: Sequence[Path], is_wanted: Callable[[Path], bool], read: Callable[[Path], Sequence[Read]]
) -> list[Read]:
    found: list[Read] = []
    for path in dict.fromkeys(paths):
        files = filter(is_wanted, sorted(path.iterdir())) if path.is_dir() else [path]
        if not (schemes := [each for file in files for each in read(file)]):
            what = "no scheme files, and no" if path.is_dir() else "no"
            raise InputError(f"{path} has {what} function decorated with @scheme(solves=..., order=..., symmetry=...)")
        found += schemes
    return list({_identity(candidate): candidate for candidate in found}.values())


def _may_hold_a_scheme(path: Path) -> bool:
    """A Python file in a folder is run only if it mentions the harness and is no test."""
    is_module = path.suffix == ".py" and not path.name.startswith(("test_", "conftest"))
    return path.is_file() and (is_scheme_file(path) or (is_module and b"scheme_harness" in path.read_bytes()))


def _schemes_in(path: Path, readers: ClaimReaders, settings: Settings, problem: System | None) -> list[Candidate]:
    if not path.is_file():
        raise InputError(f"{path}: no such file")
    if path.suffix.lower() == ".toml":
        return [read_scheme_file(path, readers, settings, problem)]
    return [each.candidate for each in load_schemes(path)]


def _identity(candidate: Candidate | Invariant) -> object:
    """A key that is equal for two copies of a scheme, as when one file imports it from another."""
    if isinstance(candidate, Invariant) or candidate.path:
        return candidate.path and candidate.path.resolve()
    code = getattr(candidate.function, "__code__", None)
    has_state = any(getattr(candidate.function, name, None) for name in ("__closure__", "__defaults__"))
    return (code, candidate.name, candidate.solves, repr(candidate.claims)) if code and not has_state else id(candidate)


def read_odes(folder: Path | None, settings: Settings = NO_SETTINGS) -> list[System]:
    """The problems in a folder. One that belongs to a family comes twice: as typed, and in the family's terms."""
    found: list[System] = []
    for path in problem_paths(folder):
        member = read_problem_if_in_family(path, settings)
        if member and (part := next(filter(None, (each.beyond_analysis() for each in member.parts)), None)):
            print(f"{path} has {part}, so users' schemes are not run on it", file=sys.stderr)
        else:
            found += [read_ode(path, {}, settings), *([as_ode(member)] if member else [])]
    return found


def statements_of(path: Path | None, readers: ClaimReaders, settings: Settings = NO_SETTINGS) -> list[System]:
    """The problem of a problem file or a scheme file: as typed, and then in the terms of its family, if it has one."""
    if not path:
        return []
    member = read_problem_if_in_family(path, settings)
    return [read_ode(path, readers, settings), *([as_ode(member)] if member else [])]
