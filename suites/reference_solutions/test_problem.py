import mpmath
import pytest

from reference_solutions.catalogue import CATALOGUE
from reference_solutions.expressions import precise

ONE_OF_EACH_FAMILY = {problem.family: problem for problem in reversed(CATALOGUE) if problem.exact}


@pytest.mark.parametrize("problem", ONE_OF_EACH_FAMILY.values(), ids=ONE_OF_EACH_FAMILY)
def test_a_problem_is_a_system_that_its_closed_form_solves(problem):
    with mpmath.workdps(30):
        first, last = problem.precise_span()
        x = first + (last - first) / 7
        *jet, highest = mpmath.diffs(problem.exact, x, problem.order)
        values = dict(zip(problem.variables, [x, *jet], strict=True))
        assert mpmath.almosteq(precise(problem.sole.highest, **values), highest, 1e-22)
