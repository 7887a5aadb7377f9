"""All that knows Numba. The modules that import it are imported on first use, and only where it is installed."""

import os
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, wraps
from importlib.util import find_spec
from typing import ParamSpec, TypeVar

from invariant_schemes._numbers import Number

from .._runner import Runner

Given = ParamSpec("Given")
Result = TypeVar("Result")

NOT_COMPILED = "the solver goes on in plain Python, since Numba has failed"
_failures: list[Exception] = []


class NotCompiled(Exception):
    """From here on there is no compiled runner."""


@contextmanager
def compiling() -> Iterator[None]:
    """Any failure within ends the use of Numba in this process, with one warning."""
    try:
        yield
    except Exception as error:
        _failures.append(error)
        if _failures[0] is error:
            warnings.warn(f"{NOT_COMPILED}: {type(error).__name__}: {error}", RuntimeWarning, stacklevel=3)
        raise NotCompiled from error


def or_plainly(work: Callable[Given, Result]) -> Callable[Given, Result]:
    """For work that chooses its runner: it begins again if that fails to compile."""

    @wraps(work)
    def tried(*arguments: Given.args, **named: Given.kwargs) -> Result:
        try:
            return work(*arguments, **named)
        except NotCompiled:
            pass
        return work(*arguments, **named)

    return tried


def compiled_runner() -> Runner | None:
    """None without Numba, or once it has failed."""
    return None if _failures else _loaded_runner()


def is_loaded() -> bool:
    return _loaded_runner.cache_info().currsize > 0


@cache
def _loaded_runner() -> Runner | None:
    if os.environ.get("INVARIANT_SCHEMES_PLAIN") or find_spec("numba") is None:
        return None
    with suppress(NotCompiled), compiling():
        from .on_disk import first_stamp

        first_stamp()
        import numba

        from .runner import CompiledRunner

        return None if numba.config.DISABLE_JIT else CompiledRunner()
    return None


def prepare(function: Callable[..., Number]) -> Callable[..., Number]:
    """Compile a right side once, to pass to `solve` many times. A solve with it uses the compiled loops at once.

    The global and enclosed numbers, arrays and functions that `function` reads are frozen at their present
    values. The machine code gives what the frozen function gives: whatever it cannot do, it leaves to Python.
    Without Numba, or if the function reads anything else, it is returned as it is.
    """
    if compiled_runner() is None:
        return function
    from .users_code import prepared

    return prepared(function)
