import math
from dataclasses import replace

import pytest

from scheme_harness.measures import chi, chordal, observed_order
from scheme_harness.regression.cases import Case
from scheme_harness.regression.checks import failed_checks
from scheme_harness.storage.records import from_json

STEPS = [10 * 2**k for k in range(8)]


def test_distances():
    assert chi([1, 2], [1, 1]) == pytest.approx(math.sqrt(0.5))
    assert chordal([2, math.inf, math.inf], [3, -math.inf, 0]) == pytest.approx([1 / math.sqrt(50), 0, 1], abs=1e-15)


@pytest.mark.parametrize(
    ("error", "kind", "value"),
    [
        (lambda n: n**-2.0, "measured", 2),
        (lambda n: n**-2.0 + 1 / n, "measured", 1),
        (lambda n: max(1e-5 * n**-3.0, 3e-12), "measured", 3),
        (lambda n: n**-2.0 + 1e-21 * n**7, "measured", 2),
        (lambda n: 0.01, "measured", 0),
        (lambda n: 1e-15, "exact", None),
        (lambda n: 1e-9 if n == 10 else 1e-15, "inconclusive", None),
        (lambda n: math.nan, "inconclusive", None),
        (lambda n: 1 / n ** (2 + (n % 3) / 4), "inconclusive", None),
    ],
)
def test_observed_order(error, kind, value):
    order = observed_order(STEPS, [error(n) for n in STEPS])
    assert (order.kind, order.value) == (kind, value if value is None else pytest.approx(value, abs=0.05))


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
