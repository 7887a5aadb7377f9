import random
import tomllib

import pytest
import sympy

from reference_solutions.expressions import precise
from reference_solutions.parser import parse
from scheme_harness.derived.writing import Writer, toml_text

a, b = sympy.symbols("x0 y1")


def random_formula(draw, depth):
    if not depth:
        return draw.choice([a, b, -a, sympy.Rational(draw.randint(-5, 5) or 1, draw.randint(1, 3)), sympy.E, sympy.pi])
    p, q = random_formula(draw, depth - 1), random_formula(draw, depth - 1)
    power = sympy.Rational(draw.choice([-3, -1, 1, 3]), draw.choice([1, 2, 3]))
    return draw.choice(
        [p + q, p - q, p * q, -p * (q - a), p / (q - 17), (1 + p**2) ** power, sympy.atan(p), abs(p - b)]
    )


@pytest.mark.parametrize("seed", range(40))
def test_the_text_has_the_value_of_the_formula(seed):
    formula = random_formula(random.Random(seed), 3)
    read = parse(Writer(("x", "y")).text(formula), ["x0", "y1"])
    assert float(precise(read, x0=0.3, y1=-1.7)) == pytest.approx(float(formula.subs({a: 0.3, b: -1.7})))


def test_no_name_of_the_author_is_taken():
    writer = Writer(("t", "u"), taken=["a1", "H", "p"])
    names = [writer.name(sympy.Symbol(name)) for name in ("x0", "y1", "u1", "v1", "a1", "H", "y''")]
    assert names == ["t0", "u1", "z1", "v1", "b1", "K", "u''"]


def test_text_stays_text_in_a_file():
    keys = {"equation": 'y" = \\frac{1}{y}\n# x', "initial": {"y'": 0}, "symmetry": ["∂x"] * 40}
    assert tomllib.loads(toml_text(["a\nb = 1"], keys, where={"α": 1})) == keys | {"where": {"α": 1}}
