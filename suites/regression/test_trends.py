from scheme_harness.regression.trends import Figures, PastRun, first_changes, latest_changes, of_users_schemes


def run(commit, only_schemes=None, **errors):
    figures = {case: Figures(error=error, adaptive=False) for case, error in errors.items()}
    return PastRun(commit=commit, date="", failures=0, speed={"work": 2}, figures=figures, only_schemes=only_schemes)


def test_the_first_commit_of_a_change_is_named():
    runs = [run("a", case=1e-13), run("b", case=5e-13), run("c", case=1e-9), run("d", case=1.01e-9)]
    assert [(change.commit, change.new) for change in first_changes(runs)] == [("c", 1e-9)]
    assert latest_changes(runs) == [] and latest_changes(runs[:3]) == first_changes(runs)


def test_a_slow_drift_is_measured_from_the_last_change():
    runs = [run(str(k), case=1e-6 * 1.1**k) for k in range(5)]
    assert [change.commit for change in first_changes(runs)] == ["3"]  # 1.1² < 1.25 < 1.1³


def test_a_history_may_mix_whole_runs_with_runs_of_users_schemes():
    runs = [run("a", ours=1e-6, theirs=1e-3), run("b", True, theirs=1e-2), run("c", ours=1e-5, theirs=1e-2)]
    assert [(change.commit, change.case) for change in first_changes(runs)] == [("c", "ours"), ("b", "theirs")]
    assert [(list(each.figures), each.speed) for each in of_users_schemes(runs)] == [(["theirs"], {})] * 3
