"""Progress on a terminal."""

import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import TypeVar

Item = TypeVar("Item")
# Is told what a solve is doing, and where.
Watch = Callable[[str, float], None]

# A solve is shown once it has taken the first of these seconds, and drawn again after the second.
QUIET_SECONDS, REDRAW_SECONDS = 1.0, 0.2


def tracked(items: Sequence[Item], description: str, shown: bool = True) -> Iterator[Item]:
    """The items, with a progress bar on a terminal. A log gets nothing."""
    if not (shown and sys.stderr.isatty()):
        yield from items
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    # Redrawn between items only: a refreshing thread would disturb the timings.
    with Progress(console=Console(stderr=True), auto_refresh=False) as progress:
        task = progress.add_task(escape(f"{description:<12}"), total=len(items))
        progress.refresh()
        for item in items:
            yield item
            progress.update(task, advance=1, refresh=True)


@contextmanager
def watched(variable: str, span: tuple[float, float] | None) -> Iterator[Watch | None]:
    """One line on a terminal, from a thread of its own, which is gone at the end. Elsewhere, nothing."""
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
