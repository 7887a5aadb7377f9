"""Is Φ′ᵀ·J·Φ′ = J for the step Φ? The first half of the unknowns are positions, and the second their momenta.

For equations of order 2 the unknowns are positions, and their difference quotients the momenta.
"""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from reference_solutions.expressions import Expression, Number
from reference_solutions.vocabulary import Vocabulary

from ...inputs.quantities import read_truth
from ...integration.nodes import Stencil
from ...support.algebra import ZERO
from ..proving.identities import jacobian_of_step
from ..records import FAILS, NOT_CONFIRMED, Answer
from ..sampling.conditions import Condition, condition
from ..sampling.identities import Step
from ..subject import Property, Subject, once
from .structure import Judged, flow_has, judged, outcome_of, reported, standing_in, why_no_map

WORDS = "a step keeps the symplectic form", "the symplectic form changes by {miss}"


def _has_pairs(orders: list[int]) -> bool:
    return {*orders} == {2} or ({*orders} == {1} and len(orders) % 2 == 0)


def read_claim(value: object, vocabulary: Vocabulary) -> bool:
    if read_truth(value, vocabulary) and vocabulary.orders and not _has_pairs(list(vocabulary.orders)):
        raise ValueError("it needs positions and momenta: an even number of equations of order 1, or all of order 2")
    return bool(value)


def by_steps(subject: Subject) -> Iterator[Answer]:
    if found := symplectic(subject):
        yield from reported(found, "symplectic", "symplecticity", "symplectic" * _is_claimed(subject))


def _is_claimed(subject: Subject) -> bool:
    return bool(subject.scheme.claims.get("symplectic"))


@once
def symplectic(subject: Subject) -> Judged | None:
    """None if nobody claims it, and the equation is not Hamiltonian."""
    if not (_is_claimed(subject) or (_has_pairs(standing_in(subject).problem.orders) and flow_has(subject, _of_flow))):
        return None
    if reason := why_no_map(subject):
        return Judged(NOT_CONFIRMED, reason)

    def changes(stencil: Stencil) -> list[Expression]:
        return [sum(terms, ZERO) for terms in _terms(np.array(jacobian_of_step(subject.equations, stencil)))]

    found = judged(subject, outcome_of(subject, _of_step), WORDS, changes, _is_claimed(subject))
    if found.verdict == FAILS and not flow_has(subject, _of_flow):
        names = sorted(subject.problem.flow, key=lambda name: name.count("'"))
        pairs = ", ".join(f"({q}, {p})" for q, p in zip(names, names[len(names) // 2 :], strict=False))
        return found._replace(evidence=f"the equation itself is not Hamiltonian in the pairs {pairs}; {found.evidence}")
    return found


def _terms(jacobian: np.ndarray) -> Iterator[list[Number]]:
    """Of each entry of Φ′ᵀ·J·Φ′ − J above the diagonal."""
    q, p = np.split(jacobian, 2)
    for a, b in combinations(range(len(jacobian)), 2):
        yield [*(q[:, a] * p[:, b]), *(-p[:, a] * q[:, b]), -int(b - a == len(q))]


def _of_step(step: Step) -> list[Condition]:
    return [Condition(value, size + 1) for value, size in map(condition, _terms(step.jacobian()[0]))]


def _of_flow(jacobian: np.ndarray) -> list[Condition]:
    """J times it is symmetric."""
    q, p = np.split(jacobian, 2)
    hessian = np.vstack([-p, q])
    return [condition([hessian[a, b], -hessian[b, a]]) for a, b in combinations(range(len(hessian)), 2)]


PROPERTY = Property(by_marches=by_steps, key="symplectic", read_claim=read_claim)
