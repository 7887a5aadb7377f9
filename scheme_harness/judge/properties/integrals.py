"""What does the scheme do to the equation's first integrals: those that the file lists, and those of degree 1 and 2?"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import cast

import mpmath
import numpy as np

from reference_solutions.expressions import MPMATH, wrap
from reference_solutions.ode import System

from ...inputs.quantities import Quantity, read_functions
from ...integration.nodes import NoResult
from ..proving.prover import weakest
from ..records import HOLDS, SAMPLED, Answer, Fact, Finding, Level, NoScheme, Table, verbatim
from ..sampling.conditions import Vector, beyond, digits_for, negligible, null_space
from ..sampling.first_integrals import as_quantity, check_integral, polynomial_integrals
from ..sampling.search import SPARE_SAMPLES, as_shown
from ..sampling.solutions import NoSample
from ..subject import Property, Subject
from .conservation import KEPT, Fate, changes_of, conserved, has_spare_start, in_a_long_run
from .structure import Judged, steps_of

# A function's marches show a combination to about six places.
DENOMINATOR = 10**4


def by_steps(subject: Subject) -> Iterator[Answer]:
    if subject.scheme.is_method:
        return
    listed = cast(tuple[Quantity, ...], subject.scheme.claims.get("integrals", ()))
    for quantity in listed:
        check_integral(quantity, subject.reference())
        found = _conserved(subject, quantity)
        fate = Fate(KEPT, f"is kept: {found.evidence}") if found else in_a_long_run(subject, quantity)
        yield Finding("integral", f"{verbatim(quantity.text)} {fate.words}", found.basis if found else SAMPLED)
        yield Level(f"integral {quantity.text}", fate.level)
    with suppress(NoSample):
        yield from _unasked(subject)


def _at_a_node(quantity: Quantity, ode: System) -> Quantity | None:
    """None if it holds a derivative, which a scheme does not have."""
    nodes = {name: wrap(f"{name}0") for name in ("x", *ode.symbols)}
    if quantity.expression.names - nodes.keys():
        return None
    return Quantity(quantity.text, quantity.expression.substitute(nodes), 1)


def _conserved(subject: Subject, quantity: Quantity) -> Judged | None:
    """None unless it is."""
    at_a_node = _at_a_node(quantity, subject.problem)
    found = at_a_node and conserved(subject, at_a_node, claimed=False)
    return found if found and found.verdict == HOLDS else None


def _unasked(subject: Subject) -> Iterator[Answer]:
    ode = subject.problem
    with mpmath.workdps(digits_for(subject.reference())):
        if not (whole := polynomial_integrals(subject.reference())):
            return
        candidates = _seemingly_kept(subject, whole)
        proofs = [_conserved(subject, as_quantity(each, ode)) for each in candidates]
        own = [each for each, proof in zip(candidates, proofs, strict=True) if proof]
        every, kept, lost = ([as_quantity(each, ode) for each in part] for part in (whole, own, beyond(own, whole)))
    fates = {each.text: in_a_long_run(subject, each) for each in lost}
    # Where the scheme is said to lose one, a run that keeps it has only had a harmless step.
    words = {KEPT: "kept in the long run, but not by every step"} if ode.top_order == 1 else {}
    of_lost = ", ".join(f"{text} ({words.get(fate.name, fate.name)})" for text, fate in fates.items())
    parts = [f"the equation has {_listed(every)}"]
    if ode.top_order == 1:
        parts += [f"the scheme keeps {_listed(kept) if lost else 'each'}", *[f"lost: {of_lost}"] * bool(lost)]
    elif lost:
        parts += [f"in a long run, with differences for derivatives: {of_lost}"]
    yield Finding(
        "integrals of degree 1 and 2", "; ".join(parts), weakest([each.basis for each in proofs if each] or [SAMPLED])
    )
    yield Fact("equation_integrals", [each.text for each in every])
    yield Fact("lost_integrals", list(fates))
    yield Level("integrals kept", len(kept))
    yield Level("integrals kept or bounded", len(kept) + sum(bool(fate.level) for fate in fates.values()))
    if lost:
        yield Table("In a long run:", [{"integral": text, "it": fate.words} for text, fate in fates.items()])


def _listed(quantities: Sequence[Quantity]) -> str:
    return ", ".join(each.text for each in quantities) or "none"


def _seemingly_kept(subject: Subject, whole: list[Vector]) -> list[Vector]:
    """The combinations of the equation's integrals that some steps do not change."""
    at_nodes = [_at_a_node(as_quantity(each, subject.problem), subject.problem) for each in whole]
    vectors = np.array([vector for vector, usable in zip(whole, at_nodes, strict=True) if usable])
    if not (quantities := list(filter(None, at_nodes))):
        return []
    try:
        steps = steps_of(subject)
        with mpmath.workdps(steps.digits()):
            drawn = steps.steps(
                quantities[0], not has_spare_start(subject, quantities[0]), len(quantities) + SPARE_SAMPLES
            )
            changes = [[change for step in drawn for change in changes_of(each)(step)] for each in quantities]
            found = null_space(changes, steps.floor)
    except (NoResult, NoScheme, ArithmeticError, ValueError):
        return []
    if not subject.scheme.equations:
        found = [[MPMATH["number"](Fraction(float(c)).limit_denominator(DENOMINATOR)) for c in each] for each in found]
    return [as_shown([mpmath.chop(entry, negligible()) for entry in np.array(each) @ vectors]) for each in found]


PROPERTY = Property(by_marches=by_steps, key="integrals", read_claim=read_functions, is_claim=False)
