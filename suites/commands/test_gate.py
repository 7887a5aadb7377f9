"""The command, on a few cases. `tox -e gate` runs it on all."""

import json
import re

import pytest

from invariant_schemes._schemes import j as j_schemes
from invariant_solver import _engine
from scheme_harness.commands import gate as gate_command
from scheme_harness.regression.studies import plan
from scheme_harness.storage.baseline import read_baseline
from scheme_harness.support.provenance import Provenance

KAHAN = "y1 - y0 = h*(1 + y0*y1)"

EULER = """from scheme_harness import scheme

@scheme(solves="y' = -y", order=1)
def euler(f, x, start):
    y = list(start)
    for old, new in zip(x, x[1:]):
        y.append(y[-1] + {} * (new - old) * f(old, y[-1]))
    return y
"""


@pytest.fixture(scope="module")
def few_jobs():
    """The jobs on one built-in problem, which are run only once."""
    jobs = [job for job in plan.jobs(plan.GATE) if "j3-tangent" in job.name]
    return [job._replace(run=lambda case=case: case) for job, case in zip(jobs, plan.run_jobs(jobs), strict=True)]


@pytest.fixture
def gate(command, few_jobs, monkeypatch, tmp_path):
    def jobs(depth, more):
        return few_jobs + [job for job in (plan.jobs(depth, more) if more else ()) if "user/" in job.name]

    monkeypatch.setattr(gate_command, "jobs", jobs)
    monkeypatch.setattr(gate_command, "paper_cases", list)
    # These two read every file of the project, and have tests of their own.
    monkeypatch.setattr(gate_command, "provenance", lambda *_: Provenance("", "", "commit", "", {}))
    monkeypatch.setattr(gate_command, "refuse_other_code", lambda _: None)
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
def first_order(gate, monkeypatch):
    """Moves the right side of the J schemes off centre."""

    def break_it():
        monkeypatch.setattr(j_schemes, "centre_of", lambda order, newest, *steps: newest)

    monkeypatch.setattr(
        gate_command, "jobs", lambda *given: [j for j in plan.jobs(*given) if "J3-j3-gaussian-u" in j.name]
    )
    monkeypatch.setattr(_engine, "compiled_runner", lambda: None)
    return break_it


@pytest.mark.slow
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


def test_a_case_that_does_not_end_fails_the_gate(gate, monkeypatch):
    def for_ever():
        while True:
            pass

    monkeypatch.setattr(plan, "SMALL_CASE_SECONDS", 0.05)
    monkeypatch.setattr(gate_command, "jobs", lambda *_: [plan.Job("stop", "loop", for_ever, small=True)])
    code, out, _ = gate("--update")
    assert code == 1 and "'stop: loop' does not end" in out


@pytest.mark.parametrize("text", [None, "", "{"])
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


@pytest.mark.slow
def test_users_problems_are_gated(gate, root, tmp_path):
    assert "of which 0 failed" in gate("--update", "--problems", root / "examples")[1]
    assert len({case["problem"] for case in read_baseline(tmp_path / "b.json").lines}) == 1 + len(
        list(root.glob("examples/*.toml"))
    )
    assert gate("--problems", root / "examples")[0] == 0
    assert gate()[0] == 1


@pytest.mark.slow
def test_a_users_baseline_holds_their_schemes_alone(gate, scheme_file, tmp_path):
    scheme_file(KAHAN, order=2)
    (tmp_path / "euler.py").write_text(EULER.format(1))
    (tmp_path / "other.py").write_text("raise SystemExit('not a scheme, and never run')")
    assert gate("--schemes", tmp_path, "--update")[0] == 0 and "nothing changed" in gate("--schemes", tmp_path)[1]
    assert {line["scheme"] for line in read_baseline(tmp_path / "b.json").lines} == {"user/mine", "user/euler"}
    (tmp_path / "euler.py").write_text(EULER.format(1.001))
    code, out, _ = gate("--schemes", tmp_path)
    failing = [line for line in out.splitlines() if line.startswith("| FAILS")]
    assert code == 1 and all("user/euler" in line for line in failing) and any("| status" in line for line in failing)
    code, _, err = gate("--update")
    assert code == 2 and "--schemes" in err


@pytest.mark.slow
def test_users_schemes_beside_the_library(gate, scheme_file):
    gate("--update")
    code, out, _ = gate("--schemes", scheme_file(KAHAN))
    assert code == 0 and "| new" in out and "missing" not in out
