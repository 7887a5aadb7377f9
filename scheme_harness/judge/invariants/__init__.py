"""The questions that are asked of an invariant file: its limit with the order, and its symmetries."""

from collections.abc import Iterator

from ...analysis.errors import NoScheme
from ...analysis.invariants.limits import SampledLimit
from ...analysis.invariants.stencils import spacing_of
from ...analysis.prover import Prover
from ...analysis.subject import PROOF_SHARE
from ...inputs.invariant_files import Invariant
from ..records import Answer, Effort
from ..wording import Names
from . import limit, symmetry


def answers(invariant: Invariant, effort: Effort) -> Iterator[Answer]:
    """The proofs of the symmetries get the time that those of the limit have left. Raises NoScheme."""
    sampled, names = SampledLimit(invariant, spacing_of(invariant)), Names(invariant.names, ["y"])
    if not sampled.samples:
        lattice = ", or the lattice's equation has no positive step there" if sampled.spacing.lattice else ""
        steep = ", or an exponential in it is too far from 1 to be sampled" if not sampled.sampler.without_value else ""
        raise NoScheme(
            f"the invariant has no finite real value at short steps on any curve that was tried{lattice}{steep}"
        )
    first = Prover(effort.seconds * PROOF_SHARE if effort.proofs else None)
    yield from limit.answers(sampled, names, first)
    yield from symmetry.answers(sampled, names, Prover(effort.seconds - first.spent if effort.proofs else None))
