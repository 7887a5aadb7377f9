import math
import os
import subprocess
import sys
import tracemalloc
from importlib.util import find_spec

import pytest

from invariant_schemes import SCHEMES
from invariant_solver import solve
from invariant_solver._native import compiled_runner
from scheme_harness.measures import chordal
from scheme_harness.regression.studies.convergence import sample_points
from scheme_harness.regression.studies.runs import run
from scheme_harness.support.catalogue import first_problem, lattice_options

STRENGTH = 2.0


def test_importing_the_library_or_asking_for_help_loads_nothing_heavy():
    code = "import sys, invariant_solver, scheme_harness.cli; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "numpy" in loaded and not {"numba", "scipy", "sympy", "mpmath", "pandas", "matplotlib"} & set(loaded)


@pytest.mark.parametrize("scheme", SCHEMES, ids=lambda scheme: scheme.name)
@pytest.mark.parametrize("lattice", ["uniform", "rough", None])
def test_compiled_and_plain_agree_to_round_off(scheme, lattice):
    pytest.importorskip("numba")
    problem = first_problem(scheme)
    options = lattice_options(scheme, problem, lattice, 1024) if lattice else {"tol": 1e-11}
    fast, plain = (run(problem, at=sample_points(problem), compiled=flag, **options)[0] for flag in (True, False))
    assert fast.success and chordal(fast.y, plain.y).max() < 1e-12


def test_a_long_run_sees_a_changed_global(monkeypatch):
    def rhs(x):
        return STRENGTH

    for strength, expected in ((2.0, math.tan(1)), (-2.0, math.tanh(1))):
        monkeypatch.setitem(globals(), "STRENGTH", strength)
        assert solve("J3", rhs, (0, 1), [0, 1, 0], h=2e-6, at=[1]).y[0] == pytest.approx(expected, abs=1e-9)


def test_memory_follows_the_points_and_not_the_steps():
    solve("J3", 2, (0, 1), [0, 1, 0], h=0.1, at=[1])
    tracemalloc.start()
    solve("J3", 2, (0, 1), [0, 1, 0], h=1e-5, at=[1])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 200_000  # the nodes alone would take 1.6 MB


def test_numba_is_used_where_it_is_installed():
    assert (compiled_runner() is None) == (find_spec("numba") is None or bool(os.getenv("INVARIANT_SCHEMES_PLAIN")))


@pytest.mark.parametrize(
    ("options", "asked"),
    [({"h": 1 / 499_999}, 0), ({"h": 1 / 500_000}, 1), ({"h": 0.25, "along": "y"}, 0), ({}, 0)],
)
def test_only_a_long_lattice_compiles_unasked(native, monkeypatch, options, asked):
    seen = []
    monkeypatch.setattr("invariant_solver._native.runner.machine_code", lambda *given: seen.append(given))
    found = solve("K3" if "along" in options else "J3", lambda x: 0.0, (0, 1), [0, 1, 0], at=[1], **options)
    assert found.y == pytest.approx([1]) and len(seen) == asked


def test_the_loops_call_a_function_once_for_each_value_that_it_has(native):
    def calls(compiled):
        seen = []
        solve("J3", lambda x: seen.append(x) or 2.0, (0, 1), [0, 1, 0], h=0.01, compiled=compiled)
        return len(seen)

    assert calls(True) == calls(False)


INTERRUPTED = """
import math, signal
from invariant_solver import prepare, solve
f = prepare(lambda x, k: 1 + k * math.sin(x))
signal.signal(signal.SIGALRM, signal.default_int_handler)
for k, options in ((1, {}), (1e6, {}), ([1, 2] * 9, {}), (1, {"h": 1e-4}), ([1, 2], {"h": 1e-4})):
    solve("Riccati", (f, 0, 1), (0, 100), [0], args=(k,), at=[1], **options)
    for _ in range(10):
        try:
            signal.setitimer(signal.ITIMER_REAL, 0.01)
            while True:
                solve("Riccati", (f, 0, 1), (0, 100), [0], args=(k,), at=[1], **options)
        except KeyboardInterrupt:
            print("interrupted")
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="it has no such timer")
def test_ctrl_c_in_a_compiled_loop_is_an_exception_and_no_crash(native):
    done = subprocess.run([sys.executable, "-c", INTERRUPTED], capture_output=True, text=True, timeout=900)
    assert (done.returncode, done.stdout.count("interrupted")) == (0, 50)


LONG_LATTICE = """
import signal
from invariant_solver import prepare, solve
signal.signal(signal.SIGALRM, signal.default_int_handler)
f = prepare(lambda x, k: k)
for k in (2, [2, 3]):
    solve("J3", f, (0, 1), [0, 1, 0], h=0.1, at=[1], args=(k,))
    try:
        signal.setitimer(signal.ITIMER_REAL, 0.1)
        solve("J3", f, (0, 1), [0, 1, 0], h=1e-13, at=[1], args=(k,), max_steps=10**14)  # a day's work
    except KeyboardInterrupt:
        print("interrupted")
"""


@pytest.mark.skipif(sys.platform == "win32", reason="it has no such timer")
def test_ctrl_c_ends_a_long_lattice_in_every_thread(native):
    assert subprocess.check_output([sys.executable, "-c", LONG_LATTICE], timeout=600).split() == [b"interrupted"] * 2


OUTLIVING = """
import threading
from invariant_solver import solve
def late():
    threading.main_thread().join()
    print(solve("J3", lambda x, k: k, (0, 1), [0, 1, 0], args=([2] * 50,), h=1e-3, compiled="always").y[-1, -1])
threading.Thread(target=late).start()
"""


@pytest.mark.slow
def test_a_sweep_runs_in_a_thread_that_outlives_the_main_one():
    done = subprocess.run([sys.executable, "-c", OUTLIVING], capture_output=True, text=True, timeout=600)
    assert done.stderr == "" and float(done.stdout) == pytest.approx(math.tan(1), rel=1e-5)
