"""The local tolerance of each pass: the first, and a tighter one while the estimate is not met."""

from invariant_schemes._numbers import Number

from .passes import FINEST_ROUNDINGS, Progress
from .records import EITHER, Tolerance

# The first local tolerance, as a multiple of the one asked for. Among many initial values one is always
# ill-conditioned, and their estimate costs more than the panels.
FIRST_LOCAL, FIRST_LOCAL_OF_MANY = 2, 0.01
# Looser panels than this save nothing, and their estimates are not to be trusted.
LOOSEST = 1e-4
# A repeat aims this many times below the tolerance, and tightens the panels by at least the second figure.
MARGIN, LEAST_TIGHTENING = 4, 0.1
# An error within this many roundings of the phase that was leapt is one that no repeat lessens.
PHASE_ROUNDINGS = 64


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


def tightened(tolerance: Tolerance, last: Progress, local: Number, eps: Number, error: Number) -> Number:
    """The last panels may have been far better than they had to be."""
    reached = min(local, last.worst) if last.worst else local
    return max(reached * min(tolerance.bound / error / MARGIN, LEAST_TIGHTENING) * (error < 1), FINEST_ROUNDINGS * eps)
