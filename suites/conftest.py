import json
import subprocess
from itertools import pairwise
from pathlib import Path

import pytest
from hypothesis import settings

from invariant_solver._choice import AT_ONCE
from scheme_harness import scheme
from scheme_harness.analysis.subject import Subject
from scheme_harness.cli import main
from scheme_harness.inputs.invariant_files import invariant_of
from scheme_harness.inputs.scheme_files import read_scheme_file
from scheme_harness.inputs.tables import table_of
from scheme_harness.judge.properties import claim_readers
from scheme_harness.judge.records import Effort
from scheme_harness.judge.validation import validate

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


TANGENT = {"equation": "y' = 1 + y^2", "span": [0, 1], "initial": [0]}


def as_toml(value):
    return json.dumps(value, separators=(", ", " = "))


@pytest.fixture
def scheme_file(tmp_path):
    """Write a scheme file, for y′ = 1 + y² unless the keys say otherwise."""

    def write(scheme, name="mine", where=None, **keys):
        lines = [f"{key} = {as_toml(value)}" for key, value in (TANGENT | {"scheme": scheme} | keys).items() if value]
        lines += ["[where]", *(f"{key} = {json.dumps(value)}" for key, value in where.items())] if where else []
        (tmp_path / f"{name}.toml").write_text("\n".join(lines), encoding="utf-8")
        return tmp_path / f"{name}.toml"

    return write


@pytest.fixture
def judged(scheme_file):
    """The whole validation of such a file."""

    def judge(scheme, proofs=False, extras=False, **keys):
        file = read_scheme_file(scheme_file(scheme, **keys), claim_readers())
        return validate(file, (), Effort(120, proofs, extras))

    return judge


@pytest.fixture
def subject(scheme_file):
    """Such a file as the subject of an analysis. That is far quicker than a whole validation."""

    def read(scheme, proofs=False, extras=False, **keys):
        file = read_scheme_file(scheme_file(scheme, **keys), claim_readers())
        return Subject(file, (), Effort(120, proofs, extras))

    return read


@pytest.fixture
def function_subject():
    """A Python scheme (rhs, x, start) -> y as the subject of an analysis. The keywords are those of `@scheme`."""

    def declare(function, order=1, time_limit=30, **keywords):
        return Subject(scheme(order=order, **keywords)(function).candidate, (), Effort(time_limit, extras=False))

    return declare


@pytest.fixture
def one_step():
    """The Python scheme for equations of order 1 that repeats step(f, x, y, h)."""

    def repeating(step):
        def function(f, x, start):
            y = [start[0]]
            for old, new in pairwise(x):
                y.append(step(f, old, y[-1], new - old))
            return y

        return function

    return repeating


@pytest.fixture
def invariant():
    """The record of an invariant file with this expression and these keys."""
    return lambda text, **keys: invariant_of(table_of({"invariant": text, **keys}), Path("mine.toml"))


@pytest.fixture
def menger():
    """The keys of the curvature of the circle through three nodes."""
    sides = {"a": (0, 1), "b": (1, 2), "c": (0, 2)}
    where = {name: f"sqrt((x{k} - x{j})^2 + (y{k} - y{j})^2)" for name, (j, k) in sides.items()}
    return {"text": "2*((y2 - y1)*(x1 - x0) - (y1 - y0)*(x2 - x1))/(a*b*c)", "where": where}
