"""The functions and constants of a right side, as the terms that a step evaluates."""

import numpy as np

from ._numbers import Arithmetic, Number, is_complex, is_finite, single
from ._schemes.scheme import Part


class PlainTerm:
    __slots__ = ("arity", "call", "kind", "numbers", "takes")

    def __init__(self, part: Part, takes: int, numbers: Arithmetic) -> None:
        """`takes` counts the arguments of a function, and is 0 for a constant."""
        self.call: Number = part
        self.takes, self.arity, self.numbers, self.kind = takes, takes, numbers, type(numbers.one)

    def at(self, x: Number, third: Number = 0, fourth: Number = 0) -> Number:
        """In the number type of the march, with NaN where it has no real value."""
        call, takes = self.call, self.takes
        if not takes:
            return call
        try:
            value = call(x) if takes == 1 else call(x, third) if takes == 2 else call(x, third, fourth)
            if type(value) is self.kind:
                return value
            return self.numbers.nan if is_complex(value) else self.numbers.convert(single(value))
        except (ArithmeticError, ValueError):
            return self.numbers.nan


def term_of(part: Part, takes: int, numbers: Arithmetic) -> PlainTerm:
    return PlainTerm(part, takes, numbers) if callable(part) else PlainTerm(constant(part, numbers), 0, numbers)


def constant(part: Number, numbers: Arithmetic) -> Number:
    part = single(part)
    if type(part) is not int and not (is_real(part) and is_finite(part)):
        raise ValueError(f"the right side must be a function or a finite number, not {part!r}")
    return numbers.convert(part)


def is_real(value: Number) -> bool:
    return type(value) is float or (hasattr(value, "__float__") and not is_complex(value) and not np.ndim(value))
