"""Runs the plain loops compiled. Each is compiled once for each scheme that it encloses, and cached on disk."""

import hashlib
from array import array
from collections.abc import Callable, Hashable, MutableSequence, Sequence
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import NamedTuple, cast

import numba
import numpy as np
from numba.core.compiler_lock import global_compiler_lock
from numba.core.dispatcher import Dispatcher

from invariant_schemes import _loop
from invariant_schemes._numbers import Number
from invariant_schemes._schemes.scheme import Term

from .._right_side import Prepared, PythonTerm, are_floats, real_float
from .._runner import Buffer, Record, Result, Routine, Runner
from .cache import cache_on_disk
from .calls import NativeRoutine, NativeTerm
from .source import OPTIONS, dtype_of, enclosed, teach, teach_named_by
from .users_code import machine_code

# From this many evaluations on, compiling a right side is quicker than calling it.
WORTH_COMPILING = 500_000
# The packages whose source a loop is made of.
SOURCES = Path(_loop.__file__).parent, Path(__file__).parents[1]


class _Code(NamedTuple):
    """A loop as Python calls it, and as compiled code does. Asking LLVM again takes a lock that Ctrl-C can leak."""

    entry_point: Callable[..., object]
    routine: NativeRoutine


@cache
def _source_stamp() -> str:
    files = (path for folder in SOURCES for path in sorted(folder.rglob("*.py")))
    return hashlib.sha256(b"".join(path.read_bytes() for path in files)).hexdigest()[:12]


@cache
def _dispatcher(loop: FunctionType, first_argument: type, unlocked: bool) -> Dispatcher:
    for kind in (NativeTerm, NativeRoutine, first_argument):
        teach(kind)
    teach_named_by(loop)
    owners: list[type | FunctionType] = [first_argument, *enclosed(loop)]
    made_for = [f"{owner.__module__}.{owner.__name__}".partition(".") for owner in owners]
    ours = {package for package, _, _ in made_for} <= {folder.name for folder in SOURCES}
    entry = FunctionType(loop.__code__, loop.__globals__, closure=loop.__closure__)
    # Numba names symbols and cache files after this, and would not notice a change in another file.
    entry.__qualname__ = ".".join([loop.__name__, *(parts[-1] if ours else "".join(parts) for parts in made_for)])
    entry.__qualname__ += ".unlocked" * unlocked + f".{_source_stamp()}"
    dispatcher = numba.njit(**OPTIONS, nogil=unlocked)(entry)
    if ours:  # the stamp covers no scheme from outside
        cache_on_disk(dispatcher)
    return dispatcher


def _class_of(value: object) -> type:
    return type(value)


def _teach_classes_in(value: object) -> None:
    if isinstance(value, tuple):
        teach(type(value))
        for field in value:
            _teach_classes_in(field)


@global_compiler_lock
def _code_for(loop: Callable[..., object], arguments: tuple[object, ...], unlocked: bool) -> _Code:
    _teach_classes_in(arguments)
    dispatcher, kinds = _dispatcher(loop, _class_of(arguments[0]), unlocked), tuple(map(numba.typeof, arguments))
    dispatcher.compile(kinds)
    code = dispatcher.overloads[kinds]
    if _has_names(code.signature.return_type):
        raise TypeError(f"{loop.__name__} must return plain tuples: Numba crashes on a named one after Ctrl-C")
    return _Code(code.entry_point, NativeRoutine(code.library.get_pointer_to_function(code.fndesc.llvm_func_name)))


def _has_names(kind: numba.types.Type) -> bool:
    types = numba.types
    return isinstance(kind, types.BaseNamedTuple) or (isinstance(kind, types.BaseTuple) and any(map(_has_names, kind)))


class CompiledRunner(Runner):
    """What it returns stands in for the plain object in compiled code alone."""

    no_routine = NativeRoutine(0)  # type: ignore[assignment]

    def __init__(self) -> None:
        self._known: dict[tuple[object, ...], _Code] = {}

    def _code(
        self, loop: Callable[..., object], arguments: tuple[object, ...], kind: Hashable = None, unlocked: bool = False
    ) -> _Code:
        """Skips Numba's look at the types, which takes longer than a small solve."""
        key: tuple[object, ...] = loop, type(arguments[0]), kind, unlocked
        return self._known.get(key) or self._known.setdefault(key, _code_for(loop, arguments, unlocked))

    def run(
        self, loop: Callable[..., Result], *arguments: object, kind: Hashable = None, unlocked: bool = False
    ) -> Result:
        return self._code(loop, arguments, kind, unlocked).entry_point(*arguments)  # type: ignore[return-value]

    def needs_no_python(self, term: Term) -> bool:
        return isinstance(term, NativeTerm) and bool(term.machine_code or not term.arity)

    def swept(self, term: Term, in_python: PythonTerm, parameters: np.ndarray) -> Term:
        return cast(NativeTerm, term)._replace(parameters=parameters.ctypes.data, guarded=id(in_python))

    def routine(self, function: Callable[..., object], *sample_arguments: object) -> Routine:
        return self._code(function, sample_arguments).routine  # type: ignore[return-value]

    def term(self, term: PythonTerm, evaluations: int = 0) -> Term:
        function, args, takes = term.function, term.args, term.takes
        if not takes:
            term.native = term.native or NativeTerm(function, 0)
            return term.native
        code, address, parameters = None, 0, 0
        if (type(term.part) is Prepared or evaluations >= WORTH_COMPILING) and (not args or are_floats(args)):
            count = takes + len(args)
            code = term.part.code_for(count) if type(term.part) is Prepared else machine_code(function, count)
        if code:
            address, term.owner = code.address, code
        if code and args:
            values = array("d", args)  # type: ignore[arg-type, type-var]
            parameters, term.owner = values.buffer_info()[0], (code, values)
        return NativeTerm(0.0, term.arity, takes, address, parameters, id(function), id(args), id(term), id(real_float))

    def records(self, records: list[Record]) -> Sequence[Record]:
        dtype = dtype_of(_class_of(records[0]))
        rows = [tuple(getattr(record, name, 0) for name in dtype.names or ()) for record in records]
        return np.array(rows, dtype)  # type: ignore[return-value]

    def container(self, kind: type[Record]) -> MutableSequence[Record]:
        return np.empty(1, dtype_of(kind))  # type: ignore[return-value, arg-type]

    def sequence(self, values: Sequence[Number] | np.ndarray) -> Buffer:
        return np.ascontiguousarray(values, dtype=float)

    def buffer(self, length: int, width: int = 0) -> Buffer:
        return np.empty((length, width) if width else length)

    def tables(self, count: int, length: int, width: int) -> Buffer:
        return np.empty((count, length, width))

    def complex(self, length: int, width: int) -> Buffer:
        return np.empty((length, width), np.complex128)

    def doubled(self, table: Buffer) -> Buffer:
        return np.concatenate([table, np.empty_like(table)])
