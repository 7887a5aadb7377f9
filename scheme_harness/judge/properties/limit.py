"""What does the scheme tend to as h → 0, and with which leading term? That is sampled on every branch, and SymPy then
expands the scheme in h."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from ..proving.prover import Attempt, weakest
from ..proving.truncation import Expansion, expansion
from ..records import SAMPLED, Answer, Finding
from ..sampling.rounding import POWERS, Explained, explained, half_unit
from ..sampling.truncation import HIGHEST_ORDER, Limit, order_across, sampled_limits
from ..subject import Property, Subject, once

# Nobody has rounded a decimal whose half unit is above this, unless the file says so.
SHORT_DECIMAL = 1e-2
MOST_ROUNDING, NEAR_ZERO = 1e-3, 1e-4
TOO_ROUNDED = "its decimals are too short to tell: give more digits, or fractions"


class _Found(NamedTuple):
    limits: list[Limit]
    proof: Attempt[Expansion]


def by_equations(subject: Subject) -> Iterator[Answer]:
    consistent = "the scheme tends to the equation, and the lattice to an identity"
    if limits(subject)[0].rounding:
        consistent += ", but for the rounding of its decimals"
    yield Finding("limit", other_equation(subject) or consistent, proof(subject).basis)
    if len(cuts := sorted({limit.branch.first for limit in limits(subject)} - {subject.reference().first})):
        places = ", ".join(_place(subject, x) for x in cuts)
        yield Finding("branches", f"the scheme or the equation changes branch at x = {places}, and each is judged")


def limits(subject: Subject) -> list[Limit]:
    """The worst first."""
    return _found(subject).limits


def proof(subject: Subject) -> Attempt[Expansion]:
    """The expansion where the scheme is worst. It is proved if that of every branch is."""
    return _found(subject).proof


def _place(subject: Subject, x: float) -> str:
    """A branch is found to a share of the stretch, and so not to every digit of a place near 0."""
    length = subject.reference().smooth_until - subject.reference().first
    return f"{x if abs(x / length) > NEAR_ZERO else 0:.4g}"


def where(subject: Subject) -> str:
    """The first branch on which the scheme is worst, if there are several."""
    worst, several = limits(subject)[0], len({limit.branch for limit in limits(subject)}) > 1
    if worst.across is not None:
        return f", for the step across the change of branch at x = {_place(subject, worst.across)}"
    return f" from x = {_place(subject, worst.branch.first)} to {_place(subject, worst.branch.last)}" * several


def worst_derivative(subject: Subject) -> str:
    unknown = subject.problem.unknowns[limits(subject)[0].worst]
    return unknown.symbol + "'" * unknown.order


def hidden_by_rounding(subject: Subject) -> str:
    """In words; empty unless the rounding of its decimals explains every term that was sought."""
    limit, highest = limits(subject)[0], POWERS[-1]
    is_hidden = bool(limit.rounding) and limit.power >= highest
    return f"its decimals are rounded, so no term beyond h^{highest} is sought" * is_hidden


def too_rounded(subject: Subject) -> bool:
    """Whether the decimals are so far off that an account of their rounding to first order decides nothing."""
    return limits(subject)[0].rounding > MOST_ROUNDING


def other_equation(subject: Subject) -> str:
    """In words; empty if the scheme tends to its own."""
    limit, found, order = limits(subject)[0], proof(subject).found, subject.problem.top_order
    if limit.power > 0:
        return ""
    if found:
        other = f": {found.text}"
    elif limit.of_higher_order or limit.power < 0:
        other = f", which is not of order {order}"
    else:
        off = -limit.coefficients[limit.worst]
        other = f": near x = {float(limit.solution.x):.3g}, {worst_derivative(subject)} is off by {off:.3g}"
    return f"{rounding_hint(subject)}the scheme tends to another equation{where(subject)}{other}"


def rounding_hint(subject: Subject) -> str:
    """To stand before a failure that the rounding of the decimals would explain."""
    decimals = subject.scheme.decimals
    if not decimals or subject.scheme.rounded or min(map(half_unit, decimals.values)) > SHORT_DECIMAL:
        return ""
    limit = limits(subject)[0]
    if (
        limit.of_higher_order
        or limit.power > HIGHEST_ORDER
        or (order := _within_rounding(subject).power) <= limit.order
    ):
        return ""
    return (
        f"with rounded = true the order would be {order}, since rounding explains the rest; but as its decimals stand, "
    )


@once
def _within_rounding(subject: Subject) -> Explained:
    assert subject.scheme.decimals
    return explained(subject.equations, subject.scheme.decimals, subject.reference())


@once
def _found(subject: Subject) -> _Found:
    smooth, reference = _where_smooth(subject), subject.reference()
    worst, *others = smooth.limits
    orders = {x: order_across(subject.equations, reference, x) for x in reference.switches if not worst.rounding}
    if orders and 0 < min(orders.values()) < worst.power:
        x = min(orders, key=orders.__getitem__)
        return _Found(
            [replace(worst, power=orders[x], power_if_uneven=orders[x], across=x), *others], Attempt(None, SAMPLED)
        )
    # The step across a change of branch is only sampled.
    return smooth._replace(proof=Attempt(smooth.proof.found, SAMPLED)) if orders and worst.order else smooth


def _where_smooth(subject: Subject) -> _Found:
    found = sampled_limits(subject.equations, subject.reference())
    worst, scheme = found[0], subject.scheme
    if scheme.rounded and scheme.decimals and not worst.of_higher_order and worst.power <= HIGHEST_ORDER:
        power, x, coefficients, defect = _within_rounding(subject)
        if power > max(worst.power, 0):
            new = [
                replace(each, power=power, power_if_uneven=power, coefficients=coefficients, rounding=defect)
                for each in found
            ]
            return _Found([replace(new[0], solution=replace(worst.solution, x=x)), *new[1:]], Attempt(None, SAMPLED))
    # A method's own equation only stands in, and so proves nothing of others.
    return _Found(found, Attempt(None, SAMPLED)) if scheme.is_method else _proved(subject, found)


def _proved(subject: Subject, found: list[Limit]) -> _Found:
    """A series that shows a lower order overrules the samples."""
    prove, attempts = subject.prover(), {}
    for k, limit in enumerate(found):
        if limit.branch not in attempts:
            exact = limit.power > HIGHEST_ORDER
            attempt = Attempt(None, SAMPLED) if exact else prove(expansion, subject.equations, subject.problem, limit)
            if attempt.found and attempt.found.order < limit.order:
                # Its coefficient is too small to have been sampled.
                found[k] = replace(limit, power=attempt.found.order, coefficients=[0.0] * len(limit.coefficients))
            attempts[limit.branch] = attempt
    found.sort(key=lambda limit: limit.power)
    worst = attempts[found[0].branch]
    # One branch is enough to prove a failure.
    bases = [worst.basis] if found[0].order == 0 else [attempt.basis for attempt in attempts.values()]
    return _Found(found, Attempt(worst.found, weakest(bases)))


PROPERTY = Property(by_equations)
