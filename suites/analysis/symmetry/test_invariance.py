"""The invariance condition at samples, for Ermakov's equation y″ = 1/y³ and Störmer's scheme."""

import mpmath
import pytest

from scheme_harness.analysis.sampling.residuals import defect, digits_for
from scheme_harness.analysis.symmetry.invariance import EquationInvariance, SchemeInvariance
from scheme_harness.inputs.generators import generator_of


@pytest.mark.parametrize(
    ("parts", "is_kept"),
    [(("2x", "y"), [True, True]), (("x^2", "x*y"), [True, False]), (("2x", "y*(1 + 1e-40)"), [False, False])],
)
def test_a_generator_on_the_equation_and_on_the_scheme(subject, parts, is_kept):
    own = subject("y2 - 2y1 + y0 = h^2*f1", equation="y'' = 1/y^3", initial=[1, 0])
    with mpmath.workdps(digits_for(reference := own.reference())):
        conditions = EquationInvariance(reference, 3), SchemeInvariance(own.equations, reference, 3)
        assert [not defect(each.residuals(generator_of(parts))) for each in conditions] == is_kept
