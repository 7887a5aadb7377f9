"""Plain or compiled? A loop runs plainly until it has cost, or is about to cost, what compiling it would.

So a job takes about twice as long as the better way at worst, though its length is not known before.
"""

import os
from collections.abc import Callable, Hashable
from contextvars import ContextVar
from functools import cache
from time import perf_counter

from ._native import compiled_runner, is_loaded
from ._runner import Result, Runner

# In seconds: to start Numba, and to load a loop from its cache.
STARTING, LOADING = 0.45, 0.03
# To compile a loop, with the routines that it calls.
COMPILING, COMPILING_OTHERS = {"advance": 30.0, "leap_on": 8.0, "fill_rows": 6.0}, 3.0
# The first part of a job may be unlike the rest, and so speaks for at most this many times its own length.
FORESEEN = 12
# Whether `compiled=True` means "always".
AT_ONCE = ContextVar("at_once", default=os.environ.get("INVARIANT_SCHEMES_COMPILED", "") not in ("", "0"))


def in_sight(spent: float, done: float, left: float) -> float:
    """The seconds that the rest of a job may be taken to need."""
    return spent * min(left / done, FORESEEN) if done else 0


class Meter(Runner):
    """Runs plainly, and counts the time towards the price of one loop."""

    def __init__(self, loop: Callable[..., object], first_argument: type) -> None:
        self.loop, self.first_argument, self.spent, self.paid = loop, first_argument, 0.0, False

    def run(
        self, loop: Callable[..., Result], *arguments: object, kind: Hashable = None, unlocked: bool = False
    ) -> Result:
        began = perf_counter()
        try:
            return loop(*arguments)
        finally:
            self.spent += perf_counter() - began

    def runner(self, ahead: float) -> Runner:
        """Itself, unless compiling pays with so many seconds of plain work in sight."""
        if not self.paid and (left := self.spent + ahead - LOADING - STARTING * (not is_loaded())) >= 0:
            from ._native.on_disk import is_kept

            compiling = COMPILING.get(self.loop.__name__, COMPILING_OTHERS)
            self.paid = left > compiling or is_kept(self.loop, self.first_argument)
        return (self.paid and compiled_runner()) or self


meter_of = cache(Meter)
