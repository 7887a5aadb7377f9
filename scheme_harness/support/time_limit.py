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

RETRY_SECONDS = 0.05  # Code that swallows the interruption gets it again after this time.
MIN_TIMER_SECONDS = 1e-6  # A shorter time would switch the system's timer off.
MAX_TIMER_SECONDS = 1e8  # A longer time would overflow that timer.


class TimeIsUp(BaseException):
    """This is no Exception, so that the interrupted code's own handlers let it pass."""


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    """Raises TimeIsUp inside the block. Compiled code is not interrupted, and a sleep only in the main thread."""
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
            wait = RETRY_SECONDS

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
    """The result of the work, or TimeIsUp. Where possible a forked process works, so that compiled code ends too."""
    if not hasattr(os, "fork"):
        with time_limit(seconds):
            return work()
    reading, writing = os.pipe()
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # A deadlock only uses up the time.
        child = os.fork()
    if not child:
        _work_and_end(seconds, work, writing)
    os.close(writing)
    try:
        with open(reading, "rb") as answer:
            sent = answer.read()
    finally:
        with suppress(ProcessLookupError, ChildProcessError):  # If SIGCHLD is ignored, the system reaps the child.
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
        signal.signal(signal.SIGALRM, signal.SIG_DFL)  # The default action ends the process.
        signal.setitimer(signal.ITIMER_REAL, min(max(seconds, MIN_TIMER_SECONDS), MAX_TIMER_SECONDS))
        try:
            outcome: tuple[object, Exception | None] = work(), None
        except Exception as error:
            outcome = None, error
        with open(pipe, "wb") as answer:
            pickle.dump(outcome, answer)
    finally:
        os._exit(0)
