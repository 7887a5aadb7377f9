"""Which symmetries of its equation a scheme file keeps. They are found as null spaces, and then proved."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import mpmath

from ...inputs.generators import Generator, Group
from ..prover import PROVED, SAMPLED, Attempt
from ..sampling.branches import branches_of
from ..sampling.residuals import SPARE_SAMPLES, complement, digits_for, null_space
from ..subject import Subject
from .invariance import SchemeInvariance
from .proofs import SchemeProof, keeps_equation, keeps_scheme
from .search import combinations_of, real_columns, restricted, search


class GroupTest(NamedTuple):
    defects: list[float] | None
    """For each generator, 0 if its prolongation vanishes at the samples. None if one has no real value there."""
    is_refuted_exactly: bool = False
    """Whether a proof refutes a generator whose defect was too small to sample."""
    basis: str = SAMPLED

    @property
    def is_proved(self) -> bool:
        return self.basis == PROVED and not self.is_refuted_exactly


class Symmetries(NamedTuple):
    """Each list of generators is a basis."""

    of_equation: list[Generator]
    """Those that were found."""
    dimension: float | None
    """That of the equation's whole algebra, or of one branch's. None for a system of a higher order."""
    of_scheme: list[Generator]
    lost: list[Generator]
    """With those that the scheme keeps, they span the ones of the equation."""
    basis: str
    claims: list[GroupTest]
    hides_a_term: bool
    """Whether a term of the scheme is too small for the samples to show what it breaks."""


def symmetries(subject: Subject, claimed: Sequence[Group] = ()) -> Symmetries:
    """The generators X for which pr X annihilates the equation on its solutions, and those for which it does the
    scheme.

    >>> from scheme_harness.analysis.subject import subject_of
    >>> from scheme_harness.symbolic.printing import text_of
    >>> stoermer = subject_of(equation="y'' = y^-3", span=[0, 1], initial=[1, 0], scheme="y2 - 2*y1 + y0 = h^2*f1")
    >>> found = symmetries(stoermer)
    >>> found.dimension, len(found.of_scheme), [[text_of(part) for part in each] for each in found.lost]
    (3, 2, [['x^2', 'x*y']])
    """
    ode, reference, equations, prove = subject.problem, subject.reference(), subject.equations, subject.prover()
    # A proof is for the signs of one stencil, and says nothing of other branches.
    is_smooth = len(branches_of(equations, reference)) == 1

    def proof_for(generators: Sequence[Generator]) -> Attempt[SchemeProof | None]:
        return prove(keeps_scheme, equations, generators, scheme.stencils[0]) if is_smooth else Attempt(None, SAMPLED)

    with mpmath.workdps(digits_for(reference, *equations.expressions)):
        found = search(reference, [generator for group in claimed for generator in group.generators])
        scheme = SchemeInvariance(equations, reference, len(found.fields) + SPARE_SAMPLES)
        columns = real_columns(found.fields, scheme.residuals)
        found, kept = restricted(found, list(columns)), null_space(list(columns.values()))
        bases = (found.symmetries, kept, complement(kept, found.symmetries))
        of_equation, of_scheme, lost = (combinations_of(found.fields, each) for each in bases)
        claims = [_test_group(group, scheme, proof_for) for group in claimed]
        near = {name: float(value) for name, value in found.invariance.samples[0].solution.values(ode).items()}
    proved = [z for group, test in zip(claimed, claims, strict=True) if test.is_proved for z in group.generators]

    def all_are_kept() -> bool:
        unproved = [each for each in of_scheme if each not in proved]
        return keeps_scheme(equations, unproved, scheme.stencils[0]) == "kept" and all(
            keeps_equation(ode, each, near) for each in of_scheme if each in of_equation
        )

    basis = prove(all_are_kept).basis if is_smooth and of_scheme else SAMPLED
    dimension = math.inf if ode.top_order == 1 else found.dimension
    return Symmetries(of_equation, dimension, of_scheme, lost, basis, claims, scheme.hides_a_term)


def sampled_group_test(subject: Subject, group: Group) -> tuple[GroupTest, bool]:
    """The test of one group without a search or a proof; and whether a term of the scheme is too small to sample."""
    with mpmath.workdps(digits_for(subject.reference(), *subject.equations.expressions)):
        scheme = SchemeInvariance(subject.equations, subject.reference(), SPARE_SAMPLES)
        return _test_group(group, scheme, lambda _: Attempt(None, SAMPLED)), scheme.hides_a_term


def _test_group(
    group: Group, scheme: SchemeInvariance, proof_for: Callable[[Sequence[Generator]], Attempt[SchemeProof | None]]
) -> GroupTest:
    try:
        defects = list(map(scheme.defect, group.generators))
    except (ArithmeticError, ValueError):
        return GroupTest(None)
    if any(defects):
        return GroupTest(defects)
    proof = proof_for(group.generators)
    return GroupTest(defects, proof.found == "broken", proof.basis)
