import ast
from contextlib import contextmanager, nullcontext

import pytest

from scheme_harness.regression.mutants import judge_suites, trials
from scheme_harness.regression.mutants.design_faults import Fault
from scheme_harness.regression.mutants.mutations import Mutation, mutations_of, scratch_copy, source_of
from scheme_harness.regression.mutants.records import PASSED, Failures
from scheme_harness.regression.mutants.trials import Oracles, try_fault
from scheme_harness.storage.baseline import read_baseline


@pytest.fixture(scope="module")
def oracles(root):
    return Oracles(read_baseline(root / "reports/baseline.json").accepted, root)


@contextmanager
def shortened_copy(sources, module, line):
    """A scratch copy, with a line added to one module of regression/ that makes its work short."""
    with scratch_copy(sources) as copy:
        with (copy / "scheme_harness/regression" / module).open("a") as file:
            print(line, file=file)
        yield copy


def mutation(file, name):
    """The last fault of this name in the file."""
    return [fault for fault in mutations_of(file) if fault.name == name][-1]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("file", "name", "first"),
    [
        ("lattices.py", "m * h → m / h", "lattices.uniform"),
        ("lattices.py", "count - 1 → count + 1", "lattices.reciprocal"),
        (
            "_schemes/h5.py",
            "discrete_H5_uniform([*y, next_value(R5, *y[-3:])]) - rhs → "
            "discrete_H5_uniform([*y, next_value(R5, *y[-3:])]) + rhs",
            "H5 on the printed march",
        ),
        ("_loop.py", "n - 1 → n + 1", "stop:"),
        ("_tolerance/outlook.py", "here + ahead → here - ahead", "pile up"),
    ],
)
def test_the_gate_catches(oracles, file, name, first):
    found = try_fault(mutation(file, name), oracles)
    assert found.caught and first in found.gate.first


@pytest.mark.slow
@pytest.mark.parametrize(
    "fault",
    [
        Fault("judge/properties/order.py", "an order must be exceeded", "(power < claimed or", "(power <= claimed or"),
        Fault("integration/runs.py", "half of the span is run", "/ h * (1 + END_TOLERANCE))", "/ h / 2)"),
    ],
    ids=lambda fault: fault.name,
)
def test_a_fault_in_the_judge_fails_the_gate(oracles, fault):
    of_gallery = [entry for entry in oracles.baseline if entry.case.scheme.startswith("gallery/")]
    with shortened_copy({fault.file: fault.source()}, "studies/plan.py", "def jobs(_): return []") as copy:
        assert "gallery/paper-" in trials.run_gate(copy, of_gallery, compiled=False).first


@pytest.mark.slow
def test_a_survivor_is_told_apart_by_random_calls(monkeypatch):
    def one_round(sources):
        return shortened_copy(sources, "mutants/random_calls.py", "ROUNDS = ROUNDS_IN_FLOATS = 1")

    with one_round({}) as copy:
        oracles = Oracles([], answers=trials.run_random_calls(copy, 0, compiled=False))
    monkeypatch.setattr(trials, "scratch_copy", one_round)
    monkeypatch.setattr(trials, "run_gate", lambda *_: PASSED)
    # A fault in the solver must keep the calls in float64 to their last bit, as this one that changes nothing does.
    no_fault = Mutation("_march.py", 1, "operator", "none", 0, ast.parse(source_of("_march.py")))
    for fault, changes in (
        (mutation("lattices.py", "m * h → m / h"), "uniform"),
        (mutation("lattices.py", "denominator * last → denominator / last"), ""),
        (no_fault, ""),
    ):
        found = try_fault(fault, oracles)
        assert (found.caught, found.changes) == (False, changes)


@pytest.mark.slow
def test_the_suites_judge_the_copy(root, tmp_path):
    (tmp_path / "invariant_schemes").mkdir()
    (tmp_path / "invariant_schemes/__init__.py").write_text("")
    assert trials.run_suites(tmp_path, root, compiled=False).count == 1


WEAK_TESTS = """
from scheme_harness import validate
from scheme_harness.analysis.prover import weakest

def test_euler_converges(tmp_path):
    path = tmp_path / "euler.toml"
    path.write_text('equation = "y\\' = -y"\\nscheme = "y1 = y0 - h*y0"\\nspan = [0, 1]\\ninitial = [1]')
    assert validate(path).holds

def test_weakest():
    assert weakest(["proved", "sampled"]) == "sampled"
"""


@pytest.mark.slow
def test_a_fault_in_the_judge_is_caught_or_told_apart(tmp_path):
    (tmp_path / "test_weak.py").write_text(WEAK_TESTS, encoding="utf-8")
    tests, failed, _ = judge_suites.run_unchanged(tmp_path, slice(None), ["test_weak.py"])
    assert len(tests) == 2 and not failed

    def tried(file, name):
        found = try_fault(mutation(file, name), Oracles([], tmp_path, tests_of_judge=tests))
        return found.caught, found.changes

    caught, changes = tried("judge/properties/stability.py", "not unstable_root → unstable_root")
    assert not caught and "zero_stable" in changes
    assert tried("analysis/prover.py", "self.seconds <= 0 → self.seconds < 0") == (False, "")
    assert tried("analysis/symmetry/flows.py", "-t → t") == (False, None)  # No test reaches it.
    caught, changes = tried("analysis/prover.py", "self.seconds <= 0 → self.seconds > 0")
    assert not caught and changes  # Every proof is out of time.
    tests = {name: test for name, test in tests.items() if "test_weakest" in name}
    assert tried("analysis/prover.py", "basis != PROVED → basis == PROVED") == (True, None)
    (tmp_path / "test_weak.py").write_text(WEAK_TESTS.replace('== "sampled"', '== "neither"'), encoding="utf-8")
    assert tried("analysis/prover.py", "basis != PROVED → basis == PROVED")[0] is False


@pytest.fixture
def no_copy(monkeypatch):
    monkeypatch.setattr(trials, "scratch_copy", nullcontext)


def test_suites_that_hang_clear_no_fault(monkeypatch, no_copy, root):
    monkeypatch.setattr(trials, "run_gate", lambda *_: PASSED)
    monkeypatch.setattr(trials, "run_suites", lambda *_: None)
    found = try_fault(mutation("_loop.py", "n - 1 → n + 1"), Oracles([], root))
    assert (found.caught, found.changes) == (False, None)


def test_a_survivor_in_a_file_with_lines_for_compiled_code_is_tried_compiled(monkeypatch, no_copy):
    pytest.importorskip("numba")
    monkeypatch.setattr(trials, "run_gate", lambda copy, baseline, compiled: Failures(int(compiled), ""))
    monkeypatch.setattr(trials, "run_random_calls", lambda *_: [])
    assert try_fault(mutation("_tolerance/chebyshev.py", "twice[j] → twice[j - 1]"), Oracles([])).caught
    assert not try_fault(mutation("_loop.py", "n - 1 → n + 1"), Oracles([])).caught
