"""Calls through an address, so that one cached loop serves every right side and several schemes."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from .._runner import apart

if TYPE_CHECKING:
    from numba.core.base import BaseContext
    from numba.core.pythonapi import PythonAPI
    from numba.core.types import Type
    from numba.core.typing.templates import Signature

    Lowering = tuple[Signature, Callable[[BaseContext, ir.IRBuilder, Signature, list[ir.Value]], ir.Value]]

FLOAT, WHOLE = ir.DoubleType(), ir.IntType(64)
# Machine code gets x and two invariants, how many of these it takes, and the address of its further arguments.
RIGHT_SIDE = ir.FunctionType(FLOAT, [FLOAT, FLOAT, FLOAT, WHOLE, WHOLE])


class NativeTerm(NamedTuple):
    constant: float
    arity: int
    takes: int = 0
    machine_code: int = 0
    parameters: int = 0
    """The addresses of those two, if there is such code. The rest are those of Python objects."""
    function: int = 0
    args: int = 0
    guarded: int = 0
    to_float: int = 0

    def at(self, x: float, third: float = 0.0, fourth: float = 0.0) -> float:
        if self.arity == 0:
            return self.constant
        if self.machine_code:
            value = call_machine_code(self.machine_code, x, third, fourth, self.takes, self.parameters)
        else:
            value = _quickly(self.function, self.args, self.to_float, self.takes, x, third, fourth)
        # After a failure the guard decides between "no value here" and an exception to pass on.
        return value if value == value else _guarded(self.guarded, x, third, fourth)


@apart
def _quickly(function: int, args: int, to_float: int, takes: int, x: float, third: float, fourth: float) -> float:
    return call_python(function, args, to_float, takes, x, third, fourth)


@apart
def _guarded(function: int, x: float, third: float, fourth: float) -> float:
    return call_guarded(function, x, third, fourth)


class NativeWatch(NamedTuple):
    every: int
    function: int

    def at(self, x: float, third: float = 0.0, fourth: float = 0.0) -> float:
        return _guarded(self.function, x, third, fourth)


class NativeRoutine(NamedTuple):
    address: int

    def run(self, *arguments: object) -> None:
        call_routine(self.address, None, arguments)

    def answer(self, like: object, *arguments: object) -> object:
        return call_routine(self.address, like, arguments)


@intrinsic
def call_routine(_: object, address: Type, like: Type, arguments: types.BaseTuple) -> Lowering:
    """Call a function that Numba compiled for exactly these types. Its exceptions pass through."""
    kinds = tuple(arguments)

    def generate(context: BaseContext, builder: ir.IRBuilder, _: Signature, given: list[ir.Value]) -> ir.Value:
        convention, (address, _like, packed) = context.call_conv, given
        function = builder.inttoptr(address, convention.get_function_type(like, kinds).as_pointer())
        status, result = convention.call_function(builder, function, like, kinds, cgutils.unpack_tuple(builder, packed))
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return context.get_dummy_value() if like == types.none else result

    return like(types.int64, like, arguments), generate


@intrinsic
def call_machine_code(
    _: object, address: Type, x: Type, third: Type, fourth: Type, takes: Type, parameters: Type
) -> Lowering:
    def generate(context: BaseContext, builder: ir.IRBuilder, _: Signature, given: list[ir.Value]) -> ir.Value:
        return builder.call(builder.inttoptr(given[0], RIGHT_SIDE.as_pointer()), given[1:])

    return types.float64(types.int64, *[types.float64] * 3, types.int64, types.int64), generate


@intrinsic
def call_python(
    _: object, address: Type, args: Type, to_float: Type, takes: Type, x: Type, third: Type, fourth: Type
) -> Lowering:
    """With `takes` floats, and then the tuple `args`. An Exception gives NaN; others propagate."""

    def generate(context: BaseContext, builder: ir.IRBuilder, _: Signature, given: list[ir.Value]) -> ir.Value:
        api, (address, args, to_float, takes, *floats) = context.get_python_api(builder), given
        value = _real_result(api, builder, _call_object(api, builder, address, takes, floats, args), to_float)
        doubtful = builder.fcmp_unordered("==", builder.load(value), FLOAT(-1))  # NaN, or how Python's C code fails
        with builder.if_then(doubtful, likely=False), builder.if_then(cgutils.is_not_null(builder, api.err_occurred())):
            ordinary = _ask(builder, "PyErr_ExceptionMatches", api.get_c_object("PyExc_Exception"))
            with builder.if_then(builder.not_(ordinary)):
                context.call_conv.return_exc(builder)
            api.err_clear()
            builder.store(FLOAT(math.nan), value)
        return builder.load(value)

    return types.float64(*[types.int64] * 4, *[types.float64] * 3), generate


@intrinsic
def call_guarded(_: object, address: Type, x: Type, third: Type, fourth: Type) -> Lowering:
    """For a function that returns a float. It takes the interpreter's lock, which a sweep has let go."""

    def generate(context: BaseContext, builder: ir.IRBuilder, _: Signature, given: list[ir.Value]) -> ir.Value:
        api, (address, *floats) = context.get_python_api(builder), given
        lock, boxed = api.gil_ensure(), [api.float_from_double(value) for value in floats]
        result = api.call_function_objargs(builder.inttoptr(address, api.pyobj), boxed)
        for box in boxed:
            api.decref(box)
        with builder.if_then(cgutils.is_null(builder, result)):
            api.gil_release(lock)
            context.call_conv.return_exc(builder)
        value = api.float_as_double(result)
        api.decref(result)
        api.gil_release(lock)
        return value

    return types.float64(types.int64, *[types.float64] * 3), generate


def _call_object(
    api: PythonAPI, builder: ir.IRBuilder, address: ir.Value, takes: ir.Value, floats: list[ir.Value], args: ir.Value
) -> ir.Value:
    args = builder.inttoptr(args, api.pyobj)
    count = builder.add(takes, api.tuple_size(args))
    objects = builder.alloca(api.pyobj, count)
    for k, value in enumerate(floats):
        with builder.if_then(builder.icmp_signed(">", takes, WHOLE(k))):
            builder.store(api.float_from_double(value), builder.gep(objects, [WHOLE(k)]))
    with cgutils.for_range(builder, count, start=takes) as loop:
        item = _python(builder, "PyTuple_GetItem", api.pyobj, args, builder.sub(loop.index, takes))
        builder.store(item, builder.gep(objects, [loop.index]))
    function = builder.inttoptr(address, api.pyobj)
    result = _python(builder, "PyObject_Vectorcall", api.pyobj, function, objects, count, api.get_null_object())
    with cgutils.for_range(builder, takes) as loop:
        api.decref(builder.load(builder.gep(objects, [loop.index])))
    return result


def _real_result(api: PythonAPI, builder: ir.IRBuilder, result: ir.Value, to_float: ir.Value) -> ir.Value:
    """A slot with the result as a float, or NaN. Of other types, NumPy's complex ones would give their real part."""
    value = cgutils.alloca_once_value(builder, FLOAT(math.nan))
    with builder.if_then(cgutils.is_not_null(builder, result), likely=True):
        kind, of_floats = api.get_type(result), api.get_c_object("PyFloat_Type")
        real = cgutils.alloca_once_value(builder, builder.icmp_unsigned("==", kind, of_floats))
        with builder.if_then(builder.not_(builder.load(real))):
            bases = of_floats, api.get_c_object("PyLong_Type")
            builder.store(builder.or_(*(_ask(builder, "PyType_IsSubtype", kind, base) for base in bases)), real)
        with builder.if_else(builder.load(real), likely=True) as (as_it_is, converted):
            with as_it_is:
                builder.store(api.float_as_double(result), value)
            with converted:
                number = api.call_function_objargs(builder.inttoptr(to_float, api.pyobj), [result])
                with builder.if_then(cgutils.is_not_null(builder, number)):
                    builder.store(api.float_as_double(number), value)
                    api.decref(number)
        api.decref(result)
    return value


def _python(builder: ir.IRBuilder, name: str, result: ir.Type, *arguments: ir.Value) -> ir.Value:
    """Call a function of Python's C interface."""
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


def _ask(builder: ir.IRBuilder, predicate: str, *objects: ir.Value) -> ir.Value:
    return cgutils.is_not_null(builder, _python(builder, predicate, ir.IntType(32), *objects))
