import json

import pytest

ERMAKOV = {"equation": "y'' = 1/y^3", "initial": "[1, 0]"}


def test_a_printed_scheme_is_the_written_one(command, problem_file, tmp_path):
    path, out = problem_file(**ERMAKOV), tmp_path / "new" / "mine.toml"
    code, printed, _ = command("derive", path, "--out", out, "--format", "json")
    found = json.loads(printed)
    assert code == 0 and found["format_version"] == 1 and len(found["kept"]) == 3
    assert found["file"] == out.read_text(encoding="utf-8") == command("derive", path)[1]
    assert command("derive", path, "--format", "latex")[1].count(" = ") == len(found["equations"])


def test_the_files_of_an_algebra_are_validated(command, tmp_path):
    (tmp_path / "g.toml").write_text('symmetry = ["∂t", "t∂t - u∂u"]', encoding="utf-8")
    for order in (3, 2):  # The second run leaves none of the first's six files behind.
        assert command("derive", tmp_path / "g.toml", "--order", order, "--out", tmp_path / "files")[0] == 0
    code, printed, _ = command("validate", tmp_path / "files", "--out", tmp_path, "--format", "json")
    assert code == 0 and len(json.loads(printed)["schemes"]) == 4


def test_an_older_file_is_kept(command, problem_file, tmp_path):
    (out := tmp_path / "mine.toml").write_text("old")
    assert command("derive", problem_file(**ERMAKOV), "--out", out)[0] == 0
    assert (tmp_path / "mine.toml.bak").read_text() == "old" != out.read_text(encoding="utf-8")


def test_the_time_limit_names_the_step_and_leaves_the_old_file(command, problem_file, tmp_path):
    (out := tmp_path / "mine.toml").write_text("old")
    code, _, error = command("derive", problem_file(**ERMAKOV), "--out", out, "--time-limit", "1e-6")
    assert code == 1 and "ran out while starting" in error and out.read_text() == "old"


@pytest.mark.parametrize(
    ("keys", "options", "cause"),
    [
        (ERMAKOV | {"more": 'symmetry = ["∂y"]'}, [], "∂y is no symmetry"),
        (ERMAKOV | {"more": 'symmetry = ["log(-y)∂y"]'}, [], "no real value"),
        (ERMAKOV | {"more": 'symmetry = ["∂x", "x^2∂x + x*y∂y"]'}, [], "do not close"),
        (ERMAKOV | {"more": 'scheme = "y2 = y0"'}, [], "has a scheme already"),
        (ERMAKOV | {"more": 'symetry = "SLy"'}, [], "did you mean 'symmetry'"),
        (ERMAKOV, ["--order", 4], "has order 2"),
        (ERMAKOV, ["--out", "folder"], "ends in .toml"),
        (ERMAKOV, ["--out", "problem.toml"], "would overwrite"),
        ({"equation": "y' = y"}, [], "order 2 to 5"),
    ],
)
def test_refusals(command, problem_file, tmp_path, monkeypatch, keys, options, cause):
    monkeypatch.chdir(tmp_path)
    code, _, error = command("derive", problem_file(**keys), *options)
    assert code == 2 and cause in error and len(list(tmp_path.iterdir())) == 1


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("equation = [\"p'' = q\", \"q'' = p\"]\nspan = [0, 1]\ninitial = [0, 1, 0, 1]", [], "no system"),
        ("", [], "neither an equation"),
        ("symmetry = []", [], "no generator"),
        ('symmetry = "SLy"', ["--order", 6], "from 1 to 5"),
        ('symmetry = "SLy"', ["--out", "a.toml"], "give a folder"),
        ('symmetry = ["sqrt(-1 - x^2)∂y"]', [], "are real"),
    ],
)
def test_other_refusals(command, tmp_path, text, options, cause):
    (tmp_path / "p.toml").write_text(text, encoding="utf-8")
    code, _, error = command("derive", tmp_path / "p.toml", *options)
    assert code == 2 and cause in error
