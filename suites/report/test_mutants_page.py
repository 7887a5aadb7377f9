from dataclasses import replace

from scheme_harness.regression.mutants.records import PASSED, Controls, Failures, FaultTrial, Mutants
from scheme_harness.report.mutants_page import write_mutants
from scheme_harness.support.provenance import Provenance


def test_the_page_has_the_verdict_the_rate_and_each_survivor(tmp_path):
    caught = FaultTrial("operator", "a < b → a <= b", "_solve.py", True, Failures(1, "a case"), line=7)
    survivors = [replace(caught, caught=False, gate=PASSED, changes=changes) for changes in ("", "uniform")]
    write_mutants(tmp_path, Mutants(Provenance("", "", "", "", {}), Controls(2, 2), [caught] * 9 + survivors, 1, 10))
    page = (tmp_path / "mutants.md").read_text(encoding="utf-8")
    assert "The judge of schemes: NOT SAMPLED" in page
    assert "**FAIL**" in page and "82%" in page and page.count(r"\_solve.py:7") == 2 and "a &lt; b" in page
