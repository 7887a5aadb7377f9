"""Calls a function of this harness in a fresh process, on another copy of the library."""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Mapping
from contextlib import redirect_stdout
from pathlib import Path
from typing import TypeVar

Question = TypeVar("Question")
Answer = TypeVar("Answer")


class NoAnswer(Exception):
    """The process crashed, or ran out of time."""


def ask_with_library(
    folder: Path | None,
    function: Callable[[Question], Answer],
    question: Question,
    timeout: float | None = None,
    environment: Mapping[str, str] | None = None,
) -> Answer:
    """`folder` holds the copy of `invariant_schemes`; None stands for the one in use."""
    paths = [folder, Path(__file__).parents[2], os.environ.get("PYTHONPATH")]
    variables = {**os.environ, **(environment or {}), "PYTHONPATH": os.pathsep.join(map(str, filter(None, paths)))}
    # -P keeps the working directory, which may be a checkout, off the path.
    command, task = [sys.executable, "-P", "-m", __name__], pickle.dumps((function, question))
    try:
        done = subprocess.run(command, input=task, env=variables, capture_output=True, timeout=timeout)
    except subprocess.TimeoutExpired:
        raise NoAnswer(f"it took more than {timeout} seconds") from None
    if done.returncode:
        raise NoAnswer(done.stderr.decode(errors="replace").strip().rpartition("\n")[2])
    return pickle.loads(done.stdout)


if __name__ == "__main__":
    with redirect_stdout(sys.stderr):
        asked, argument = pickle.load(sys.stdin.buffer)
        result = asked(argument)
    pickle.dump(result, sys.stdout.buffer)
