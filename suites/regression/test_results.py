"""`gather` on a few cases, with stand-ins for all that takes long. `invariant-schemes report` runs the whole."""

from contextlib import nullcontext

import pytest

from invariant_schemes import SCHEMES
from scheme_harness.regression import results
from scheme_harness.regression.cases import ClaimCase, Parameters
from scheme_harness.regression.proofs.claim import Proof
from scheme_harness.regression.studies import plan
from scheme_harness.support.provenance import Provenance
from scheme_harness.support.scratch import NoAnswer

ABOUT = Provenance("report", "today", "commit", "machine", {})
WRONG = ClaimCase(study="formula", scheme="library", problem="J3", parameters=Parameters(), status="wrong")


@pytest.fixture
def gather(monkeypatch):
    monkeypatch.setattr(plan, "jobs", lambda *_: [plan.Job("formula", "J3", lambda: WRONG)])
    monkeypatch.setattr(results, "CATALOGUE", results.CATALOGUE[:1])
    monkeypatch.setattr(results, "SCHEMES", SCHEMES[:1])
    for name in (
        "paper_figures",
        "_symmetry_defects",
        "speeds",
        "derived_examples",
        "start_up",
        "whole_processes",
        "timing.scaling",
        "work_precision.problems",
        "scheme_files.march_time",
    ):
        monkeypatch.setattr(f"{results.__name__}.{name}", lambda *_: [])
    monkeypatch.setattr(results, "paper_numbers", lambda: 1 / 0)

    def with_answer(second_process):
        monkeypatch.setattr(results, "asking", lambda *_: nullcontext(second_process))
        return results.gather(ABOUT, False, (), ["a time"])

    return with_answer


def test_a_failed_case_a_failed_proof_and_a_crashed_study_are_all_named(gather):
    found = gather(lambda: ([Proof("limit-L3", "", "", "", "FAILED", 0)], [], []))
    assert found.cases == [WRONG] and found.paper is None and found.timings == ["a time"]
    assert [each.derived_order for each in found.schemes] == [2]
    for failure, name in zip(found.failures, (WRONG.title, "limit-L3", "ZeroDivisionError"), strict=True):
        assert name in failure


def test_a_crash_of_the_second_process_is_a_failure(gather):
    def crash():
        raise NoAnswer("killed")

    assert "killed" in gather(crash).failures[-1]
