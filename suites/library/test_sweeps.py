"""An array among the args: a row for each of its values."""

import copy
import math
import pickle
import threading

import mpmath
import numpy as np
import pandas as pd
import pytest

from invariant_solver import prepare, solve
from scheme_harness.measures import chordal

K = np.linspace(0.5, 4, 40)
SEEN = []


def tangent(x, k):
    """y = tan(k·x)/k."""
    return 2 * k * k


def with_a_memory(x, k):
    SEEN.append(threading.get_ident())
    return 2 * k * k


WAYS = pytest.mark.parametrize(
    ("rhs", "options"),
    [(tangent, {}), (prepare(tangent), {}), (with_a_memory, {}), (tangent, {"compiled": False})],
    ids=["function", "prepared", "not frozen", "plain"],
)


@WAYS
def test_a_row_for_each_value(rhs, options):
    found, x = solve("J3", rhs, (0, 2), [0, 1, 0], args=(K,), **options), np.array([[0.3, 2], [0, 1.1]])
    assert found.success is True and found.x.tolist() == [0, 2] and found.status.tolist() == ["ok"] * len(K)
    assert chordal(found.y, np.tan(np.outer(K, found.x)) / K[:, None]).max() < 1e-10
    assert chordal(found(x), np.tan(np.multiply.outer(K, x)) / K[:, None, None]).max() < 1e-10
    assert found(1).shape == found.steps.shape == found.error_estimate.shape == found.message.shape == K.shape
    assert found.pole_count.tolist() == np.floor(2 * K / math.pi + 0.5).tolist()
    assert [len(each) for each in found.first_poles(1)] == np.minimum(found.pole_count, 1).tolist()
    for k, poles, count in zip(K, found.poles, found.pole_count, strict=True):
        assert poles == pytest.approx((np.arange(count) + 0.5) * math.pi / k, abs=1e-10)
    with pytest.raises(ValueError, match="outside"):
        found(2.5)


@pytest.mark.parametrize(
    "options", [{}, {"tol": 1e-6}, {"rtol": 1e-11, "atol": 1e-13}, {"breaks": [0.7], "max_step": 1e-3}]
)
@pytest.mark.parametrize(
    ("family", "rhs", "end", "initial", "values"),
    [
        ("Riccati", (lambda x, k: k * x * x, 0, 1), 4.5, [0], np.linspace(-2, 3, 24)),
        ("Riccati", (lambda x, k: k * (1 + x), 0, lambda x, k: k), 10, [2], np.geomspace(0.1, 1e6, 12)),
        ("Riccati", (lambda x, k: k * math.cos(x), lambda x, k: -k, 0), 10, [0], np.geomspace(0.1, 1e8, 12)),
        ("Riccati", (lambda x, k: 98.5 if k <= x < k + 0.5 else 38.5, 1.25, 0.01), 100, [-70], np.linspace(3, 99, 9)),
        ("Riccati", (lambda x, k: math.sin(k * x), 0, 0), 9, [1], [1, 40, 300]),
        ("Riccati", (0, lambda x, k: k, 1), 1, [0], [1, 2]),
        ("J3", lambda x, k: k / (1.5 - x) ** 2, 2, [0, 1, 0], [0, 0.3, 0]),
        ("J3", lambda x, k: -k, -9, [1, 2, 4], range(1, 9)),
        ("J4", lambda x, j3, k: k * math.cos(x), 3, [1, -1, -2.5, 5], np.linspace(-3, 3, 7)),
        ("J5", lambda x, j3, j4, k: k * x * j3 - j4, 3, [0, 1, 0, 1, 0.5], np.linspace(-1, 2, 7)),
        ("K3", lambda y, k: k + 0 * y, 0.9, [0, 1, 0], np.linspace(-4, 4, 9)),
        ("K4", lambda y, k3, k: k * k3 / y, -0.5, [1, 1, 1, 1], [-2, -1, 0.5]),
    ],
)
def test_each_row_is_what_a_single_solve_gives(options, family, rhs, end, initial, values):
    at = end * np.array([1, 0.31, 0, 0.8])
    found = solve(family, rhs, (0, end), initial, args=(values,), at=at, **options)
    for row, value in enumerate(values):
        one = solve(family, rhs, (0, end), initial, args=(value,), at=at, **options)
        assert (found.status[row], found.message[row], found.steps[row]) == (one.status, one.message, one.steps)
        assert found.error_estimate[row] == pytest.approx(one.error_estimate, rel=0.01)
        reached = ~np.isnan(found.y[row])
        assert at[reached].tolist() == one.x.tolist() and chordal(found.y[row, reached], one.y).max() < 1e-13
        assert found.pole_count[row] == one.pole_count


@pytest.mark.parametrize("compiled", [True, False])
def test_each_row_has_its_own_status(compiled):
    """y′ = √(k − x) ends at k, and has no first value for a negative k."""
    rhs, k = (lambda x, k: math.sqrt(k - x), 0, 0), np.array([3, 1, -1, math.nan, 4])
    found = solve("Riccati", rhs, (0, 2), [0], args=(k,), at=[0.5, 2], compiled=compiled)
    assert found.status.tolist() == ["ok", "singular", "not_finite", "not_finite", "ok"] and found.success is False
    with pytest.raises(ValueError) as error:  # Its words differ between versions of Python.
        math.sqrt(-1.0)
    assert "stopped at x = 1" in found.message[1] and str(error.value) in found.message[2]
    with np.errstate(invalid="ignore"):
        true = 2 / 3 * (k[:, None] ** 1.5 - (k[:, None] - found.x) ** 1.5)
    assert found.y == pytest.approx(true, nan_ok=True) == found(found.x)
    assert found.pole_count.tolist() == [0] * 5 == list(map(len, found.poles))


def test_a_point_on_a_pole_is_infinite_in_that_row_alone():
    found = solve("J3", tangent, (0, 2), [0, 1, 0], args=([1, 0.5],), at=[math.pi / 2])
    assert found.y[:, 0] == pytest.approx([math.inf, 2])


def test_a_column_of_a_table_is_swept():
    found = solve("Riccati", (lambda x, k: k, 0, 0), (0, 1), [0], args=(pd.Series([5.0, 7.0], index=[1, 0]),))
    assert found.y[:, -1] == pytest.approx([5, 7])


def test_arrays_go_together_and_other_args_are_shared():
    found = solve(
        "Riccati", (lambda x, a, b, c, d: a * b + c + d, 0, 0), (0, 1), [0], args=([1, 2, 3], 10, np.arange(3), [100])
    )
    assert found.y[:, -1] == pytest.approx([110, 121, 132])
    found = solve("Riccati", (lambda x, a, table: a * table["b"], 0, 0), (0, 1), [0], args=([1, 2], {"b": 7}))
    assert found.y[:, -1] == pytest.approx([7, 14])


@pytest.mark.parametrize("options", [{}, {"compiled": False}, {"h": 1e-4, "along": "y"}])
def test_initial_values_may_change_with_the_row(options):
    """K3 = 2/(s² + y²)²·s² is solved by s·tan(x), which falls for a negative s."""
    s = np.array([1, -2, 0.5])
    initial = np.column_stack([0 * s, s, 0 * s])
    found = solve("K3", lambda y, s: 2 * s * s / (s * s + y * y) ** 2, (0, 1), initial, args=(s,), **options)
    assert found.x.tolist() == [0, 1] and found.y[:, 1] == pytest.approx(s * math.tan(1), rel=1e-6)


@WAYS
@pytest.mark.parametrize("at", [None, [1.5, 0.25]])
def test_on_a_fixed_lattice(rhs, options, at):
    k = np.array([0.5, 1000, 2])
    found = solve("J3", rhs, (0, 2), [0, 1, 0], args=(k,), h=1 / 256, at=at, **options)
    assert found.status.tolist() == ["ok", "step_too_large", "ok"] and found.error_estimate is None
    assert len(found.x) == (2 if at else 513) and np.isnan(found.y[1, -1]) and found.pole_count[2] == 1
    assert chordal(found.y[::2], np.tan(np.outer(k[::2], found.x)) / k[::2, None]).max() < 1e-3


def test_in_many_digits():
    with mpmath.workdps(30):
        k = [mpmath.mpf(1) / 3, mpmath.mpf(2)]
        found = solve("J3", tangent, (0, 1), [0, 1, 0], tol=mpmath.mpf(1e-22), args=(k,))
        assert all(abs(y - mpmath.tan(each) / each) < 1e-21 for each, y in zip(k, found.y[:, -1], strict=True))


@WAYS
def test_a_sweep_is_free_of_what_it_was_given(rhs, options):
    k, span, initial = np.array([1.0, 2.0]), [0, 2], [0, 1, 0]
    found = solve("J3", rhs, span, initial, args=(k,), **options)
    k[:], span[1], initial[1] = 7, 9, 3
    for each in (found, copy.copy(found), copy.deepcopy(found)):
        assert each(1) == pytest.approx([math.tan(1), math.tan(2) / 2])
    stored = pickle.loads(pickle.dumps(found))
    assert stored.success is True and np.concatenate(stored.poles) == pytest.approx([math.pi / 2, math.pi / 4])


def raising(x, k):
    if k == 333 and x > 0.5:
        raise KeyError(k)
    return 2.0


def test_an_exception_in_any_row_is_the_functions_own():
    with pytest.raises(KeyError, match=r"^333$"):
        solve("J3", raising, (0, 1), [0, 1, 0], args=(np.arange(330, 400),))


def test_what_machine_code_leaves_to_python_sees_its_own_row():
    table = np.arange(200.0)
    rhs = (lambda x, n: table[n] if x > 0.5 else n, 0, 0)
    assert solve("Riccati", rhs, (0, 1), [0], args=(np.arange(200),)).y[:, -1] == pytest.approx(table)


def test_compiled_rows_run_in_several_threads_and_none_in_python(native, monkeypatch):
    from invariant_solver import _cores, _sweep

    threads, meeting, fill = set(), threading.Barrier(3, timeout=600), _sweep.fill_sheet

    def watched(*given):
        threads.add(threading.get_ident())
        meeting.wait()
        fill(*given)

    monkeypatch.setattr(_cores, "count_cores", lambda: 3)
    monkeypatch.setattr(_sweep, "fill_sheet", watched)
    monkeypatch.setattr(_sweep, "solve_one", None)
    k = np.geomspace(0.1, 1e4, 3000)
    found = solve("J3", tangent, (0, 1), [0, 1, 0], args=(k,), rtol=1e-9)
    assert len(threads) == 3 and chordal(k * found.y[:, -1], np.tan(k)).max() < 1e-9


def test_a_function_that_is_not_frozen_stays_in_this_thread():
    SEEN.clear()
    solve("J3", with_a_memory, (0, 1), [0, 1, 0], args=(K,))
    assert set(SEEN) == {threading.get_ident()}


@pytest.mark.parametrize(
    ("args", "initial", "words"),
    [
        (([1, 2], [1, 2, 3]), [0, 1, 0], r"equally long, not \[2, 3\]"),
        ((np.ones((2, 2)),), [0, 1, 0], "flat"),
        (([],), [0, 1, 0], "not empty"),
        (([1, 2],), [[0, 1, 0]] * 3, "have 3 rows, and the sweep has 2"),
        (([1, 2],), [[0, 1, 0], [0, 0, 0]], "y' = 0.*in row 1"),
        (([1, 2],), [0, 1], "needs 3.*in a table"),
        (([1, 2], 3), [0, 1, 0], r"f\(x, \*args\)"),
        ((np.array([1 + 1j, 2 + 1j]),), [0, 1, 0], "no finite real value"),
    ],
)
def test_refusals(args, initial, words):
    with pytest.raises(ValueError, match=words):
        solve("J3", tangent, (0, 1), initial, args=args)


@pytest.mark.parametrize("rhs", [lambda x, c: c[0] + c[1] * x, lambda x, c: np.interp(x, [0, 1], c)])
def test_an_array_that_was_meant_whole_is_told_how(rhs):
    with pytest.raises(ValueError, match="put it in a tuple"):
        solve("Riccati", (rhs, 0, 0), (0, 1), [0], args=(np.array([2.0, 0.0]),))
    assert solve("Riccati", (rhs, 0, 0), (0, 1), [0], args=((2.0, 2.0),)).y[-1] == pytest.approx(rhs(0.5, (2, 2)))


@pytest.mark.parametrize("wave", [np.cos, np.sin])
@pytest.mark.parametrize("kind", [np.array, list])
def test_arrays_that_a_function_sums_over_are_swept_with_a_warning(wave, kind):
    rhs = (lambda x, A, w: np.sum(np.array(A) * wave(np.array(w) * x)), 0, 0)
    A, w = np.array([1.0, 2.0]), np.array([3.0, 4.0])
    integrals = A * (np.sin(w) if wave is np.cos else 1 - np.cos(w)) / w
    with pytest.warns(UserWarning, match="put them in a tuple.*To sweep them") as caught:
        found = solve("Riccati", rhs, (0, 1), [0], args=(kind(A), kind(w)))
    assert found.success and found.y[:, -1] == pytest.approx(integrals)
    assert [warning.filename for warning in caught] == [__file__]


def doubling(x, k):
    k *= 2
    return k


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("a", [lambda x, k: k * np.cos(x), lambda x, k: math.cos(k), lambda x, k: x, doubling])
def test_a_function_of_single_values_is_swept_without_one(a):
    k = np.array([1.0, 2.0])
    assert solve("Riccati", (a, 0, lambda x, k: 0), (0, 1), [0], args=(k,)).success and k.tolist() == [1, 2]


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize("shuffled", [False, True])
def test_rows_at_very_many_points(way, shuffled):
    k, at = np.array([0.5, 3, 1e3]), way * np.append(np.linspace(0, 2, 3001), 1e-30)
    at = np.random.default_rng(0).permutation(at) if shuffled else at
    found = solve("Riccati", (1, 0, lambda x, k: k * k), (0, 2 * way), [0], args=(k,), at=at)
    assert found.success and chordal(k[:, None] * found.y, np.tan(np.outer(k, at))).max() < 1e-10
    assert found.y[:2, abs(at) == 1e-30].ravel() == pytest.approx([way * 1e-30] * 2, rel=1e-12, abs=0)
