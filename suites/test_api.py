"""What `scheme_harness` exports, and the forms in which it takes a scheme."""

import pickle
import subprocess
import sys

import mpmath
import pytest

import scheme_harness
from scheme_harness import check_scheme, compare, march, scheme, validate

GROWTH = {"equation": "y' = y", "span": [0, 1], "initial": [1], "scheme": "y1 = y0 + h*y0"}


def test_the_package_imports_the_judge_only_on_first_use():
    program = "import sys, scheme_harness.cli; sys.exit('sympy' in sys.modules or 'numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0
    assert set(dir(scheme_harness)) >= set(scheme_harness.__all__) and not hasattr(scheme_harness, "absent")


def test_a_scheme_is_its_keys_or_a_mapping_or_a_path(scheme_file):
    path = scheme_file(**GROWTH)
    found = [march(**GROWTH, h=0.5), march(GROWTH, h="1/2"), march(path, h=0.5), march(str(path), h=0.5)]
    assert [each.y.tolist() for each in found] == [[1, 1.5, 2.25]] * 4


def test_a_call_neither_takes_nor_changes_the_callers_precision():
    with mpmath.workdps(5):
        found = march(GROWTH, h=0.1, at=1, digits=30)
        assert mpmath.mp.dps == 5
    with mpmath.workdps(40):
        assert abs(found.y[0] - mpmath.mpf("1.1") ** 10) < 1e-29


def test_a_comparison_can_be_pickled():
    found = compare(GROWTH, against="euler", h=0.5)
    assert pickle.loads(pickle.dumps(found)).table.equals(found.table)


@pytest.mark.parametrize(
    ("call", "error"),
    [
        (lambda: validate(3), TypeError),
        (lambda: validate(GROWTH, order=1), TypeError),
        (lambda: check_scheme(GROWTH), TypeError),
        (lambda: march(GROWTH, h="abc"), ValueError),
        (lambda: march(GROWTH, h=0.1, digits=0), ValueError),
        (lambda: scheme(solves="J3", order=2, claims={"order": 2}), ValueError),
    ],
)
def test_a_wrong_call_is_refused(call, error):
    with pytest.raises(error):
        call()
