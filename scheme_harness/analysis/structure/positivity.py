"""Whether positive values stay positive, at every step along the span. One counterexample refutes that."""

import random
from typing import NamedTuple

import mpmath

from reference_solutions.continuation import DIGITS, Continuation
from reference_solutions.expressions import precise

from ...inputs.relations import UNIFORM
from ...integration.nodes import NoResult
from ..prover import SAMPLED
from ..subject import PROOF_SHARE, UNCLAIMED_PROOF_SHARE, Subject
from .identities import stepper_of
from .positivity_proof import keeps_positive
from .positivity_search import SEARCH_DIGITS, Counterexample, counterexample

POINTS_PER_FACE = 8  # The equation is evaluated at so many points of each face of the positive cone.
FACE_DISTANCE = 1e-40  # Those points lie this share of the solution's size inside the face.


class Positivity(NamedTuple):
    holds: bool | None
    """None without a counterexample or a failure means that the lattice rules out the search."""
    counterexample: Counterexample | None = None
    failure: NoResult | None = None
    basis: str = SAMPLED


class Direction(NamedTuple):
    x_is_positive: bool
    backwards: bool


def positivity(subject: Subject, claimed: bool = False) -> Positivity:
    """A counterexample is sought first, and then a proof. On y′ = −y, explicit Euler fails from h = 1 on:

    >>> from scheme_harness.analysis.subject import subject_of
    >>> problem = {"equation": "y' = -y", "span": [0, 1], "initial": [1]}
    >>> explicit, implicit = (positivity(subject_of(**problem, scheme=f"y1 = y0 - h*{y}")) for y in ("y0", "y1"))
    >>> explicit.holds, explicit.counterexample.stencil.x[1] >= 1, implicit.holds, implicit.basis
    (False, True, True, 'proved')
    """
    equations, reference = subject.scheme.equations, subject.reference()
    if not has_free_step(subject):
        return Positivity(None)
    try:
        with mpmath.workdps(SEARCH_DIGITS):
            found = counterexample(stepper_of(subject, at_long_steps=True), reference)
    except NoResult as error:
        return Positivity(None, failure=error)
    if found:
        return Positivity(False if found.is_certain else None, found)
    if not equations:
        return Positivity(True)
    prove = subject.prover(PROOF_SHARE if claimed else UNCLAIMED_PROOF_SHARE)
    return Positivity(True, basis=prove(keeps_positive, equations, *direction_of(subject)).basis)


def has_free_step(subject: Subject) -> bool:
    """Whether h fixes every step of the scheme's stencil."""
    equations = subject.scheme.equations
    return not equations or equations.lattice is UNIFORM or equations.scheme_width == 2


def direction_of(subject: Subject) -> Direction:
    reference = subject.reference()
    return Direction(min(reference.first, reference.last) >= 0, reference.last < reference.first)


def equation_keeps_positive(subject: Subject) -> bool:
    return flow_keeps_positive(subject.reference())


def flow_keeps_positive(reference: Continuation) -> bool:
    """Whether the solution starts in the positive cone, and the flow points inwards at random points of its faces."""
    ode, draw = reference.ode, random.Random(0)
    with mpmath.workdps(DIGITS):
        start = ode.precise_initial()
        if ode.top_order > 1 or min(start) < 0 or not any(start):
            return False
        for unknown in ode.unknowns * POINTS_PER_FACE:
            point = {y: size * 10 ** draw.uniform(-1, 1) for y, size in zip(ode.symbols, reference.sizes, strict=True)}
            point |= {
                unknown.symbol: FACE_DISTANCE * reference.size,
                "x": draw.uniform(reference.first, reference.last),
            }
            try:
                slope = precise(unknown.highest, **{name: mpmath.mpf(value) for name, value in point.items()})
            except (ArithmeticError, ValueError):
                return False
            if slope * (reference.last - reference.first) < -(FACE_DISTANCE**0.6) * reference.size:
                return False
    return True
