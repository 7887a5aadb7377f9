"""How a loop is run, and on what containers. Here it is plain Python; `_native` runs the same source compiled.

A `Buffer` is a list in plain Python, and an array in compiled code.
"""

import cmath
import math
from collections.abc import Callable, Hashable, Iterator, MutableSequence, Sequence
from copy import copy
from typing import NamedTuple, TypeVar

import numpy as np

from invariant_schemes._loop import Buffer, Watch
from invariant_schemes._numbers import Number
from invariant_schemes._schemes.scheme import Term

from ._right_side import PythonTerm

Result = TypeVar("Result")
Record = TypeVar("Record")
Function = TypeVar("Function", bound=Callable[..., object])

# The most numbers that `scratch` holds in compiled code.
SCRATCH = 128
# Steps of a march between two looks at it.
WATCHED_EVERY = 2**11


def apart(function: Function) -> Function:
    """Compiled code has a copy of a function in each place that calls it, unless it is marked so."""
    function.apart = True  # type: ignore[attr-defined]
    return function


def compiled_as(other: Callable[..., object]) -> Callable[[Function], Function]:
    """For a function that uses NumPy or asks for the type of a number: what it is in compiled code."""

    def marked(function: Function) -> Function:
        function.compiled_as = other  # type: ignore[attr-defined]
        return function

    return marked


def scratch(length: int) -> Buffer:
    """Room for numbers. In compiled code it lies on the stack, and so must not be returned."""
    return [0] * length


def scratch_array(length: int, like: Number) -> np.ndarray:
    """The same, for `lanes`."""
    return np.empty(length, float if type(like) is float else object)


@compiled_as(lambda count: range(np.uint64(count)))  # with no test for a negative index
def lanes(count: int) -> Iterator[int | slice]:
    """To index arrays in a loop whose turns are independent: NumPy takes all at once, and compiled code each."""
    with np.errstate(all="ignore"):
        yield slice(count)


@compiled_as(lambda values: values)
def listed(values: np.ndarray) -> Buffer:
    """For a loop over single numbers, in which NumPy's are slow."""
    return values.tolist()


def multiply_in_loops(matrix: np.ndarray, values: np.ndarray, out: np.ndarray, count: int) -> None:
    """Its sums may be taken in any order."""
    for i in range(count):
        total = values[0] * 0
        for j in range(count):
            total += matrix[i, j] * values[j]
        out[i] = total


@compiled_as(multiply_in_loops)
def multiply(matrix: np.ndarray, values: Buffer, out: Buffer, count: int) -> None:
    """On the first `count` entries of each."""
    out[:count] = matrix[:count, :count].dot(values[:count]).tolist()


@compiled_as(lambda value: math.sqrt(value))
def sqrt(value: Number) -> Number:
    return math.sqrt(value) if isinstance(value, float) else value.sqrt()


@compiled_as(lambda value: np.exp(value))
def exp(value: Number) -> Number:
    """Of a real or complex number."""
    if isinstance(value, complex | float):
        return cmath.exp(value) if isinstance(value, complex) else math.exp(value)
    return value.context.exp(value)


@compiled_as(lambda a, b: b if b < a or b != b else a)
def least(a: Number, b: Number) -> Number:
    """Of numbers or arrays."""
    return np.minimum(a, b) if type(a) is np.ndarray or type(b) is np.ndarray else b if b < a or b != b else a


@compiled_as(lambda a, b: b if b > a or b != b else a)
def most(a: Number, b: Number) -> Number:
    return np.maximum(a, b) if type(a) is np.ndarray or type(b) is np.ndarray else b if b > a or b != b else a


class Routine(NamedTuple):
    """A function handed to a loop, and compiled apart from it."""

    run: Callable[..., None]

    def answer(self, like: Result, *arguments: object) -> Result:
        """For one that returns something, which is of the same type as `like`."""
        return self.run(*arguments)  # type: ignore[return-value]


class Runner:
    compiles = False
    no_routine = Routine(lambda *_: None)
    """For a loop that will not call it."""

    def run(
        self, loop: Callable[..., Result], *arguments: object, kind: Hashable = None, unlocked: bool = False
    ) -> Result:
        """The class of the first argument, with `kind`, must fix the types of all, down to their fields.

        `unlocked` lets other threads run, if the loop's terms need no Python. No loop returns a named tuple;
        `record[:]` is a plain one.
        """
        return loop(*arguments)

    def needs_no_python(self, term: Term) -> bool:
        return False

    def swept(self, term: Term, in_python: PythonTerm, parameters: np.ndarray) -> Term:
        """A term that reads its `args` from `parameters`, as `in_python` does in its own way."""
        return in_python

    def routine(self, function: Callable[..., object], *sample_arguments: object) -> Routine:
        """Here too the class of the first fixes all types."""
        return Routine(function)  # type: ignore[arg-type]

    def term(self, term: PythonTerm, evaluations: int = 0) -> Term:
        """Valid while `term` lives. `evaluations` is how often it is known to be needed."""
        return term

    def watch(self, function: Callable[[Number, Number, Number], float]) -> Watch:
        """Valid while `function` lives."""
        return Watch(WATCHED_EVERY, function)

    def records(self, records: list[Record]) -> Sequence[Record]:
        """Copies of dataclasses, which a loop may change."""
        return list(map(copy, records))

    def container(self, kind: type[Record]) -> MutableSequence[Record]:
        """For one such dataclass, which a loop puts there."""
        return [None]  # type: ignore[list-item]

    def sequence(self, values: Sequence[Number] | np.ndarray) -> Buffer:
        """Lists are quicker than arrays in plain Python, and keep their number type."""
        return values.tolist() if isinstance(values, np.ndarray) else list(values)

    def buffer(self, length: int, width: int = 0) -> Buffer:
        return [[0] * width for _ in range(length)] if width else [0] * length

    def tables(self, count: int, length: int, width: int) -> Buffer:
        return [self.buffer(length, width) for _ in range(count)]

    def complex(self, length: int, width: int) -> Buffer:
        return self.buffer(length, width)

    def doubled(self, table: Buffer) -> Buffer:
        return [*table, *self.buffer(len(table), len(table[0]))]


PLAIN = Runner()
