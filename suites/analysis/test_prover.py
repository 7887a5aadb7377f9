import pytest

from scheme_harness.analysis.prover import NO_PROOF, OUT_OF_TIME, PROVED, SAMPLED, Prover, weakest


def test_only_a_true_value_is_a_proof():
    prove = Prover(60)
    assert prove(lambda: 7) == (7, PROVED)
    assert prove(lambda: False) == (False, NO_PROOF)
    assert prove(lambda: 1 / 0) == (None, NO_PROOF)


def test_a_proof_is_paid_for_from_the_budget():
    prove = Prover(60)
    prove(bool, 1)
    assert prove.spent > 0 and prove.seconds == pytest.approx(60 - prove.spent)


@pytest.mark.parametrize(("seconds", "basis"), [(None, SAMPLED), (0, OUT_OF_TIME)])
def test_without_a_budget_no_proof_is_tried(seconds, basis):
    assert Prover(seconds)(bool, 1) == (None, basis)


def test_the_time_limit_ends_what_no_signal_interrupts():
    assert Prover(0.05)(lambda: sum(range(10**15))).basis == OUT_OF_TIME


def test_a_result_is_proved_only_if_all_that_it_rests_on_is():
    assert (weakest([PROVED, NO_PROOF]), weakest([PROVED])) == (NO_PROOF, PROVED)
