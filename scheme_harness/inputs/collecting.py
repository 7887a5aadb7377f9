"""The schemes and problems in the files and folders that a user names."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from reference_solutions.ode import System, as_ode
from reference_solutions.problem import Problem

from ..support.errors import InputError
from .candidate import Candidate, ClaimReaders
from .problem_files import problem_paths, read_problem
from .python_schemes import load_schemes
from .scheme_files import read_ode, read_scheme_file
from .tables import is_scheme_file


def read_schemes(paths: Sequence[Path], readers: ClaimReaders) -> list[Candidate]:
    found: list[Candidate] = []
    for path in dict.fromkeys(paths):
        own = [each for file in (_in_folder(path) if path.is_dir() else [path]) for each in _in_file(file, readers)]
        if not own:
            what = "no scheme files, and no" if path.is_dir() else "no"
            raise InputError(f"{path} has {what} function decorated with @scheme(solves=..., order=..., symmetry=...)")
        found += own
    return list({_identity(candidate): candidate for candidate in found}.values())


def _identity(candidate: Candidate) -> object:
    """A scheme that one file imports from another is found in both."""
    if candidate.path:
        return candidate.path.resolve()
    code = getattr(candidate.function, "__code__", None)
    plain = code and not any(getattr(candidate.function, name, None) for name in ("__closure__", "__defaults__"))
    return (code, candidate.name, candidate.solves, repr(candidate.claims)) if plain else id(candidate)


def _in_file(path: Path, readers: ClaimReaders) -> list[Candidate]:
    if not path.is_file():
        raise InputError(f"{path}: no such file")
    if path.suffix.lower() == ".toml":
        return [read_scheme_file(path, readers)]
    return [each.candidate for each in load_schemes(path)]


def _in_folder(folder: Path) -> Iterator[Path]:
    """Problem files are passed over, and Python files are run only if they may hold a scheme."""
    for path in sorted(filter(Path.is_file, folder.iterdir())):
        is_test = path.name.startswith(("test_", "conftest"))
        if is_scheme_file(path) or (path.suffix == ".py" and not is_test and b"scheme_harness" in path.read_bytes()):
            yield path


def read_odes(folder: Path | None) -> list[System]:
    """Users' problems with any equation. One of a family is given twice: in the family's terms, and as it stands."""
    found: list[System] = []
    for path in problem_paths(folder):
        member = _member(path)
        if member and (part := next(filter(None, (each.beyond_analysis() for each in member.parts)), None)):
            print(f"{path} has {part}, so users' schemes are not run on it", file=sys.stderr)
        else:
            found += [read_ode(path, {}), *([as_ode(member)] if member else [])]
    return found


def statements_of(path: Path | None, readers: ClaimReaders) -> list[System]:
    """The problem of a problem file or a scheme file as it stands; and in the terms of its family, if it has one."""
    return [read_ode(path, readers), *map(as_ode, filter(None, [_member(path)]))] if path else []


def _member(path: Path) -> Problem | None:
    with suppress(InputError):
        return read_problem(path)
    return None
