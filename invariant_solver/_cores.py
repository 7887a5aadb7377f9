"""Shares the rows of a sweep among the cores."""

import os
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from contextvars import copy_context

# A core takes at most this many rows at a time, and there are at least the second figure of turns for each.
ROWS_AT_ONCE, TURNS = 64, 4


def count_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def on_all_cores(work: Callable[[Iterator[range]], None], rows: range) -> None:
    """`work` is called once in each thread, this one among them. Its first exception ends them all."""
    from concurrent.futures import ThreadPoolExecutor

    cores = count_cores()
    size = max(min(len(rows) // (TURNS * cores), ROWS_AT_ONCE), 1)
    waiting = deque(rows[first : first + size] for first in range(0, len(rows), size))

    def turns() -> Iterator[range]:
        with suppress(IndexError):
            while True:
                yield waiting.popleft()

    def in_one_thread() -> None:
        try:
            work(turns())
        finally:
            waiting.clear()

    with ThreadPoolExecutor(cores) as pool:
        others = [pool.submit(copy_context().run, in_one_thread) for _ in range(min(cores, len(waiting)) - 1)]
        in_one_thread()
    for other in others:
        other.result()
