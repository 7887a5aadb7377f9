"""The whole gate is run by `invariant-schemes gate`, and the report's cases by suites/convergence."""

import pytest

from invariant_schemes import SCHEMES
from reference_solutions.catalogue import CATALOGUE
from scheme_harness.regression.gate import as_in_baseline, compare
from scheme_harness.regression.studies import plan
from scheme_harness.regression.studies.runs import pairs, tolerance_scheme
from scheme_harness.storage.baseline import read_baseline
from scheme_harness.support.catalogue import first_problem


def sample_of_the_gate():
    """The first job of each study, and the first convergence study of each scheme."""
    first = {}
    for job in plan.jobs(plan.GATE):
        first.setdefault((job.study, job.name.partition("-")[0] if job.study == "convergence" else ""), job)
    return list(first.values())


@pytest.fixture(scope="module")
def baseline(root):
    return {entry.case.key: entry for entry in read_baseline(root / "reports/baseline.json").accepted}


@pytest.mark.parametrize("job", sample_of_the_gate(), ids=lambda job: f"{job.study}-{job.name}")
def test_the_committed_baseline_holds_on_this_interpreter(job, baseline):
    case = as_in_baseline(plan.run_job(job))
    assert [change for change in compare([baseline[case.key]], [case]) if change.fails] == []


def test_an_exception_gives_a_failed_case():
    case = plan.run_job(plan.Job("step", "division", lambda: 1 / 0))
    assert (case.study, case.problem) == ("step", "division") and "ZeroDivisionError" in case.status


@pytest.mark.parametrize("scheme", SCHEMES, ids=lambda scheme: scheme.name)
def test_every_scheme_has_problems_in_both_directions(scheme):
    spans = [problem.float_span() for solver, problem in pairs(CATALOGUE) if solver is scheme]
    assert {first < last for first, last in spans} == {True, False}
    assert tolerance_scheme(first_problem(scheme)).solves == scheme.solves
