"""Whether the end can be reached, judged from the ground won by each doubling of the panels or pieces."""

import math
from collections.abc import Sequence

from invariant_schemes._numbers import Number
from invariant_schemes._schemes.scheme import Stop

# They converge on a place if each doubling of them wins less than this share of the ground of the last,
# the share is steady within the second figure, and the limit does not overshoot the end by more than the third.
SHRINKING, STEADY, OVERSHOOT = 0.9, 0.1, 0.99
# Those that win less than the first ratio do not grow; they give up if they would need the limit this many times.
NOT_GROWING, LIMITS = 2.1, 4
# The places that are looked at: after an eighth of them, a quarter, a half and all.
SHARES = (8, 4, 2, 1)

END_EARLIER = "; a span that ends before it can be solved"
_MORE_STEPS = "; raise `max_steps`, or loosen the tolerance"


def limit_reached(limit: int) -> Stop:
    return Stop("step_limit", f"the limit of {limit:.3g} steps is reached{_MORE_STEPS}")


def piling_up(places: Sequence[Number], end: Number, variable: str) -> Stop | None:
    eighth, quarter, half, here = places
    ratio = (here - half) / (half - quarter)
    if ratio < SHRINKING and abs(ratio - (half - quarter) / (quarter - eighth)) < STEADY:
        ahead = (here - half) * ratio / (1 - ratio)
        if abs(end - here) > OVERSHOOT * abs(ahead):
            place = f"{variable} = {round(float(here + ahead), 1 - int(math.log10(abs(ahead)))) + 0:.10g}"
            return Stop("singular", f"poles pile up, or the steps shrink without end, towards {place}{END_EARLIER}")
    return None


def out_of_reach(places: Sequence[Number], end: Number, steps: int, limit: int) -> Stop | None:
    _, quarter, half, here = places
    if (here - half) / (half - quarter) < NOT_GROWING and steps * (end - here) / (here - half) > LIMITS * limit:
        cause = f"the rest of the span would take more than the limit of {limit:.3g} steps"
        return Stop("step_limit", cause + _MORE_STEPS)
    return None
