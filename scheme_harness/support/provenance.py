"""The command, machine and versions behind a run."""

import datetime
import os
import platform
import subprocess
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path

_PACKAGES = ("invariant-schemes", "numpy", "scipy", "mpmath", "sympy", "numba", "CyRK", "heyoka")


@dataclass(frozen=True)
class Provenance:
    command: str
    date: str
    commit: str
    machine: str
    versions: dict[str, str]


def git(*arguments: str) -> str | None:
    try:
        return subprocess.run(["git", *arguments], capture_output=True, text=True, check=True).stdout.strip()
    except (OSError, subprocess.CalledProcessError):
        return None


def _commit() -> str:
    """Of the working directory's repository. Changes to reports/ are output, and do not count."""
    head = git("rev-parse", "--short=10", "HEAD")
    changed = git("status", "--porcelain", "--untracked-files=no", "--", ":/", ":(top,exclude)reports")
    return "unknown" if head is None else f"{head}+changes" if changed else head


def _processor() -> str:
    try:
        lines = Path("/proc/cpuinfo").read_text().splitlines()
    except OSError:
        lines = []
    return next(
        (line.partition(":")[2].strip() for line in lines if line.startswith("model name")),
        platform.machine(),
    )


def _version(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "absent"


def provenance(arguments: list[str]) -> Provenance:
    # A report is published, so it names no folder of the machine.
    shown = [
        word.partition("/")[0] + "…/" + Path(word).name if word.startswith("/") or "=/" in word else word
        for word in arguments
    ]
    return Provenance(
        command=" ".join(["invariant-schemes", *shown]),
        date=datetime.datetime.now(datetime.UTC).strftime("%Y-%m-%d %H:%M UTC"),
        commit=_commit(),
        machine=f"{_processor()}, {os.cpu_count()} cores, {platform.system()}",
        versions={"Python": platform.python_version()} | {name: _version(name) for name in _PACKAGES},
    )
