import json

import pytest

import scheme_harness

CENTRED = 'invariant = "(y1 - y0)/h"\nlimit = "y\'"\n'


@pytest.fixture
def file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "own").mkdir()
    (path := tmp_path / "own/slope.toml").write_text(CENTRED)
    return path


def test_validate(command, file):
    code, out, _ = command("validate", file.parent, "--format", "json", "--out", "out")
    (found,) = json.loads(out)["schemes"]
    assert (code, found["limit"], found["order"], found["depends_on_lattice"], found["trials"]) == (
        0,
        "y'",
        2,
        False,
        [],
    )
    assert r"\frac{y_{1} - y_{0}}{h}" in (file.parents[1] / "out/validation.md").read_text(encoding="utf-8")
    file.write_text(CENTRED.replace("y'", "2*y'"))
    assert command("validate", file, "--out", "out")[0] == 1
    file.write_text(CENTRED.replace("y'", "y1"))
    assert command("validate", file, "--out", "out")[0] == 2


@pytest.mark.parametrize("words", [("solve",), ("solve", "--h", "0.1"), ("compare",)])
def test_what_runs_a_scheme_refuses_it(command, file, words):
    code, _, error = command(words[0], file, *words[1:])
    assert code == 2 and "holds an invariant" in error


def test_python(file):
    assert scheme_harness.check_scheme(file)["limit"] == "y'"
    assert scheme_harness.validate(file).holds and not scheme_harness.validate(invariant="L3", limit=0.5).holds
    with pytest.raises(ValueError, match="holds an invariant"):
        scheme_harness.march(file, h=0.1)
    file.write_text(CENTRED + "order = 3")
    with pytest.raises(AssertionError, match="order 3"):
        scheme_harness.check_scheme(file)


@pytest.mark.slow
@pytest.mark.parametrize(("edit", "figure"), [("/h + h", "order"), ("/h + y0*h^2", "symmetries"), ("/h + 1", "limit")])
def test_the_gate_follows_claims_and_levels(command, file, edit, figure):
    words = ("gate", "--schemes", file.parent, "--baseline", "baseline.json")
    assert command(*words, "--update")[0] == 0 and command(*words)[0] == 0
    file.write_text(CENTRED.replace("/h", edit))
    code, out, _ = command(*words)
    assert code == 1 and figure in out


@pytest.mark.slow
def test_the_report_and_its_history(command, file):
    words = ("report", "--schemes", file.parent, "--only-schemes", "--history", "history.jsonl", "--out", "out")
    assert command(*words)[0] == 0
    file.write_text(CENTRED.replace("/h", "/h + h"))
    assert command(*words)[0] == 0
    assert "| order | 2 | 1 |" in " ".join((file.parents[1] / "out/README.md").read_text(encoding="utf-8").split())
