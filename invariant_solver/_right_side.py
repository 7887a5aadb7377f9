"""Users' functions and constants, with their `args` and what compiled loops need to know of them."""

import builtins
import dis
import math
import sys
from collections.abc import Callable, Iterable
from functools import lru_cache
from types import BuiltinFunctionType, CodeType, FunctionType
from typing import NamedTuple

import numpy as np

from invariant_schemes._numbers import Arithmetic, Number, is_complex, single
from invariant_schemes._schemes.scheme import Part, Term
from invariant_schemes._terms import PlainTerm

# What a user passes to a function after its own arguments.
Args = tuple[object, ...]
Recipe = tuple[Callable[..., "Prepared"], tuple[object, ...]]

# With these, a function could read an argument without naming it.
_READING_UNNAMED = (locals, vars, eval, exec, sys._getframe, __import__)
# What surely does not look into its caller.
_BLIND = (int, float, np.number, np.ndarray, np.ufunc, BuiltinFunctionType)
# Whole numbers below this are floats too.
EXACT_AS_FLOAT = 2**53


class MachineCode(NamedTuple):
    address: int
    owner: object
    """What keeps the address valid."""


class Prepared:
    """A frozen function, together with its machine code if it has any."""

    def __init__(
        self, function: Callable[..., Number], code_for: Callable[[int], MachineCode | None], recipe: Recipe
    ) -> None:
        """`code_for` takes the count of arguments in a call."""
        self.function, self.code_for, self.recipe = function, code_for, recipe

    def __reduce__(self) -> Recipe:
        """An address means nothing in another process, so a copy is compiled anew."""
        return self.recipe

    def __call__(self, *arguments: Number) -> Number:
        return self.function(*arguments)


class PythonTerm(PlainTerm):
    __slots__ = ("args", "function", "native", "owner", "part")

    def __init__(self, part: Part, takes: int, numbers: Arithmetic, args: Args = ()) -> None:
        """`takes` counts the arguments before `args`."""
        function: Number = part.function if type(part) is Prepared else part
        PlainTerm.__init__(self, (lambda *own: function(*own, *args)) if args else function, takes, numbers)
        self.part, self.function, self.args = part, function, args
        self.arity = _arguments_read(function, takes, args) if takes > 1 else takes
        self.native: Term | None = None
        """What stands for a constant in compiled loops, once they have asked."""
        self.owner: object = None
        """What else they need for as long as they use a function."""

    @property
    def frozen(self) -> bool:
        """Whether it will give the same values after the solve."""
        return not self.takes or (type(self.part) is Prepared and are_floats(self.args))

    __call__ = PlainTerm.at

    def with_args_from(self, args_now: Callable[[], Args]) -> "PythonTerm":
        if not self.takes:
            return self
        return PythonTerm(lambda *own: self.function(*own, *args_now()), self.takes, self.numbers)


def real_float(value: Number) -> float:
    return math.nan if is_complex(value) else float(single(value))


def are_floats(args: Iterable[object]) -> bool:
    """Whether machine code can take them."""
    for value in args:
        if type(value) is not float and not (type(value) is int and abs(value) < EXACT_AS_FLOAT):
            return False
    return True


def _arguments_read(function: Callable[..., Number], takes: int, args: Args) -> int:
    """Up to the last that it names: `lambda x, J3: cos(x)` is a function of x alone."""
    if type(function) is not FunctionType:
        return takes
    named, names = _names_in(function.__code__, takes)
    if named == takes or function.__kwdefaults__:
        return takes
    try:
        used = [cell.cell_contents for cell in function.__closure__ or ()]
    except ValueError:  # one has no value yet
        return takes
    used += [function.__globals__.get(name, vars(builtins).get(name)) for name in names]
    for value in (*used, *(function.__defaults__ or ()), *args):
        if not (value is math or value is np or isinstance(value, _BLIND)) or (
            callable(value) and value in _READING_UNNAMED
        ):
            return takes
    return named


@lru_cache(maxsize=256)
def _names_in(code: CodeType, takes: int) -> tuple[int, set[str]]:
    """The count of its arguments up to the last that it names, and the globals that it names."""
    if code.co_argcount < takes or any(isinstance(constant, CodeType) for constant in code.co_consts):
        return takes, set()
    own: set[str] = set()
    others = set()
    for instruction in dis.get_instructions(code):
        if instruction.opcode in dis.haslocal:  # one may name two variables
            own.update(instruction.argval if type(instruction.argval) is tuple else [instruction.argval])
        elif instruction.opname in ("LOAD_GLOBAL", "IMPORT_NAME"):
            others.add(instruction.argval if instruction.opname == "LOAD_GLOBAL" else "__import__")
    return max((k for k, name in enumerate(code.co_varnames[:takes], 1) if name in own), default=1), others
