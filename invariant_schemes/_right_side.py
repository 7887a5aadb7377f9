"""Users' functions and constants, as the terms that a step evaluates."""

import math
from collections.abc import Callable
from typing import NamedTuple

from ._numbers import Arithmetic, Number, is_complex
from ._schemes.scheme import Part

Recipe = tuple[Callable[..., "Prepared"], tuple[object, ...]]


class MachineCode(NamedTuple):
    address: int
    arity: int
    owner: object
    """What keeps the address valid."""


class Prepared:
    """A frozen function, together with its machine code if it has any."""

    def __init__(self, function: Callable[..., Number], native: MachineCode | None, recipe: Recipe) -> None:
        self.function, self.native, self.recipe = function, native, recipe

    def __reduce__(self) -> Recipe:
        """An address means nothing in another process, so a copy is compiled anew."""
        return self.recipe

    def __call__(self, *arguments: Number) -> Number:
        return self.function(*arguments)


class PythonTerm:
    __slots__ = ("arity", "at", "owner", "part")

    def __init__(self, part: Part, arity: int, numbers: Arithmetic) -> None:
        """`arity` is 0 for a constant."""
        self.part: Number = part
        self.arity = arity
        self.at = guarded(part, arity, numbers) if arity else lambda x, third=0, fourth=0: part
        self.owner: object = None
        """What else a loop needs for as long as it uses this term."""


def real_float(value: Number) -> float:
    return math.nan if is_complex(value) else float(value)


def guarded(function: Callable[..., Number], arity: int, numbers: Arithmetic) -> Callable[..., Number]:
    """The function in this number type, with NaN where it has no real value."""
    kind, convert, nan = type(numbers.one), numbers.convert, numbers.nan

    def at(x: Number, third: Number = 0, fourth: Number = 0) -> Number:
        try:
            value = function(x) if arity == 1 else function(x, third) if arity == 2 else function(x, third, fourth)
            return value if type(value) is kind else nan if is_complex(value) else convert(value)
        except (ArithmeticError, ValueError):
            return nan

    return at
