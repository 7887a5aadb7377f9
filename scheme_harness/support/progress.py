"""Progress on a terminal."""

import sys
from collections.abc import Iterator, Sequence
from typing import TypeVar

Item = TypeVar("Item")


def tracked(items: Sequence[Item], description: str, shown: bool = True) -> Iterator[Item]:
    """A progress bar on a terminal, and one line in a log."""
    if not (shown and sys.stderr.isatty()):
        if shown:
            print(f"{description}: {len(items)}", file=sys.stderr, flush=True)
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
