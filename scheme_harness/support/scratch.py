"""Calls a function of this harness in a fresh process, on another copy of the library and the solver."""

import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, redirect_stdout
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryFile
from typing import TypeVar

Question = TypeVar("Question")
Answer = TypeVar("Answer")


class NoAnswer(Exception):
    """The process crashed, or ran out of time."""


class OutOfTime(NoAnswer):
    """The process ran out of time."""


def folder_of(package: str) -> Path:
    """Where this process finds the package, which need not be imported."""
    spec = find_spec(package)
    assert spec is not None and spec.origin is not None
    return Path(spec.origin).parent


def variables_with_library(folder: Path | None, more: Mapping[str, str] | None = None) -> dict[str, str]:
    """The environment for a process that uses the library and the solver in `folder`; or if that is None, ours."""
    paths = [folder or folder_of("invariant_schemes").parent, os.environ.get("PYTHONPATH"), Path(__file__).parents[2]]
    return {**os.environ, **(more or {}), "PYTHONPATH": os.pathsep.join(map(str, filter(None, paths)))}


@contextmanager
def asking(
    folder: Path | None,
    function: Callable[[Question], Answer],
    question: Question,
    timeout: float | None = None,
    environment: Mapping[str, str] | None = None,
) -> Iterator[Callable[[], Answer]]:
    """A process computes function(question) during the block. Call what this yields to wait for its answer."""
    with TemporaryFile() as task, TemporaryFile() as out, TemporaryFile() as errors:
        pickle.dump((function, question), task)
        task.seek(0)
        # -P keeps the working directory, which may be a checkout, off the path.
        command, variables = [sys.executable, "-P", "-m", __name__], variables_with_library(folder, environment)
        process = subprocess.Popen(command, stdin=task, stdout=out, stderr=errors, env=variables)

        def answer() -> Answer:
            try:
                code = process.wait(timeout)
            except subprocess.TimeoutExpired:
                raise OutOfTime(f"it took more than {timeout} seconds") from None
            errors.seek(0)
            out.seek(0)
            if code:
                last_line = errors.read().decode(errors="replace").strip().rpartition("\n")[2]
                raise NoAnswer(last_line or f"it ended with the code {code}")
            return pickle.load(out)

        try:
            yield answer
        finally:
            process.kill()
            process.wait()


def ask_with_library(
    folder: Path | None,
    function: Callable[[Question], Answer],
    question: Question,
    timeout: float | None = None,
    environment: Mapping[str, str] | None = None,
) -> Answer:
    with asking(folder, function, question, timeout, environment) as answer:
        return answer()


if __name__ == "__main__":
    with redirect_stdout(sys.stderr):
        asked, argument = pickle.load(sys.stdin.buffer)
        result = asked(argument)
    pickle.dump(result, sys.stdout.buffer)
