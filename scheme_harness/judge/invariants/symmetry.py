"""Under which generators is the expression invariant?"""

from collections.abc import Iterator

from ...analysis.invariants.limits import SampledLimit
from ...analysis.invariants.symmetry import Invariance
from ...analysis.prover import Prover
from ...inputs.generators import Group
from ..records import PROVED, SAMPLED, Answer, Fact, Finding, Level
from ..wording import Names
from ..wording.verdicts import Outcome


def answers(sampled: SampledLimit, names: Names, prove: Prover) -> Iterator[Answer]:
    invariance = Invariance(sampled)
    for group in sampled.invariant.groups:
        yield _outcome(invariance, group, prove).verdict_on(f"symmetry {group.name}")
    anywhere, on_lattice = invariance.generators()
    proof = invariance.prove(anywhere, prove) if anywhere and not on_lattice else None
    if proof and proof.found is False:
        anywhere, proof = [each for each in anywhere if invariance.prove([each], prove).found is not False], None
    text = f"it is invariant under {names.fields(anywhere)}" if anywhere else "none of degree 2 or less was found"
    text += (
        f"; on its lattice, which they preserve, it is invariant under {names.fields(on_lattice)}" if on_lattice else ""
    )
    yield Finding("symmetries", text, proof.basis if proof else SAMPLED)
    yield Fact("symmetries", [list(map(names.formula, each)) for each in (*anywhere, *on_lattice)])
    yield Level("symmetries", len(anywhere) + len(on_lattice))


def _outcome(invariance: Invariance, group: Group, prove: Prover) -> Outcome:
    tests, has_lattice = list(map(invariance.test, group.generators)), invariance.invariant.lattice is not None
    if defects := [each.defect for each in tests if each.defect]:
        which = "its flow" if len(tests) == 1 else f"the flow of {len(defects)} of its {len(tests)} generators"
        on_lattice = ", and on the lattice changes either the expression or the lattice" if has_lattice else ""
        return Outcome(False, f"{which} changes the expression by up to {max(defects):.1e} of the terms{on_lattice}")
    if any(each.defect is None for each in tests):
        return Outcome(None, "the generator has no real value where the expression has one")
    if any(each.needs_lattice for each in tests):
        return Outcome(True, "it preserves the lattice, and on that its prolongation annihilates the expression")
    proof = invariance.prove(group.generators, prove)
    if proof.found is not False:
        return Outcome(True, "its prolongation annihilates the expression", proof.basis)
    if has_lattice:
        return Outcome(None, "off the lattice its prolongation does not vanish, though it is too small to sample")
    return Outcome(False, "its prolongation does not vanish, though it is too small to sample", PROVED)
