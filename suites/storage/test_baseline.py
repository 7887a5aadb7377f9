import json

import pytest

from scheme_harness.storage.baseline import read_baseline
from scheme_harness.support.errors import InputError

CASE = {"study": "convergence", "scheme": "J3", "problem": "p", "parameters": {"finest": 512}, "status": "ok"}
CASE |= {"error": 1e-13, "poles": 2, "true_poles": 2, "steps": 512, "evaluations": 1000}
CASE |= {"order": 2.0, "least_slope": 2.0, "declared_order": 2, "exact": False}

HEAD = '{"format": "baseline", "format_version": 1, "cases": '


@pytest.mark.parametrize(
    "text",
    [
        HEAD + json.dumps([CASE, CASE]) + "}",
        "",
        "[]",
        HEAD,
        HEAD + "[]}",
        HEAD + "[{}]}",
        HEAD + "[1]}",
        *(
            HEAD + json.dumps([CASE | bad]) + "}"
            for bad in (
                {"error": "x"},
                {"error": None},
                {"steps": -1},
                {"threshold": {}},
                {"thresholds": {"eror": 2}},
                {"thresholds": {"floor": None}},
                {"thresholds": 2},
                {"parameters": 1},
            )
        ),
    ],
)
def test_a_damaged_baseline_is_refused_with_advice(tmp_path, text):
    (tmp_path / "b.json").write_text(text)
    with pytest.raises(InputError, match="--update"):
        read_baseline(tmp_path / "b.json")


def test_a_line_sets_its_own_thresholds(tmp_path):
    (tmp_path / "b.json").write_text(HEAD + json.dumps([CASE | {"thresholds": {"cost_ratio": 3}}]) + "}")
    ((case, thresholds),) = read_baseline(tmp_path / "b.json").accepted
    assert (case.error, thresholds.cost_ratio, thresholds.error_ratio) == (1e-13, 3, 1.25)
