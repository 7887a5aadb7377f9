"""Reverse differentiation, against mpmath's difference quotients."""

import random

import mpmath
import pytest

from reference_solutions.expressions import FLOATS, Expression, precise, wrap
from reference_solutions.mpfr import in_working_precision, to_mpfr
from reference_solutions.parser import parse
from scheme_harness.inputs.relations import Relation, Stage
from scheme_harness.integration.difference_system import Residuals
from scheme_harness.symbolic.gradients import Gradient


@pytest.mark.parametrize("seed", range(10))
def test_a_random_expression_with_shared_parts(seed):
    draw, names = random.Random(seed), ["a", "b", "c"]
    parts = [*map(wrap, names), parse("if(a < 0, sqrt(-a), a*b)", names)]
    for _ in range(12):
        p, q = draw.choice(parts), draw.choice(parts)
        parts.append(
            draw.choice([p * q, p - q, p / (q * q + 1), Expression("sin", p), (p**2 + 1) ** Expression("cos", q)])
        )
    values, total = [draw.uniform(-1, 1) for _ in names], parts[-1] * 2 - parts[-2] * 3

    def function(*point):
        return precise(total, **dict(zip(names, point, strict=True)))

    true = [float(mpmath.diff(function, values, orders)) for orders in ((1, 0, 0), (0, 0, 1))]
    assert Gradient(parts[-2:], names, ["a", "c"], FLOATS)(values, [[-3, 2]])[0] == pytest.approx(true)


def test_the_gradient_in_the_parameters_goes_through_an_implicit_stage():
    """With k = a/(1 + b), the residual is y1 − y0 − a²/(1 + b)."""
    names = ["y0", "y1", "a", "b", "k"]
    scheme = Residuals([Relation(parse("y1 - y0 - a*k", names), 2, (Stage("k", parse("a - b*k", names)),))], ["y"])
    with in_working_precision():
        (row,) = scheme.with_parameter_gradient([0, 1], [1, 5], {"a": to_mpfr(3), "b": to_mpfr(2)})
    assert list(map(float, row)) == pytest.approx([1, -2, 1])
