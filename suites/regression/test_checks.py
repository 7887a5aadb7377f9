import math
from dataclasses import replace

import pytest

from scheme_harness.regression.cases import Case
from scheme_harness.regression.checks import failed_checks
from scheme_harness.storage.records import from_json

GOOD = {
    "convergence": {
        "error": 1e-6,
        "order": 2.0,
        "least_slope": 2.0,
        "declared_order": 2,
        "exact": False,
        "poles": 1,
        "true_poles": 1,
    },
    "tolerance": {"error": 1e-11, "estimate": 5e-11, "pole_error": 1e-11, "reference_error": 0},
    "symmetry": {"defect": 1e-15, "bound": 1e-10},
    "exactness": {"error": 1e-14, "exact": True, "expected_exact": True},
    "claim": {},
    "true end": {"status": "singular", "reached": 1.0, "place": 1.0, "steps": 100},
}


@pytest.mark.parametrize(
    ("study", "change"),
    [
        ("convergence", {"order": 1.8}),
        ("convergence", {"order": None, "least_slope": 1.2}),
        ("convergence", {"error": math.nan}),
        ("convergence", {"poles": 0}),
        ("convergence", {"status": "complex_root"}),
        ("tolerance", {"error": 2e-9}),
        ("tolerance", {"error": 1e-11, "estimate": 1e-13}),
        ("tolerance", {"pole_error": 1e-8}),
        ("tolerance", {"status": "tolerance_not_met"}),
        ("symmetry", {"defect": 1e-9}),
        ("exactness", {"exact": False}),
        ("claim", {"status": "not confirmed"}),
        ("true end", {"status": "ok"}),
        ("true end", {"reached": 0.9}),
        ("true end", {"steps": 10**7}),
    ],
)
def test_every_check_can_fail(study, change):
    known = {"study": study, "scheme": "s", "problem": "p", "parameters": {"tol": 1e-10}, "status": "ok"}
    case = from_json(Case, known | GOOD[study])
    assert failed_checks(case) == {}
    assert list(failed_checks(replace(case, **change))) == [next(iter(change))]
