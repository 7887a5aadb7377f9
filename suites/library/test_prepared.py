"""A compiled right side gives what the Python function gives, or is not used."""

import copy
import ctypes
import math
import pickle
import random
import subprocess
import sys
from decimal import Decimal
from math import cos

import numpy as np
import pytest

from invariant_solver import prepare, solve

K, BIG, TABLE = 1, 10**10, np.array([1.0, 2.0, 3.0])
POINTS = [0.0, 1.0, -1.0, 2.0, 800.0, 1e200, *np.random.default_rng(0).uniform(-7, 7, 200).tolist()]


def helper(x, power=3):
    return sum_of_powers(x, power) / 7


def sum_of_powers(x, power):
    total = 0
    for k in range(power):
        total += x**k * TABLE[k]
    return total


def raising(x):
    if x > 0.5:
        raise KeyError(x)
    return 2.0


def catching(x):
    try:
        return x.real
    except AttributeError:
        return 0.0


def counting(x, calls=np.zeros(1)):  # noqa: B008
    calls[0] += 1
    return x + calls[0]


def machine_values(code):
    function = ctypes.CFUNCTYPE(*[ctypes.c_double] * 4, *[ctypes.c_int64] * 2)(code.address)
    return [function(x, 9, 9, 1, 0) for x in POINTS]


@pytest.mark.parametrize(
    "function",
    [
        math.cos,
        np.arctan,
        helper,
        lambda x: 1 + 10**-K * math.exp(-((x - 6) ** 2)),
        lambda x: 2e-20 * (BIG * BIG) * x,
        lambda x: 100 if 1 < x < 2 else -x if x <= -1 else 0,
        lambda x: max(0, math.sqrt(x)) + min(x, 1),
        lambda x: 1 / (1 + math.exp(x)),
        lambda x: 1 / (1 / x),
        lambda x: abs(x**0.5),
        lambda x: 2**x + x**-2 + float(x) ** 3,
        lambda x: (x > 0) + (x >= 1) + 3 * (x == 2) + 5 * (x != -1) + (7 if x else 9),
        lambda x: ((np.sin(x) > 0) + (np.cos(x) > 0)) * 1.0,
        lambda x: cos(x) * np.pi + math.atan2(x, 2) + np.abs(+x),
        lambda x: math.log(x, 2) if x > 3 else math.log(x),
        lambda x: TABLE[int(x)] if x > 1 else TABLE[0],
    ],
)
@np.errstate(all="ignore")
def test_machine_code_gives_the_functions_value_or_none(native, function):
    found = machine_values(native.machine_code(function, 1))
    given = [(x, value) for x, value in zip(POINTS, found, strict=True) if not math.isnan(value)]
    assert len(given) > 30
    assert [value for _, value in given] == pytest.approx([function(x) for x, _ in given], rel=5e-16, abs=0)


@pytest.mark.parametrize(
    "function",
    [
        catching,
        counting,
        Decimal,
        lambda x: TABLE[int(x)],
        lambda x: np.interp(x, TABLE, TABLE),
        lambda x: x + random.random(),
        lambda x: x + np.random.rand(),
        lambda x: isinstance(x, float) * x,
        lambda x: x.__class__ is float,
        lambda x: len(f"{x}"),
        lambda x: x * np.float32(0.1),
        lambda x: x * 1j,
        lambda x: x < 2**53 + 1,
        lambda x: x if x < 1 else (lambda: print(x))(),
    ],
)
def test_what_a_stand_in_cannot_follow_is_not_compiled(native, function):
    assert native.machine_code(function, 1) is None


@pytest.mark.parametrize("options", [{}, {"h": 0.01}, {"h": 2e-6, "at": [1]}])
@pytest.mark.parametrize("ready", [prepare, lambda function: function])
def test_exceptions_are_those_of_the_function(native, options, ready):
    for function, error in ((raising, KeyError), (lambda x: TABLE[int(4 * x)], IndexError)):
        with pytest.raises(error):
            solve("J3", ready(function), (0, 1), [0, 1, 0], **options)
    found = solve("J3", ready(lambda x: max(2, math.sqrt(0.5 - x))), (0, 1), [0, 1, 0], **options)
    assert found.status in ("singular", "not_finite")


@pytest.mark.parametrize("ready", [prepare, lambda function: function])
def test_whole_numbers_are_pythons(ready):
    rhs = ready(lambda x: 1 + 10**-K * math.exp(-((x - 6) ** 2)))
    found = solve("Riccati", (rhs, 0, 0), (0, 10), [0], h=2e-5, at=[10])
    assert found.y[0] == pytest.approx(10 + math.sqrt(math.pi) * (math.erf(4) + math.erf(6)) / 20, abs=1e-9)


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
    with pytest.raises(ValueError, match="calls its right side as"):
        solve("K5" if family == "J3" else "K3", prepared, (0, 1), [0, 1, 0, 0, 0][: 5 if family == "J3" else 3])


def test_an_argument_with_a_default_is_passed():
    found = solve("J4", prepare(lambda x, j3=0.0: -2 * j3 / (x + 1)), (0, 1), [1, 3, 6, 6])
    assert found.y[-1] == pytest.approx(8)


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy, lambda each: pickle.loads(pickle.dumps(each))])
def test_a_prepared_function_and_its_copies_keep_what_it_read(native, duplicate):
    scale, table = 1.0, np.array([2.0, 2.0])
    both = prepare(lambda x: scale * (2 + 0 * helper(x))), prepare(lambda x: scale * np.interp(x, [0, 1], table))
    scale, table[0] = 5.0, 7.0
    copies = list(map(duplicate, both))
    assert [bool(each.code_for(1)) for each in copies] == [True, False]
    for each in (*both, *copies):
        assert each(0.5) == 2 and solve("J3", each, (0, 1), [0, 1, 0]).y[-1] == pytest.approx(math.tan(1))


def test_a_function_with_a_memory_is_returned_as_it_is():
    calls, seen = 0, []

    def counted(x):
        nonlocal calls
        calls += 1
        return x

    for function in (counted, lambda x: seen.append(x) or x, lambda x: float(Decimal(2))):
        assert prepare(function) is function
    assert calls == 0 and not seen


SUMMING = """
import numpy as np
from invariant_solver import prepare, solve
k = np.arange(1.0, 4.0)
print(solve("Riccati", (prepare(lambda x: (np.cos(k * x) / k).sum()), 0, 0), (0, 1), [0], compiled=False).y[-1])
"""


def test_numpy_can_import_from_within_a_prepared_function():
    """It does so on the first use of a method, so this takes a fresh process."""
    found = float(subprocess.check_output([sys.executable, "-c", SUMMING]))
    assert found == pytest.approx(sum(math.sin(k) / k**2 for k in (1, 2, 3)))
