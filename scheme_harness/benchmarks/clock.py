"""Timing in turn, so that a slow spell of the machine falls on every contender alike."""

import gc
import time
from collections.abc import Callable, Sequence
from typing import Any


def once(work: Callable[[], Any], repeats: int = 1) -> float:
    began = time.perf_counter()
    for _ in range(repeats):
        work()
    return (time.perf_counter() - began) / repeats


def in_turn(works: Sequence[Callable[[], Any]], rounds: int, patience: float = 0.03) -> list[float]:
    """The best time of each. One that takes longer than `patience` seconds sits out the later rounds."""
    gc.disable()
    try:
        best = [once(work) for work in works]
        for _ in range(rounds):
            for k, work in enumerate(works):
                if best[k] < patience:
                    best[k] = min(best[k], once(work, 1 + int(5e-4 / best[k])))
        return best
    finally:
        gc.enable()
