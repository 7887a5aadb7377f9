"""The local tolerance of each pass: the first, and a tighter one while the estimate is not met."""

from typing import NamedTuple

from invariant_schemes._numbers import Number

from .adaptive import DONE
from .passes import AGAIN, ANEW, FINEST_ROUNDINGS, Progress
from .records import EITHER, Job, Tolerance
from .systems import System

# The first local tolerance, as a multiple of the one asked for. Among many initial values one is always
# ill-conditioned, and their estimate costs more than the panels.
FIRST_LOCAL, FIRST_LOCAL_OF_MANY = 2, 0.01
# Looser panels than this save nothing, and their estimates are not to be trusted.
LOOSEST = 1e-4
# A repeat aims this many times below the tolerance, and tightens the panels by at least the second figure.
MARGIN, LEAST_TIGHTENING = 4, 0.1
# An error within this many roundings of the phase that was leapt is one that no repeat lessens.
PHASE_ROUNDINGS = 64


class Repeat(NamedTuple):
    local: Number
    """0 if there is to be none."""
    how: int


def first_local(tolerance: Tolerance, many: bool, eps: Number) -> Number:
    wanted = (FIRST_LOCAL_OF_MANY if many else FIRST_LOCAL) * min(tolerance.bound, LOOSEST)
    return max(eps * 0 + wanted, FINEST_ROUNDINGS * eps)


def meets(tolerance: Tolerance, found: Progress) -> bool:
    """In every measure that is sought."""
    return found.estimate <= tolerance.bound and (tolerance.measure != EITHER or found.chordal <= tolerance.bound)


def error_to_mend(tolerance: Tolerance, found: Progress, local: Number, eps: Number, before: Number) -> Number:
    """0 if no repeat would help. By default the chordal bound is sought too, while round-off leaves a hope of it."""
    if tolerance.measure != EITHER or found.estimate > tolerance.bound:
        return found.estimate
    within_reach = min(tolerance.bound * local / (FINEST_ROUNDINGS * eps), before / 2)
    return found.chordal if PHASE_ROUNDINGS * eps * found.turned < found.chordal <= within_reach else eps * 0


def repeat_after(family: System, job: Job, last: Progress, local: Number, error: Number) -> Repeat:
    """The pass that is to mend this error, which the `last` one has left at this local tolerance."""
    bound, finest = job.demand.tolerance.bound, FINEST_ROUNDINGS * family.eps
    if error <= bound or local == finest:
        return Repeat(local * 0, ANEW)
    reached = min(local, last.worst) if last.worst else local  # the panels may have been far better than asked
    tighter = max(reached * min(bound / error / MARGIN, LEAST_TIGHTENING) * (error < 1), finest)
    return Repeat(tighter, AGAIN if last.ended == DONE and reads_x_alone(family, job) else ANEW)


def reads_x_alone(family: System, job: Job) -> bool:
    """Whether the pieces of the right side are the same for every pass."""
    arity = 0
    for term in job.terms:
        arity = max(arity, term.arity)
    return arity == 1 and not family.along_y
