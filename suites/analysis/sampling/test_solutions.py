"""Random solutions near a problem's own."""

import math

import mpmath
import pytest

from scheme_harness.analysis.errors import NoSample
from scheme_harness.analysis.sampling.solutions import along_interval, branches_of_equation, random_solutions


@pytest.fixture
def reference_for(subject):
    with mpmath.workdps(50):
        yield lambda equation: subject("y1 - y0 = h*f0", equation=equation, initial=[1]).reference()


def test_each_solves_the_equation_and_is_not_the_problems_own(reference_for):
    found = list(random_solutions(reference_for("y' = -y"), 5, 4, lambda solution, _: solution))
    assert len({each.x for each in found}) == 4
    for solution in found:
        ((y, *derivatives),) = solution.derivatives(6)
        assert derivatives == pytest.approx([-y, y, -y, y, -y]) and abs(y - math.exp(-solution.x)) > 1e-6


def test_solutions_stay_on_the_branch_that_is_asked_for(reference_for):
    reference = reference_for("y' = if(y < 1.5, y, 3)")
    before, after = branches_of_equation(reference)
    assert before.last == after.first == pytest.approx(math.log(1.5))
    assert all(random_solutions(reference, 1, 8, lambda each, _: each.series[0][0] < 1.5, before))
    assert all(random_solutions(reference, 1, 8, lambda each, _: each.series[0][1] == 3, after))


def test_a_computation_that_always_fails_has_no_sample(reference_for):
    with pytest.raises(NoSample):
        next(random_solutions(reference_for("y' = -y"), 1, 1, lambda *_: 1 / 0))


def test_the_problems_own_solution_at_evenly_spaced_points(reference_for):
    found = along_interval(reference_for("y' = -y"), 1, 5, lambda each: each(each.x)[0])
    assert list(found) == pytest.approx([math.exp(-k / 4) for k in range(5)])
