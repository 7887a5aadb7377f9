import subprocess
from pathlib import Path

import pytest
from hypothesis import settings

from invariant_solver._choice import AT_ONCE
from scheme_harness.cli import main

AT_ONCE.set(True)  # else short solves would never reach the compiled loops; without Numba all run plainly
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=10, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def root():
    return Path(__file__).parent.parent


@pytest.fixture
def command(capsys):
    """Run the command line; return its exit code, output and errors."""

    def run(*words):
        code = main([str(word) for word in words])
        return code, *capsys.readouterr()

    return run


@pytest.fixture
def problem_file(tmp_path):
    def write(equation, span="[0, 1]", initial="[0]", more=""):
        path = tmp_path / "problem.toml"
        initial = f"initial = {initial}" if initial else ""
        path.write_text(f'equation = "{equation}"\nspan = {span}\n{initial}\n{more}\n', encoding="utf-8")
        return path

    return write


@pytest.fixture
def commit():
    """Commit all that is in a folder, in a repository of its own; return the commit."""

    def run(folder):
        who = ["-c", "user.name=t", "-c", "user.email=t@example.org", "-c", "commit.gpgsign=false"]
        for words in (["init"], ["add", "."], [*who, "commit", "-m", "a change"], ["rev-parse", "--short=10", "HEAD"]):
            done = subprocess.run(["git", *words], cwd=folder, check=True, capture_output=True)
        return done.stdout.decode().strip()

    return run
