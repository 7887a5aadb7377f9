"""Questions to git."""

import subprocess
from pathlib import Path

from .errors import InputError


def git_bytes(*arguments: str, folder: Path = Path()) -> bytes | None:
    """The output of git; or None if git fails, or is not installed."""
    try:
        return subprocess.run(["git", *arguments], cwd=folder, capture_output=True, check=True).stdout
    except (OSError, ValueError, subprocess.CalledProcessError):
        return None


def git(*arguments: str, folder: Path = Path()) -> str | None:
    """The same output as text. Git writes UTF-8, whatever the locale."""
    out = git_bytes(*arguments, folder=folder)
    return None if out is None else out.decode("utf-8", errors="replace").strip()


def commit_named(reference: str, option: str, folder: Path = Path()) -> str:
    """The commit that a user gave to this option."""
    commit = git("rev-parse", "--verify", "--end-of-options", f"{reference}^{{commit}}", folder=folder)
    if commit is None:
        raise InputError(f"{option}: {reference!r} is no commit of a git repository here. A shallow clone may lack it")
    return commit


def commit_of(folder: Path, names: list[str]) -> str | None:
    """The commit that holds these files or folders, with "+changes" if they differ from it."""
    if not git("--literal-pathspecs", "ls-files", "--", *names, folder=folder):
        return None
    head = git("rev-parse", "--short=10", "HEAD", folder=folder)
    changed = git("--literal-pathspecs", "status", "--porcelain", "--", *names, folder=folder)
    return head and (f"{head}+changes" if changed else head)
