"""A function apart from its surroundings: its code, and copies of all that it reads."""

import builtins
import dis
import marshal
import math
import sys
from collections.abc import Callable, Iterator
from importlib import import_module
from types import BuiltinFunctionType, CellType, CodeType, FunctionType
from typing import NamedTuple

import numpy as np

OF_LIBRARIES = (BuiltinFunctionType, np.ufunc, type(np.interp))
_FIXED = (bool, int, float, str, type(None), np.number, np.bool_, *OF_LIBRARIES)
_CHANGING_OUTSIDE = ("STORE_GLOBAL", "DELETE_GLOBAL", "STORE_ATTR", "STORE_SUBSCR", "STORE_SLICE", "IMPORT_NAME")
_READING_UNSEEN = ("globals", "eval", "exec")
# Functions that call functions are followed this deep, which also ends a recursion.
DEEPEST = 8


class NotFrozen(Exception):
    """The function reads or changes something that cannot be copied."""


class Module(NamedTuple):
    name: str


class Code(NamedTuple):
    code: CodeType

    def __reduce__(self) -> tuple[Callable[..., "Code"], tuple[str, bytes]]:
        return _loaded, (sys.implementation.cache_tag, marshal.dumps(self.code))


def _loaded(python: str, data: bytes) -> Code:
    if python != sys.implementation.cache_tag:
        raise ValueError(f"this function was prepared on {python}: prepare it again on this Python")
    return Code(marshal.loads(data))


class Frozen(NamedTuple):
    code: Code
    named: dict[str, object]
    """The globals and builtins that it reads."""
    enclosed: tuple[object, ...]
    defaults: tuple[object, ...]
    keywords: dict[str, object]

    def helpers(self) -> Iterator["Frozen"]:
        """The functions that it reads."""
        waiting = [*self.named.values(), *self.enclosed, *self.defaults, *self.keywords.values()]
        for value in waiting:
            waiting += value if type(value) is tuple else ()
            if isinstance(value, Frozen):
                yield value

    def function(self, stand_in: Callable[[object], object] = lambda value: value) -> FunctionType:
        """`stand_in` may replace each value that it reads."""

        def thawed(value: object) -> object:
            if isinstance(value, Frozen):
                return value.function(stand_in)
            if type(value) is tuple:
                return tuple(map(thawed, value))
            return stand_in(import_module(value.name) if isinstance(value, Module) else value)

        named = {name: thawed(value) for name, value in self.named.items()}
        named.setdefault("__builtins__", builtins)  # NumPy's C code imports through those of its caller
        defaults, cells = tuple(map(thawed, self.defaults)), tuple(CellType(thawed(each)) for each in self.enclosed)
        function = FunctionType(self.code.code, named, None, defaults, cells)
        function.__kwdefaults__ = {name: thawed(value) for name, value in self.keywords.items()}
        return function


def codes_in(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from codes_in(constant)


def _names_read(code: CodeType) -> Iterator[str]:
    for each in codes_in(code):
        for instruction in dis.get_instructions(each):
            rebinds = instruction.opname in ("STORE_DEREF", "DELETE_DEREF") and instruction.argval in code.co_freevars
            if rebinds or instruction.opname in _CHANGING_OUTSIDE or instruction.argval in _READING_UNSEEN:
                raise NotFrozen
            if instruction.opname == "LOAD_GLOBAL":
                yield instruction.argval


def frozen(function: FunctionType, depth: int = DEEPEST) -> Frozen:
    def copied(value: object) -> object:
        if isinstance(value, _FIXED) or any(value is each for each in (int, float, bool, range)):
            return value
        if value is math or value is np:
            return Module(value.__name__)  # type: ignore[attr-defined]
        if type(value) is np.ndarray and value.dtype != object:
            return value.copy()
        if type(value) is tuple:
            return tuple(map(copied, value))
        if isinstance(value, FunctionType) and depth and not vars(value):
            return frozen(value, depth - 1)
        raise NotFrozen

    known = vars(builtins) | function.__globals__
    try:
        named = {name: copied(known[name]) for name in _names_read(function.__code__)}
        enclosed = tuple(copied(cell.cell_contents) for cell in function.__closure__ or ())
    except (KeyError, ValueError):  # a name that has no value yet
        raise NotFrozen from None
    keywords = {name: copied(value) for name, value in (function.__kwdefaults__ or {}).items()}
    return Frozen(Code(function.__code__), named, enclosed, tuple(map(copied, function.__defaults__ or ())), keywords)
