"""What does the scheme do to the equation's first integrals: those that the file lists, and those of degree 1 and 2?"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import combinations_with_replacement, pairwise
from math import prod
from typing import cast

import mpmath
import numpy as np
from mpmath import mpf

from reference_solutions.expressions import MPMATH, Expression, wrap
from reference_solutions.ode import System

from ...inputs.quantities import Quantity, read_functions
from ...support.algebra import ZERO, derivative
from ...support.programs import function_of_all
from ..marching.method import NoResult
from ..proving.prover import weakest
from ..records import HOLDS, SAMPLED, Answer, Fact, Finding, Level, NoScheme, Table, verbatim
from ..sampling.conditions import Condition, Vector, beyond, condition, defect, digits_for, negligible, null_space
from ..sampling.search import SPARE_SAMPLES, as_fraction, as_shown, as_text
from ..sampling.solutions import Branch, NoSample, sampled
from ..subject import Property, Subject
from .conservation import KEPT, changes_of, conserved, has_spare_start, in_a_long_run
from .structure import Judged, steps_of

# The variables of a term, by their places in a jet.
Monomial = tuple[int, ...]
FATES = ("drifting", "bounded", "kept")
# A function's marches show a combination to about six places.
DENOMINATOR = 10**4


def by_steps(subject: Subject) -> Iterator[Answer]:
    if subject.scheme.is_method:
        return
    listed = cast(tuple[Quantity, ...], subject.scheme.claims.get("integrals", ()))
    for quantity in listed:
        _check(subject, quantity)
        found = _conserved(subject, quantity)
        fate, words = (KEPT, f"is kept: {found.evidence}") if found else in_a_long_run(subject, quantity)
        yield Finding("integral", f"{verbatim(quantity.text)} {words}", found.basis if found else SAMPLED)
        yield Level(f"integral {quantity.text}", fate)
    with suppress(NoSample):
        yield from _unasked(subject)


def _rates(subject: Subject, expressions: Sequence[Expression], count: int) -> list[list[Condition]]:
    """Of each along the equation's solutions, at so many random jets on each branch."""
    ode, reference = subject.problem, subject.reference()
    flow = {"x": wrap(1), **ode.flow}
    terms = [derivative(each, name) * rate for each in expressions for name, rate in flow.items()]
    function, rows = function_of_all(terms, ode.variables, MPMATH), list[list[mpf]]()
    for first, last in pairwise([reference.first, *reference.switches, reference.smooth_until]):
        rows += sampled(
            reference, ode.top_order, count, lambda each, _: function(*each.values(ode).values()), Branch(first, last)
        )
    return [
        [condition(list(filter(None, row[k : k + len(flow)]))) for row in rows] for k in range(0, len(terms), len(flow))
    ]


def _check(subject: Subject, quantity: Quantity) -> None:
    try:
        with mpmath.workdps(digits_for(subject.reference(), quantity.expression)):
            (rates,) = _rates(subject, [quantity.expression], SPARE_SAMPLES)
            change = defect(rates)
    except (ArithmeticError, ValueError):
        raise NoScheme(f"integrals: {quantity.text} has no real value near the solution") from None
    if change:
        cause = f"along its solutions, {change:.1e} of the terms of its derivative do not cancel"
        raise NoScheme(f"integrals: {quantity.text} is no first integral of the equation: {cause}")


def _at_a_node(quantity: Quantity, ode: System) -> Quantity | None:
    """None if it holds a derivative, which a scheme does not have."""
    nodes = {name: wrap(f"{name}0") for name in ("x", *ode.symbols)}
    return (
        Quantity(quantity.text, quantity.expression.substitute(nodes), 1)
        if quantity.expression.names <= nodes.keys()
        else None
    )


def _conserved(subject: Subject, quantity: Quantity) -> Judged | None:
    """None unless it is."""
    at_a_node = _at_a_node(quantity, subject.problem)
    found = at_a_node and conserved(subject, at_a_node, claimed=False)
    return found if found and found.verdict == HOLDS else None


def _unasked(subject: Subject) -> Iterator[Answer]:
    ode = subject.problem
    monomials = [each for degree in (1, 2) for each in combinations_with_replacement(range(ode.order), degree)]
    with mpmath.workdps(digits_for(subject.reference())):
        if not (whole := _of_the_equation(subject, monomials)):
            return
        candidates = _seemingly_kept(subject, whole, monomials)
        proofs = [_conserved(subject, _quantity(each, monomials, ode)) for each in candidates]
        own = [each for each, proof in zip(candidates, proofs, strict=True) if proof]
        every, kept, lost = (
            [_quantity(each, monomials, ode) for each in part] for part in (whole, own, beyond(own, whole))
        )
    fates = {each.text: in_a_long_run(subject, each) for each in lost}
    of_lost = ", ".join(f"{text} ({FATES[fate]})" for text, (fate, _) in fates.items())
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
    yield Level("integrals kept or bounded", len(kept) + sum(bool(fate) for fate, _ in fates.values()))
    if lost:
        yield Table("In a long run:", [{"integral": text, "it": words} for text, (_, words) in fates.items()])


def _listed(quantities: Sequence[Quantity]) -> str:
    return ", ".join(each.text for each in quantities) or "none"


def _term(monomial: Monomial, ode: System) -> Expression:
    return prod((wrap(ode.variables[1 + k]) for k in monomial), start=wrap(1))


def _quantity(vector: Vector, monomials: Sequence[Monomial], ode: System) -> Quantity:
    names = [[ode.variables[1 + k] for k in each] for each in monomials]
    (text,) = as_text(vector, [[f"{each[0]}^2" if each[1:] == each[:1] else "*".join(each)] for each in names])
    exact = [as_fraction(entry) or Fraction(mpmath.nstr(entry, mpmath.mp.dps)) for entry in vector]
    return Quantity(text, sum((_term(each, ode) * c for each, c in zip(monomials, exact, strict=True)), ZERO))


def _of_the_equation(subject: Subject, monomials: list[Monomial]) -> list[Vector]:
    """Without the products of linear ones, which say nothing new."""
    terms = [_term(each, subject.problem) for each in monomials]
    found = null_space(_rates(subject, terms, len(terms) + SPARE_SAMPLES))
    linear = [each[: subject.problem.order] for each in found if not any(each[subject.problem.order :])]
    products = [
        [
            mpf(0)
            if len(each) == 1
            else (a[each[0]] * b[each[1]] + a[each[1]] * b[each[0]]) / (1 + (each[0] == each[1]))
            for each in monomials
        ]
        for a, b in combinations_with_replacement(linear, 2)
    ]
    return [as_shown(each) for each in beyond(products, found)]


def _seemingly_kept(subject: Subject, whole: list[Vector], monomials: list[Monomial]) -> list[Vector]:
    """The combinations of the equation's integrals that some steps do not change."""
    ode = subject.problem
    usable = [(each, at_a_node) for each in whole if (at_a_node := _at_a_node(_quantity(each, monomials, ode), ode))]
    with suppress(NoResult, NoScheme, ArithmeticError, ValueError):
        steps = steps_of(subject)
        with mpmath.workdps(steps.digits()):
            rough = not usable or not has_spare_start(subject, usable[0][1])
            drawn = steps.steps(2, rough, len(usable) + SPARE_SAMPLES) if usable else []
            shares = null_space(
                [[c for step in drawn for c in changes_of(each)(step)] for _, each in usable], steps.floor
            )
        if not subject.scheme.equations:
            shares = [
                [
                    mpf(1) * q.numerator / q.denominator
                    for q in (Fraction(float(c)).limit_denominator(DENOMINATOR) for c in each)
                ]
                for each in shares
            ]
        vectors = np.array([vector for vector, _ in usable])
        return [as_shown([mpmath.chop(entry, negligible()) for entry in np.array(each) @ vectors]) for each in shares]
    return []


PROPERTY = Property(by_marches=by_steps, key="integrals", read_claim=read_functions, is_claim=False)
