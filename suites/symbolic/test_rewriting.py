import pytest

from reference_solutions.parser import parse
from scheme_harness.symbolic.rewriting import is_rational


@pytest.mark.parametrize(
    ("text", "expected"), [("1/a^3", True), ("a^0.5", False), ("2^a", False), ("pi*a", False), ("abs(a)", False)]
)
def test_a_rational_function_has_whole_powers_and_rational_coefficients(text, expected):
    assert is_rational(parse(text, ["a"])) == expected
