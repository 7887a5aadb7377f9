import mpmath
import pytest

from reference_solutions.singularities import detour, distance_ahead
from reference_solutions.taylor import Expander
from reference_solutions.taylor_steps import ROUGH, TaylorStep


@pytest.mark.parametrize("exponent", [-2, -0.5, 0.5])
def test_domb_and_sykes_locate_an_algebraic_singularity(exponent):
    """The series is that of (1 − t/3) to this power."""
    coefficients = [float(mpmath.binomial(exponent, n)) * (-1 / 3) ** n for n in range(21)]
    assert distance_ahead(TaylorStep(0.0, 0.5, coefficients)) == pytest.approx(2.5)
    assert distance_ahead(TaylorStep(0.0, -0.5, coefficients)) is None


def test_a_detour_passes_a_pole_and_no_branch_point(ode):
    """Both solutions, 1/(1 − x) and 1/√(1 − x), are singular at 1."""
    pole, branch_point = (Expander(ode(text, 2, 1), mpmath.fp) for text in ("y^2", "y^3/2"))
    assert detour(pole, 0.0, [1.0], 1.0, ROUGH) == pytest.approx([-1], rel=1e-13)
    assert detour(branch_point, 0.0, [1.0], 1.0, ROUGH) is None
