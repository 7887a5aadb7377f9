"""The algebra of one equation. The dimensions of many others are in the tests of the search."""

import mpmath
import pytest

from scheme_harness.analysis.sampling.solutions import random_solutions
from scheme_harness.analysis.symmetry.dimension import symmetry_algebra


@mpmath.workdps(100)
def test_the_exponents_of_the_oscillators_generators(subject):
    """The generators of y″ = −9y have the factors exp(±3ix) and exp(±6ix). The shift of y is no symmetry."""
    own = subject("y2 - 2y1 + y0 = h^2*f1", equation="y'' = -9y", initial=[1, 0])
    (solution,) = random_solutions(own.reference(), 3, 1, lambda each, _: each)
    dimension, exponents = symmetry_algebra(own.problem, solution)
    assert (dimension, exponents["y"]) == (8, [])
    assert sorted(map(complex, exponents["x"]), key=abs) == pytest.approx([3j, 6j])
