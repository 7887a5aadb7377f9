"""A check ends in time, and in any thread."""

import threading
from concurrent.futures import ThreadPoolExecutor

import mpmath
import pytest

from scheme_harness import check_scheme
from scheme_harness.analysis.prover import OUT_OF_TIME
from scheme_harness.regression.gallery import gallery_paths


def test_a_proof_that_runs_out_of_time_leaves_the_sampled_order(scheme_file):
    file = scheme_file("y1 - y0 = h*f0", equation="y' = y + (y/30)^100000000", initial=[1])
    found = check_scheme(file, time_limit=0.5)
    assert found["order"] == 1 and found["findings"][0]["basis"] == OUT_OF_TIME


@pytest.mark.slow
def test_checks_in_threads_disturb_neither_each_other_nor_the_caller():
    paths = [path for path in gallery_paths() if path.stem.startswith(("riccati", "logistic"))]
    precisions, pause = set(), threading.Event()
    with mpmath.workdps(7), ThreadPoolExecutor(2) as pool:
        futures = [pool.submit(check_scheme, path) for path in paths]
        while not all(future.done() for future in futures):
            precisions.add(mpmath.mp.dps)
            pause.wait(0.002)
        alone = [check_scheme(path) for path in paths]
        precisions.add(mpmath.mp.dps)
    assert precisions == {7} and [future.result()["order"] for future in futures] == ["exact", 1, 2, 2]
    assert [future.result()["claims"] for future in futures] == [each["claims"] for each in alone]
