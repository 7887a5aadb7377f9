import pytest

from scheme_harness.regression.branch import changes_since
from scheme_harness.regression.cases import Case, Parameters, TraceCase
from scheme_harness.regression.gate import BaselineEntry, Thresholds
from scheme_harness.storage.records import from_json

CASE = {"study": "convergence", "scheme": "J3", "problem": "p", "parameters": {"finest": 512}, "status": "ok"}
CASE |= {"error": 1e-13, "poles": 2, "true_poles": 2, "steps": 512, "evaluations": 1000}
CASE |= {"order": 2.0, "least_slope": 2.0, "declared_order": 2, "exact": False}


@pytest.mark.parametrize(
    ("figures", "verdicts"),
    [
        ({"steps": "9", "nodes": "4, 2.5", "poles": "2, 0.7"}, {"steps": "renewed"}),
        ({"steps": "9", "poles": "1, 0.7"}, {"poles": "ACCEPTED"}),
        ({"steps": "9", "status": "singular"}, {"status": "ACCEPTED"}),
        ({"steps": None, "nodes": None}, {"steps": "ACCEPTED", "nodes": "ACCEPTED"}),
    ],
)
def test_a_trace_hides_no_loss_behind_a_retuning(figures, verdicts):
    before = {"status": "ok", "steps": "8", "nodes": "3, 1.5", "poles": "2, 0.5"}
    old, new = (
        TraceCase(study="trace", scheme="library", problem="p", parameters=Parameters(), figures=each)
        for each in (before, {name: value for name, value in (before | figures).items() if value})
    )
    found = changes_since([BaselineEntry(old, Thresholds())], [BaselineEntry(new, Thresholds())], [new])
    assert {change.figure: change.verdict for change in found} == verdicts


@pytest.mark.parametrize(("min_order", "fails"), [(1.9, False), (1.8, True)])
def test_only_a_lower_bound_on_the_order_is_a_loosening(min_order, fails):
    case = from_json(Case, CASE)
    then, now = ([BaselineEntry(case, limits)] for limits in (Thresholds(), Thresholds(min_order=min_order)))
    assert bool(changes_since(then, now, [case])) == fails
