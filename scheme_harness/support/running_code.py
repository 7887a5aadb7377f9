"""Which code is running: whether it is that of the clone at hand, and of which commit."""

import json
import os
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path
from urllib.parse import urlparse

from .errors import InputError
from .git import commit_of
from .scratch import folder_of

PACKAGES = ["invariant_schemes", "invariant_solver", "reference_solutions", "scheme_harness"]
BASELINE = Path("reports/baseline.json")


def clone_at_hand() -> Path | None:
    here = Path.cwd()
    return next((folder for folder in (here, *here.parents) if (folder / PACKAGES[0] / "__init__.py").is_file()), None)


def default_baseline() -> Path:
    """The baseline of the clone at hand, unless the working folder has one of its own."""
    clone = clone_at_hand()
    return Path(os.path.relpath(clone / BASELINE)) if clone and not BASELINE.exists() else BASELINE


def _lines(path: Path) -> list[bytes] | None:
    """Files are compared by their lines, since git may give a checkout other line ends."""
    return path.read_bytes().splitlines() if path.is_file() else None


def _differences(clone: Path, package: str) -> Iterator[str]:
    """The files of this package that differ between the clone and the running copy, or that only one has."""
    own, running = clone / package, folder_of(package)
    names = {path.relative_to(folder) for folder in (own, running) if own != running for path in folder.rglob("[!.]*")}
    for name in sorted(names):
        if name.suffix in (".py", ".toml") and _lines(own / name) != _lines(running / name):
            yield f"{package}/{name.as_posix()}"


def _chosen_by_path(package: str) -> bool:
    entries = filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep))
    return folder_of(package).parent.resolve() in [Path(entry).resolve() for entry in entries]


def refuse_other_code(command: str) -> None:
    """In a clone, a verdict on any other copy would be taken for one on the clone, unless PYTHONPATH names it."""
    clone = clone_at_hand()
    packages = [package for package in PACKAGES if not _chosen_by_path(package)]
    if clone and (different := [file for package in packages for file in _differences(clone, package)]):
        more = f" and {len(different) - 1} more" if len(different) > 1 else ""
        # setuptools packs whatever an earlier build has left there.
        stale = (clone / "build/lib" / different[0]).exists() and not (clone / different[0]).exists()
        raise InputError(
            f"this would judge the installed copy, and not the clone that you are in: they differ in {different[0]}"
            f"{more}. In {clone}, run `python -m scheme_harness {command}`; or run `pip install -e .` there once"
            + (". Delete build/lib too, which keeps removed files in every new install" if stale else "")
        )


def _installed_from() -> tuple[Path | None, str | None]:
    """The folder or the commit from which pip installed the running code."""
    try:
        installed = metadata.distribution("invariant-schemes")
        origin = json.loads(installed.read_text("direct_url.json") or "{}")
    except (metadata.PackageNotFoundError, ValueError):
        return None, None
    if "dir_info" in origin:
        from urllib.request import url2pathname

        return Path(url2pathname(urlparse(origin["url"]).path)), None
    running = all(Path(str(installed.locate_file(package))) == folder_of(package) for package in PACKAGES)
    return None, origin.get("vcs_info", {}).get("commit_id", "")[:10] if running else None


def running_commit() -> str:
    """The commit of any clone that holds exactly the code that runs."""
    origin, commit = _installed_from()
    for clone in filter(None, (folder_of(PACKAGES[0]).parent, clone_at_hand(), origin)):
        same = all((clone / package).is_dir() and not any(_differences(clone, package)) for package in PACKAGES)
        if same and (found := commit_of(clone, PACKAGES)):
            return found
    return commit or "unknown"
