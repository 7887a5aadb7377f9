"""A time limit for a derivation, which names the step that did not end."""

import mmap
from collections.abc import Callable
from typing import TypeVar

from ..analysis.subject import TIME_LIMIT, Effort
from ..support.errors import NotDerived
from ..support.time_limit import TimeIsUp, within

Result = TypeVar("Result")
Announce = Callable[[str], None]  # It is told the name of each step as that begins.

JUDGE_EFFORT = Effort(TIME_LIMIT, proofs=False, extras=False, progress=False)  # No verdict needs more.
MAX_STEP_BYTES = 400  # The name of a step is cut after so many bytes.


def in_steps(seconds: float, work: Callable[[Announce], Result]) -> Result:
    """The result of the work, which runs in a process of its own. Raises NotDerived."""
    with mmap.mmap(-1, MAX_STEP_BYTES) as shared:

        def announce(step: str) -> None:
            shared[:] = step.encode().ljust(MAX_STEP_BYTES)[:MAX_STEP_BYTES]

        announce("starting")
        try:
            return within(seconds, lambda: work(announce))
        except TimeIsUp:
            step = shared[:].decode(errors="ignore").strip()
            raise NotDerived(f"the time limit of {seconds:g} s ran out while {step}") from None
