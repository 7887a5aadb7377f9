"""Parameters, passed after a function's own arguments."""

import math
import sys
from fractions import Fraction

import mpmath
import numpy as np
import pytest

from invariant_solver import prepare, solve

READY = pytest.mark.parametrize("ready", [prepare, lambda function: function], ids=["prepared", "as it is"])


@READY
@pytest.mark.parametrize("options", [{}, {"compiled": False}, {"h": 1 / 4096}])
@pytest.mark.parametrize(
    ("family", "rhs", "args", "initial", "true"),
    [
        ("J3", lambda x, k: 2 * k * k, (0.5,), [0, 1, 0], 2 * math.tan(0.5)),
        ("J3", lambda x, a, b, c, d: a - b * c + d / 4, (5, 2, 2.0, np.float64(4)), [0, 1, 0], math.tan(1)),
        ("J3", lambda x, k=7: k, [2], [0, 1, 0], math.tan(1)),
        ("J3", lambda x, *p: p[0] - p[1], (np.array(3.0), 1), [0, 1, 0], math.tan(1)),
        ("J3", lambda x, p, name: p[name], ({"k": 2}, "k"), [0, 1, 0], math.tan(1)),
        ("J3", lambda x, n: sum(range(n)) - 1, (3,), [0, 1, 0], math.tan(1)),
        ("J3", lambda x, big: big + 2 - big, (10**20,), [0, 1, 0], math.tan(1)),
        ("J3", lambda x, n: 2 * math.atan2(-n, -1) / math.pi, (0,), [0, 1, 0], math.tan(1)),
        ("J4", lambda x, j3, k, s: k * j3 / (x + s), (-2, 1), [1, 3, 6, 6], 8),
        ("J5", lambda x, j3, j4, k: k * j4**2 / j3, (1.5,), [0, 1, -1, 2, -6], math.log(2)),
        ("K3", lambda y, k, n: k / (1 + y * y) ** n, (2, 2), [0, 1, 0], math.tan(1)),
        ("K4", lambda y, k3, k: k * k3 / y, (-2,), [1, 1, 1, 1], math.e),
    ],
)
def test_args_follow_the_own_arguments(ready, options, family, rhs, args, initial, true):
    found = solve(family, ready(rhs), (0, 1), initial, args=args, **options)
    assert found.success and found.y[-1] == pytest.approx(true, rel=1e-5 if "h" in options else 1e-9)


@READY
def test_every_function_of_a_riccati_equation_gets_them_all(ready):
    rhs = ready(lambda x, a, c: a * x), 0, ready(lambda x, a, c: c * x)
    found = solve("Riccati", rhs, (0, 1), [0], args=(8, 2))
    assert found([0.5, 1]) == pytest.approx(2 * np.tan([0.5, 2])) and found.poles == pytest.approx([math.pi**0.5 / 2])


def test_args_keep_their_number_type():
    exact = solve("Riccati", (0, 0, lambda x, c: c), (0, Fraction(1)), [1], h=1, args=(Fraction(1, 3),))
    assert exact.y[-1] == Fraction(3, 2)
    with mpmath.workdps(30):
        found = solve("J3", lambda x, k: 2 * k * k, (0, 3), [0, 1, 0], tol=mpmath.mpf(1e-24), args=(1 / mpmath.mpf(3),))
        assert abs(found.y[-1] - 3 * mpmath.tan(1)) < 1e-22


def test_a_new_parameter_costs_no_compilation_and_no_call(native, monkeypatch):
    prepared, calls = prepare(lambda x, j3, k: k * j3 / (x + 1)), []
    monkeypatch.setattr(native, "_assembled", None)
    function, prepared.function = prepared.function, lambda *values: calls.append(values) or function(*values)
    first, second = (solve("J4", prepared, (0, 1), [1, 3, 6, 6], args=(k,)) for k in (-2, -2.5))
    assert first(0.5) == pytest.approx(1.5**3) != second(0.5) and len(calls) == 2


def test_a_solution_notices_a_change_in_its_args():
    parameters = {"k": -2}
    found = solve("J4", prepare(lambda x, j3, p: p["k"] * j3 / (x + 1)), (0, 1), [1, 3, 6, 6], args=(parameters,))
    parameters["k"] = 1
    with pytest.raises(ValueError, match="has changed"):
        found(0.5)


@pytest.mark.parametrize(
    ("rhs", "args", "words"),
    [
        (lambda x, k: k, 2, r"args=\(k,\)"),
        (lambda x, k: k, np.ones(3), r"args=\(k,\)"),
        (lambda x, k: k, "k", "tuple"),
        (lambda x, k: k, (), r"as f\(x\)"),
        (lambda x, k: k, (1, 2), r"as f\(x, \*args\)"),
        (lambda x, k: k, (1j,), "no finite real value"),
        (lambda x, k: 1 / k, (0,), "division by zero"),
        (2, (1,), "no function"),
    ],
)
def test_refusals(rhs, args, words):
    with pytest.raises(ValueError, match=words):
        solve("J3", rhs, (0, 1), [0, 1, 0], args=args)


def by_a_closure(x, j3):
    return (lambda: -2 * j3)() / (x + 1)


def of_caller(name):
    """As numexpr reads its variables."""
    return sys._getframe(1).f_locals[name]


def by_an_import(x, j3):
    import inspect

    return -2 * inspect.currentframe().f_locals["j3"] / (x + 1)


@pytest.mark.parametrize(
    "rhs",
    [
        by_a_closure,
        by_an_import,
        lambda x, j3: -2 * locals()["j3"] / (x + 1),
        lambda x, j3, own=locals: -2 * own()["j3"] / (x + 1),
        lambda x, j3: -2 * of_caller("j3") / (x + 1),
        lambda *both: -2 * both[1] / (both[0] + 1),
    ],
)
def test_an_invariant_counts_however_it_is_read(rhs):
    assert solve("J4", rhs, (0, 1), [1, 3, 6, 6]).y[-1] == pytest.approx(8, rel=1e-9)


def test_a_function_that_does_not_name_the_invariants_is_sampled_once():
    note = (calls := []).append
    found = solve("J5", lambda x, j3, j4: note(x) or 3 / (x + 1) ** 4, (0, 1), [0, 1, -1, 2, -6])
    calls.clear()
    assert found(0.5) == pytest.approx(math.log(1.5), rel=1e-9) and not calls
