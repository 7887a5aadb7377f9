"""Runs the jobs of a plan, with progress on a terminal."""

import sys
from collections.abc import Iterator, Sequence
from typing import TypeVar

from .cases import Record
from .studies.plan import Job

Item = TypeVar("Item")


def tracked(items: Sequence[Item], description: str) -> Iterator[Item]:
    """A progress bar on a terminal, and one line in a log."""
    if not sys.stderr.isatty():
        print(f"{description}: {len(items)}", file=sys.stderr, flush=True)
        yield from items
        return
    from rich.console import Console
    from rich.progress import Progress

    # Redrawn between items only: a refreshing thread would disturb the timings.
    with Progress(console=Console(stderr=True), auto_refresh=False) as progress:
        task = progress.add_task(f"{description:<12}", total=len(items))
        progress.refresh()
        for item in items:
            yield item
            progress.update(task, advance=1, refresh=True)


def run_job(job: Job) -> Record:
    """A scheme that raises is a failed case, not the end of the run."""
    try:
        return job.run()
    except Exception as error:
        status = f"crashed ({type(error).__name__}: {error})"
        return {"study": job.study, "scheme": "any", "problem": job.name, "parameters": {}, "status": status}


def run_jobs(jobs: Sequence[Job]) -> list[Record]:
    return [run_job(job) for job in tracked(jobs, "cases")]
