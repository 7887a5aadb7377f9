import pytest

from reference_solutions.expressions import precise
from reference_solutions.parser import parse
from scheme_harness.symbolic.systems import as_linear_system, blocks_of


def equations(*texts):
    return [parse(text, ["a", "b", "c", "k"]) for text in texts]


def test_a_linear_system_may_have_other_names_in_its_coefficients():
    matrix, right = as_linear_system(equations("k^2*a + b - 3", "a - sin(k)"), ["a", "b"])
    assert [[precise(entry, k=2) for entry in row] for row in matrix] == [[4, 1], [1, 0]]
    assert [precise(entry, k=0) for entry in right] == [3, 0]


@pytest.mark.parametrize("text", ["a*b - 1", "a + if(b < 0, 1, 2)"])
def test_a_product_of_unknowns_or_a_jump_is_not_linear(text):
    assert as_linear_system(equations(text, "a + b"), ["a", "b"]) is None


@pytest.mark.parametrize(
    ("texts", "blocks"),
    [
        (["a + b + c", "b - c", "c - 1"], ["c", "b", "a"]),
        (["c - a", "a + b", "a - b - 1"], ["ab", "c"]),
        (["a - 1", "a - 2", "b + c"], ["abc"]),  # No matching gives each unknown an equation.
    ],
)
def test_the_unknowns_are_in_the_order_in_which_they_can_be_found(texts, blocks):
    assert ["".join(block) for block in blocks_of(equations(*texts), ["a", "b", "c"])] == blocks
