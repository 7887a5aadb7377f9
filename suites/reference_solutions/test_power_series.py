import mpmath
import pytest

from reference_solutions.expressions import FUNCTIONS, MPMATH, function_of, precise
from reference_solutions.parser import parse
from reference_solutions.power_series import PowerSeries, evaluation_order, recompute, series_table, variable


@pytest.mark.parametrize(
    "text", [*(f"{name}(x^2 + {int(name == 'acosh')})" for name in FUNCTIONS), "x^x", "2^x", "x^(1/3)/x^-20"]
)
def test_the_series_of_every_function_on_demand_and_in_a_sweep(text):
    tree = parse(text, ["x"])
    with mpmath.workdps(30):
        x = mpmath.mpf(0.6)
        series = function_of(tree, ["x"], series_table(mpmath.mp))(variable(mpmath.mp, x))
        expected = mpmath.taylor(lambda t: precise(tree, x=t), x, 5)
        assert all(mpmath.almosteq(series[n], c, 1e-20, 1e-20) for n, c in enumerate(expected))
        assert mpmath.almosteq(function_of(tree, ["x"], MPMATH)(x), expected[0])
        on_demand = list(series.known)
        recompute(evaluation_order([series]), 6)
        assert series.known == on_demand


def test_a_series_may_be_defined_by_itself():
    """The generating function of the Catalan numbers is C = 1 + t·C²."""
    catalan = PowerSeries(mpmath.fp, lambda n: square[n - 1] if n else 1)
    square = catalan * catalan
    assert [catalan[n] for n in range(7)] == [1, 1, 2, 5, 14, 42, 132]
