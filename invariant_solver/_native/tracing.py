"""What a function does to its floats, found by running it on stand-ins.

Python itself does all the rest: whole numbers, constants, loops and calls. A comparison is followed both ways. A
way on which the function raises, or does something that a stand-in lacks, is left to Python.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np

from .freezing import OF_LIBRARIES, Frozen, codes_in

# Those of the C library. Each raises in Python only where its result is not finite.
OF_ONE = (
    *("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "asinh", "acosh", "atanh"),
    *("exp", "expm1", "log", "log1p", "log2", "log10", "sqrt", "fabs", "erf", "erfc"),
)
OF_TWO = ("pow", "atan2", "fmod", "copysign")
IN_NUMPY = {name: name for name in OF_ONE if not name.startswith(("a", "erf"))}
IN_NUMPY |= {"arc" + name[1:]: name for name in OF_ONE if name.startswith("a")} | {"absolute": "fabs", "abs": "fabs"}
CONSTANTS = ("pi", "e", "inf", "nan")
# These see no more of a stand-in than of a float.
_HARMLESS = (abs, min, max, pow, len, range, bool, int)
# A function with more ways through it, or a longer way, is not worth compiling.
MOST_WAYS, MOST_OPERATIONS = 64, 2000


class Operation(NamedTuple):
    name: str
    operands: tuple["int | float", ...]
    """A float is itself. An int counts through the function's arguments, and then the results of the operations."""


class Way(NamedTuple):
    operations: list[Operation]
    answers: list[bool]
    """To its comparisons, in order."""
    result: int | float
    """NaN if it is left to Python."""


class NotTraced(Exception):
    pass


class _Run:
    def __init__(self, arity: int, answers: Sequence[bool]) -> None:
        self.arity, self.answers, self.asked = arity, list(answers), 0
        self.operations: list[Operation] = []

    def result(self, name: str, *operands: object) -> "Traced":
        if len(self.operations) > MOST_OPERATIONS:
            raise NotTraced
        self.operations.append(Operation(name, tuple(map(_operand, operands))))
        of_numpy = any(isinstance(each, np.generic) or getattr(each, "_of_numpy", 0) for each in operands)
        return Traced(self, self.arity + len(self.operations) - 1, of_numpy)

    def answer(self, name: str, left: "Traced", right: object) -> bool | np.bool_:
        if isinstance(right, int) and float(right) != right:
            raise NotTraced
        # NumPy's truth values add and negate in their own way.
        kind = np.bool_ if self.result(name, left, right)._of_numpy else bool
        self.answers += [False] * (self.asked == len(self.answers))
        self.asked += 1
        return kind(self.answers[self.asked - 1])


def _operand(value: object) -> int | float:
    if isinstance(value, Traced):
        return value._number
    if type(value) not in (float, int, bool, np.float64, np.int64, np.bool_):
        raise NotTraced
    return float(value)  # type: ignore[arg-type]


def _binary(name: str) -> tuple[Callable[["Traced", object], "Traced"], ...]:
    return lambda a, b: a._run.result(name, a, b), lambda a, b: a._run.result(name, b, a)


def _comparison(name: str) -> Callable[[object, object], bool]:
    return lambda a, b: a._run.answer(name, a, b)  # type: ignore[attr-defined]


class Traced:
    """Stands in for a float."""

    __array_ufunc__ = None
    __add__, __radd__ = _binary("+")
    __sub__, __rsub__ = _binary("-")
    __mul__, __rmul__ = _binary("*")
    __truediv__, __rtruediv__ = _binary("/")
    __pow__, __rpow__ = _binary("pow")
    __lt__, __le__, __gt__, __ge__ = map(_comparison, ("<", "<=", ">", ">="))
    __eq__, __ne__ = map(_comparison, ("==", "!="))

    def __init__(self, run: _Run, number: int, of_numpy: bool = False) -> None:
        self._run, self._number, self._of_numpy = run, number, of_numpy

    def __neg__(self) -> "Traced":
        return self * -1

    def __pos__(self) -> "Traced":
        return self

    def __abs__(self) -> "Traced":
        return self._run.result("fabs", self)

    def __bool__(self) -> bool:
        return bool(self != 0)

    def __repr__(self) -> str:
        raise NotTraced


def _function(name: str, of_numpy: bool, own: Callable[..., object], *given: object) -> object:
    traced = [each for each in given if isinstance(each, Traced)]
    if not traced or len(given) != (2 if name in OF_TWO else 1):
        return own(*given)
    result = traced[0]._run.result(name, *given)
    return Traced(result._run, result._number, of_numpy)


def _as_float(value: object) -> object:
    if isinstance(value, Traced):
        return Traced(value._run, value._number) if value._of_numpy else value
    return float(value)  # type: ignore[arg-type]


_MATH = {name: partial(_function, name, False, getattr(math, name)) for name in (*OF_ONE, *OF_TWO)}
_NUMPY = {own: partial(_function, name, True, getattr(np, own)) for own, name in IN_NUMPY.items()}


def _stand_in(value: object) -> object:
    for module, functions in ((math, _MATH), (np, _NUMPY)):
        if value is module:
            return SimpleNamespace(**functions, **{name: getattr(module, name) for name in CONSTANTS})
        for name, function in functions.items():
            if value is getattr(module, name):
                return function
    if value is float:
        return _as_float
    if isinstance(value, OF_LIBRARIES) and value not in _HARMLESS:
        raise NotTraced
    if isinstance(value, np.ndarray):  # a function that writes to it has a memory
        value = value.view()
        value.flags.writeable = False
    return value


def _sees_through(frozen: Frozen) -> bool:
    """Whether it could catch a stand-in's failure, or look into it."""
    own = any(
        code.co_exceptiontable or any(name.startswith("_") and name not in frozen.named for name in code.co_names)
        for code in codes_in(frozen.code.code)
    )
    return own or any(map(_sees_through, frozen.helpers()))


def ways_through(frozen: Frozen, arity: int) -> list[Way]:
    """Depth first, with the answer False first. Raises NotTraced if it would all be left to Python."""
    if _sees_through(frozen):
        raise NotTraced
    ways: list[Way] = []
    waiting: list[list[bool]] = [[]]
    while waiting:
        known = waiting.pop()
        run, function = _Run(arity, known), frozen.function(_stand_in)
        try:
            result = _operand(function(*(Traced(run, number) for number in range(arity))))
        except Exception:  # Python will raise it again, or give the value
            result = math.nan
        ways.append(Way(run.operations, run.answers, result))
        waiting += [[*run.answers[:k], True] for k in range(len(known), len(run.answers))]
        if len(ways) + len(waiting) > MOST_WAYS:
            raise NotTraced
    if all(math.isnan(way.result) for way in ways):
        raise NotTraced
    return ways
