"""Runs this harness in a fresh process, on another copy of the library."""

import os
import subprocess
import sys
from pathlib import Path


def run_with_library(
    folder: Path | None, arguments: list[str], timeout: float | None = None, **environment: str
) -> subprocess.CompletedProcess[str]:
    """`folder` holds the copy of `invariant_schemes`; None stands for the one in use."""
    paths = [folder, Path(__file__).parents[2], os.environ.get("PYTHONPATH")]
    environment["PYTHONPATH"] = os.pathsep.join(str(path) for path in paths if path)
    # -P keeps the working directory, which may be a checkout, off the path.
    command = [sys.executable, "-P", *arguments]
    return subprocess.run(command, env=os.environ | environment, capture_output=True, text=True, timeout=timeout)
