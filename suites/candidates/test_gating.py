import json
from dataclasses import replace

import pytest

from scheme_harness.regression import results as measuring
from scheme_harness.regression.trends import first_changes
from scheme_harness.regression.users import as_cases
from scheme_harness.storage.history import read_history
from scheme_harness.storage.records import from_json, read_records

KAHAN, MIDPOINT = "y1 - y0 = h*(1 + y0*y1)", "y1 - y0 = h*(1 + (y0 + y1)^2/4)"
EULER = """from scheme_harness import scheme

@scheme(solves="y' = -y", order=1)
def euler(f, x, start):
    y = list(start)
    for old, new in zip(x, x[1:]):
        y.append(y[-1] + {} * (new - old) * f(old, y[-1]))
    return y
"""


@pytest.fixture
def gate(command, tmp_path):
    return lambda *words: command("gate", "--schemes", tmp_path, "--baseline", tmp_path / "b.json", *words)


def test_a_users_baseline_holds_their_schemes_alone(gate, command, scheme_file, tmp_path):
    scheme_file(KAHAN, order=2)
    (tmp_path / "euler.py").write_text(EULER.format(1))
    (tmp_path / "other.py").write_text("raise SystemExit('not a scheme, and never run')")
    assert gate("--update")[0] == 0 and "nothing changed" in gate()[1]
    assert {case["scheme"] for case in json.loads((tmp_path / "b.json").read_bytes())["cases"]} == {
        "user/mine",
        "user/euler",
    }
    (tmp_path / "euler.py").write_text(EULER.format(1.001))
    code, out, _ = gate()
    assert code == 1 and "user/euler" in out and "stays near" in out
    code, _, err = command("gate", "--baseline", tmp_path / "b.json", "--update")
    assert code == 2 and "--schemes" in err


@pytest.mark.parametrize(
    ("worse", "figure"),
    [
        (MIDPOINT, "symmetries"),
        (KAHAN + " + 1e-10*h^2", "order"),
        (KAHAN + " - h^3*(1 + y0*y1)", "error"),
        (KAHAN + " + 1e-10*h", "status"),
    ],
)
def test_a_loss_fails_though_it_was_never_claimed(gate, scheme_file, worse, figure):
    scheme_file(KAHAN)
    gate("--update")
    scheme_file(worse)
    code, out, _ = gate()
    assert code == 1 and any(line.startswith("| FAILS") and f"| {figure}" in line for line in out.splitlines())


def test_a_loss_late_in_the_span_fails(gate, scheme_file):
    """With cos(x0), backward Euler lags by a step: at 64 steps y(8) goes from −0.12558 to 0.0301."""
    problem = {"equation": "y' = -50*(y - cos(x))", "span": [0, 10], "initial": [0]}
    scheme_file("y1 - y0 = -50*h*(y1 - cos(x1))", **problem)
    assert gate("--update")[0] == 0 and gate()[0] == 0
    scheme_file("y1 - y0 = -50*h*(y1 - cos(x0))", **problem)
    code, out, _ = gate()
    assert code == 1 and any(line.startswith("| FAILS") and "part 7 of 8" in line for line in out.splitlines())


def test_a_claim_cannot_be_dropped_unseen(gate, scheme_file):
    scheme_file(KAHAN, order=2)
    gate("--update")
    scheme_file(KAHAN)
    assert gate()[0] == 1


@pytest.mark.slow
def test_beside_the_library(command, root, scheme_file):
    code, out, _ = command("gate", "--baseline", root / "reports/baseline.json", "--schemes", scheme_file(KAHAN))
    assert code == 0 and "| new" in out and "missing" not in out


@pytest.mark.slow
def test_the_report_has_their_page_and_their_trends(command, root, scheme_file, tmp_path, monkeypatch):
    stored = from_json(measuring.Results, read_records(root / "reports/results.json", "results", ""))

    def gather(about, full, more, timings, validations):
        cases = stored.cases + [case for each in validations for case in as_cases(each)]
        return replace(stored, provenance=about, cases=cases, validations=validations)

    monkeypatch.setattr(measuring, "gather", gather)
    for scheme in (KAHAN, MIDPOINT):
        command("report", "--schemes", scheme_file(scheme), "--out", tmp_path / "out", "--history", tmp_path / "h.json")
    assert ("symmetries", 2, 1) in [change[3:] for change in first_changes(read_history(tmp_path / "h.json"))]
    assert "loses it" in (tmp_path / "out/validation.md").read_text(encoding="utf-8")
    assert "(validation.md)" in (tmp_path / "out/README.md").read_text(encoding="utf-8")


VERLET = """
from math import nan
from scheme_harness import scheme

@scheme(solves=["q' = p", "p' = -sin(q)"], span=[0, 200], initial=[1, 0], order=2)
def verlet(rhs, x, start):
    h, y = x[1] - x[0], list(start)
    for t in x[:-1]:
        q, p = y[-1]
        p += h / 2 * rhs(t, (q, p))[1]
        q += h * p
        y.append((q, p + h / 2 * rhs(t, (q, p))[1]) if t < 190 else LATE)
    return y
"""


@pytest.mark.slow
@pytest.mark.parametrize("late", ["(nan, nan)", "(0 * q, 0 * p)"])
def test_a_phase_error_hides_no_late_loss(command, tmp_path, late):
    words = ["gate", "--schemes", tmp_path, "--baseline", tmp_path / "baseline.json"]
    (tmp_path / "verlet.py").write_text(VERLET.replace(" if t < 190 else LATE", ""))
    assert command(*words, "--update")[0] == 0
    (tmp_path / "verlet.py").write_text(VERLET.replace("LATE", late))
    code, out, _ = command(*words)
    assert code == 1 and "part 8 of 8" in out
