"""Every case of the report's plan: orders, small steps, symmetry, tolerances, true ends and exactness."""

import pytest

from invariant_schemes import SCHEMES
from reference_solutions.catalogue import CATALOGUE
from scheme_harness.regression.checks import failed_checks
from scheme_harness.regression.studies import plan, tolerance
from scheme_harness.regression.studies.runs import pairs, tolerance_scheme
from scheme_harness.support.catalogue import first_problem


@pytest.mark.parametrize("job", plan.jobs(plan.REPORT), ids=lambda job: f"{job.study}-{job.name}")
def test_case_passes_its_checks(job):
    assert failed_checks(job.run()) == {}


@pytest.mark.slow
@pytest.mark.parametrize("family", dict.fromkeys(scheme.solves for scheme in SCHEMES))
def test_fifty_digits_reach_1e_40(family):
    problem = [p for p in CATALOGUE if p.family == family and (p.exact or p.inverse)][1]
    assert failed_checks(tolerance.high_precision(problem, 50, 1e-40)) == {}


@pytest.mark.parametrize("scheme", SCHEMES, ids=lambda scheme: scheme.name)
def test_every_scheme_has_problems_in_both_directions(scheme):
    spans = [problem.float_span() for solver, problem in pairs(CATALOGUE) if solver is scheme]
    assert {first < last for first, last in spans} == {True, False}
    assert tolerance_scheme(first_problem(scheme)).solves == scheme.solves
