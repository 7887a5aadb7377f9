"""Lets a caller watch a long solve to a tolerance."""

from collections.abc import Callable
from contextvars import ContextVar

from invariant_schemes._numbers import Number

# Told now and then what the solver is doing, and at which x; along y, at which y.
WATCHER: ContextVar[Callable[[str, Number], None] | None] = ContextVar("watcher", default=None)


def report(work: str, place: Number) -> None:
    if watcher := WATCHER.get():
        watcher(work, place)
