"""Timing in turn, so that a slow spell of the machine falls on every solver alike."""

import gc
import time
from collections.abc import Callable, Sequence
from typing import TypeVar

Result = TypeVar("Result")

MIN_SECONDS = 5e-4  # A quick call is repeated for this long, so that the clock resolves it.


def timed(call: Callable[[], Result], repeats: int = 1) -> tuple[Result, float]:
    """The result of the call, and its mean time in seconds."""
    began = time.perf_counter()
    for _ in range(repeats):
        result = call()
    return result, (time.perf_counter() - began) / repeats


def best_times(calls: Sequence[Callable[[], object]], rounds: int, max_seconds: float) -> list[float]:
    """The least time of each call over some rounds. A call that takes longer than `max_seconds` is made only once."""
    gc.disable()
    try:
        best = [timed(call)[1] for call in calls]
        for _ in range(rounds):
            for k, call in enumerate(calls):
                if best[k] < max_seconds:
                    if best[k] < MIN_SECONDS:  # The other calls have emptied the processor's caches.
                        call()
                    best[k] = min(best[k], timed(call, 1 + int(MIN_SECONDS / best[k]))[1])
        return best
    finally:
        gc.enable()
