import pytest

from scheme_harness.regression.trends import PastRun
from scheme_harness.storage.history import append_to_history, read_history, restore_history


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
