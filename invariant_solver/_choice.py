"""Plain or compiled? Loops run plainly until they have cost, or are about to cost, what compiling them would.

So no job takes much more than twice as long as the better way, though its length is not known before.
"""

import os
from collections.abc import Callable, Hashable
from contextvars import ContextVar
from functools import lru_cache
from time import perf_counter

from ._native import compiled_runner, is_loaded
from ._runner import Result, Runner

# In seconds: to start Numba, and to load some loops from its cache.
STARTING, LOADING = 0.45, 0.05
# To compile a loop, with the routines that it calls.
COMPILING, COMPILING_OTHERS = {"advance": 30.0, "leap_on": 8.0, "fill_rows": 6.0}, 3.0
# After so many seconds, the first part of a job tells how long all of it will take.
LONG_ENOUGH = 0.04

# Loops that change over together.
PASSES, READING, STARTS, MARCHES = range(4)
# Whether `compiled=True` means "always".
AT_ONCE = ContextVar("at_once", default=bool(os.environ.get("INVARIANT_SCHEMES_COMPILED")))


def compiling_time(loop: Callable[..., object], first_argument: type) -> float:
    from ._native.on_disk import is_kept

    return 0 if is_kept(loop, first_argument) else COMPILING.get(loop.__name__, COMPILING_OTHERS)


class Meter(Runner):
    """Runs loops plainly, and times them."""

    def __init__(self) -> None:
        self.spent, self.paid = 0.0, False
        self.loops: frozenset[tuple[Callable[..., object], type]] = frozenset()

    def run(
        self, loop: Callable[..., Result], *arguments: object, kind: Hashable = None, unlocked: bool = False
    ) -> Result:
        self.loops, began = self.loops | {(loop, type(arguments[0]))}, perf_counter()
        try:
            return loop(*arguments)
        finally:
            self.spent += perf_counter() - began

    def runner(self, ahead: float) -> Runner:
        """Itself, unless compiling pays with so many seconds of plain work in sight."""
        if not self.paid and (left := self.spent + ahead - LOADING - STARTING * (not is_loaded())) > 0:
            self.paid = left > sum(compiling_time(*loop) for loop in self.loops)
        return (self.paid and compiled_runner()) or self


@lru_cache(maxsize=256)
def meter_of(scheme: Hashable, loops: int) -> Meter:
    return Meter()
