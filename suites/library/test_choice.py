"""Solves start in plain Python, and go over to compiled loops when that pays."""

import math
import os
import subprocess
import sys

import numpy as np
import pytest
from scipy.special import airy

from invariant_schemes._loop import march_with
from invariant_schemes._schemes import riccati
from invariant_solver import prepare, solve
from invariant_solver._choice import AT_ONCE, Meter, in_sight, meter_of
from invariant_solver._progress import WATCHER
from invariant_solver._tolerance.passes import advance, leap_on
from invariant_solver._tolerance.reading import fill_matrices, fill_poles, fill_values
from invariant_solver._tolerance.riccati import RiccatiSystem
from invariant_solver._tolerance.sweeping import fill_rows
from scheme_harness.measures import chordal

PASSES, LEAPS, ROWS = (advance, RiccatiSystem), (leap_on, RiccatiSystem), (fill_rows, RiccatiSystem)
READING = [(loop, RiccatiSystem) for loop in (fill_values, fill_matrices, fill_poles)]
MARCHES = march_with(riccati.step), riccati.Coefficients


@pytest.fixture
def unforced(native):
    token = AT_ONCE.set(False)
    meter_of.cache_clear()
    yield
    AT_ONCE.reset(token)
    WATCHER.set(None)
    meter_of.cache_clear()


def after_much_work(*loops):
    for each in loops:
        meter_of(*each).spent = math.inf


def is_compiled(solution):
    return solution._evaluate.curve.task.runner.compiles


SMALL_JOBS = """
import sys
from invariant_solver import solve
found = solve("Riccati", (lambda x: x * x, 0, 1), (0, 4.5), [0])
found(4), found.poles, found([k / 100 for k in range(400)])
solve("J3", lambda x, k: k, (0, 1), [0, 1, 0], args=([1, 2, 3],))
solve("J4", lambda x, J3: J3, (0, 1), [0, 1, 0, 0], h=1e-3)
print(*sys.modules)
"""


ONE_MARCH = "import sys, invariant_solver as s; s.solve('J3', 0, (0, 9), start=[0, 1, 2], h=1); print(*sys.modules)"


@pytest.mark.parametrize(("script", "forced"), [(SMALL_JOBS, ""), (ONE_MARCH, "1")], ids=["default", "forced"])
def test_a_small_job_imports_no_numba_unless_forced(native, script, forced):
    variables = os.environ | {"INVARIANT_SCHEMES_COMPILED": forced}
    loaded = subprocess.check_output([sys.executable, "-c", script], env=variables, text=True).split()
    assert "numpy" in loaded and ("numba" in loaded) == ("llvmlite" in loaded) == bool(forced)


def test_either_way_can_be_forced(unforced):
    def tangent(a=1, **options):
        return is_compiled(solve("Riccati", (a, 0, 1), (0, 1), [0], **options))

    assert not tangent() and tangent(compiled="always") and tangent(prepare(lambda x: 1))
    after_much_work(PASSES)
    assert tangent() and not tangent(compiled=False) and not tangent(prepare(lambda x: 1), compiled=False)
    with pytest.raises(ValueError, match="True, False or \"always\", not 'never'"):
        tangent(compiled="never")


def test_compiling_waits_until_it_pays(unforced):
    def uncached():
        """A loop from outside is never kept."""

    meter = Meter(uncached, int)
    assert meter.run(lambda loop: 7, uncached) == 7 and meter.spent > 0
    assert meter.runner(ahead=1) is meter and meter.runner(ahead=10).compiles and meter.runner(ahead=0).compiles


def test_a_solve_changes_over_on_its_way_without_calling_its_right_side_again(unforced):
    def airy_equation(compiled):
        seen = []
        found = solve("Riccati", (lambda x: seen.append(x) or x, 0, 1), (900, -3), [0], rtol=1e-9, compiled=compiled)
        return found, len(seen)

    plain, calls = airy_equation(False)
    WATCHER.set(lambda *_: after_much_work(PASSES, LEAPS))
    found, calls_with_change = airy_equation(True)
    x = np.linspace(-3, 900, 30)
    (ai, dai, bi, dbi), (_, dai0, _, dbi0) = airy(-x), airy(-900)
    assert is_compiled(found) and calls_with_change == calls and found.pole_count == plain.pole_count
    assert found.success and chordal(found(x), (dbi0 * dai - dai0 * dbi) / (dbi0 * ai - dai0 * bi)).max() < 1e-8


@pytest.mark.parametrize("rate", [3, 1e3])
def test_a_plain_solution_is_read_by_compiled_loops(unforced, rate):
    found = solve("Riccati", (lambda x, k: k, 0, rate), (0, 2), [0], args=(rate,))
    after_much_work(*READING)
    for x in (np.array([0.3]), np.linspace(0, 2, 2000)):
        assert chordal(found(x), np.tan(rate * x)).max() < 1e-10
    assert found.poles == pytest.approx(np.arange(math.pi / 2, 2 * rate, math.pi) / rate)
    assert not is_compiled(found) and found._evaluate.curve.twin.task.runner.compiles


def test_a_march_begins_again_compiled(unforced):
    places = []
    WATCHER.set(lambda _, x: places.append(x) or after_much_work(MARCHES))
    found = solve("Riccati", (1, 0, 1), (0, 2), [0], h=5e-6)
    assert found.y[-1] == pytest.approx(math.tan(2)) and found.steps == 400_000 and len(found.poles) == 1
    assert len(places) < 400_000 / 2**11  # a plain march reports so often


@pytest.mark.parametrize("options", [{}, {"h": 1e-3}])
def test_a_sweep_changes_over_between_its_rows(unforced, monkeypatch, options):
    from invariant_solver._sweep import _Rows

    solve("Riccati", (1, 0, lambda x, k: k), (0, 1), [0], args=([1, 2],), compiled="always", **options)
    k, one_by_one = np.linspace(0.1, 2, 20), _Rows._solve
    with monkeypatch.context() as patch:
        patch.setattr(
            _Rows, "_solve", lambda rows, *given: (one_by_one(rows, *given), after_much_work(PASSES, ROWS, MARCHES))[0]
        )
        found = solve("Riccati", (1, 0, lambda x, k: k), (0, 1), [0], args=(k * k,), at=[1], **options)
    assert found._poles.compiled and found.success and chordal(found.y[:, 0], np.tan(k) / k).max() < 1e-5
    assert found.pole_count.tolist() == (k > math.pi / 2).tolist()


def test_a_plain_sweep_is_not_compiled_later_from_a_function_that_has_changed(unforced):
    scale = 1
    found = solve("Riccati", (lambda x, k: scale * k, 0, 0), (0, 1), [0], args=([1, 2],))
    scale = 5
    after_much_work(PASSES, ROWS, *READING)
    assert found(1) == pytest.approx([1, 2])


def test_a_dear_first_row_does_not_speak_for_a_thousand():
    assert in_sight(0.5, 1, 1000) < 10 and in_sight(0.5, 100, 300) == 1.5


def test_loops_that_are_not_in_the_cache_stay_plain_beside_compiled_ones(unforced, monkeypatch):
    solve("Riccati", (1, 0, 1), (0, 2), [0], compiled="always")
    monkeypatch.setattr("invariant_solver._native.on_disk.is_kept", lambda *_: False)
    after_much_work(PASSES)
    mild, leaping = (solve("Riccati", (k, 0, k), (0, 2), [0]) for k in (1, 1000))
    assert [mild(1), leaping(1)] == pytest.approx([math.tan(1), math.tan(1000)]) and is_compiled(mild)
    assert not is_compiled(leaping) and not mild._evaluate.curve.twin.task.runner.compiles
