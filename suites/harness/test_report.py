"""The pages are drawn from the committed results; `tox -e report` runs the measurements behind them."""

import json
import re
from dataclasses import dataclass, replace

import pytest

from scheme_harness.benchmarks.timing import SchemeTime
from scheme_harness.regression import results as measuring
from scheme_harness.regression.trends import Figures, PastRun, first_changes
from scheme_harness.report import index_page
from scheme_harness.storage.benchmark_json import read_benchmark_json
from scheme_harness.storage.history import append_to_history, read_history, restore_history
from scheme_harness.storage.records import fields_of, from_json, read_records


@pytest.fixture
def results(root, monkeypatch):
    found = from_json(measuring.Results, read_records(root / "reports/results.json", "results", ""))
    monkeypatch.setattr(measuring, "gather", lambda about, *_: replace(found, provenance=about))
    return found


@pytest.mark.slow
def test_pages_links_history_and_escaping(command, results, tmp_path):
    out, history = tmp_path / "out", tmp_path / "history.json"
    assert command("report", "--out", out, "--history", history)[0] == 0
    (out / "baseline.json").write_text("mine")
    results.cases.sort(key=lambda case: case.study != "convergence")
    results.cases[0] = replace(results.cases[0], error=3 * results.cases[0].error)
    results.failures = ["<script>|[a](b)"]
    assert command("report", "--out", out, "--history", history)[0] == 1
    index = (out / "README.md").read_text(encoding="utf-8")
    assert (
        "FAIL" in index[:100] and r"&lt;script&gt;\|\[a\](b)" in index and (out / "baseline.json").read_text() == "mine"
    )
    assert [change.figure for change in first_changes(read_history(history))] == ["error"]
    for page in out.glob("*.md"):
        text = page.read_text(encoding="utf-8")
        assert text.splitlines()[-1].startswith("Versions: Python") and str(tmp_path) not in text
        assert all((out / link).exists() for link in re.findall(r"(?<!\\)\]\(([^#)]*)", text))


@pytest.mark.slow
def test_an_interrupted_run_leaves_the_old_files_whole(command, results, tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    old = {"results.json": "old", "paper.md": "old", "h.json": '{"format": "history", "format_version": 1, "runs": []}'}
    for name, text in old.items():
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(index_page, "write", interrupt)
    assert command("report", "--out", tmp_path, "--history", tmp_path / "h.json")[0] == 130
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == old


@pytest.mark.parametrize("text", ["{", '{"format": "history", "format_version": 1, "runs": [1]}'])
def test_a_damaged_history_is_refused_before_the_work(command, tmp_path, text):
    (tmp_path / "h.json").write_text(text)
    code, _, err = command("report", "--out", tmp_path, "--history", tmp_path / "h.json")
    assert code == 2 and "damaged" in err and (tmp_path / "h.json").read_text() == text


def test_the_first_commit_of_a_change_is_named():
    errors = {"a": 1e-13, "b": 5e-13, "c": 1e-9, "d": 1.01e-9}
    runs = [
        PastRun(commit=name, date="", failures=0, speed={}, figures={"case": Figures(error=error, adaptive=False)})
        for name, error in errors.items()
    ]
    assert [(change.commit, change.new) for change in first_changes(runs)] == [("c", 1e-9)]


def test_pytest_benchmark_json_is_read(tmp_path):
    about = {"scheme": "J3", "compiled": True, "steps": 10}
    entries = [{"group": "schemes", "extra_info": about, "stats": {"min": 0.5}}, {"group": "other"}]
    (tmp_path / "b.json").write_text(json.dumps({"benchmarks": entries}))
    assert read_benchmark_json(tmp_path / "b.json") == [SchemeTime(**about, seconds=0.5)]


def test_a_record_with_tuples_is_read_as_it_was_written():
    @dataclass
    class Record:
        ends: tuple[float, str]
        steps: tuple[int, ...]

    record = Record((0.5, "a"), (1, 2, 3))
    assert from_json(Record, fields_of(record)) == record


def history(path, *dates):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.unlink(missing_ok=True)
    for date in dates:
        append_to_history(path, PastRun(commit="c", date=date, failures=0, speed={}, figures={}))
    return path


@pytest.mark.parametrize(("cached", "expected"), [(None, "abc"), ("{", "abc"), ("a", "abc"), ("d", "abcd")])
def test_a_lost_damaged_or_stale_history_is_mended_from_its_backups(tmp_path, cached, expected):
    path, backups = history(tmp_path / "history.json", *(cached or "")), tmp_path / "backups"
    if cached == "{":
        path.write_text(cached)
    history(backups / "10/history.json", *"abc")
    history(backups / "9/history.json", *"ab")
    history(backups / "11/history.json").write_text("")
    notes = " ".join(restore_history(path, backups))
    assert "".join(run.date for run in read_history(path)) == expected
    assert "restored from the backups" in notes and "history.json is damaged" in notes
    assert cached != "{" or (tmp_path / "history.json.damaged").read_text() == "{"


def test_backups_that_are_missing_or_of_a_later_release_are_named(tmp_path):
    path, backups = history(tmp_path / "history.json", "a"), tmp_path / "backups"
    assert restore_history(path, backups) == [f"there is no backup in {backups}"]
    history(backups / "1/history.json", *"ab")
    history(backups / "2/history.json").write_text('{"format": "history", "format_version": 99}')
    assert "of a later release" in restore_history(path, backups)[0] and len(read_history(path)) == 2


def test_a_history_of_a_later_release_is_not_set_aside(command, tmp_path):
    (path := tmp_path / "h.json").write_text(text := '{"format": "history", "format_version": 99}')
    assert command("report", "--out", tmp_path, "--history", path, "--history-backups", tmp_path / "none")[0] == 2
    assert path.read_text() == text


@pytest.mark.slow
def test_a_new_history_is_announced(command, results, tmp_path):
    (tmp_path / "h.json").write_text("{")
    words = "report", "--out", tmp_path, "--history", tmp_path / "h.json", "--history-backups", tmp_path / "none"
    code, out, _ = command(*words)
    assert code == 0 and "HISTORY: A NEW HISTORY BEGINS" in out and "h.json.damaged" in out
    assert all("A NEW HISTORY" in (tmp_path / page).read_text(encoding="utf-8") for page in ("README.md", "trends.md"))
    assert "NEW HISTORY" not in command(*words)[1] and len(read_history(tmp_path / "h.json")) == 2
