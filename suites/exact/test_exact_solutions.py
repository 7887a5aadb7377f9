from fractions import Fraction

import mpmath
import numpy as np
import pytest

from invariant_schemes import printed
from invariant_solver import solve
from reference_solutions.catalogue import by_name
from scheme_harness.regression.studies import exactness
from scheme_harness.regression.studies.runs import run


@pytest.mark.parametrize("case", exactness.CASES, ids=lambda case: f"{case.problem.name}-{case.lattice}")
def test_ten_thousand_steps_stay_at_round_off_where_the_scheme_is_exact(case):
    found = exactness.exactness(*case)
    assert found.poles == found.true_poles > 0
    assert found.error < 1e-12 if case.exact else found.error > 1e-7


def test_a_node_on_the_pole_is_passed():
    solution, _ = run(by_name("example4"), h=0.1)
    assert solution.y[10] == np.inf
    assert solution.poles == pytest.approx([0], abs=1e-14)
    assert solution.y[11:] == pytest.approx(1 / (1 - np.exp(solution.x[11:])), rel=1e-13)


def test_a_node_on_the_pole_in_rationals():
    solution = solve("R=S", None, (-3, 3), start=[Fraction(1, x) for x in (-3, -2, -1)], h=Fraction(1))
    assert list(solution.y) == [Fraction(1, x) if x else np.inf for x in range(-3, 4)]
    assert list(solution.poles) == [0]


def test_example_4_is_exact_in_fifty_digits():
    with mpmath.workdps(50):
        solution = solve("H5", 0, (-1, 1), by_name("example4").precise_initial(), h=mpmath.mpf(2) / 15)
        assert abs(solution.y[-1] - 1 / (1 - mpmath.e)) < 1e-42


@pytest.mark.parametrize(
    ("equation", "rhs", "order"),
    [("J3", lambda x: x, 3), ("J4", lambda x, j3: x - j3, 4), ("H5", 2, 5), ("Riccati", (lambda x: x, 1, 2), 1)],
)
def test_stable_and_printed_marches_agree_exactly(equation, rhs, order):
    x = [Fraction(k, 16) for k in range(9)]
    start = [t + t**3 for t in x[:order]]
    assert list(solve(equation, rhs, (x[0], x[-1]), nodes=x, start=start).y) == printed.march(equation, rhs, x, start)
