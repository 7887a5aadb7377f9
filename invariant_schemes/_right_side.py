"""Right sides as the loops see them: a term is (function or constant, argument count, convert, nan)."""

import os
from collections.abc import Callable
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from ._numbers import Number, is_complex

Term = tuple[Any, int, Callable[[Any], Number], Number]


def evaluate(term: Term, x: Number, third: Number, fourth: Number) -> Number:
    """The term's value, or NaN where it has no real one."""
    function, arity, convert, nan = term
    if arity == 0:
        return function
    try:
        value = function(x) if arity == 1 else function(x, third) if arity == 2 else function(x, third, fourth)
        if type(value) is not float and is_complex(value):
            return nan
        return convert(value)
    except (ArithmeticError, ValueError):
        return nan


@cache
def compiler() -> Any:
    """The module that compiles the loops, or None without Numba."""
    if os.environ.get("INVARIANT_SCHEMES_PLAIN") or find_spec("numba") is None:
        return None
    try:
        return None if import_module("numba").config.DISABLE_JIT else import_module("._compiled", __package__)
    except ImportError:  # Numba refuses a NumPy newer than itself
        return None


class Prepared:
    """A function together with its machine code."""

    def __init__(self, function: Callable[..., Number], native: Any) -> None:
        self.function, self.native = function, native

    def __call__(self, *arguments: Number) -> Number:
        return self.function(*arguments)


def prepare(function: Callable[..., Number]) -> Callable[..., Number]:
    """Compile a right side once, to pass to `solve` many times.

    The global and enclosed variables that `function` reads are frozen at their present values. Without
    Numba, or where Numba cannot compile it, the function is returned as it is.
    """
    backend = compiler()
    native = backend and backend.native(function)
    return Prepared(function, native) if native else function
