"""All that knows Numba. The other modules here are imported on first use, and only where it is installed."""

import os
from collections.abc import Callable
from functools import cache
from importlib.util import find_spec

from invariant_schemes._numbers import Number

from .._runner import Runner


@cache
def compiled_runner() -> Runner | None:
    """None without Numba."""
    if os.environ.get("INVARIANT_SCHEMES_PLAIN") or find_spec("numba") is None:
        return None
    try:
        import numba

        from .runner import CompiledRunner
    except ImportError:  # Numba refuses a NumPy newer than itself
        return None
    return None if numba.config.DISABLE_JIT else CompiledRunner()


def prepare(function: Callable[..., Number]) -> Callable[..., Number]:
    """Compile a right side once, to pass to `solve` many times.

    The global and enclosed numbers, arrays and functions that `function` reads are frozen at their present
    values. The machine code gives what the frozen function gives: whatever it cannot do, it leaves to Python.
    Without Numba, or if the function reads anything else, it is returned as it is.
    """
    if compiled_runner() is None:
        return function
    from .users_code import prepared

    return prepared(function)
