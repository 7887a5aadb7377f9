import ast
import inspect
import math
from dataclasses import replace

import pytest

from invariant_schemes import SCHEMES, invariants, lattices, printed
from scheme_harness.analysis.prover import OUT_OF_TIME
from scheme_harness.judge.records import Finding, Validation, Verdict
from scheme_harness.regression.mutants import judge_suites, random_calls
from scheme_harness.regression.mutants.coverage import flags_for
from scheme_harness.regression.mutants.design_faults import FAULTS, Fault
from scheme_harness.regression.mutants.mutations import (
    FILES,
    FOLDERS,
    PACKAGES,
    mutations_of,
    sample,
    scratch_copy,
    source_of,
)
from scheme_harness.regression.mutants.trials import (
    NONE,
    Controls,
    Failures,
    FaultTrial,
    Judges,
    Mutants,
    answers_of,
    by_gate,
    by_suites,
    try_fault,
)
from scheme_harness.regression.studies import exact
from scheme_harness.regression.studies.exact.assertions import Assertion, Check, run_check
from scheme_harness.report.mutants_page import write_mutants
from scheme_harness.storage.baseline import read_baseline
from scheme_harness.support.provenance import provenance


def test_the_faults_of_design_fit():
    assert all(compile(fault.source(), fault.file, "exec") for fault in FAULTS)


def test_no_file_hides_another_of_its_name():
    folders = [top / folder for name, top in PACKAGES.items() for folder in FOLDERS[name]]
    assert len(FILES) + 1 == sum(len(list(folder.rglob("*.py"))) for folder in folders)


def test_a_sample_is_seeded_and_each_fault_changes_the_code():
    def names(seed):
        return [(fault.file, fault.place, fault.name) for fault in sample(list(FILES), 60, seed)]

    assert names(1) == names(1) != names(2) and len(set(names(1))) == 60
    drawn = sample(list(FILES), 60, 1)
    assert {fault.kind for fault in drawn} == {"operator", "constant", "index"}
    for fault in drawn:
        old = ast.unparse(ast.parse(source_of(fault.file))).splitlines()
        assert compile(fault.source(), fault.file, "exec")
        assert sum(a != b for a, b in zip(old, fault.source().splitlines(), strict=True)) == 1


def test_every_public_formula_has_a_case_in_the_gate():
    names = {check.name for check in exact.checks(SCHEMES)}
    for module in (invariants, lattices):
        own = [name for name, f in inspect.getmembers(module, inspect.isfunction) if f.__module__ == module.__name__]
        assert {f"{module.__name__.partition('.')[2]}.{name}" for name in own if name[0] != "_"} <= names
    assert sorted(printed.__all__) == ["march", "next_value", "residual"]
    assert {"the printed march", "printed.next_value", "the residual"} <= names


@pytest.mark.parametrize(
    ("found", "true"),
    [(1e-30, 0), (math.nan, 1), (1e300, math.inf), (math.inf, 1), ([1], [1, 2]), (1, [1]), ("a", "b"), (float, int)],
)
def test_a_wrong_fact_fails_its_case(found, true):
    facts = [Assertion("a right one", true, true), Assertion("the other", found, true)]
    case = run_check(Check("formula", "library", "name", lambda: facts))
    assert case.status == "wrong" and case.message.startswith("the other is")


@pytest.fixture(scope="module")
def judges(root):
    return Judges(read_baseline(root / "reports/baseline.json").accepted, root)


def mutation(file, name):
    """The last in the file of this name."""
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
def test_the_gate_catches(judges, file, name, first):
    found = try_fault(mutation(file, name), judges)
    assert found.caught and first in found.gate.first


@pytest.mark.slow
@pytest.mark.parametrize(
    "fault",
    [
        Fault("judge/properties/order.py", "an order must be exceeded", "(power < claimed or", "(power <= claimed or"),
        Fault("integration/runs.py", "half of the span is run", "/ h * (1 + ROUNDING))", "/ h / 2)"),
    ],
    ids=lambda fault: fault.name,
)
def test_a_fault_in_the_judge_fails_the_gate(judges, fault):
    with scratch_copy({fault.file: fault.source()}) as copy:
        assert "gallery/paper-" in by_gate(copy, judges.baseline, compiled=False).first


@pytest.mark.slow
def test_a_survivor_is_told_apart_by_random_calls(judges):
    answers = answers_of(None, 0, compiled=False)
    assert random_calls.first_difference(answers, answers_of(None, 0, compiled=False), last_bits=True) == ""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("scheme_harness.regression.mutants.trials.by_gate", lambda *_: NONE)
        for name, changes in (("m * h → m / h", "uniform"), ("denominator * last → denominator / last", "")):
            found = try_fault(mutation("lattices.py", name), judges._replace(answers=answers))
            assert (found.caught, found.changes) == (False, changes)


@pytest.mark.slow
def test_the_suites_judge_the_copy(root, tmp_path):
    (tmp_path / "invariant_schemes").mkdir()
    (tmp_path / "invariant_schemes/__init__.py").write_text("")
    assert by_suites(tmp_path, root, compiled=False).count == 1


WEAK_TESTS = """
from scheme_harness import validate
from scheme_harness.judge.proving.prover import weakest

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
    tests, failed, _ = judge_suites.survey(tmp_path, slice(None), ["test_weak.py"])
    assert len(tests) == 2 and not failed

    def tried(file, name):
        found = try_fault(mutation(f"judge/{file}.py", name), Judges([], tmp_path, tests_of_judge=tests))
        return found.caught, found.changes

    assert tried("proving/prover", "basis != PROVED → basis == PROVED") == (True, None)
    caught, changes = tried("properties/stability", "not every → every")
    assert not caught and "zero-stable" in changes
    assert tried(
        "sampling/stability_set", "abs((ratio := (p[0] / p[-1]))) < 1 → abs((ratio := (p[0] / p[-1]))) <= 1"
    ) == (False, "")
    assert tried("marching/flows", "-t → t") == (False, None)  # no test reaches it
    caught, changes = tried("proving/prover", "self.seconds <= 0 → self.seconds > 0")
    assert not caught and changes  # every proof is out of time
    (tmp_path / "test_weak.py").write_text(WEAK_TESTS.replace('== "sampled"', '== "neither"'), encoding="utf-8")
    tests = {name: test for name, test in tests.items() if "test_weakest" in name}
    assert tried("proving/prover", "basis != PROVED → basis == PROVED")[0] is False


def test_every_line_of_the_judge_leads_to_a_probe():
    """Also one outside any function, as that of a decorator or a constant is."""
    for file in ("judge/records.py", "integration/trajectory.py"):
        assert all(flags_for(file, line) for line in {fault.line for fault in mutations_of(file)})


def test_what_counts_as_a_change():
    def change(old, new, verdict="holds", basis="sampled"):
        results = (
            Validation("", "", None, [Verdict("order 1", each, "")], [], [Finding("topic", text, basis)])
            for text, each in ((old, "holds"), (new, verdict))
        )
        return judge_suites.first_change(*(dict(judge_suites.results_of(each)) for each in results))

    assert change("the parasitic roots are 0.5", "the parasitic roots are 0.25") == "the finding “topic”"
    assert not change("with h = 0.5 it misses by 1.0e-03", "with h = 0.25 it misses by 2.1e-04")
    assert not change("yes", "no", basis=OUT_OF_TIME)
    assert change("yes", "yes", "FAILS", OUT_OF_TIME) == "the verdict on “order 1”"


def test_suites_that_hang_clear_no_fault(monkeypatch, root):
    monkeypatch.setattr("scheme_harness.regression.mutants.trials.by_gate", lambda *_: NONE)
    monkeypatch.setattr("scheme_harness.regression.mutants.trials.by_suites", lambda *_: None)
    found = try_fault(mutation("_loop.py", "n - 1 → n + 1"), Judges([], root))
    assert (found.caught, found.changes) == (False, None)


def test_a_survivor_in_a_file_with_compiled_twins_is_tried_compiled(monkeypatch):
    pytest.importorskip("numba")
    monkeypatch.setattr("scheme_harness.regression.mutants.trials.by_gate", lambda *given: Failures(int(given[-1]), ""))
    monkeypatch.setattr("scheme_harness.regression.mutants.trials.answers_of", lambda *_: [])
    assert try_fault(mutation("_tolerance/chebyshev.py", "twice[j] → twice[j - 1]"), Judges([])).caught
    assert not try_fault(mutation("_loop.py", "n - 1 → n + 1"), Judges([])).caught


def test_the_bar_and_the_page(tmp_path):
    caught = FaultTrial("operator", "a < b → a <= b", "_solve.py", True, Failures(1, "a case"), line=7)
    harmless = replace(caught, caught=False, gate=NONE, changes="")

    def results(*rows):
        return Mutants(provenance([]), Controls(2, 2), [*[caught] * 9, *rows], 1, 10)

    for file in ("_solve.py", "lattices.py", "judge/proving/jets.py"):
        assert results(*[replace(harmless, file=file)] * 9).meets_the_bar
        for changes in ("a result", None):
            assert not results(replace(harmless, file=file, changes=changes)).meets_the_bar
    assert not results(replace(harmless, kind="design", changes=None)).meets_the_bar
    write_mutants(tmp_path, results(harmless, replace(harmless, changes="uniform")))
    page = (tmp_path / "mutants.md").read_text(encoding="utf-8")
    assert "The judge of schemes: NOT SAMPLED" in page
    assert "MISSED" in page and "82%" in page and page.count(r"\_solve.py:7") == 2 and "a &lt; b" in page
