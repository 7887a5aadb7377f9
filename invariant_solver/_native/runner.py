"""Runs the plain loops compiled. Each is compiled once for each scheme that it encloses, and cached on disk."""

import sys
from array import array
from collections.abc import Callable, Hashable, MutableSequence, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path
from threading import Lock
from types import FunctionType
from typing import NamedTuple, cast

import numba
import numpy as np

from invariant_schemes._loop import Watch
from invariant_schemes._numbers import Number
from invariant_schemes._schemes.scheme import Term

from .._right_side import Prepared, PythonTerm, are_floats, real_float
from .._runner import Buffer, Record, Result, Routine, Runner
from . import compiling
from .calls import NativeRoutine, NativeTerm, NativeWatch
from .on_disk import clear_unless_sealed, seal, source_file
from .source import OPTIONS, dtype_of, teach, teach_named_by
from .users_code import machine_code

# From this many evaluations on, compiling a right side is quicker than calling it.
WORTH_COMPILING = 500_000
# A march comes back to Python, and so hears Ctrl-C, after so many steps.
WATCHED_EVERY = 2**16
NOTICE = "invariant_solver: compiling with Numba, which may take a minute"
_ONE_AT_A_TIME = Lock()


class _Code(NamedTuple):
    """A loop as Python calls it, and as compiled code does. Asking LLVM again takes a lock that Ctrl-C can leak."""

    entry_point: Callable[..., object]
    routine: NativeRoutine


@cache
def _say_so() -> None:
    if (sys.stderr and sys.stderr.isatty()) or "ipykernel" in sys.modules:
        print(NOTICE, file=sys.stderr, flush=True)


@cache
def _compiled(loop: FunctionType, first_argument: type, kinds: tuple[numba.types.Type, ...], unlocked: bool) -> _Code:
    source = source_file(loop, first_argument, f"{kinds} {unlocked} {numba.__version__}")
    code = loop.__code__.replace(co_filename=str(source)) if source else loop.__code__
    entry = FunctionType(code, loop.__globals__, closure=loop.__closure__)
    entry.__qualname__ = source.parent.name if source else loop.__name__  # Numba names symbols after it
    dispatcher, files = numba.njit(**OPTIONS, nogil=unlocked)(entry), None
    with suppress(OSError, RuntimeError):  # Numba cannot write there
        if source:
            kept = numba.njit(**OPTIONS, nogil=unlocked, cache=True)(entry)
            clear_unless_sealed(source, Path(kept.stats.cache_path))
            dispatcher, files = kept, Path(kept.stats.cache_path)
    if not (files and any(files.glob("*.nbc"))):
        _say_so()
    with suppress(OSError):  # in saving it
        dispatcher.compile(kinds)
    if dispatcher.stats.cache_misses:
        seal(source, files)
    result = dispatcher.overloads[kinds]
    if _has_names(result.signature.return_type):
        raise TypeError(f"{loop.__name__} must return plain tuples: Numba crashes on a named one after Ctrl-C")
    address = result.library.get_pointer_to_function(result.fndesc.llvm_func_name)
    return _Code(result.entry_point, NativeRoutine(address))


def _class_of(value: object) -> type:
    return type(value)


def _teach_classes_in(value: object) -> None:
    if isinstance(value, tuple):
        teach(type(value))
        for field in value:
            _teach_classes_in(field)


def _code_for(loop: Callable[..., object], arguments: tuple[object, ...], unlocked: bool) -> _Code:
    with _ONE_AT_A_TIME, compiling():
        _teach_classes_in((NativeTerm(0.0, 0), NativeRoutine(0), *arguments))
        teach_named_by(cast(FunctionType, loop))
        return _compiled(loop, _class_of(arguments[0]), tuple(map(numba.typeof, arguments)), unlocked)


def _has_names(kind: numba.types.Type) -> bool:
    types = numba.types
    return isinstance(kind, types.BaseNamedTuple) or (isinstance(kind, types.BaseTuple) and any(map(_has_names, kind)))


class CompiledRunner(Runner):
    """What it returns stands in for the plain object in compiled code alone."""

    compiles = True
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
            address, term.owner = code.address, (term.owner, code)
        if code and args:
            values = array("d", args)  # type: ignore[arg-type, type-var]
            parameters, term.owner = values.buffer_info()[0], (term.owner, values)
        return NativeTerm(0.0, term.arity, takes, address, parameters, id(function), id(args), id(term), id(real_float))

    def watch(self, function: Callable[[Number, Number, Number], float]) -> Watch:
        return NativeWatch(WATCHED_EVERY, id(function))  # type: ignore[return-value]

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
