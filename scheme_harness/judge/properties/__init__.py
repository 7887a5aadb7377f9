"""One file for each question. A property may import another, to ask what that one has measured."""

from ...inputs.candidate import ClaimReaders
from . import convergence, exactness, free, limit, order, poles, round_off, stability, symmetry

# In the order of their findings.
PROPERTIES = [
    limit.PROPERTY,
    order.PROPERTY,
    free.PROPERTY,
    stability.PROPERTY,
    symmetry.PROPERTY,
    exactness.PROPERTY,
    convergence.PROPERTY,
    round_off.PROPERTY,
    poles.PROPERTY,
]


def claim_readers() -> ClaimReaders:
    return {each.key: each.read_claim for each in PROPERTIES if each.key}
