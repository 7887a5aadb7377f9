import math

import pytest
from scipy import special

from reference_solutions.expressions import FLOATS, ExpressionError, precise, translate
from reference_solutions.parser import MAX_CHARACTERS, MAX_NESTING, parse, parse_equation
from reference_solutions.vocabulary import Definition, Vocabulary

AI, AI_PRIME, BI, _ = special.airy(2)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2x y − x²/4", 11),
        ("-x^2 + 2^-x + x^y^0", -1.75),
        ("½(x + y)·[x - 1]", 2.5),
        ("sin² x + cos(x)**2", 1),
        ("log10(50x) + ln e + √(x + 7)", 6),
        ("2 if(t > 1, 1, 0) + (y if t > 1 else 0)", 5),
        ("if(1 < x <= 2, y^2, 3) + if(x > 2, 1, y)", 12),
        ("y if x >= 2 and not x > 3 else 7", 3),
        ("(x < 1 or x == 2) + (x != 2)*y + (x ≤ 2)*y^2", 10),
        ("heaviside(x - 2) + sign(1 - x)*y + Heaviside(x - 2, 1)*y^2", 6.5),
        ("min(x, 1) + max(x, 0, 5)*y + if(x > 9, log(-x), 0)", 16),
        ("Ai(x) + airy_bi(x)*y + Ai'(x)*y^2", AI + 3 * BI + 9 * AI_PRIME),
        ("besselj(1/3, x) + K2(x)*y + iv(0, x)*y^2", special.jv(1 / 3, 2) + 3 * special.kn(2, 2) + 9 * special.i0(2)),
        ("gamma(x + 2) + Y0(x)*y + erfc(x)*y^2", 6 + 3 * special.y0(2) + 9 * math.erfc(2)),
    ],
)
def test_the_value_where_x_is_2_and_y_is_3(text, expected):
    expression = parse(text, ["x", "y"])
    assert translate(expression, {"x": 2.0, "y": 3.0}, FLOATS) == pytest.approx(expected, rel=1e-14)
    assert precise(expression, x=2, y=3) == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("e^-2x", "ambiguous"),
        ("1/2x", "ambiguous"),
        ("sin x^2", "ambiguous"),
        ("sin^-1(x)", "ambiguous"),
        ("if(x < 1, 2)", "takes 3"),
        ("1 +", "column 4"),
        ("1,5", "decimal"),
        ("1/(2 - 2)", "division by zero"),
        ("x + t", "both x and t"),
        ("1e9999", "too large"),
        ("__import__('os')", "column 1"),
        pytest.param("(" * MAX_NESTING + "x" + ")" * MAX_NESTING, "nesting", id="deep"),
        pytest.param("x+" * MAX_CHARACTERS + "x", "characters", id="long"),
    ],
)
def test_a_refusal_names_its_cause(text, cause):
    with pytest.raises(ExpressionError, match=cause):
        parse(text, ["x", "y"])


@pytest.mark.parametrize("text", ["u'' = -w*u", "d²u/dr² = -w u(r)", "d^2u/dr^2 = -w*u", "u″ = -w·u"])
def test_an_equation_in_a_files_own_names(text):
    vocabulary = Vocabulary({"r": "x", "u": "y"}, {"w": Definition(parse("4"), frozenset())})
    left, right = parse_equation(text, ["x", "y", "y'", "y''"], vocabulary)
    assert (left.head, precise(right, y=2)) == ("y''", -8)
