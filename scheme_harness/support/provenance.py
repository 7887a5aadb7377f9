"""The command, machine and versions behind a run."""

import datetime
import os
import platform
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path, PureWindowsPath

from .git import commit_of
from .running_code import running_commit

_PACKAGES = (
    "invariant-schemes",
    "numpy",
    "scipy",
    "mpmath",
    "sympy",
    "python-flint",
    "numba",
    "CyRK",
    "heyoka",
    "riccati",
)


@dataclass(frozen=True)
class Provenance:
    command: str
    date: str
    commit: str
    """The commit of the library and the harness that ran."""
    machine: str
    versions: dict[str, str]
    commit_of_schemes: str | None = None
    """The commit of users' schemes, if a repository of their own holds them."""

    @property
    def commits(self) -> str:
        return f"{self.commit_of_schemes} of the schemes, on {self.commit}" if self.commit_of_schemes else self.commit


def _processor() -> str:
    try:
        lines = Path("/proc/cpuinfo").read_text(encoding="utf-8", errors="replace").splitlines()
    except OSError:
        lines = []
    return next((line.partition(":")[2].strip() for line in lines if line.startswith("model name")), platform.machine())


def _version(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "absent"


def published(word: str) -> str:
    """A word of the command line without any folder outside the working one, since a report may be published."""
    option, value = word.split("=", 1) if word.startswith("-") and "=" in word else ("", word)
    path = PureWindowsPath(value)  # A Windows path knows both separators.
    if path.anchor or ".." in path.parts or value.startswith("~"):
        value = "…" if path.name in ("", "..") or path.name.startswith("~") else f"…/{path.name}"
    return f"{option}={value}" if option else value


def _commit_of_schemes(paths: Sequence[Path]) -> str | None:
    """There is none unless the schemes that git tracks all have one commit."""
    found = [commit_of(path, ["."]) if path.is_dir() else commit_of(path.parent, [path.name]) for path in paths]
    heads = {commit.removesuffix("+changes") for commit in found if commit}
    if len(heads) != 1:
        return None
    return min(heads) + ("" if set(found) == heads else "+changes")


def provenance(arguments: list[str], schemes: Sequence[Path] = ()) -> Provenance:
    commit, of_schemes = running_commit(), _commit_of_schemes(schemes)
    return Provenance(
        command=" ".join(["invariant-schemes", *map(published, arguments)]),
        date=datetime.datetime.now(datetime.UTC).strftime("%Y-%m-%d %H:%M UTC"),
        commit=commit,
        commit_of_schemes=None if of_schemes == commit else of_schemes,
        machine=f"{_processor()}, {os.cpu_count()} cores, {platform.system()}",
        versions={"Python": platform.python_version()} | {name: _version(name) for name in _PACKAGES},
    )
