"""Interrupting code that does not end."""

import ctypes
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

# Code that swallows the interruption gets it again after this many seconds.
AGAIN = 0.05


class TimeIsUp(BaseException):
    """Not an Exception, so that the interrupted code's own handlers let it pass."""


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    """Raises TimeIsUp inside the block. Only a signal also ends a sleep; neither way ends compiled code."""
    by_signal = hasattr(signal, "pthread_kill") and threading.current_thread() is threading.main_thread()
    done, thread = threading.Event(), threading.get_ident()

    def interrupt(*_: object) -> None:
        if not done.is_set():
            raise TimeIsUp

    def watch() -> None:
        wait = min(seconds, threading.TIMEOUT_MAX)
        while not done.wait(wait):
            if by_signal:
                signal.pthread_kill(thread, signal.SIGUSR2)
            else:
                ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread), ctypes.py_object(TimeIsUp))
            wait = AGAIN

    previous = signal.signal(signal.SIGUSR2, interrupt) if by_signal else None
    watcher = threading.Thread(target=watch, daemon=True)
    try:
        watcher.start()
        yield
    finally:
        done.set()
        watcher.join()
        if by_signal:
            signal.signal(signal.SIGUSR2, previous or signal.SIG_DFL)
