"""The algebra of one equation. The dimensions of many others are in the tests of the search."""

import mpmath

from scheme_harness.analysis.sampling.solutions import random_solutions
from scheme_harness.analysis.symmetry.dimension import symmetry_algebra
from scheme_harness.analysis.symmetry.trial_fields import trial_fields
from scheme_harness.symbolic.printing import text_of


@mpmath.workdps(100)
def test_the_series_of_the_oscillators_generators_show_their_factors(subject):
    """The generators of y″ = −9y have the factors exp(±3ix) and exp(±6ix)."""
    own = subject("y2 - 2y1 + y0 = h^2*f1", equation="y'' = -9y", initial=[1, 0])
    (solution,) = random_solutions(own.reference(), 3, 1, lambda each, _: each)
    algebra = symmetry_algebra(own.problem, solution)
    xis = {text_of(xi) for xi, _ in trial_fields(algebra, own.problem.sole.highest)} - {"0"}
    waves = ["sin(3*x)", "cos(3*x)", "sin(6*x)", "cos(6*x)"]
    assert (algebra.dimension, xis) == (8, {"1", "y", *waves, *(f"y*{each}" for each in waves)})
