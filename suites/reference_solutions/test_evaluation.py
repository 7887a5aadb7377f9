import math

import mpmath
import pytest

from reference_solutions.evaluation import FLOATS, MPMATH, precise, translate
from reference_solutions.parser import parse


def test_values_agree_with_sympy(twins, sympy_value):
    ours, theirs = twins
    for x, y in [(0.7, -1.3), (-2.1, 0.4)]:
        expected = sympy_value(theirs, x, y)
        assert translate(ours, {"x": x, "y": y}, FLOATS) == pytest.approx(float(expected), rel=1e-13)
        with mpmath.workdps(40):
            assert mpmath.almosteq(precise(ours, x=mpmath.mpf(x), y=mpmath.mpf(y)), mpmath.mpf(expected), 1e-35)


@pytest.mark.parametrize("table", [FLOATS, MPMATH], ids=["floats", "mpmath"])
class TestBothTables:
    def test_constants(self, table):
        assert translate(parse("pi - e/4"), {}, table) == pytest.approx(math.pi - math.e / 4, rel=1e-15)

    def test_the_branch_that_is_not_taken_needs_no_value(self, table):
        expression = parse("if(x > 0, log(x), sqrt(-x))", ["x"])
        assert [translate(expression, {"x": x}, table) for x in (1, -4)] == [0, 2]

    @pytest.mark.parametrize("text", ["sqrt(x)", "log(x)", "x^(1/3)", "asin(x)", "acosh(x)"])
    def test_a_value_that_is_not_real_is_an_error(self, table, text):
        with pytest.raises(ValueError):
            translate(parse(text, ["x"]), {"x": -2}, table)

    @pytest.mark.parametrize("text", ["exp(x)", "cosh(x)", "3^x"])
    def test_a_huge_value_overflows(self, table, text):
        with pytest.raises(OverflowError):
            translate(parse(text, ["x"]), {"x": 1e13}, table)
