"""Shares the rows of a sweep among the cores."""

import os
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from contextvars import copy_context
from threading import Thread

from invariant_schemes._numbers import Number

from ._progress import WATCHER

# A core takes at most this many rows at a time, and there are at least the second figure of turns for each.
ROWS_AT_ONCE, TURNS = 64, 4


def count_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def on_all_cores(work: Callable[[Iterator[range]], None], rows: range) -> None:
    """`work` is called once in each thread, this one among them. Its first exception ends them all."""
    cores = count_cores()
    size = max(min(len(rows) // (TURNS * cores), ROWS_AT_ONCE), 1)
    waiting = deque(rows[first : first + size] for first in range(0, len(rows), size))
    failures: list[BaseException] = []

    def turns() -> Iterator[range]:
        with suppress(IndexError):
            while not failures:
                yield waiting.popleft()

    def end_if_failed(work: str, place: Number) -> None:
        if failures:
            raise InterruptedError

    def in_one_thread() -> None:
        WATCHER.set(end_if_failed)
        try:
            work(turns())
        except BaseException as error:
            failures.append(error)

    others = [Thread(target=copy_context().run, args=(in_one_thread,)) for _ in range(min(cores, len(waiting)) - 1)]
    try:
        for other in others:
            with suppress(RuntimeError):  # once the main thread has ended, Python may start no other
                other.start()
        copy_context().run(in_one_thread)
        for other in filter(Thread.is_alive, others):
            other.join()
    except BaseException as error:  # Ctrl-C while waiting
        failures.append(error)
    if failures:
        raise failures[0]
