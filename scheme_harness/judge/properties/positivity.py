"""Do positive values stay positive, at every step along the span? One counterexample refutes that. It is tried unasked
where the solution starts with no negative value, and the equation keeps it so."""

import random
from collections.abc import Iterator

import mpmath

from reference_solutions.continuation import DIGITS
from reference_solutions.expressions import precise
from reference_solutions.vocabulary import Vocabulary

from ...inputs.quantities import read_truth
from ...inputs.relations import UNIFORM
from ...integration.nodes import NoResult
from ..proving.positivity import keeps_positive
from ..records import FAILS, HOLDS, NOT_CONFIRMED, PROVED, Answer
from ..sampling import signs
from ..subject import Property, Subject
from .structure import UNCLAIMED_SHARE, Judged, at, reported, stepper_of

# The equation is looked at on so many points of each face of the positive cone, at this share of a size from it.
POINTS, BESIDE = 8, 1e-40
# A function that cancels in floats may lose a value below this share of the solution's size.
ROUND_OFF = 1e-10


def read_claim(value: object, vocabulary: Vocabulary) -> bool:
    if read_truth(value, vocabulary) and not vocabulary.orders:
        raise ValueError("it needs an equation, and a method has none")
    return bool(value)


def by_steps(subject: Subject) -> Iterator[Answer]:
    claimed = bool(subject.scheme.claims.get("positive"))
    if claimed or (not subject.scheme.is_method and _of_the_equation(subject)):
        yield from reported(_positive(subject, claimed), "positive", "positivity", "positive" * claimed)


def _of_the_equation(subject: Subject) -> bool:
    ode, reference, draw = subject.problem, subject.reference(), random.Random(0)
    with mpmath.workdps(DIGITS):
        start = ode.precise_initial()
        if ode.top_order > 1 or min(start) < 0 or not any(start):
            return False
        for unknown in ode.unknowns * POINTS:
            state = {
                each: size * 10 ** draw.uniform(-1, 1) for each, size in zip(ode.symbols, reference.sizes, strict=True)
            }
            state |= {unknown.symbol: BESIDE * reference.size, "x": draw.uniform(reference.first, reference.last)}
            try:
                rate = precise(unknown.highest, **{name: mpmath.mpf(value) for name, value in state.items()})
            except (ArithmeticError, ValueError):
                return False
            if rate * (reference.last - reference.first) < -(BESIDE**0.6) * reference.size:
                return False
    return True


def _positive(subject: Subject, claimed: bool) -> Judged:
    equations, reference = subject.scheme.equations, subject.reference()
    if equations and equations.lattice is not UNIFORM and equations.scheme_width > 2:
        return Judged(NOT_CONFIRMED, "it is not tried on this lattice, where h does not fix the other steps")
    try:
        with mpmath.workdps(signs.DIGITS):
            witness = signs.counterexample(stepper_of(subject, wild=True), reference)
    except NoResult as error:
        return Judged(NOT_CONFIRMED, f"the scheme {error}")
    if witness and not witness.state:
        return Judged(NOT_CONFIRMED, f"{at(subject, witness.stencil)}, the step has no real value")
    if witness:
        value, symbol = min(zip(witness.state, subject.problem.symbols, strict=True))
        failure = f"{at(subject, witness.stencil)}, {symbol} comes to {mpmath.nstr(mpmath.mpf(value), 3)}"
        is_tiny = not equations and max(abs(value), min(witness.stencil.y)) < ROUND_OFF * reference.size
        return Judged(FAILS, failure + "; so tiny a value may be lost to round-off in the function's floats" * is_tiny)
    sampled = "no step was found that loses it, over many decades of h and of the values"
    if not equations:
        return Judged(HOLDS, sampled)
    prove = subject.prover() if claimed else subject.prover(UNCLAIMED_SHARE)
    backwards = reference.last < reference.first
    _, basis = prove(keeps_positive, equations, min(reference.first, reference.last) >= 0, backwards)
    proved = f"positive values stay positive at every h {'<' if backwards else '>'} 0"
    return Judged(HOLDS, proved if basis == PROVED else sampled, basis)


PROPERTY = Property(by_marches=by_steps, key="positive", read_claim=read_claim)
