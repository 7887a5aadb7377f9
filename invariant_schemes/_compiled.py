"""Compiles the plain loops with Numba. Imported on first use, and only where Numba is installed.

The loops are compiled once and cached on disk. They reach a right side through an address: that of its
machine code, or that of the Python object, which they then call through the C API.
"""

import hashlib
import inspect
import math
import warnings
from collections.abc import Callable
from functools import cache, lru_cache, partial
from pathlib import Path
from types import BuiltinFunctionType, FunctionType
from typing import Any, NamedTuple

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic, overload, register_jitable

from . import _adaptive, _dense, _implicit, _march, _numbers, _panel, _rules, invariants
from ._right_side import Prepared, Term, evaluate

# The loops allocate nothing, so they need no reference counting; "contract" only fuses multiply and add.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "fastmath": {"contract"}}
_OPTIONS |= {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_LOOP_MODULES = (_rules, _march, _implicit, _panel, _adaptive, _dense)
# Small and in the innermost loops: a call would cost more than their bodies.
_INLINED = {
    "node_and_step",
    "next_invariants",
    "solve_top",
    "next_h5",
    "stencil_centre",
    "coefficients",
    "riccati_step",
}
# From this many evaluations on, compiling a right side is quicker than calling it.
_WORTH_COMPILING = 500_000

for _function in (_numbers.is_finite, invariants.W, invariants.Wx, invariants.step_ratio):
    register_jitable(**_OPTIONS)(_function)
for _module in _LOOP_MODULES:
    for _name, _function in inspect.getmembers(_module, inspect.isfunction):
        if _function.__module__ == _module.__name__:
            register_jitable(forceinline=_name in _INLINED, **_OPTIONS)(_function)

overload(_numbers.sqrt, jit_options=_OPTIONS)(lambda value: lambda value: math.sqrt(value))


@intrinsic
def _call_native(_: Any, address: Any, x: Any, third: Any, fourth: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(ir.DoubleType(), [ir.DoubleType()] * 3)
        return builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), arguments[1:])

    return numba.float64(numba.int64, numba.float64, numba.float64, numba.float64), generate


@intrinsic
def _call_python(_: Any, address: Any, arity: Any, x: Any, third: Any, fourth: Any, strict: Any) -> Any:
    """Call a Python object with `arity` floats. An Exception gives NaN unless `strict`; others propagate."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        api = context.get_python_api(builder)
        address, arity, *floats, strict = arguments
        boxed = [api.float_from_double(value) for value in floats]
        # The C function reads its arguments up to the first null.
        used = [
            builder.select(builder.icmp_signed(">", arity, arity.type(k)), box, api.get_null_object())
            for k, box in enumerate(boxed)
        ]
        result = api.call_function_objargs(builder.inttoptr(address, api.pyobj), used)
        value = cgutils.alloca_once_value(builder, ir.DoubleType()(math.nan))
        with builder.if_then(cgutils.is_not_null(builder, result), likely=True):
            # NumPy's complex numbers would give their real part.
            kind = ir.FunctionType(ir.IntType(32), [api.pyobj] * 2)
            is_subtype = cgutils.get_or_insert_function(builder.module, kind, "PyType_IsSubtype")
            is_complex = builder.call(is_subtype, [api.get_type(result), api.get_c_object("PyComplex_Type")])
            with builder.if_then(cgutils.is_null(builder, is_complex), likely=True):
                builder.store(api.float_as_double(result), value)
            api.decref(result)
        for box in boxed:
            api.decref(box)
        with builder.if_then(cgutils.is_not_null(builder, api.err_occurred()), likely=False):
            kind = ir.FunctionType(ir.IntType(32), [api.pyobj])
            matches = cgutils.get_or_insert_function(builder.module, kind, "PyErr_ExceptionMatches")
            ordinary = builder.call(matches, [api.get_c_object("PyExc_Exception")])
            with builder.if_then(builder.or_(strict, cgutils.is_null(builder, ordinary))):
                context.call_conv.return_exc(builder)
            api.err_clear()
            builder.store(ir.DoubleType()(math.nan), value)
        return builder.load(value)

    floats = [numba.float64] * 3
    return numba.float64(numba.int64, numba.int64, *floats, numba.boolean), generate


@register_jitable(**_OPTIONS)
def _evaluate_in_python(term: Any, x: float, third: float, fourth: float) -> float:
    value = _call_python(term[2], term[1], x, third, fourth, False)
    # After a failure the plain `evaluate` decides between "no value here" and an exception to pass on.
    return value if value == value else _call_python(term[3], 3, x, third, fourth, True)


@overload(evaluate, jit_options={"forceinline": True, **_OPTIONS})
def _evaluate(term: Any, x: Any, third: Any, fourth: Any) -> Any:
    def by_handle(term: Any, x: Any, third: Any, fourth: Any) -> Any:
        if term[1] == 0:
            return term[0]
        if term[3] == 0:
            return _call_native(term[2], x, third, fourth)
        return _evaluate_in_python(term, x, third, fourth)

    return by_handle


@cache
def _source_stamp() -> str:
    sources = sorted(Path(__file__).parent.glob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()


@cache
def compiled(loop: Callable[..., Any]) -> Callable[..., Any]:
    stamp = _source_stamp()

    def entry(*arguments: Any) -> Any:
        # Numba keys its cache on this closure, and would not notice a change in another file.
        stamp  # noqa: B018
        return loop(*arguments)

    entry.__qualname__ = loop.__name__
    try:
        return numba.njit(cache=True, error_model="numpy")(entry)
    except RuntimeError:  # nowhere to write the cache
        return numba.njit(error_model="numpy")(entry)


def handles(terms: tuple[Term, ...], evaluations: int, keep_alive: list[Any]) -> tuple[Any, ...]:
    """Each term as (constant, argument count, address, address of the guarded call or 0 for machine code)."""
    result = []
    for term in terms:
        function, arity = term[0], term[1]
        if arity == 0:
            result.append((function, 0, 0, 0))
            continue
        code = function.native if type(function) is Prepared else None
        if code is None and evaluations >= _WORTH_COMPILING and (inputs := _inputs(function)) is not None:
            code = _native_for(_Unchanged(function, inputs))
        usable = code is not None and code.arity == arity
        held = code if usable else partial(evaluate, term)
        keep_alive.append(held)
        result.append((0.0, arity, code.address, 0) if code and usable else (0.0, arity, id(function), id(held)))
    return tuple(result)


class Native(NamedTuple):
    address: int
    arity: int
    owner: Any


def native(function: Callable[..., Any]) -> Native | None:
    """Machine code for a right side; None if Numba cannot compile it, or computes something else."""
    try:
        function = getattr(function, "py_func", function)
        if isinstance(function, BuiltinFunctionType | np.ufunc):
            return native(lambda x: function(x))
        parameters = inspect.signature(function).parameters.values()
        arity = sum(parameter.default is parameter.empty for parameter in parameters)
        jit = numba.njit(error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True)
        inner = jit(function)
        padded = [lambda x, a, b: inner(x), lambda x, a, b: inner(x, a), lambda x, a, b: inner(x, a, b)]
        call = jit(padded[arity - 1])

        def guarded(x: float, third: float, fourth: float) -> float:
            try:
                return call(x, third, fourth)
            except Exception:  # a C callback would turn it into 0
                return math.nan

        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            code = numba.cfunc("float64(float64, float64, float64)")(guarded)
            # Numba's integers wrap around, for one, where Python's do not.
            for x in (-2.3, 0.0, 0.37, 1.0, 11.9):
                expected = evaluate((function, arity, float, math.nan), x, 0.7, -0.4)
                if math.isfinite(expected) and not math.isclose(code.ctypes(x, 0.7, -0.4), expected, abs_tol=1e-300):
                    return None
        return Native(code.address, arity, code)
    except Exception:  # whatever the reason, the Python function still works
        return None


def _inputs(function: Any) -> tuple[Any, ...] | None:
    """All that a function's value depends on besides its arguments, or None if that cannot be told."""
    if isinstance(function, BuiltinFunctionType | np.ufunc):
        return (function,)
    if not isinstance(function, FunctionType) or any(map(inspect.iscode, function.__code__.co_consts)):
        return None
    seen = inspect.getclosurevars(function)
    values = (*seen.nonlocals.values(), *seen.globals.values(), *(function.__defaults__ or ()))
    fixed = int | float | BuiltinFunctionType | np.ufunc
    if function.__kwdefaults__ or not all(isinstance(v, fixed) or v is math or v is np for v in values):
        return None
    return (function.__code__, *values)


class _Unchanged:
    """A function as a cache key: equal to another if its code and all that it reads are."""

    def __init__(self, function: Any, inputs: tuple[Any, ...]) -> None:
        self.function, self.inputs = function, inputs

    def __hash__(self) -> int:
        return hash(self.inputs)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Unchanged) and self.inputs == other.inputs


@lru_cache(maxsize=64)
def _native_for(key: _Unchanged) -> Native | None:
    return native(key.function)
