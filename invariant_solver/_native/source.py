"""Teaches Numba the plain source that a loop reaches, so that no scheme has to know of it.

Functions are compiled as they stand. A NamedTuple keeps its methods. A dataclass of numbers becomes a NumPy
record with the same fields; one that compiled code makes lives on the stack, and so must not be returned.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator
from functools import cache, wraps
from types import FunctionType, ModuleType
from typing import TYPE_CHECKING

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, overload, overload_method, register_jitable, type_callable

from .. import _runner
from .on_disk import enclosed

if TYPE_CHECKING:
    from numba.core.base import BaseContext
    from numba.core.typing.templates import Signature

# The loops allocate nothing, so they need no reference counting; "contract" only fuses multiply and add.
OPTIONS = {"error_model": "numpy", "_nrt": False, "fastmath": {"contract"}, "no_cfunc_wrapper": True}
_INNER_OPTIONS = OPTIONS | {"no_cpython_wrapper": True}


_taught: set[object] = {_runner.scratch, _runner.scratch_array}
_method_names: set[str] = set()


def teach(value: object) -> None:
    """The function or class, and all that it names. Other things are left to Numba."""
    if not isinstance(value, FunctionType | type) or value in _taught or _is_known(value):
        return
    _taught.add(value)
    if hasattr(value, "compiled_as"):
        compiled = value.compiled_as
        options = _INNER_OPTIONS | {"forceinline": not hasattr(compiled, "apart")}
        options |= {"fastmath": {"contract", "reassoc"}} if compiled is _runner.multiply_in_loops else {}
        overload(value, strict=False, jit_options=options)(wraps(compiled)(lambda *_: compiled))
        teach_named_by(compiled)
    elif isinstance(value, FunctionType):
        # Records are passed field by field, so as a rule a call costs more than the body.
        register_jitable(forceinline=not hasattr(value, "apart"), **_INNER_OPTIONS)(value)
        teach_named_by(value)
    elif dataclasses.is_dataclass(value):
        _teach_record(value)
    elif issubclass(value, tuple):
        for name, method in vars(value).items():
            if isinstance(method, FunctionType) and not name.startswith("_"):
                _teach_method(name, method)
                teach_named_by(method)


def _is_known(value: FunctionType | type) -> bool:
    return value.__module__.partition(".")[0] in ("numpy", "builtins")


def teach_named_by(function: FunctionType) -> None:
    for value in (*enclosed(function), *_globals_of(function)):
        teach(value)


def _globals_of(function: FunctionType) -> Iterator[object]:
    names = function.__code__.co_names
    for value in map(function.__globals__.get, names):
        yield from map(vars(value).get, names) if isinstance(value, ModuleType) else [value]


def _teach_method(name: str, method: FunctionType) -> None:
    """Numba takes one overload for each name, so that one looks the method up."""
    if name in _method_names:
        return
    _method_names.add(name)

    @overload_method(types.BaseNamedTuple, name, strict=False, jit_options=_INNER_OPTIONS | {"forceinline": True})
    @wraps(method)
    def of_its_class(self: types.BaseNamedTuple, *_: types.Type, **__: types.Type) -> FunctionType | None:
        return getattr(self.instance_class, name, None)


_ROOM = types.float64[::1]
type_callable(_runner.scratch)(lambda context: lambda length: _ROOM)
type_callable(_runner.scratch_array)(lambda context: lambda length, like: _ROOM)


@lower_builtin(_runner.scratch, types.Integer)
@lower_builtin(_runner.scratch_array, types.Integer, types.Float)
def _scratch(context: BaseContext, builder: ir.IRBuilder, call: Signature, given: list[ir.Value]) -> ir.Value:
    length = context.cast(builder, given[0], call.args[0], types.intp)
    room = context.make_array(_ROOM)(context, builder)
    with cgutils.if_unlikely(builder, builder.icmp_unsigned(">", length, length.type(_runner.SCRATCH))):
        context.call_conv.return_user_exc(builder, MemoryError, ("too much scratch room",))
    data, size = cgutils.alloca_once(builder, ir.DoubleType(), _runner.SCRATCH), length.type(8)
    context.populate_array(room, data=data, shape=[length], strides=[size], itemsize=size, meminfo=None)
    return room._getvalue()


@cache
def dtype_of(record: type) -> np.dtype:
    fields = [(each.name, each.type if each.type in (bool, int) else float) for each in dataclasses.fields(record)]
    return np.dtype(fields or [("unused", float)], align=True)


def _teach_record(record: type) -> None:
    kind = numba.from_dtype(dtype_of(record))
    type_callable(record)(lambda context: wraps(record, (), ())(lambda *_, **__: kind))

    @lower_builtin(record, types.VarArg(types.Any))
    def on_the_stack(context: BaseContext, builder: ir.IRBuilder, call: Signature, given: list[ir.Value]) -> ir.Value:
        words = cgutils.alloca_once(builder, ir.ArrayType(ir.DoubleType(), math.ceil(kind.size / 8)))
        made = builder.bitcast(words, context.get_value_type(kind))
        for field, its_type, value in zip(dataclasses.fields(record), call.args, given, strict=True):
            context.get_setattr(field.name, types.none(kind, its_type))(builder, (made, value))
        return made
