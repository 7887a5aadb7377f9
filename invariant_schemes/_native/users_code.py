"""Machine code for a user's right side."""

import inspect
import math
import warnings
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import lru_cache
from types import BuiltinFunctionType, FunctionType

import numba
import numpy as np

from .._numbers import FLOAT
from .._right_side import MachineCode, guarded

Function = Callable[..., float]

# Arguments at which the code must give what the function does: Numba's integers wrap around, for one.
PROBES = [(x, 0.7, -0.4) for x in (-2.3, 0.0, 0.37, 1.0, 11.9)]


def machine_code(function: Function) -> MachineCode | None:
    """None if Numba cannot compile it, or computes something else."""
    try:
        function = getattr(function, "py_func", function)
        if isinstance(function, BuiltinFunctionType | np.ufunc):
            return machine_code(lambda x: function(x))
        arity = sum(each.default is each.empty for each in inspect.signature(function).parameters.values())
        with warnings.catch_warnings(action="ignore"):
            code, expected = _callback(function, arity), guarded(function, arity, FLOAT)
            for probe in PROBES:
                value = expected(*probe)
                if math.isfinite(value) and not math.isclose(code.ctypes(*probe), value, abs_tol=1e-300):
                    return None
        return MachineCode(code.address, arity, code)
    except Exception:  # whatever the reason, the Python function still works
        return None


def _callback(function: Function, arity: int) -> "numba.core.ccallback.CFunc":
    jit = numba.njit(error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True)
    inner = jit(function)
    padded = {1: lambda x, a, b: inner(x), 2: lambda x, a, b: inner(x, a), 3: lambda x, a, b: inner(x, a, b)}
    call = jit(padded[arity])

    def or_nan(x: float, third: float, fourth: float) -> float:
        try:
            return call(x, third, fourth)
        except Exception:  # a C callback would turn it into 0
            return math.nan

    return numba.cfunc("float64(float64, float64, float64)")(or_nan)


def unasked_machine_code(function: Function) -> MachineCode | None:
    """For a function that was not prepared: only where all that it reads can be told, and is the same."""
    inputs = _inputs(function)
    return None if inputs is None else _remembered(_Unchanged(inputs, function))


def _inputs(function: Function) -> Hashable | None:
    """All that a function's value depends on besides its arguments, or None if that cannot be told."""
    if isinstance(function, BuiltinFunctionType | np.ufunc):
        return function
    if not isinstance(function, FunctionType) or any(map(inspect.iscode, function.__code__.co_consts)):
        return None
    seen = inspect.getclosurevars(function)
    values = (*seen.nonlocals.values(), *seen.globals.values(), *(function.__defaults__ or ()))
    fixed = int | float | BuiltinFunctionType | np.ufunc
    if function.__kwdefaults__ or not all(isinstance(v, fixed) or v is math or v is np for v in values):
        return None
    return (function.__code__, *values)


@dataclass(frozen=True)
class _Unchanged:
    """A function as a cache key: equal to another if its code and all that it reads are."""

    inputs: Hashable
    function: Function = field(compare=False)


@lru_cache(maxsize=64)
def _remembered(key: _Unchanged) -> MachineCode | None:
    return machine_code(key.function)
