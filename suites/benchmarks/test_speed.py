"""Timed by `tox -e bench`; elsewhere each runs once. No test asserts a time."""

import pytest

from invariant_schemes import SCHEMES
from scheme_harness.benchmarks import work_precision
from scheme_harness.benchmarks.contenders import contenders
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


@pytest.mark.slow
@pytest.mark.parametrize("contender", list(contenders()), ids=lambda contender: contender.name)
@pytest.mark.parametrize("problem", work_precision.problems(), ids=lambda problem: problem.name)
def test_work_and_precision(benchmark, problem, contender):
    if not contender.present:
        pytest.skip(f"{contender.needs} is absent")
    runs = list(work_precision.entries(contender, problem, full=False))
    finished = [(setting, entry, error) for setting, entry, error in runs if error == error]
    # All must solve a smooth problem; those that can cross a pole must solve every problem.
    crosses = contender.adaptive and (contender.ours or "linearised" in contender.name)
    if crosses or not work_precision.is_singular(problem):
        assert min(error for _, _, error in finished) < (1e-7 if contender.adaptive else 1e-3)
    if not finished:
        pytest.skip(f"stops at x = {runs[-1][1].reached:.4g}, so there is nothing to time")
    setting, entry, error = next((run for run in finished if run[2] <= 1e-9), finished[-1])
    benchmark.group = problem.name
    benchmark.extra_info.update(setting=setting, error=error, evaluations=entry.evaluations)
    benchmark(entry.work)
