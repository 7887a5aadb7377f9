import ctypes
import math
import subprocess
import sys
import tracemalloc
from decimal import Decimal

import pytest

from invariant_schemes import SCHEMES, prepare, solve
from scheme_harness.measures import chordal
from scheme_harness.studies.cases import run
from scheme_harness.studies.convergence import lattice_options, sample_points
from scheme_harness.studies.plan import first_problem

STRENGTH = 2.0


def test_importing_the_library_or_asking_for_help_loads_nothing_heavy():
    code = "import sys, invariant_schemes, scheme_harness.cli; print(*sys.modules)"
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


@pytest.mark.parametrize(
    "rhs",
    [
        lambda x: 2 + 0 * math.sin(x),
        lambda x: float(Decimal(2)),
        ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_double)(lambda x: 2),
    ],
)
def test_a_prepared_right_side_works_whether_or_not_it_compiles(rhs):
    assert solve("J3", prepare(rhs), (0, 1), [0, 1, 0]).y[-1] == pytest.approx(math.tan(1), abs=1e-10)


def test_integers_that_would_wrap_around_are_not_compiled():
    big = 10**10
    assert solve("J3", prepare(lambda x: 2e-20 * (big * big)), (0, 1), [0, 1, 0]).y[-1] == pytest.approx(math.tan(1))


def test_an_exception_in_machine_code_is_not_taken_for_zero():
    def rhs(x):
        if x > 0.5:
            raise ValueError("out of range")
        return 2.0

    assert solve("J3", prepare(rhs), (0, 1), [0, 1, 0], h=0.01).status == "not_finite"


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
