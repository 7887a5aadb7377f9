"""A verdict is on the code at hand, and names its commit."""

import os
import re
import shutil
import subprocess
import sys

import pytest

from scheme_harness.support import running_code
from scheme_harness.support.provenance import provenance
from scheme_harness.support.scratch import folder_of


@pytest.fixture
def clone(tmp_path, monkeypatch):
    for package in running_code.PACKAGES:
        shutil.copytree(folder_of(package), tmp_path / "clöne" / package, ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.chdir(tmp_path / "clöne/scheme_harness")
    monkeypatch.delenv("PYTHONPATH", raising=False)
    return tmp_path / "clöne"


@pytest.fixture
def installed(monkeypatch, tmp_path):
    """As if the running packages lay in no repository."""
    for package in running_code.PACKAGES:
        shutil.copytree(folder_of(package), tmp_path / "site" / package, ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setattr(running_code, "folder_of", lambda package: tmp_path / "site" / package)
    monkeypatch.setattr(running_code, "_installed_from", lambda: (None, None))
    return tmp_path / "site"


@pytest.mark.parametrize("name", ["gate", "report", "mutants"])
@pytest.mark.parametrize(
    "file", ["invariant_schemes/_schemes/j.py", "reference_solutions/new.py", "scheme_harness/gallery/paper-j3.toml"]
)
def test_an_edited_clone_is_not_judged_by_another_copy(command, clone, name, file):
    with (clone / file).open("a") as edited:
        edited.write("# edited\n")
    code, out, err = command(name)
    assert (code, out) == (2, "") and file in err and f"python -m scheme_harness {name}" in err


def test_a_file_deleted_in_the_clone_is_a_difference(command, clone):
    (clone / "invariant_schemes/lattices.py").unlink()
    code, _, err = command("gate")
    assert code == 2 and "invariant_schemes/lattices.py" in err and "build/lib" not in err
    shutil.copytree(folder_of("invariant_schemes"), clone / "build/lib/invariant_schemes")
    assert "Delete build/lib" in command("gate")[2]


def test_the_baseline_is_found_from_any_folder_of_the_clone(clone):
    assert running_code.default_baseline().resolve() == clone / "reports/baseline.json"


@pytest.mark.slow
def test_the_advice_judges_the_clone(clone, root, commit):
    head = commit(clone)
    (clone / "invariant_schemes/lattices.py").write_text(
        (clone / "invariant_schemes/lattices.py").read_text(encoding="utf-8").replace("m * h", "m / h"),
        encoding="utf-8",
    )
    program = (
        "from scheme_harness import cli; from scheme_harness.commands import gate; every = gate.jobs\n"
        "gate.jobs = lambda *given: [job for job in every(*given) if job.study == 'formula']; gate.paper_cases = list\n"
        f"cli.main(['gate', '--baseline', {str(root / 'reports/baseline.json')!r}])"
    )
    variables = {name: value for name, value in os.environ.items() if name != "PYTHONSAFEPATH"}
    out = subprocess.run([sys.executable, "-c", program], cwd=clone, env=variables, capture_output=True).stdout.decode()
    assert re.search(r"FAILS.*lattices.uniform", out) and f"commit {head}+changes" in out


def test_the_commit_is_that_of_the_code_that_runs(clone, installed, commit, tmp_path, monkeypatch):
    head = commit(clone)
    assert running_code.running_commit() == head
    (clone / "notes.txt").write_text("no code")
    assert running_code.running_commit() == head
    for folder in (clone, installed):
        (folder / "invariant_schemes/more.py").write_text("")
    assert running_code.running_commit() == f"{head}+changes"
    (clone / "invariant_schemes/more.py").write_text("pass")
    assert running_code.running_commit() == "unknown"


def test_a_users_repository_is_named_for_their_schemes_alone(installed, commit, tmp_path, monkeypatch):
    (tmp_path / "mine.toml").write_text("")
    (tmp_path / ".gitignore").write_text("site")
    head = commit(tmp_path)
    monkeypatch.chdir(tmp_path)
    assert provenance([]).commits == "unknown"
    assert provenance([], [tmp_path / "mine.toml"]).commits == f"{head} of the schemes, on unknown"
