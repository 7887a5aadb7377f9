import math

import pytest
from mpmath import mpf

from reference_solutions.expressions import ExpressionError, precise
from reference_solutions.vocabulary import USUAL
from scheme_harness.inputs.odes import solve_for_highest


@pytest.mark.parametrize(
    ("equation", "slope"),
    [
        ("exp(y') + 1 = x", math.log(3)),
        ("1 + exp(y') = x", math.log(3)),
        ("9 - sqrt(y') = x", 25),
        ("2*log(y') = x", math.exp(2)),
        ("log(y')*2 = x", math.exp(2)),
        ("log(y')/2 = x", math.exp(8)),
        ("2/log(y') = x", math.exp(0.5)),
        ("2^y' = x", 2),
        ("y'^3 = -2*x", -2),
        ("y'^(2/3) = x", 8),
    ],
)
def test_operations_that_are_one_to_one_are_undone(equation, slope):
    (unknown,) = solve_for_highest([equation], USUAL)
    assert unknown.order == 1 and precise(unknown.highest, x=mpf(4)) == pytest.approx(slope)


@pytest.mark.parametrize("equation", ["y'^2 = x", "sin(y') = x", "y' + exp(y') = x", "abs(y') = x"])
def test_an_equation_without_one_formula_for_its_derivative_is_refused(equation):
    with pytest.raises(ExpressionError, match="solved"):
        solve_for_highest([equation], USUAL)
