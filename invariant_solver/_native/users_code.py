"""Machine code for a user's right side. It gives the function's own value, or NaN, and then Python is asked."""

import inspect
import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache, lru_cache, partial
from types import BuiltinFunctionType, FunctionType

import numpy as np
from llvmlite import binding, ir

from .._right_side import MachineCode, Prepared
from . import NotCompiled, compiling
from .calls import FLOAT, RIGHT_SIDE, WHOLE
from .freezing import Frozen, NotFrozen, frozen
from .tracing import OF_ONE, OF_TWO, NotTraced, Operation, Way, ways_through

Function = Callable[..., float]

NAME = "right_side"
_ARITHMETIC = {"+": "fadd", "-": "fsub", "*": "fmul", "/": "fdiv"}


def prepared(function: Function) -> Function:
    """The function itself if it cannot be frozen."""
    try:
        if isinstance(function, BuiltinFunctionType | np.ufunc):
            return prepared(lambda x, *rest: function(x, *rest))
        return thawed(frozen(function)) if isinstance(function, FunctionType) else function
    except NotFrozen:
        return function


def thawed(source: Frozen) -> Prepared:
    function = source.function()
    parameters = inspect.signature(function).parameters.values()
    code_for = cache(partial(_code_for, source))
    code_for(sum(each.default is each.empty and each.kind <= each.POSITIONAL_OR_KEYWORD for each in parameters))
    return Prepared(function, code_for, (thawed, (source,)))


def machine_code(function: Function, count: int) -> MachineCode | None:
    """For the values that it reads now, and calls with this many arguments."""
    found = prepared(function)
    return found.code_for(count) if isinstance(found, Prepared) else None


def _code_for(source: Frozen, count: int) -> MachineCode | None:
    with suppress(NotCompiled), compiling(), suppress(NotTraced):
        return _assembled(_module(ways_through(source, count), count)) if count else None
    return None


def _module(ways: Sequence[Way], count: int) -> str:
    _find_c_library()
    function = ir.Function(ir.Module(), RIGHT_SIDE, NAME)
    builder = ir.IRBuilder(function.append_basic_block())
    _write(builder, ways, _arguments(builder, count), 0, 0)
    return str(function.module)


def _engine(module: str) -> binding.ExecutionEngine:
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    machine = binding.Target.from_default_triple().create_target_machine(jit=True)
    return binding.create_mcjit_compiler(binding.parse_assembly(module), machine)


@cache
def _find_c_library() -> None:
    _engine("")


@lru_cache(maxsize=64)
def _assembled(module: str) -> MachineCode:
    engine = _engine(module)
    engine.finalize_object()
    return MachineCode(engine.get_function_address(NAME), engine)


def _arguments(builder: ir.IRBuilder, count: int) -> list[ir.Value]:
    """Which of them are parameters is known only in the call."""
    *own, takes, address = builder.function.args
    parameters, values = builder.inttoptr(address, FLOAT.as_pointer()), own[:1]
    for k in range(1, count):
        place = builder.gep(parameters, [builder.sub(WHOLE(k), takes)])
        if k < len(own):
            builder.store(own[k], slot := builder.alloca(FLOAT))
            place = builder.select(builder.icmp_signed(">", takes, WHOLE(k)), slot, place)
        values.append(builder.load(place))
    return values


def _write(builder: ir.IRBuilder, ways: Sequence[Way], values: list[ir.Value], done: int, asked: int) -> None:
    """The rest of the ways that agree in their first `done` operations, among them `asked` comparisons."""
    for operation in ways[0].operations[done:]:
        operands, done = [_value(values, each) for each in operation.operands], done + 1
        if operation.name in (*_ARITHMETIC, *OF_ONE, *OF_TWO):
            values.append(_finite(builder, _result(builder, operation, operands)))
            continue
        compare = builder.fcmp_unordered if operation.name == "!=" else builder.fcmp_ordered
        holds, blocks = compare(operation.name, *operands), [builder.append_basic_block() for _ in range(2)]
        builder.cbranch(holds, *blocks)
        for answer, block in zip((True, False), blocks, strict=True):
            rest = [way for way in ways if way.answers[asked] == answer]
            _write(ir.IRBuilder(block), rest, [*values, holds], done, asked + 1)
        return
    builder.ret(_value(values, ways[0].result))


def _value(values: list[ir.Value], operand: int | float) -> ir.Value:
    return values[operand] if isinstance(operand, int) else FLOAT(operand)


def _result(builder: ir.IRBuilder, operation: Operation, operands: list[ir.Value]) -> ir.Value:
    if operation.name in _ARITHMETIC:
        return getattr(builder, _ARITHMETIC[operation.name])(*operands)
    if operation.name == "pow" and repr(operation.operands[1]) == "2.0":
        return builder.fmul(operands[0], operands[0])
    for operand in operands if operation.name in ("atan2", "copysign") else ():  # an int has no −0
        _leave_if(builder, builder.fcmp_ordered("==", operand, FLOAT(0)))
    if not binding.address_of_symbol(operation.name):  # LLVM would end the process
        raise NotTraced
    known = builder.module.globals.get(operation.name)
    kind = ir.FunctionType(FLOAT, [FLOAT] * len(operands))
    return builder.call(known or ir.Function(builder.module, kind, operation.name), operands)


def _finite(builder: ir.IRBuilder, value: ir.Value) -> ir.Value:
    """Where a result is not finite, Python may have raised."""
    _leave_if(builder, builder.fcmp_unordered("!=", builder.fsub(value, value), FLOAT(0)))
    return value


def _leave_if(builder: ir.IRBuilder, condition: ir.Value) -> None:
    with builder.if_then(condition, likely=False):
        builder.ret(FLOAT(math.nan))
