import json
import re

import pytest

from invariant_schemes._schemes import j as j_schemes
from invariant_solver import _engine
from scheme_harness.benchmarks.against import judge
from scheme_harness.commands import gate as gate_command
from scheme_harness.regression.branch import changes_since
from scheme_harness.regression.cases import Case, Parameters, TraceCase
from scheme_harness.regression.gate import BaselineEntry, Thresholds, compare
from scheme_harness.regression.mutants.mutations import copy_packages
from scheme_harness.regression.studies import plan
from scheme_harness.regression.studies.plan import jobs
from scheme_harness.storage.baseline import read_baseline
from scheme_harness.storage.records import from_json, read_records
from scheme_harness.support.errors import InputError

CASE = {"study": "convergence", "scheme": "J3", "problem": "p", "parameters": {"finest": 512}, "status": "ok"}
CASE |= {"error": 1e-13, "defect": 1e-16, "poles": 2, "true_poles": 2, "steps": 512, "evaluations": 1000}
CASE |= {"order": 2.0, "least_slope": 2.0, "declared_order": 2, "exact": False}
SYMMETRY = CASE | {"study": "symmetry", "bound": 1}


@pytest.fixture
def changes(tmp_path):
    """From the lines of a baseline, and the new cases in the same form."""

    def between(old, new):
        (tmp_path / "old.json").write_text(HEAD + json.dumps(old) + "}")
        accepted = read_baseline(tmp_path / "old.json").accepted if old else []
        return compare(accepted, from_json(list[Case], new))

    return between


@pytest.fixture
def failing(changes):
    return lambda old, new: [change.figure for change in changes(old, new) if change.fails]


@pytest.mark.parametrize(
    "change",
    [
        {"error": 1e-9},
        {"error": None},
        {"defect": 1e-9},
        {"order": 1.8},
        {"poles": 1},
        {"steps": 1024},
        {"evaluations": 2000},
        {"status": "singular"},
    ],
)
def test_a_worse_figure_fails(failing, change):
    case = SYMMETRY if "defect" in change else CASE
    assert failing([case], [case | change]) == list(change)


@pytest.mark.parametrize(
    "change", [{"error": 9e-13}, {"order": 1.97}, {"order": 4.0}, {"evaluations": 1003}, {"steps": 100}]
)
def test_a_last_bit_or_an_improvement_passes(failing, change):
    assert failing([CASE], [CASE | change]) == []


def test_lost_exactness_fails(failing):
    assert failing([CASE | {"exact": True}], [CASE]) == ["exact"]


def test_a_case_is_known_by_its_parameters(changes):
    found = changes([CASE], [CASE | {"parameters": {"finest": 1024}}])
    assert [(change.verdict, change.new) for change in found] == [("FAILS", "missing"), ("new", "passes its checks")]


def test_a_new_case_must_pass_its_checks(failing):
    assert failing([], [CASE | {"order": 1.0}]) == ["case"]


def test_thresholds_of_one_case(failing):
    assert failing([CASE | {"thresholds": {"error_ratio": 1000}}], [CASE | {"error": 1e-9}]) == []
    assert failing([CASE | {"thresholds": {"min_order": 1.99}}], [CASE | {"order": 1.97}]) == ["order"]


def test_worst_first(failing):
    assert failing([CASE], [CASE | {"steps": 700, "error": 1e-6, "evaluations": 9000}]) == [
        "error",
        "evaluations",
        "steps",
    ]


def test_the_committed_baseline_passes(command, root):
    """On every interpreter that tox runs, with and without Numba."""
    code, out, _ = command("gate", "--baseline", root / "reports/baseline.json")
    assert code == 0, out


@pytest.fixture
def gate(command, monkeypatch, tmp_path):
    """The command, on a few built-in cases and the user's."""
    names = ("j3-tangent", "user/")
    monkeypatch.setattr(gate_command, "paper_cases", list)
    monkeypatch.setattr(
        gate_command, "jobs", lambda *given: [j for j in jobs(*given) if any(n in j.name for n in names)]
    )
    return lambda *words: command("gate", "--baseline", tmp_path / "b.json", *words)


def test_update_accepts_a_change_and_keeps_thresholds(gate, tmp_path):
    path = tmp_path / "b.json"
    assert gate("--update")[0] == 0
    content = json.loads(path.read_text())
    content["cases"][0] |= {"error": 1e-10, "thresholds": {"cost_ratio": 3}}
    path.write_text(json.dumps(content))
    code, out, _ = gate("--summary", tmp_path / "summary.md")
    assert code == 1 and "| FAILS" in out and "1.0e-10" in out and (tmp_path / "summary.md").read_text() == out
    code, out, _ = gate("--update")
    assert code == 0 and "1 changes accepted" in out
    assert gate()[0] == 0 and read_baseline(path).lines[0]["thresholds"] == {"cost_ratio": 3}


@pytest.fixture
def first_order(monkeypatch):
    """Moves the right side of the J schemes off centre."""

    def break_it():
        monkeypatch.setattr(j_schemes, "centre_of", lambda order, newest, *steps: newest)

    monkeypatch.setattr(gate_command, "jobs", lambda *given: [j for j in jobs(*given) if "J3-j3-gaussian-u" in j.name])
    monkeypatch.setattr(_engine, "compiled_runner", lambda: None)
    return break_it


def test_an_accepted_regression_shows_since_the_base(gate, first_order, commit, tmp_path):
    gate("--update")
    commit(tmp_path)
    code, out, _ = gate("--since", "HEAD")
    assert code == 0 and "nothing changed since HEAD" in out
    first_order()
    code, out, _ = gate("--since", "HEAD")
    assert code == 1 and "| FAILS" in out and "ACCEPTED" not in out
    gate("--update")
    commit(tmp_path)
    code, out, _ = gate()
    assert code == 0 and "accepts 2 cases that fail their checks" in out
    code, out, _ = gate("--since", "HEAD~1")
    accepted = [line.split("|")[3].strip() for line in out.splitlines() if "| ACCEPTED" in line]
    assert code == 1 and accepted == ["order", "order", "error", "error"] and "below 1.85" in out


@pytest.mark.parametrize(
    ("edit", "figure"),
    [
        ({"thresholds": {"error_ratio": 1e9}}, "threshold error"),
        ({"thresholds": {"min_order": 0.1}}, "threshold min"),
        ({"error": 0.5}, "error"),
    ],
)
def test_a_baseline_loosened_by_hand_shows_since_the_base(gate, commit, tmp_path, edit, figure):
    gate("--update")
    commit(tmp_path)
    content = json.loads((tmp_path / "b.json").read_text())
    content["cases"][0] |= edit
    (tmp_path / "b.json").write_text(json.dumps(content))
    code, out, _ = gate("--since", "HEAD")
    assert gate()[0] == 0 and code == 1 and re.search(rf"ACCEPTED.*\| {figure}", out)


def test_a_renewed_trace_is_listed_and_fails_nothing(gate, commit, tmp_path):
    gate("--update")
    path = tmp_path / "b.json"
    path.write_text(re.sub(r'"estimate": "', '"estimate": "9', path.read_text()))
    commit(tmp_path)
    assert gate()[0] == 1 and gate("--update")[0] == 0
    code, out, _ = gate("--since", "HEAD")
    assert code == 0 and "| renewed" in out


@pytest.mark.parametrize(
    ("figures", "verdicts"),
    [
        ({"steps": "9", "nodes": "4, 2.5", "poles": "2, 0.7"}, {"steps": "renewed"}),
        ({"steps": "9", "poles": "1, 0.7"}, {"poles": "ACCEPTED"}),
        ({"steps": "9", "status": "singular"}, {"status": "ACCEPTED"}),
        ({"steps": None, "nodes": None}, {"steps": "ACCEPTED", "nodes": "ACCEPTED"}),
    ],
)
def test_a_trace_hides_no_loss_behind_a_retuning(figures, verdicts):
    before = {"status": "ok", "steps": "8", "nodes": "3, 1.5", "poles": "2, 0.5"}
    old, new = (
        TraceCase(study="trace", scheme="library", problem="p", parameters=Parameters(), figures=each)
        for each in (before, {name: value for name, value in (before | figures).items() if value})
    )
    found = changes_since([BaselineEntry(old, Thresholds())], [BaselineEntry(new, Thresholds())], [new])
    assert {change.figure: change.verdict for change in found} == verdicts


@pytest.mark.parametrize(("min_order", "fails"), [(1.9, False), (1.8, True)])
def test_only_a_lower_bound_on_the_order_is_a_loosening(min_order, fails):
    case = from_json(Case, CASE)
    then, now = ([BaselineEntry(case, limits)] for limits in (Thresholds(), Thresholds(min_order=min_order)))
    assert bool(changes_since(then, now, [case])) == fails


def test_since_names_what_it_cannot_find(gate, commit, tmp_path):
    (tmp_path / "other").write_text("")
    commit(tmp_path)
    gate("--update")
    assert "not committed at 'HEAD'" in gate("--since", "HEAD")[2] and "no commit" in gate("--since", "nowhere")[2]
    whole = (tmp_path / "b.json").read_text()
    (tmp_path / "b.json").write_text("{")
    commit(tmp_path)
    (tmp_path / "b.json").write_text(whole)
    code, _, err = gate("--since", "HEAD")
    assert code == 2 and "b.json at 'HEAD' is damaged" in err


def test_a_case_that_does_not_end_fails_the_gate(command, root, monkeypatch):
    def for_ever():
        while True:
            pass

    monkeypatch.setattr(plan, "SMALL_CASE_SECONDS", 0.05)
    monkeypatch.setattr(gate_command, "jobs", lambda *_: [plan.Job("stop", "loop", for_ever, small=True)])
    code, out, _ = command("gate", "--baseline", root / "reports/baseline.json")
    assert code == 1 and "'stop: loop' does not end" in out


HEAD = '{"format": "baseline", "format_version": 1, "cases": '


@pytest.mark.parametrize(
    "text",
    [
        None,
        "",
        "[]",
        HEAD,
        HEAD + "[]}",
        HEAD + "[{}]}",
        HEAD + "[1]}",
        *(
            HEAD + json.dumps([CASE | bad]) + "}"
            for bad in (
                {"error": "x"},
                {"error": None},
                {"steps": -1},
                {"threshold": {}},
                {"thresholds": {"eror": 2}},
                {"thresholds": {"floor": None}},
                {"thresholds": 2},
                {"parameters": 1},
            )
        ),
    ],
)
def test_a_missing_or_damaged_baseline_exits_2_with_advice(gate, tmp_path, text):
    if text is not None:
        (tmp_path / "b.json").write_text(text)
    code, _, err = gate()
    assert code == 2 and "--update" in err
    assert gate("--update")[0] == 0
    assert text is None or (tmp_path / "b.json.damaged").read_text() == text


def test_a_baseline_from_a_later_release_is_left_alone(gate, tmp_path):
    (tmp_path / "b.json").write_text(text := '{"format": "baseline", "format_version": 99}')
    assert gate("--update")[0] == 2 and (tmp_path / "b.json").read_text() == text


def test_users_problems_are_gated(gate, root, tmp_path):
    assert "of which 0 failed" in gate("--update", "--problems", root / "examples")[1]
    assert len({case["problem"] for case in read_baseline(tmp_path / "b.json").lines}) == 1 + len(
        list(root.glob("examples/*.toml"))
    )
    assert gate("--problems", root / "examples")[0] == 0
    assert gate()[0] == 1


@pytest.mark.parametrize(("name", "kind"), [("baseline", "baseline"), ("results", "results"), ("mutants", "mutants")])
def test_committed_files_carry_a_format_version(root, name, kind):
    assert read_records(root / f"reports/{name}.json", kind, "")["format_version"] == 1


@pytest.mark.parametrize(
    ("new", "verdict"),
    [
        ([1.01, 0.99, 1, 1.02, 0.98, 1, 3], "same"),
        ([1.5, 1.52, 1.48, 1.5, 1.6, 1.45, 1], "SLOWER"),
        ([0.6, 1.9, 1.3, 0.8, 1.4, 2.2, 1], "noisy"),
        ([0.5] * 7, "faster"),
    ],
)
def test_a_slowdown_must_exceed_the_noise(new, verdict):
    assert judge("", [1] * 7, new).verdict == verdict


@pytest.mark.slow
def test_against_times_the_other_version(command, commit, tmp_path, monkeypatch):
    """The old version has one scheme only, so the cases compared show that it was the one timed."""
    from scheme_harness.benchmarks import against

    copy_packages(tmp_path)
    with (tmp_path / "invariant_schemes/_schemes/__init__.py").open("a") as file:
        file.write("\nSCHEMES = SCHEMES[:1]\n")
    commit(tmp_path)
    monkeypatch.chdir(tmp_path / "invariant_schemes/_schemes")
    monkeypatch.setenv("INVARIANT_SCHEMES_PLAIN", "1")
    monkeypatch.setattr(against, "ROUNDS", 2)
    assert sorted(row.case for row in against.compare_with("HEAD")) == ["J3, fixed step", "J3, to a tolerance"]
    with pytest.raises(InputError, match="no commit"):
        against.compare_with("no-such-ref")
