"""The dimension of an equation's symmetry algebra, against Lie's classification."""

import mpmath
import pytest

from scheme_harness.analysis.sampling.residuals import digits_for
from scheme_harness.analysis.subject import TAYLOR_STEPS, reference_of
from scheme_harness.analysis.symmetry.search import search
from scheme_harness.inputs.scheme_files import read_ode

slow = pytest.mark.slow


@pytest.mark.parametrize(
    ("equation", "order", "dimension"),
    [
        ("y' = x + y^2", 1, None),
        ("y'' = 0", 2, 8),
        ("y'' = y^2", 2, 2),
        pytest.param("y'' = -y", 2, 8, marks=slow),
        pytest.param("y'' = -x*y", 2, 8, marks=slow),
        pytest.param("y'' = -3y*y' - y^3", 2, 8, marks=slow),
        pytest.param("y'' = -1e16*y", 2, 8, marks=slow),
        pytest.param("y'' = 1/y^3", 2, 3, marks=slow),
        pytest.param("y'' = (1 + y'^2)^(3/2)", 2, 3, marks=slow),
        pytest.param("y'' = -sin(y)", 2, 1, marks=slow),
        pytest.param("y'' = -y + 1e-30*y^3", 2, 1, marks=slow),
        pytest.param("y'' = 6y^2 + x", 2, 0, marks=slow),
        pytest.param("y''' = 0", 3, 7, marks=slow),
        pytest.param("J3 = 2", 3, 6, marks=slow),
        pytest.param("J3 = 2x", 3, 6, marks=slow),
        pytest.param("K3 = y", 3, 6, marks=slow),
        pytest.param("y''' = y", 3, 5, marks=slow),
        pytest.param("y''' = 2y*y'' - 3y'^2", 3, 3, marks=slow),
        pytest.param("y'''' = 0", 4, 8, marks=slow),
    ],
)
def test_the_dimension_of_the_whole_algebra(problem_file, equation, order, dimension):
    path = problem_file(equation, "[0, 1e-8]" if "1e16" in equation else "[0, 0.5]", str([1, 0.5, 0.3, 0.2][:order]))
    reference = reference_of(read_ode(path, {}), TAYLOR_STEPS)
    with mpmath.workdps(digits_for(reference)):
        assert search(reference, ()).dimension == dimension
