import copy
import math
import pickle
from fractions import Fraction

import pytest

from reference_solutions.expressions import FLOATS, function_of, translate
from reference_solutions.graph import MAX_DEPTH, Expression, ExpressionError, wrap

X = wrap("x")


def test_a_shared_part_is_stored_and_evaluated_once():
    """Written out, the expression would have 2⁴⁰ parts."""
    levels, expression, calls = 40, Expression("sin", X), []
    for _ in range(levels):
        expression = (expression + expression) / 2
    moved, table = expression.substitute({"x": "y"}), FLOATS | {"sin": lambda y: calls.append(y) or math.sin(y)}
    assert len(moved.parts()) == 3 + 2 * levels and len(str(moved)) < 100 * levels
    assert translate(moved, {"y": 1}, table) == function_of(moved, ["y"], table)(1) == math.sin(1) and len(calls) == 2
    assert pickle.loads(pickle.dumps(moved)) is copy.deepcopy(moved) is moved


def test_constants_are_folded_exactly():
    assert ((wrap(1) / 3 + 1) ** -2).head == Fraction(9, 16)
    assert (X * 1 + 0 * X) ** 1 is X


@pytest.mark.parametrize("build", [lambda: X / 0, lambda: wrap(0) ** -1, lambda: wrap(10) ** 10**6])
def test_a_constant_without_a_value_is_refused(build):
    with pytest.raises(ExpressionError):
        build()


def test_a_deep_expression_is_refused_for_a_recursive_walk():
    expression = X
    for _ in range(MAX_DEPTH):
        expression = Expression("sin", expression)
    assert expression.arguments[0].shallow().depth == MAX_DEPTH
    with pytest.raises(ExpressionError):
        expression.shallow()


def test_rewriting_goes_from_the_leaves_upwards():
    without_sines = Expression("sin", Expression("sin", X) + 1).rewrite(
        lambda part, arguments: arguments[0] if part.head == "sin" else None
    )
    assert without_sines is X + 1
