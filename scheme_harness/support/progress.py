"""Progress on a terminal."""

import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

Item = TypeVar("Item")
Watch = Callable[[str, float], None]  # A solve tells such a function what it is doing, and at which x.

QUIET_SECONDS = 1.0  # The progress of a solve is shown once it has taken this long.
REDRAW_SECONDS = 0.2  # Its line is drawn again at this interval.


def tracked(items: Sequence[Item], description: str, shown: bool = True) -> Iterable[Item]:
    """The items, with a progress bar on a terminal. A log gets nothing."""
    if not (shown and sys.stderr.isatty()):
        return items
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import track

    # The bar is redrawn between items only, since a refreshing thread would disturb the timings.
    return track(items, escape(f"{description:<12}"), auto_refresh=False, console=Console(stderr=True), transient=True)


@contextmanager
def watched(variable: str, span: Sequence[float] | None) -> Iterator[Watch | None]:
    """A thread shows the progress of a solve on one line of a terminal, and erases it. A log gets nothing."""
    if not sys.stderr.isatty():
        yield None
        return
    latest: dict[str, tuple[str, float]] = {}
    began, done = time.monotonic(), threading.Event()

    def line() -> str:
        work, place = latest.get("now", ("solving", None))
        share = f", {(float(place) - span[0]) / (span[1] - span[0]):.0%}" if span and place is not None else ""
        where = "" if place is None else f" at {variable} = {float(place):.6g}{share}"
        return f"{work}{where} ({time.monotonic() - began:.0f} s)"

    def draw() -> None:
        width = 0
        while not done.wait(REDRAW_SECONDS if width else QUIET_SECONDS):
            width = max(width, len(text := line()))
            print(f"\r{text:<{width}}", end="", file=sys.stderr, flush=True)
        print(f"\r{'':<{width}}\r" if width else "", end="", file=sys.stderr, flush=True)

    thread = threading.Thread(target=draw, daemon=True)
    thread.start()
    try:
        yield lambda work, place: latest.update(now=(work, place))
    finally:
        done.set()
        thread.join()
