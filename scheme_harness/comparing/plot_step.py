"""The step at which a figure shows the solutions of a comparison."""

from collections.abc import Callable, Mapping, Sequence

from ..support.short_numbers import two_digits
from .records import LargeSteps, Trace

BEYOND_LIMIT = 1.15  # At this many times its largest step, the failure of a method is plain to see.
VISIBLE_ERROR = 0.03  # A larger chordal error shows in a figure.
MIN_STEPS = 8  # The step of a figure leaves at least this many in the span.


def telling_step(
    traces_at: Callable[[float], Mapping[str, Trace]],
    own: Sequence[str],
    coarsest: float,
    length: float,
    large_steps: LargeSteps | None,
) -> float:
    """A step at which the methods differ. It lies just beyond the median of their largest steps.

    Without those, the coarsest step of the comparison is doubled until an error shows, or until the user's schemes
    would stop.
    """
    limits = sorted(each.first_loss for each in (large_steps.methods if large_steps else ()))
    if limits := [each for each in limits if each * MIN_STEPS < length]:
        return two_digits(BEYOND_LIMIT * limits[len(limits) // 2])
    h = coarsest
    while 2 * h * MIN_STEPS <= length and all(
        each.run.chordal < VISIBLE_ERROR and not each.run.stop for each in traces_at(h).values()
    ):
        if not all(name in traces_at(2 * h) and not traces_at(2 * h)[name].run.stop for name in own):
            break
        h *= 2
    return h
