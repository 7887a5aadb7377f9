"""The references of every catalogued problem, against its equation and its closed form."""

import mpmath
import pytest

from reference_solutions.catalogue import CATALOGUE, HARD_PROBLEMS
from reference_solutions.continuation import DIGITS, Continuation
from reference_solutions.references import closed_form_defect, reference_for

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("problem", CATALOGUE, ids=lambda problem: problem.name)
def test_reference_is_sound(problem):
    reference = reference_for(problem)
    assert (closed_form_defect(problem) if reference.closed else reference.bound) < 1e-15


@pytest.mark.parametrize("problem", [each.problem for each in HARD_PROBLEMS], ids=lambda problem: problem.name)
def test_the_closed_form_of_a_hard_problem(problem):
    assert closed_form_defect(problem) < 1e-15


@pytest.mark.parametrize("problem", [p for p in CATALOGUE if p.exact], ids=lambda problem: problem.name)
def test_the_taylor_method_follows_the_closed_form_and_finds_the_poles(problem):
    found = Continuation(problem, 16)
    with mpmath.workdps(DIGITS):
        x = mpmath.mpf(found.smooth_until)
        assert abs(found.value(x) - problem.exact(x)) < 1e-27 * (1 + abs(problem.exact(x)))
    assert found.ends_at is None and found.poles == pytest.approx(reference_for(problem).poles[:3], abs=1e-4)
    last = found.steps[-1]
    assert found.rough_jet(last.x)[0] == pytest.approx(float(reference_for(problem).value(last.x)), rel=1e-4)
