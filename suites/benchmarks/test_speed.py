"""Timed by `tox -e bench`; elsewhere each runs once. No test asserts a time."""

import pytest

from invariant_schemes import SCHEMES
from scheme_harness.benchmarks import processes, scripts, work_precision
from scheme_harness.benchmarks import scheme_files as marches
from scheme_harness.benchmarks.timing import scheme_work


@pytest.mark.benchmark(group="schemes")
@pytest.mark.parametrize("compiled", [False, True], ids=["plain", "compiled"])
@pytest.mark.parametrize("scheme", SCHEMES, ids=lambda scheme: scheme.name)
def test_scheme(benchmark, scheme, compiled):
    if compiled:
        pytest.importorskip("numba")
    work = scheme_work(scheme, compiled)
    benchmark.extra_info.update(scheme=scheme.name, compiled=compiled, steps=work().steps)
    assert benchmark(work).success


# Smooth, along y, with poles, stiff and oscillatory. The report has more.
NAMES = ("example1", "k3-tangent", "riccati-bessel", "stiff-airy", "j3-oscillatory")
PROBLEMS = [problem for problem in work_precision.problems(full=False) if problem.name in NAMES]
PAIRS = [(problem, contender) for problem in PROBLEMS for contender in work_precision.entrants(problem)]


@pytest.mark.slow
@pytest.mark.parametrize(("problem", "contender"), PAIRS, ids=lambda each: each.name)
def test_work_and_precision(benchmark, problem, contender):
    if not contender.present:
        pytest.skip(f"{contender.needs} is absent")
    goal, runs = work_precision.goal_of(problem.name), []
    for run in work_precision.entries(contender, problem, full=False):
        runs.append(run)
        if run[2] <= goal:
            break
    finished = [(setting, entry, error) for setting, entry, error in runs if error == error]
    # All must solve a smooth problem, and those that can cross a pole every mild one. Ours must solve them all.
    crosses = contender.adaptive and "linearised" in contender.name and problem.name not in work_precision.HARD
    if crosses or (contender.ours and contender.adaptive) or not work_precision.is_singular(problem):
        assert min(error for _, _, error in finished) < (1e-7 if contender.adaptive else 1e-3)
    if not finished:
        pytest.skip(f"stops at x = {runs[-1][1].reached:.4g}, so there is nothing to time")
    setting, entry, error = finished[-1]
    benchmark.group = problem.name
    benchmark.extra_info.update(setting=setting, error=error, evaluations=entry.evaluations)
    benchmark(entry.work)


@pytest.mark.slow
@pytest.mark.parametrize("way", [scripts.DEFAULT, scripts.SCIPY])
@pytest.mark.parametrize("job", list(scripts.JOBS)[: processes.SHORT])
def test_a_whole_process(benchmark, job, way):
    benchmark.group = job
    assert benchmark.pedantic(processes.error_of, (job, way, processes.EMPTY, 1e-12), rounds=3) < 1e-8


@pytest.mark.benchmark(group="scheme files")
@pytest.mark.parametrize("name", marches.CASES)
def test_a_generated_march_is_the_loop_by_hand(benchmark, name):
    case = marches.CASES[name]
    subject = marches.subject_of(case)
    assert benchmark(subject.march, subject.problem, 1000).y == pytest.approx(case.by_hand(1e-3, 1000), abs=1e-13)
