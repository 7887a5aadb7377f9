"""Which order has the scheme? A number is claimed as the least; or "exact"."""

import math
import re
import sys
from collections.abc import Iterator
from dataclasses import replace
from statistics import fmean
from typing import cast

from ..marching.reading import ORDER_SLACK
from ..records import FAILS, HOLDS, NOT_CONFIRMED, Answer, Fact, Finding, Level, Verdict
from ..sampling.truncation import HIGHEST_ORDER
from ..subject import Property, Subject
from .convergence import TOO_SHORT, Marches, better_than_predicted, converges, marches, verdict_over
from .exactness import at_long_steps, is_exact
from .limit import TOO_ROUNDED, hidden_by_rounding, limits, proof, rounding_hint, too_rounded, where, worst_derivative

ONLY_WHERE_SMOOTH = "there is no truncation term where the solution is smooth, but it is not so everywhere"


class _InfiniteOrder(float):
    """Judged as "exact" is, but its claim is "order inf": a baseline knows a claim by its name."""


def read_claim(value: object, _: object) -> float:
    """Infinite for "exact". A float comes from Python alone: a file's decimals are read as `Decimal`."""
    if isinstance(value, str) and value.lower() == "exact":
        return math.inf
    if isinstance(value, float) and value == math.inf:
        return _InfiniteOrder(value)
    order = int(value) if isinstance(value, str) and re.fullmatch("[0-9]{1,3}", value) else value
    if isinstance(order, bool) or not isinstance(order, int | float) or not 0 < order <= sys.float_info.max:
        raise ValueError(f'it must be a whole number above 0, or "exact", and not {str(value)!r}')
    return order


def _claimed(subject: Subject) -> float | None:
    return cast(float | None, subject.scheme.claims.get("order"))


def _title(claimed: float) -> str:
    return "exact" if math.isinf(claimed) and not isinstance(claimed, _InfiniteOrder) else f"order {claimed:g}"


def by_equations(subject: Subject) -> Iterator[Answer]:
    limit, exact, slopes = limits(subject)[0], is_exact(subject), marches(subject)[0].reading.slopes
    if limit.power > 0:
        yield Finding("order", _leading_term(subject), proof(subject).basis)
        if limit.power_if_uneven < min(limit.power, HIGHEST_ORDER):
            text = f"the lattice allows steps that vary, and on those the order is {max(limit.power_if_uneven, 0):g}"
            yield Finding("uneven start", text)
    # Across a kink the slopes scatter about the order.
    order = max(round(fmean(slopes)), 0) if math.isinf(limit.power) and slopes else limit.order
    yield Fact("order", "exact" if exact else order)
    yield Level("order", order)
    if claimed := _claimed(subject):
        yield Fact("claimed_order", None if math.isinf(claimed) else claimed)
        yield _also_at_long_steps(subject, _has_order(subject, claimed))


def _leading_term(subject: Subject) -> str:
    limit, expansion = limits(subject)[0], proof(subject).found
    if is_exact(subject):
        return f"exact: there is no truncation term up to h^{HIGHEST_ORDER}"
    if math.isinf(limit.power):
        return ONLY_WHERE_SMOOTH
    order = f"{rounding_hint(subject)}{min(limit.power, HIGHEST_ORDER):g}"
    if limit.across is not None:
        return f"{order}{where(subject)}; it is higher where the solution is smooth"
    if expansion:
        return f"{order}; the leading truncation term{where(subject)} is {expansion.text}"
    if subject.scheme.is_method:
        return f"{order}, for systems too"
    term = f"{limit.coefficients[limit.worst]:.3g}*h^{limit.power:g}"
    term += f", for {worst_derivative(subject)}" * (len(limit.coefficients) > 1)
    return f"{order}; near x = {float(limit.solution.x):.3g} the leading term is {term}"


def _has_order(subject: Subject, claimed: float) -> Verdict:
    claim, power, exact, basis = _title(claimed), limits(subject)[0].power, is_exact(subject), proof(subject).basis
    found = (
        "it is exact" if exact else ONLY_WHERE_SMOOTH if math.isinf(power) else f"the order is {max(power, 0) + 0:g}"
    )
    if too_rounded(subject):
        return Verdict(claim, NOT_CONFIRMED, TOO_ROUNDED)
    if power < claimed and (hidden := hidden_by_rounding(subject)):
        return Verdict(claim, NOT_CONFIRMED, hidden)
    if not exact and (power < claimed or math.isinf(claimed)):
        if seen := better_than_predicted(subject, claimed):
            return Verdict(claim, NOT_CONFIRMED, f"{seen}; but on one stencil beside that solution {found}")
        return Verdict(claim, FAILS, rounding_hint(subject) + found + where(subject), basis)
    if (verdict := converges(subject).verdict) != HOLDS:
        return Verdict(claim, verdict, f"{found} on one stencil, but the scheme is not shown to converge")
    if not exact and math.isinf(power) and marches(subject)[0].reading.exact:
        return Verdict(claim, NOT_CONFIRMED, f"{found}, and the marches stop short of that")
    for each in marches(subject):
        if not each.reading.exact and each.reading.last_slope < claimed - ORDER_SLACK:
            cause = f"on {each.name} the marches show a slope of {each.reading.last_slope:.2f}"
            return Verdict(claim, NOT_CONFIRMED, f"{found} on one stencil, but {cause}")
    return Verdict(claim, HOLDS, found, basis)


def by_marches(subject: Subject) -> Iterator[Answer]:
    claimed, found = cast(float, _claimed(subject)), marches(subject)
    unclear = sum(each.reading.exact and each.could_hide(max(_errors(each))) for each in found)
    exact = sum(each.reading.exact for each in found) - unclear
    if math.isinf(claimed):
        inexact = [m for m in found if not m.reading.exact and (m.reading.slopes or m.reading.power is not None)]
        against = [f"on {each.name} the error is {_errors(each)[0]:.1e}" for each in inexact]
        confirmed, otherwise = exact * (exact + unclear == len(found)), "not every problem gives a result"
    else:
        yield Fact("claimed_order", claimed)
        below = [(each.name, each.reading.below(claimed)) for each in found]
        against = [f"on {name} the order is {order:.2f}" for name, order in below if order is not None]
        steep = sum(each.reading.reaches(claimed) for each in found)
        # Being exact on some solutions says nothing of the order on the others.
        confirmed = steep + exact if steep or exact == len(found) else 0
        slopes = ", ".join(f"{slope:.1f}" for slope in found[0].reading.slopes) or "lost in round-off"
        otherwise = f"no problem shows it; on {found[0].name} the slopes are {slopes}"
    otherwise = TOO_SHORT if unclear else otherwise
    if math.isfinite(claimed) and (doubtful := [each for each in found if each.reading.against]):
        diverging = [each.name for each in doubtful if not (each.reading.without_results or each.reading.undecided)]
        against = [f"on {name} the scheme does not converge" for name in diverging] or against
        confirmed, otherwise = 0, "it is not shown to converge"
    yield _also_at_long_steps(subject, verdict_over(found, _title(claimed), against, confirmed, otherwise))


def _also_at_long_steps(subject: Subject, found: Verdict) -> Verdict:
    """An order is a limit for short steps, but to be exact is a claim for every step."""
    if found.verdict != HOLDS or _claimed(subject) != math.inf:
        return found
    verdict, evidence, _ = at_long_steps(subject)
    if verdict == FAILS:
        return Verdict(found.claim, FAILS, f"it is exact at short steps only: {evidence}")
    if verdict == NOT_CONFIRMED:
        return Verdict(found.claim, verdict, f"it shows no error at short steps, but {evidence}")
    return replace(found, evidence=found.evidence + f", {evidence}" * bool(evidence))


def _errors(marched: Marches) -> list[float]:
    return [run.error for run in marched.trial.own.runs if not run.finding]


PROPERTY = Property(by_equations, by_marches, "order", read_claim)
