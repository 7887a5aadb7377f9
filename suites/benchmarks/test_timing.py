"""Timed by `tox -e bench`; elsewhere each runs once. No test asserts a time."""

import pytest

from invariant_schemes import SCHEMES
from scheme_harness.benchmarks import processes, scripts, work_precision
from scheme_harness.benchmarks import scheme_files as marches
from scheme_harness.benchmarks.timing import scheme_solve


@pytest.mark.benchmark(group="schemes")
@pytest.mark.parametrize("compiled", [False, True], ids=["plain", "compiled"])
@pytest.mark.parametrize("scheme", SCHEMES, ids=lambda scheme: scheme.name)
def test_scheme(benchmark, scheme, compiled):
    if compiled:
        pytest.importorskip("numba")
    work = scheme_solve(scheme, compiled)
    benchmark.extra_info.update(scheme=scheme.name, compiled=compiled, steps=work().steps)
    assert benchmark(work).success


# Smooth, along y, with poles, stiff and oscillatory. The report has more.
NAMES = ("example1", "k3-tangent", "riccati-bessel", "stiff-airy", "j3-oscillatory")
PROBLEMS = [problem for problem in work_precision.problems(full=False) if problem.name in NAMES]
PAIRS = [(problem, solver) for problem in PROBLEMS for solver in work_precision.solvers_for(problem)]


@pytest.mark.slow
@pytest.mark.parametrize(("problem", "solver"), PAIRS, ids=lambda each: each.name)
def test_work_and_precision(benchmark, problem, solver):
    if not solver.present:
        pytest.skip(f"{solver.needs} is absent")
    finished = []
    for run, call in work_precision.untimed_runs(solver, problem, full=False):
        finished += [(run, call)] * run.finished
        if run.error <= work_precision.goal_of(problem.name):
            break
    # All must solve a smooth problem, and those that can cross a pole every mild one. Ours must solve them all.
    crosses = solver.adaptive and "linearised" in solver.name and problem.name not in work_precision.HARD
    if crosses or (solver.ours and solver.adaptive) or not work_precision.is_singular(problem):
        assert min(each.error for each, _ in finished) < (1e-7 if solver.adaptive else 1e-3)
    if not finished:
        pytest.skip(f"stops at x = {run.reached:.4g}, so there is nothing to time")
    run, call = finished[-1]
    benchmark.group = problem.name
    benchmark.extra_info.update(setting=run.setting, error=run.error, evaluations=run.evaluations)
    benchmark(call)


@pytest.mark.slow
@pytest.mark.parametrize("mode", [scripts.DEFAULT, scripts.SCIPY])
@pytest.mark.parametrize("job", list(scripts.JOBS)[: processes.SHORT_RUN_JOBS])
def test_a_whole_process(benchmark, job, mode):
    benchmark.group = job
    assert benchmark.pedantic(processes.run_script, (job, mode, processes.EMPTY, 1e-12), rounds=3) < 1e-8


@pytest.mark.benchmark(group="scheme files")
@pytest.mark.parametrize("name", marches.CASES)
def test_a_generated_march_is_the_loop_by_hand(benchmark, name):
    case = marches.CASES[name]
    subject = case.subject()
    assert benchmark(subject.march, subject.problem, 1000).y == pytest.approx(case.by_hand(1e-3, 1000), abs=1e-13)
