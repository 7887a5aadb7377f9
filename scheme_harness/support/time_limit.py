"""Interrupting code that does not end."""

import ctypes
import os
import pickle
import signal
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import NoReturn, TypeVar

Result = TypeVar("Result")

# Code that swallows the interruption gets it again after this many seconds.
AGAIN = 0.05
# Of the seconds that a timer takes.
SHORTEST, LONGEST = 1e-6, 1e8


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


def within(seconds: float, work: Callable[[], Result]) -> Result:
    """Raises TimeIsUp, also out of compiled code: where a process can be copied, the copy does the work."""
    if not hasattr(os, "fork"):
        with time_limit(seconds):
            return work()
    reading, writing = os.pipe()
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # a copy that deadlocks is only late
        child = os.fork()
    if not child:
        _work_and_end(seconds, work, writing)
    os.close(writing)
    try:
        with open(reading, "rb") as answer:
            sent = answer.read()
    finally:
        with suppress(ProcessLookupError, ChildProcessError):  # where SIGCHLD is ignored, the system reaps it
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)
    try:
        result, error = pickle.loads(sent)
    except (EOFError, pickle.UnpicklingError):
        raise TimeIsUp from None
    if error:
        raise error
    return result


def _work_and_end(seconds: float, work: Callable[[], object], pipe: int) -> NoReturn:
    try:
        signal.signal(signal.SIGALRM, signal.SIG_DFL)  # which ends the process
        signal.setitimer(signal.ITIMER_REAL, min(max(seconds, SHORTEST), LONGEST))
        try:
            outcome: tuple[object, Exception | None] = work(), None
        except Exception as error:
            outcome = None, error
        with open(pipe, "wb") as answer:
            pickle.dump(outcome, answer)
    finally:
        os._exit(0)
