import random

import pytest
import sympy

from scheme_harness.analysis.invariants.limits import SampledLimit
from scheme_harness.analysis.invariants.stencils import spacing_of
from scheme_harness.analysis.invariants.symmetry import Invariance
from scheme_harness.analysis.prover import Prover
from scheme_harness.inputs.generators import generator_of


@pytest.fixture
def invariance(invariant):
    def of(text, **keys):
        record = invariant(text, **keys)
        return Invariance(SampledLimit(record, spacing_of(record)))

    return of


@pytest.mark.parametrize(
    ("text", "count"),
    [
        ("L3", 4),  # SLy and ∂x.
        ("H5", 6),
        ("S", 9),  # SLx, and every field along y.
        ("sqrt(y0 - 1e6)", 6),  # Every field along x.
        ("if(y0 > 1000, y0, 0)", 6),
        ("sign(y1 - y0)", 9),  # Those, and SLy, which is tangent to y1 = y0.
        ("abs(y1 - y0)/(y1 - y0)", 9),
        ("sign(L3)", 6),  # SLx and SLy, which keep R = S.
        ("max(y1 - y0, 0.3)", 7),  # Every field along x, and ∂y.
        ("sin(max(3/x1, x0 + L3))", 3),  # SLy.
        ("tanh(3/(y1 - y0))", 7),
    ],
)
def test_the_count_of_generators(invariance, text, count):
    anywhere, on_lattice = invariance(text).generators()
    assert (len(anywhere), on_lattice) == (count, [])


@pytest.mark.parametrize("seed", range(6))
def test_a_random_expression_has_the_generators_that_sympy_finds(invariance, seed):
    draw, (x, y), c = random.Random(seed), (sympy.symbols("x0:3"), sympy.symbols("y0:3")), sympy.symbols("c0:12")
    atoms = ["(x1 - x0)", "(y1 - y0)", "(x2 - x0)", "(y2 - y1)", "(x0*y1 - x1*y0)", "y0", "x2"]
    text = "*".join(f"{each}^({draw.choice([-2, -1, 1, 2])})" for each in draw.sample(atoms, 3))
    E = sympy.sympify(text)

    def polynomial(a, u, v):
        return a[0] + a[1] * u + a[2] * v + a[3] * u * u + a[4] * u * v + a[5] * v * v

    terms = (polynomial(c, u, v) * E.diff(u) + polynomial(c[6:], u, v) * E.diff(v) for u, v in zip(x, y, strict=True))
    conditions = sympy.Poly(sympy.numer(sympy.together(sum(terms))), *x, *y).coeffs()
    assert len(invariance(text).generators()[0]) == 12 - sympy.Matrix(conditions).jacobian(c).rank()


@pytest.mark.parametrize(("field", "holds"), [(("y", "-x"), True), (("y", "x"), False), (("x", "y"), False)])
def test_the_curvature_is_euclidean(invariance, menger, field, holds):
    found, generator = invariance(**menger), generator_of(field)
    assert (found.test(generator).defect == 0) is holds and found.prove([generator], Prover(60)).found is holds


def test_a_symmetry_of_one_sign_is_neither_sampled_nor_proved(invariance):
    found, scaling = invariance("abs(y1 - y0) - (y1 - y0)"), generator_of(("0", "y"))
    assert found.test(scaling).defect and not found.prove([scaling], Prover(60)).found


def test_a_condition_without_a_jump_breaks_nothing(invariance):
    shift = generator_of(("0", "1"))
    assert invariance("if(y0 > 1, y1 - y0, -(y0 - y1))").test(shift).defect == 0
    assert invariance("if(y0 > 1, y1 - y0, y0 - y1)").test(shift).defect


def test_on_a_lattice_a_generator_must_preserve_that(invariance):
    assert invariance("y2 - 2*y1 + y0", lattice="uniform").test(generator_of(("0", "x"))) == (0, True)
    assert invariance("y2 - 2*y1 + y0").test(generator_of(("0", "x"))).defect
    assert invariance("(h2 - h1)^2", lattice="uniform").test(generator_of(("x^2", "0"))).defect
