"""One file for each question. A property calls analyses and words their results. It imports no other property."""

from ...inputs.candidate import ClaimReaders
from . import (
    bounds,
    conservation,
    convergence,
    elementary_stability,
    equilibrium,
    exactness,
    free,
    integrals,
    limit,
    measure,
    order,
    parameters,
    poles,
    positivity,
    reversibility,
    round_off,
    stability,
    symmetry,
    symplecticity,
    trials,
    whole_span,
)

# In the order of their findings.
PROPERTIES = [
    parameters.PROPERTY,
    limit.PROPERTY,
    order.PROPERTY,
    free.PROPERTY,
    stability.PROPERTY,
    symmetry.PROPERTY,
    conservation.PROPERTY,
    integrals.PROPERTY,
    reversibility.PROPERTY,
    symplecticity.PROPERTY,
    measure.PROPERTY,
    positivity.PROPERTY,
    bounds.PROPERTY,
    elementary_stability.PROPERTY,
    equilibrium.PROPERTY,
    exactness.PROPERTY,
    convergence.PROPERTY,
    whole_span.PROPERTY,
    round_off.PROPERTY,
    poles.PROPERTY,
    trials.PROPERTY,
]


def claim_readers() -> ClaimReaders:
    return {each.key: each.read_claim for each in PROPERTIES if each.key}
