"""A released path, by which added properties import these."""

from reference_solutions.continuation import Continuation

from ...analysis.sampling import stencils
from ...integration.difference_system import DifferenceSystem
from ...integration.nodes import Stencil


def random_stencils(
    pair: DifferenceSystem,
    reference: Continuation,
    count: int,
    nodes: int = 0,
    rough: bool = True,
    far: int = 0,
    long: int = 0,
) -> list[Stencil]:
    """The function of `analysis.sampling.stencils`, with the released names of its parameters."""
    return stencils.random_stencils(pair, reference, count, nodes, rough, far, long)
