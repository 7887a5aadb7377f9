"""The examples in the README and the manual are run as they stand."""

import doctest
import re
import shlex
import shutil
from pathlib import Path

import pytest

from scheme_harness import check_scheme
from scheme_harness.inputs.problem_files import read_problem
from scheme_harness.inputs.scheme_files import read_scheme_file
from scheme_harness.inputs.tables import is_invariant_file, is_scheme_file
from scheme_harness.judge.properties import claim_readers

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(language):
    return [
        pytest.param(block, id=f"{page.name}-{k}")
        for page in PAGES
        for k, block in enumerate(re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL))
    ]


@pytest.mark.parametrize("block", blocks("pycon"))
def test_python_sessions(block):
    failed, attempted = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(block, {}, "docs", None, 0))
    assert attempted > 0 and failed == 0


@pytest.mark.parametrize("block", blocks("python"))
def test_python_files_are_those_in_examples(block):
    assert any(block in path.read_text(encoding="utf-8") for path in ROOT.glob("examples/*.py"))


@pytest.mark.parametrize("block", blocks("toml"))
def test_problem_files(block, tmp_path):
    (tmp_path / "p.toml").write_text(block, encoding="utf-8")
    path = tmp_path / "p.toml"
    if is_invariant_file(path):
        assert check_scheme(path)["claims"]
    else:
        assert read_scheme_file(path, claim_readers()).equations if is_scheme_file(path) else read_problem(path).family


@pytest.mark.parametrize("block", blocks("console"))
def test_commands(block, command, tmp_path, monkeypatch):
    for folder in ("examples", "scheme_harness/gallery"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    for line, expected in re.findall(r"^\$ invariant-schemes (.*)\n((?:[^$].*\n)*)", block, re.MULTILINE):
        code, out, _ = command(*shlex.split(line))
        assert code == 0
        assert not expected or doctest.OutputChecker().check_output(
            expected, out, doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
        ), out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\((?!http)([^#)]*)", page.read_text(encoding="utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []
