import math

import pytest

from scheme_harness.regression.studies.exact.assertions import Assertion, Check, run_check


@pytest.mark.parametrize(
    ("found", "true"),
    [(1e-30, 0), (math.nan, 1), (1e300, math.inf), (math.inf, 1), ([1], [1, 2]), (1, [1]), ("a", "b"), (float, int)],
)
def test_a_wrong_assertion_fails_its_case(found, true):
    assertions = [Assertion("a right one", true, true), Assertion("the other", found, true)]
    case = run_check(Check("formula", "library", "name", lambda: assertions))
    assert case.status == "wrong" and case.message.startswith("the other is")
