from scheme_harness.judge.records import FAILS, Finding, Validation, Verdict
from scheme_harness.report.validation_text import MAX_LENGTH, as_lines


def test_verdicts_come_first_and_details_and_long_formulas_are_left_to_the_page():
    findings = [Finding("order", " + ".join(["h^2*y"] * 1000)), Finding("least error", "1e-16")]
    found = Validation("mine", "y' = y", 2, [Verdict("order 2", FAILS, "the order is 1")], [], findings)
    title, verdict, _, order = as_lines(found)
    assert (title, verdict) == ("mine (y' = y)", "  FAILS  order 2: the order is 1")
    assert len(order) <= len("  order: ") + MAX_LENGTH
