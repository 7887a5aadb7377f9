"""Calls through an address, so that one cached loop serves every right side and several schemes."""

import math
from collections.abc import Callable
from typing import NamedTuple

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.base import BaseContext
from numba.core.pythonapi import PythonAPI
from numba.core.types import Type
from numba.core.typing.templates import Signature
from numba.extending import intrinsic

Lowering = tuple[Signature, Callable[[BaseContext, ir.IRBuilder, Signature, list[ir.Value]], ir.Value]]


class NativeTerm(NamedTuple):
    constant: float
    arity: int
    machine_code: int
    """Its address, or 0. The rest are those of Python functions."""
    function: int
    guarded: int
    to_float: int

    def at(self, x: float, third: float = 0.0, fourth: float = 0.0) -> float:
        if self.arity == 0:
            return self.constant
        if self.machine_code:
            value = call_machine_code(self.machine_code, x, third, fourth)
            if value == value:
                return value
        return _evaluate_in_python(self, x, third, fourth)


def _evaluate_in_python(term: NativeTerm, x: float, third: float, fourth: float) -> float:
    value = call_python(term.function, term.to_float, term.arity, x, third, fourth, False)
    # After a failure the guard decides between "no value here" and an exception to pass on.
    return value if value == value else call_python(term.guarded, term.to_float, 3, x, third, fourth, True)


class NativeRoutine(NamedTuple):
    address: int

    def run(self, *arguments: object) -> None:
        call_routine(self.address, arguments)


@intrinsic
def call_routine(_: object, address: Type, arguments: types.BaseTuple) -> Lowering:
    """Call a function that Numba compiled for exactly these types. Its exceptions pass through."""
    kinds = tuple(arguments)

    def generate(context: BaseContext, builder: ir.IRBuilder, _: Signature, given: list[ir.Value]) -> ir.Value:
        convention, (address, packed) = context.call_conv, given
        function = builder.inttoptr(address, convention.get_function_type(types.none, kinds).as_pointer())
        values = cgutils.unpack_tuple(builder, packed)
        status, _ = convention.call_function(builder, function, types.none, kinds, values)
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return context.get_dummy_value()

    return types.none(types.int64, arguments), generate


@intrinsic
def call_machine_code(_: object, address: Type, x: Type, third: Type, fourth: Type) -> Lowering:
    def generate(context: BaseContext, builder: ir.IRBuilder, _: Signature, given: list[ir.Value]) -> ir.Value:
        kind, (address, *floats) = ir.FunctionType(ir.DoubleType(), [ir.DoubleType()] * 3), given
        return builder.call(builder.inttoptr(address, kind.as_pointer()), floats)

    return types.float64(types.int64, *[types.float64] * 3), generate


@intrinsic
def call_python(
    _: object, address: Type, to_float: Type, arity: Type, x: Type, third: Type, fourth: Type, strict: Type
) -> Lowering:
    """Call a Python object with `arity` floats. An Exception gives NaN unless `strict`; others propagate."""

    def generate(context: BaseContext, builder: ir.IRBuilder, _: Signature, given: list[ir.Value]) -> ir.Value:
        api, (address, to_float, arity, *floats, strict) = context.get_python_api(builder), given
        value = _real_result(api, builder, _call_object(api, builder, address, arity, floats), to_float)
        with builder.if_then(cgutils.is_not_null(builder, api.err_occurred()), likely=False):
            ordinary = _ask(api, builder, "PyErr_ExceptionMatches", api.get_c_object("PyExc_Exception"))
            with builder.if_then(builder.or_(strict, builder.not_(ordinary))):
                context.call_conv.return_exc(builder)
            api.err_clear()
            builder.store(ir.DoubleType()(math.nan), value)
        return builder.load(value)

    return types.float64(*[types.int64] * 3, *[types.float64] * 3, types.boolean), generate


def _call_object(
    api: PythonAPI, builder: ir.IRBuilder, address: ir.Value, arity: ir.Value, floats: list[ir.Value]
) -> ir.Value:
    boxed = [api.float_from_double(value) for value in floats]
    # The C function reads its arguments up to the first null.
    used = [
        builder.select(builder.icmp_signed(">", arity, arity.type(k)), box, api.get_null_object())
        for k, box in enumerate(boxed)
    ]
    result = api.call_function_objargs(builder.inttoptr(address, api.pyobj), used)
    for box in boxed:
        api.decref(box)
    return result


def _real_result(api: PythonAPI, builder: ir.IRBuilder, result: ir.Value, to_float: ir.Value) -> ir.Value:
    """A slot with the result as a float, or NaN. Of other types, NumPy's complex ones would give their real part."""
    value = cgutils.alloca_once_value(builder, ir.DoubleType()(math.nan))
    with builder.if_then(cgutils.is_not_null(builder, result), likely=True):
        kinds = (api.get_c_object(name) for name in ("PyFloat_Type", "PyLong_Type"))
        real = builder.or_(*(_ask(api, builder, "PyType_IsSubtype", api.get_type(result), kind) for kind in kinds))
        with builder.if_else(real, likely=True) as (as_it_is, converted):
            with as_it_is:
                builder.store(api.float_as_double(result), value)
            with converted:
                number = api.call_function_objargs(builder.inttoptr(to_float, api.pyobj), [result])
                with builder.if_then(cgutils.is_not_null(builder, number)):
                    builder.store(api.float_as_double(number), value)
                    api.decref(number)
        api.decref(result)
    return value


def _ask(api: PythonAPI, builder: ir.IRBuilder, predicate: str, *objects: ir.Value) -> ir.Value:
    kind = ir.FunctionType(ir.IntType(32), [api.pyobj] * len(objects))
    function = cgutils.get_or_insert_function(builder.module, kind, predicate)
    return cgutils.is_not_null(builder, builder.call(function, objects))
