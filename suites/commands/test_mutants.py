"""The command, with stand-ins for the runs of the gate and the suites. suites/regression/mutants tests those."""

import pytest

from scheme_harness.commands import mutants as mutants_command
from scheme_harness.regression.mutants import trials
from scheme_harness.regression.mutants.records import PASSED, Failures, FaultTrial, Mutants
from scheme_harness.storage.records import from_json, read_records


@pytest.fixture
def mutants(command, root, tmp_path, monkeypatch):
    monkeypatch.setattr(mutants_command, "FILES", ["lattices.py", "_schemes/h5.py", "_loop.py"])
    monkeypatch.setattr(trials, "run_gate", lambda *_: PASSED)
    monkeypatch.setattr(trials, "run_suites", lambda *_: PASSED)
    monkeypatch.setattr(trials, "run_random_calls", lambda *_: [])
    words = "--only", "schemes", "--count", 3, "--seed", 1, "--repeats", 2, "--out", tmp_path
    return lambda: command("mutants", "--baseline", root / "reports/baseline.json", *words)


@pytest.mark.parametrize(("changes", "code"), [("", 0), ("uniform", 1)])
def test_only_a_survivor_that_changes_a_result_fails(mutants, monkeypatch, tmp_path, changes, code):
    def survive(fault, _):
        return FaultTrial(fault.kind, fault.name, fault.file, False, PASSED, line=fault.line, changes=changes)

    monkeypatch.setattr(trials, "try_fault", survive)
    assert mutants()[0] == code and (tmp_path / "mutants.md").exists()
    stored = from_json(Mutants, read_records(tmp_path / "mutants.json", "mutants", ""))
    assert [trial.kind == "design" for trial in stored.faults] == [True, False, False, False] and stored.seed == 1


def test_nothing_is_planted_if_unchanged_code_fails(mutants, monkeypatch, tmp_path):
    monkeypatch.setattr(trials, "run_gate", lambda *_: Failures(1, "a case"))
    code, out, _ = mutants()
    assert code == 1 and "a case" in out and not list(tmp_path.iterdir())
