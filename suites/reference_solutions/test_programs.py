import math

import gmpy2
import mpmath
import pytest

from reference_solutions.evaluation import FLOATS, MPMATH
from reference_solutions.mpfr import MPFR, in_working_precision, to_mpf
from reference_solutions.parser import parse
from reference_solutions.programs import function_of, function_of_all


def test_compiled_values_agree_with_sympy(twins, sympy_value):
    (ours, theirs), x, y = twins, -0.6, 1.7
    expected = sympy_value(theirs, x, y)
    assert function_of(ours, ["y", "x"], FLOATS)(y, x) == pytest.approx(float(expected), rel=1e-13)
    with mpmath.workdps(40), in_working_precision():
        in_mpmath = function_of(ours, ["x", "y"], MPMATH)(mpmath.mpf(x), mpmath.mpf(y))
        in_gmpy2 = function_of(ours, ["x", "y"], MPFR)(gmpy2.mpfr(x), gmpy2.mpfr(y))
        assert all(mpmath.almosteq(found, mpmath.mpf(expected), 1e-35) for found in (in_mpmath, to_mpf(in_gmpy2)))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x", [-4, 0, 1]),
        ("5/2", [2.5, 2.5, 2.5]),
        ("(x - 2)^2 + (x - 2)^-1", [36 - 1 / 6, 3.5, 0]),
        ("if(x > 0, log(x), if(x == 0, 7, sqrt(-x)))", [2, 7, 0]),
        ("if(x > 0, sqrt(x)^2 + sqrt(x), x)", [-4, 0, 2]),
        ("if(pi > 3, x, log(-1))", [-4, 0, 1]),
        ("if(x < 0, 1, 0) + if(x < 1, 1, 0)", [2, 1, 0]),
    ],
)
def test_powers_and_branches(text, expected):
    assert list(map(function_of(parse(text, ["x"]), ["x"], FLOATS), (-4.0, 0.0, 1.0))) == pytest.approx(expected)


@pytest.mark.parametrize("texts", [["sin(x) + 1", "2*sin(x)"], ["if(x > 0, sin(x) + 1, 0)*if(x > 0, 1, 0)"]])
def test_a_shared_part_is_evaluated_once(texts):
    calls = []
    table = FLOATS | {"sin": lambda x: calls.append(x) or math.sin(x)}
    first, *_ = function_of_all([parse(text, ["x"]) for text in texts], ["x"], table)(2.0)
    assert (first, calls) == (math.sin(2) + 1, [2.0])


def test_programs_with_the_same_lines_keep_their_own_constants():
    double, triple = (function_of(parse(f"{factor}*x", ["x"]), ["x"], FLOATS) for factor in (2, 3))
    assert (double(1.0), triple(1.0)) == (2, 3)
