"""The cases that the report has beyond those of the gate: finer lattices, smaller steps and more tolerances."""

import pytest

from invariant_schemes import SCHEMES
from reference_solutions.catalogue import CATALOGUE
from scheme_harness.regression.checks import failed_checks
from scheme_harness.regression.studies import plan, tolerance

# A job on a lattice takes finer steps in the report. Any other job is known by its name.
IN_THE_GATE = {(job.study, job.name) for job in plan.jobs(plan.GATE) if job.study not in ("convergence", "small steps")}
BEYOND_THE_GATE = [job for job in plan.jobs(plan.REPORT) if (job.study, job.name) not in IN_THE_GATE]


@pytest.mark.slow
@pytest.mark.parametrize("job", BEYOND_THE_GATE, ids=lambda job: f"{job.study}-{job.name}")
def test_case_passes_its_checks(job):
    assert failed_checks(job.run()) == {}


@pytest.mark.slow
@pytest.mark.parametrize("family", dict.fromkeys(scheme.solves for scheme in SCHEMES))
def test_fifty_digits_reach_1e_40(family):
    problem = [p for p in CATALOGUE if p.family == family and (p.exact or p.inverse)][1]
    assert failed_checks(tolerance.high_precision(problem, 50, 1e-40)) == {}
