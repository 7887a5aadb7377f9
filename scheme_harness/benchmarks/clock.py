"""Timing in turn, so that a slow spell of the machine falls on every contender alike."""

import gc
import time
from collections.abc import Callable, Sequence

# A quick work is repeated for this many seconds, so that the clock resolves it.
SHORTEST = 5e-4


def once(work: Callable[[], object], repeats: int = 1) -> float:
    began = time.perf_counter()
    for _ in range(repeats):
        work()
    return (time.perf_counter() - began) / repeats


def in_turn(works: Sequence[Callable[[], object]], rounds: int, patience: float = 0.03) -> list[float]:
    """The best time of each. One that takes longer than `patience` seconds sits out the later rounds."""
    gc.disable()
    try:
        best = [once(work) for work in works]
        for _ in range(rounds):
            for k, work in enumerate(works):
                if best[k] < patience:
                    if best[k] < SHORTEST:  # the others have emptied the processor's caches
                        work()
                    best[k] = min(best[k], once(work, 1 + int(SHORTEST / best[k])))
        return best
    finally:
        gc.enable()
