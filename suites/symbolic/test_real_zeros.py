import itertools
import math
import random

import numpy as np
import pytest

from reference_solutions.expressions import wrap
from reference_solutions.parser import parse
from scheme_harness.symbolic.real_zeros import Coordinate, real_zeros
from scheme_harness.symbolic.signs import ANY, NONNEGATIVE


def zeros_of(texts, names="ab", signs=ANY):
    equations = [parse(each, names) if isinstance(each, str) else each for each in texts]
    found, is_complete = real_zeros(equations, dict.fromkeys(names, Coordinate(1, signs)))
    return sorted(tuple(round(float(z), 9) for z in each.point) for each in found if not each.dimension), is_complete


@pytest.mark.parametrize("seed", range(8))
def test_every_intersection_of_random_planes_is_found(seed):
    """Each equation is a sum of products of planes, so that it does not factor."""
    draw = random.Random(seed)
    planes = [[[draw.randint(-40, 40) for _ in range(4)] for _ in range(count)] for count in (2, 2, 1)]
    f, g, h = (math.prod(wrap("a") * p + wrap("b") * q + wrap("c") * r + s for p, q, r, s in each) for each in planes)
    expected = [np.linalg.solve(np.array(each)[:, :3], -np.array(each)[:, 3]) for each in itertools.product(*planes)]
    found, is_complete = zeros_of([f + g, f - g * 2 + h, h + f], "abc")
    assert is_complete and np.allclose(found, sorted(map(tuple, expected)), rtol=1e-7)


@pytest.mark.parametrize("seed", range(5))
def test_the_real_roots_of_a_random_polynomial_are_numpys(seed):
    coefficients = np.random.default_rng(seed).integers(1, 9, 8) * np.random.default_rng(seed + 9).choice([-1, 1], 8)
    polynomial = sum(wrap("a") ** k * int(c) for k, c in enumerate(coefficients[::-1]) if k) + int(coefficients[-1])
    expected = sorted(each.real for each in np.roots(coefficients) if not each.imag)
    assert np.ravel(zeros_of([polynomial], "a")[0]) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("equations", "signs", "zeros"),
    [
        (["a^2 + b^2 - 25", "a*b - 12"], ANY, [(-4, -3), (-3, -4), (3, 4), (4, 3)]),
        (["a^2 + b^2 - 25", "a*b - 12"], NONNEGATIVE, [(3, 4), (4, 3)]),
        (["a^2 + b^2 - 2", "a + b - 2"], ANY, [(1, 1)]),
        (["a^2 + b^2 - 1", "a + b - 2"], ANY, []),
        (["a*b - b", "a*b^2 - a"], ANY, [(0, 0), (1, -1), (1, 1)]),
        (["a - sqrt(2)", "b^2 - 2*a*b + 2"], ANY, [(1.414213562, 1.414213562)]),
        (["a*b/(a + b) - a", "b*(1 - b)"], ANY, [(0, 1)]),
    ],
)
def test_tangents_signs_and_poles(equations, signs, zeros):
    assert zeros_of(equations, signs=signs) == (zeros, True)


def test_a_line_of_zeros_is_a_continuum():
    found, _ = real_zeros([parse(each, "ab") for each in ("a*b", "b*(a - 1)")], dict.fromkeys("ab", Coordinate(1, ANY)))
    assert found and all(each.dimension == 1 and not each.point[1] for each in found)


@pytest.mark.parametrize(
    ("equations", "zeros"),
    [
        (["a*(exp(-a) - 1/2)", "b - a"], [(0, 0), (0.693147181, 0.693147181)]),
        (["a^3*exp(a)", "b"], [(0, 0)]),
        (["exp(-a^2)", "b"], []),
        (["abs(a) - 1", "b"], [(-1, 0), (1, 0)]),
    ],
)
def test_a_search_does_not_claim_to_be_complete(equations, zeros):
    assert zeros_of(equations) == (zeros, False)
