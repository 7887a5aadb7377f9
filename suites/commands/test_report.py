"""The library's pages are drawn from the committed results. `tox -e report` runs the measurements behind them."""

import re
from dataclasses import replace

import pytest

from scheme_harness.regression import results as measuring
from scheme_harness.regression.trends import first_changes
from scheme_harness.regression.users import cases_of
from scheme_harness.report import index_page, site
from scheme_harness.storage.history import read_history
from scheme_harness.storage.records import from_json, read_records

KAHAN, MIDPOINT = "y1 - y0 = h*(1 + y0*y1)", "y1 - y0 = h*(1 + (y0 + y1)^2/4)"


@pytest.fixture
def results(root, monkeypatch):
    found = from_json(measuring.Results, read_records(root / "reports/results.json", "results", ""))

    def gather(about, full, more, timings, validations):
        return replace(found, provenance=about, cases=found.cases + cases_of(validations), validations=validations)

    monkeypatch.setattr(measuring, "gather", gather)
    return found


@pytest.fixture
def few_pages(results, monkeypatch):
    """Leave out the library's pages and its cases, whose figures take long to draw."""
    results.cases = results.cases[:3]
    monkeypatch.setattr(site, "LIBRARY_PAGES", ())


def assert_pages_stand_alone(folder):
    """Each page names its versions and no folder of this machine, and all its links lead somewhere."""
    for page in folder.glob("*.md"):
        text = page.read_text(encoding="utf-8")
        assert text.splitlines()[-1].startswith("Versions: Python") and str(folder.parent) not in text
        assert all((folder / link).exists() for link in re.findall(r"(?<!\\)\]\(([^#)]*)", text))


@pytest.mark.slow
def test_pages_links_history_and_escaping(command, results, tmp_path, monkeypatch):
    out, history = tmp_path / "out", tmp_path / "history.json"
    assert command("report", "--out", out, "--history", history)[0] == 0
    monkeypatch.setattr(site, "LIBRARY_PAGES", ())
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
    assert_pages_stand_alone(out)


def test_an_interrupted_run_leaves_the_old_files_whole(command, few_pages, tmp_path, monkeypatch):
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


def test_a_history_of_a_later_release_is_not_set_aside(command, tmp_path):
    (path := tmp_path / "h.json").write_text(text := '{"format": "history", "format_version": 99}')
    assert command("report", "--out", tmp_path, "--history", path, "--history-backups", tmp_path / "none")[0] == 2
    assert path.read_text() == text


@pytest.mark.slow
def test_a_new_history_is_announced(command, few_pages, tmp_path):
    (tmp_path / "h.json").write_text("{")
    words = "report", "--out", tmp_path, "--history", tmp_path / "h.json", "--history-backups", tmp_path / "none"
    code, out, _ = command(*words)
    assert code == 0 and "HISTORY: A NEW HISTORY BEGINS" in out and "h.json.damaged" in out
    assert all("A NEW HISTORY" in (tmp_path / page).read_text(encoding="utf-8") for page in ("README.md", "trends.md"))
    assert "NEW HISTORY" not in command(*words)[1] and len(read_history(tmp_path / "h.json")) == 2


@pytest.mark.slow
def test_users_schemes_get_their_page_beside_the_library(command, few_pages, scheme_file, tmp_path):
    assert command("report", "--schemes", scheme_file(MIDPOINT), "--out", tmp_path / "out")[0] == 0
    assert "loses it" in (tmp_path / "out/validation.md").read_text(encoding="utf-8")
    assert "(validation.md)" in (tmp_path / "out/README.md").read_text(encoding="utf-8")


@pytest.mark.slow
def test_only_schemes_gives_their_verdicts_and_their_trends(command, scheme_file, tmp_path, monkeypatch):
    monkeypatch.setattr(measuring, "gather", None)  # Nothing of the library may be run.
    out, history = tmp_path / "out", tmp_path / "h.json"

    def report(scheme, order):
        return command(
            "report",
            "--schemes",
            scheme_file(scheme, order=order).parent,
            "--only-schemes",
            "--out",
            out,
            "--history",
            history,
        )

    assert report(KAHAN, order=2)[0] == 0 and "**PASS" in (out / "README.md").read_text(encoding="utf-8")
    code, printed, _ = report(MIDPOINT, order=3)
    assert code == 1 and "user/mine" in printed
    assert {path.name for path in out.glob("*.md")} == {"README.md", "validation.md", "trends.md"}
    assert_pages_stand_alone(out)
    stored = from_json(measuring.Results, read_records(out / "results.json", "results", ""))
    assert {case.scheme for case in stored.cases} == {"user/mine"} and not stored.proofs and not stored.timings
    assert ("symmetries", 2, 1) in [(each.figure, each.old, each.new) for each in first_changes(read_history(history))]
    index, trends = ((out / name).read_text(encoding="utf-8") for name in ("README.md", "trends.md"))
    assert "**FAIL" in index[:100] and all(re.search(r"symmetries *\| 2 *\| 1", page) for page in (index, trends))


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ([], "--schemes"),
        (["--schemes", ".", "--full"], "--full"),
        (["--schemes", ".", "--benchmark-json", "b.json"], "--benchmark-json"),
    ],
)
def test_only_schemes_refuses_what_it_cannot_do(command, tmp_path, words, cause):
    code, _, err = command("report", "--only-schemes", "--out", tmp_path, *words)
    assert code == 2 and cause in err and not list(tmp_path.iterdir())


def test_only_schemes_leaves_the_librarys_report_and_counts_what_has_changed(
    command, scheme_file, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    outputs = [
        command("report", "--only-schemes", "--schemes", scheme_file(scheme, order=1), "--history", "h.json")
        for scheme in (KAHAN, "y1 - y0 = h*f0")
    ]
    headline = f"{len(first_changes(read_history(tmp_path / 'h.json')))} figures have changed"
    assert [(code, headline in out) for code, out, _ in outputs] == [(0, False), (0, True)]
    assert headline in (tmp_path / "scheme-report/README.md").read_text(encoding="utf-8")[:200]
    assert not (tmp_path / "reports").exists()
