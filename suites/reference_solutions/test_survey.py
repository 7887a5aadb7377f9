import math

import pytest

from reference_solutions.catalogue import ENDINGS
from reference_solutions.problem import NoReference
from reference_solutions.singularities import NOT_SMOOTH, TOO_LARGE
from reference_solutions.survey import Survey


def test_the_poles_of_the_tangent(ode):
    found = Survey(ode("1 + y^2", -6, 0))
    assert found.is_complete and found.poles == pytest.approx([-math.pi / 2, -3 * math.pi / 2])
    assert found.clear_until == pytest.approx(-3 * math.pi / 8) and found.rough_jet(-math.pi / 2) is None
    assert found.rough_jet(-6) == pytest.approx([math.tan(-6)], rel=1e-13)


@pytest.mark.slow
@pytest.mark.parametrize(("problem", "end"), ENDINGS[:4], ids=lambda value: getattr(value, "name", ""))
def test_a_branch_point_is_not_taken_for_a_pole(problem, end):
    found = Survey(problem)
    assert found.poles == [] and found.ends_at == pytest.approx(end, abs=0.01)


def test_a_solution_ends_where_it_slides_along_a_switch(ode):
    found = Survey(ode("if(y > 0, -1, 1)", 3, 1))
    assert (found.ending, found.ends_at) == (NOT_SMOOTH, pytest.approx(1))


def test_a_solution_ends_where_it_overflows(ode):
    found = Survey(ode("y", 100, 1e290))
    assert (found.ending, found.ends_at) == (TOO_LARGE, pytest.approx(math.log(1.8e18), abs=2))


def test_a_singular_start_has_no_reference(ode):
    with pytest.raises(NoReference):
        Survey(ode("1/x", 1, 1))
