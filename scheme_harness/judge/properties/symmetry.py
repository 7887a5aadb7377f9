"""How many symmetries has the equation, and which of them does the scheme keep?

The condition on a generator is linear, so the symmetries among some terms are a null space. A function has no such
condition, and is marched on the image of its problem instead.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from typing import NamedTuple, cast

import mpmath

from reference_solutions.continuation import DIGITS, Continuation
from reference_solutions.vocabulary import symbols_for

from ...inputs.generators import NAMED, Generator, Group, generator_of, read_groups
from ..marching import flows
from ..marching.commuting import Commutes, Transformation, commutes
from ..proving.prover import Attempt, weakest
from ..proving.symmetry import BROKEN, keeps_equation, keeps_scheme
from ..records import FAILS, HOLDS, NOT_CONFIRMED, PROVED, SAMPLED, Answer, Fact, Finding, Level, Table, Verdict
from ..sampling.branches import branches_of
from ..sampling.conditions import beyond, defect, digits_for, null_space
from ..sampling.generators import OnJets, OnStencils
from ..sampling.search import LIMITED, LIMITED_FOR_SYSTEMS, SPARE_SAMPLES, as_shown, as_text, search
from ..subject import Property, Subject
from .convergence import TOO_SHORT, Marches, marches, verdict_over
from .limit import limits

UNEVEN = "only affine maps of x could be tried: on an uneven lattice"
HIDDEN_TERM = "a term of the scheme is too small to sample, and may break a symmetry that seems kept"
NOT_OF_EQUATION = Commutes(NOT_CONFIRMED, "it is no symmetry of the equation")
# The rounding of a scheme's decimals may break a symmetry by so many times what it leaves of the truncation terms.
ROUNDING_SLACK = 100
# A function's claim is first tried on the equation, at so many jets.
JETS = 12

# Generators as they are shown: ξ and the φ of each.
Texts = list[list[str]]


class Count(NamedTuple):
    """Of an equation's symmetries."""

    kept: int
    found: int
    dimension: float | None
    """None if it was not counted."""
    at_most: bool = False
    """Whether the dimension is that of one branch of the equation."""

    @property
    def whole(self) -> str:
        if self.dimension is None:
            return "an algebra whose dimension is not counted, for a system of higher order"
        return "infinitely many" if math.isinf(self.dimension) else f"{'at most ' * self.at_most}{self.dimension}"

    def __str__(self) -> str:
        if self.found == self.dimension:
            return f"{self.kept} of {self.dimension}"
        return f"{self.kept} of the {self.found} found" + f", among {self.whole}" * (self.dimension is not None)


def _claimed(subject: Subject) -> tuple[Group, ...]:
    return cast(tuple[Group, ...], subject.scheme.claims.get("symmetry", ()))


def by_equations(subject: Subject) -> Iterator[Answer]:
    if subject.scheme.is_method:  # it has no equation
        return
    reference, equations, prove = subject.reference(), subject.equations, subject.prover()
    claimed = [generator for group in _claimed(subject) for generator in group.generators]
    # A proof is for the signs of one stencil, and says nothing of those on other branches or across a change.
    smooth = len(branches_of(equations, reference)) == 1

    @cache
    def proof_for(generator: Generator) -> Attempt[str]:
        return prove(keeps_scheme, equations, generator, on_stencils.stencils[0]) if smooth else Attempt(None, SAMPLED)

    with mpmath.workdps(digits_for(reference, *equations.expressions)):
        terms, on_jets, dimension = search(reference, claimed)
        on_stencils = OnStencils(equations, reference, len(terms) + SPARE_SAMPLES)
        whole, kept = (null_space([on.conditions(term.generator) for term in terms]) for on in (on_jets, on_stencils))
        of_equation, of_scheme, lost = (
            [as_text(as_shown(each), [term.texts for term in terms]) for each in vectors]
            for vectors in (whole, kept, beyond(kept, whole))
        )
        claims = [
            _has_symmetry(group, on_stencils, proof_for, limits(subject)[0].rounding) for group in _claimed(subject)
        ]
        x, *jet = map(float, on_jets.samples[0][0].values(subject.problem).values())
    yield from claims
    proofs = [proof_for(generator_of(text)) for text in of_scheme]
    bases = [SAMPLED if each.found == BROKEN else each.basis for each in proofs]
    bases += [
        prove(keeps_equation, subject.problem, generator_of(text), x, jet).basis
        for text in of_scheme
        if text in of_equation and smooth
    ]
    if on_stencils.hides_a_term:
        yield Finding("caution", HIDDEN_TERM)
    whole_algebra = math.inf if subject.problem.top_order == 1 else dimension
    count = Count(len(of_equation) - len(lost), len(of_equation), whole_algebra, bool(reference.switches))
    limited = LIMITED_FOR_SYSTEMS if subject.problem.unknowns[1:] else LIMITED
    yield from _of_equation(of_equation, count, limited)
    yield from _of_scheme(of_scheme, lost, count, limited, weakest(bases) if bases else SAMPLED)


def _of_equation(found: Texts, count: Count, limited: str) -> Iterator[Answer]:
    whole = (
        f"{count.found} in all"
        if count.dimension == count.found
        else f"{count.whole}; {limited}, and finds {count.found}"
    )
    yield Finding("symmetries of the equation", f"the equation has {whole}" + f": {listed(found)}" * bool(found))
    yield Fact("equation_dimension", "infinite" if count.dimension == math.inf else count.dimension)
    yield Fact("equation_symmetries", found)


def _of_scheme(of_scheme: Texts, lost: Texts, count: Count, how: str, basis: str) -> Iterator[Answer]:
    own = (
        f": {listed(of_scheme)}" * bool(of_scheme) if len(of_scheme) == count.kept else f"; it has {listed(of_scheme)}"
    )
    limited = ", in a limited search" * (count.found != count.dimension)
    yield Finding(
        "symmetries", f"the scheme keeps {count}{limited}{own}" + f"; lost: {listed(lost)}" * bool(lost), basis
    )
    yield from (Fact("symmetries", of_scheme), Fact("lost", lost), Level("symmetries", len(of_scheme)))
    rows: list[dict[str, object]] = [{"generator": _field(each), "the scheme": "has it"} for each in of_scheme]
    rows += [{"generator": _field(each), "the scheme": "loses it"} for each in lost]
    if rows:
        yield Table(f"Symmetries{f' ({how})' if limited else ''}:", rows)


def _has_symmetry(
    group: Group, on: OnStencils, proof_for: Callable[[Generator], Attempt[str]], rounding: float
) -> Verdict:
    claim = f"symmetry {group.name}"
    try:
        defects = [defect(on.conditions(generator)) for generator in group.generators]
    except (ArithmeticError, ValueError):
        return Verdict(claim, NOT_CONFIRMED, "the generator has no real value near the solution")
    if any(defects):
        which = "it" if len(defects) == 1 else f"{sum(map(bool, defects))} of its {len(defects)} generators"
        cause = f"{which} moves the scheme's solutions off it, by up to {max(defects):.1e} of the terms"
        if max(defects) < ROUNDING_SLACK * rounding:
            return Verdict(claim, NOT_CONFIRMED, f"{cause}, which may be the rounding of its decimals")
        return Verdict(claim, FAILS, cause)
    proofs = list(map(proof_for, group.generators))
    if any(each.found == BROKEN for each in proofs):
        return Verdict(claim, FAILS, "its prolongation does not vanish, though it is too small to sample", PROVED)
    basis = weakest([each.basis for each in proofs])
    if on.hides_a_term and basis != PROVED:
        return Verdict(claim, NOT_CONFIRMED, HIDDEN_TERM, basis)
    return Verdict(claim, HOLDS, "its prolongation vanishes on the scheme's solutions", basis)


def _field(generator: Sequence[str]) -> str:
    """ξ·∂x + φ·∂y"""
    terms = [
        ({"1": "", "-1": "-"}[part] if part in ("1", "-1") else f"({part})" if " " in part else part) + f"∂{name}"
        for part, name in zip(generator, ["x", *symbols_for(len(generator) - 1)], strict=True)
        if part != "0"
    ]
    return " + ".join(terms).replace("+ -", "- ")


def listed(generators: Texts) -> str:
    return ", ".join(map(_field, generators)) or "none"


def by_marches(subject: Subject) -> Iterator[Answer]:
    found, groups = marches(subject), _claimed(subject)
    tried = [(each.trial, [_commutes(subject, each, group) for group in groups]) for each in found if not each.hung]
    for trial, outcomes in tried:
        verdicts = {each.verdict for each in outcomes}
        trial.defect = max((each.defect for each in outcomes if each.defect is not None), default=None)
        trial.symmetric = False if FAILS in verdicts else True if verdicts == {HOLDS} else None
    for k, group in enumerate(groups):
        tested = [(trial.problem, outcomes[k]) for trial, outcomes in tried if outcomes[k] is not NOT_OF_EQUATION]
        against = [f"on {name} {each.reason}" for name, each in tested if each.verdict == FAILS]
        against += [NOT_OF_EQUATION.reason] if tried and not tested else []
        confirmed, otherwise = sum(each.verdict == HOLDS for _, each in tested), tested[0][1].reason if tested else ""
        yield verdict_over(found, f"symmetry {group.name}", against, confirmed, otherwise)


def _commutes(subject: Subject, marched: Marches, group: Group) -> Commutes:
    found = []
    with mpmath.workdps(DIGITS):
        try:
            transformations = _transformations(marched.reference, group)
        except (ArithmeticError, ValueError):
            return Commutes(NOT_CONFIRMED, "the generator has no real value on the solution")
        for each in transformations:
            refused = UNEVEN if each is flows.bent_x else "on the image"
            found.append(commutes(subject.caller, marched.reference, marched.precision, each, refused))
    if not found:
        return NOT_OF_EQUATION
    worst = min(found, key=lambda each: ((FAILS, NOT_CONFIRMED, HOLDS).index(each.verdict), -(each.defect or 0)))
    unclear = worst.verdict == HOLDS and marched.could_hide(worst.defect or 0)
    return Commutes(NOT_CONFIRMED, TOO_SHORT, worst.defect) if unclear else worst


def _transformations(reference: Continuation, group: Group) -> list[Transformation]:
    if group.name in NAMED:
        return [flows.of_y] * ("SLy" in group.name) + [flows.affine_x, flows.bent_x] * ("SLx" in group.name)
    (generator,), member = group.generators, reference.ode.member
    if member and member.family == "Riccati" and (moebius := flows.moebius_flow(generator)):
        return [moebius]
    with mpmath.workdps(digits_for(reference)):
        return [] if defect(OnJets(reference, JETS).conditions(generator)) else [flows.flow(generator)]


PROPERTY = Property(by_equations, by_marches, "symmetry", read_groups)
