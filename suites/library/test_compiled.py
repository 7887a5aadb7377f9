import ctypes
import math
import os
import subprocess
import sys
import tracemalloc
from decimal import Decimal
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest

from invariant_schemes import SCHEMES, prepare, solve
from invariant_schemes._native import compiled_runner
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


@pytest.fixture
def native():
    """The module that compiles users' functions, where loops are compiled at all."""
    if compiled_runner() is None:
        pytest.skip("the loops run in plain Python here")
    return import_module("invariant_schemes._native.users_code")


def test_numba_is_used_where_it_is_installed():
    assert (compiled_runner() is None) == (find_spec("numba") is None or bool(os.getenv("INVARIANT_SCHEMES_PLAIN")))


@pytest.mark.parametrize(
    ("family", "rhs", "initial", "true"),
    [
        ("J3", lambda x, two=2.0: two + 0 * x, [0, 1, 0], math.tan(1)),
        ("J4", lambda x, j3: -2 * j3 / (x + 1), [1, 3, 6, 6], 8),
        ("J5", lambda x, j3, j4: 1.5 * j4**2 / j3 + 0 * x, [0, 1, -1, 2, -6], math.log(2)),
    ],
)
def test_a_prepared_function_is_not_called_by_the_loops(native, family, rhs, initial, true):
    prepared, calls = prepare(rhs), []
    prepared.function = lambda *values: calls.append(values) or rhs(*values)
    found = solve(family, prepared, (0, 1), initial)
    assert found.y[-1] == pytest.approx(true) and found(1) == found.y[-1] and len(calls) == 1
    with pytest.raises(ValueError, match=f"called with . argument.*takes {len(initial) - 2}"):
        solve("K4" if family == "J3" else "K3", prepared, (0, 1), [0, 1, 0, 0][: 4 if family == "J3" else 3])


@pytest.mark.parametrize("function", [math.cos, np.cos, lambda x: math.sqrt(x), lambda x: 1 / x])
def test_these_compile(native, function):
    assert native.machine_code(function).owner.ctypes(0.25, 9, 9) == pytest.approx(function(0.25))


def test_what_is_compiled_unasked(native):
    scale, table = 3.0, [3.0]
    for safe in (math.cos, lambda x: scale * np.cos(x) * math.pi, lambda x, k=2: k * x):
        assert native.unasked_machine_code(safe) is native.unasked_machine_code(safe) is not None
    for unsafe in (lambda x: table[0], lambda x, *, k=2: k, lambda x: (lambda: x)(), Decimal, lambda x, k=(1,): x):
        assert native.unasked_machine_code(unsafe) is None


@pytest.mark.parametrize(
    ("options", "asked"),
    [({"h": 1 / 499_999}, 0), ({"h": 1 / 500_000}, 1), ({"h": 0.25, "along": "y"}, 0), ({}, 0)],
)
def test_only_a_long_lattice_compiles_unasked(native, monkeypatch, options, asked):
    seen = []
    monkeypatch.setattr("invariant_schemes._native.runner.unasked_machine_code", seen.append)
    found = solve("K3" if "along" in options else "J3", lambda x: 0.0, (0, 1), [0, 1, 0], at=[1], **options)
    assert found.y == pytest.approx([1]) and len(seen) == asked


def test_the_loops_call_a_function_once_for_each_value_that_it_has(native):
    def calls(compiled):
        seen = []
        solve("J3", lambda x: seen.append(x) or 2.0, (0, 1), [0, 1, 0], h=0.01, compiled=compiled)
        return len(seen)

    assert calls(True) == calls(False)


def test_the_loops_are_cached_on_disk_under_the_stamp_of_the_source(native):
    from invariant_schemes._native.runner import _dispatcher, _source_stamp
    from invariant_schemes._tolerance.adaptive import advance
    from invariant_schemes._tolerance.schwarzian import Schwarzian

    solve("J3", 2, (0, 1), [0, 1, 0])
    folder = Path(_dispatcher(advance, Schwarzian).stats.cache_path)
    assert list(folder.glob(f"*advance*Schwarzian.{_source_stamp()}*"))
