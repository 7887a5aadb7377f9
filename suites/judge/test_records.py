import math

from scheme_harness.integration.convergence_study import StudyRun
from scheme_harness.judge.records import FAILS, HOLDS, NOT_CONFIRMED, StudyRecord, Validation, Verdict


def test_a_scheme_holds_only_if_each_claim_is_confirmed():
    def holds(*verdicts):
        return Validation("mine", "J3", 2, [Verdict("claim", each, "") for each in verdicts], []).holds

    assert [holds(HOLDS, each) for each in (HOLDS, FAILS, NOT_CONFIRMED)] == [True, False, False]


def test_the_least_error_in_float64_is_that_of_a_run_with_a_result():
    record, failed = StudyRecord([], "float64", "measured", 2, []), StudyRun(8, finding="blew up")
    record.note_float64([failed])
    assert math.isnan(record.floor)
    record.note_float64([failed, StudyRun(16, 1e-9, step_seconds=3), StudyRun(32, 1e-8, step_seconds=2)])
    assert (record.floor, record.floor_steps, record.step_seconds) == (1e-9, 16, 2)
