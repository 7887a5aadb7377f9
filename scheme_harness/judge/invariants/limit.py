"""What does the expression tend to, at which order, and does that depend on the lattice?"""

import math
from collections.abc import Iterator
from typing import NamedTuple

from ...analysis.invariants.limits import ROUGH_ERROR, Comparison, SampledLimit
from ...analysis.invariants.named_forms import as_it_stands, named_form
from ...analysis.invariants.sequences import MIN_ROUGH_POWER, Trend
from ...analysis.invariants.series import exact_limit, neighbourhood_of
from ...analysis.invariants.stencils import ANY_STEPS, EQUAL_STEPS, Spacing
from ...analysis.prover import Prover
from ...analysis.truncation.sampled import MAX_ORDER
from ...inputs.quantities import Quantity
from ..records import PROVED, SAMPLED, Answer, Fact, Finding, Level, Table
from ..wording import Names
from ..wording.invariants import form_text, no_limit_text, order_text, place_text
from ..wording.names import MAX_FORMULA_LENGTH
from ..wording.verdicts import Outcome

MAX_LENGTH_ON_PAGE = 2000  # A longer formula is not printed at all, and a file could not hold it.
HIDDEN_GROWTH = "it has no limit: a term grows as the steps shrink, though it is too small to sample"


class _Limit(NamedTuple):
    """All that is known of the limit on one spacing."""

    sampled: SampledLimit
    formula: str | None = None
    basis: str = SAMPLED
    claim: Comparison | None = None
    is_claimed_one: bool | None = None
    """What a proof says of the claim."""
    grows_unseen: bool = False

    @property
    def converges(self) -> bool | None:
        return not self.grows_unseen and self.sampled.trend.converges


def answers(sampled: SampledLimit, names: Names, prove: Prover) -> Iterator[Answer]:
    invariant = sampled.invariant
    uniform = _limit_of(
        sampled if sampled.spacing == EQUAL_STEPS else SampledLimit(invariant, EQUAL_STEPS), names, prove
    )
    own = uniform if sampled is uniform.sampled else _limit_of(sampled, names, prove, uniform)
    general = sampled if sampled.spacing == ANY_STEPS else SampledLimit(invariant, ANY_STEPS)
    depends = _differ(general, uniform.sampled)
    if invariant.limit:
        yield _limit_outcome(own, uniform, invariant.limit, names).verdict_on(f"limit {invariant.limit.text}")
    if invariant.order:
        yield from _order_claim(own, uniform, invariant.order, names)
    yield from _findings(own, uniform, depends, names)
    yield Fact("limit", own.formula)
    yield Fact("limit_if_uniform", uniform.formula)
    yield Fact("depends_on_lattice", depends)
    for name, each in (("order", own), ("order_if_uniform", uniform)):
        power = each.sampled.order.trend.power if each.converges else None
        yield Fact(name, "exact" if power == math.inf else int(power) if power and power.is_integer() else power)
    yield Level("order", math.floor(min(sampled.order.trend.power, MAX_ORDER)) if own.converges else 0)


def _limit_of(sampled: SampledLimit, names: Names, prove: Prover, uniform: _Limit | None = None) -> _Limit:
    """Where no series is found, a formula that the samples confirm serves: that for equal steps, or the claim."""
    invariant, (exact, basis) = sampled.invariant, exact_limit(sampled, prove)
    claim = sampled.agrees_with(invariant.limit.expression) if invariant.limit and sampled.trend.converges else None
    if exact and exact.formula is None:
        return _Limit(sampled, basis=basis, grows_unseen=True)
    if exact:
        form = prove(named_form, exact.formula, invariant.width, neighbourhood_of(sampled), invariant.defined).found
        text = form_text(form or as_it_stands(exact.formula), names, invariant.first_node)
        return _Limit(sampled, text if len(text) <= MAX_LENGTH_ON_PAGE else None, basis, claim, exact.is_claimed_one)
    if uniform and uniform.basis == PROVED and uniform.converges and _differ(sampled, uniform.sampled) is False:
        return _Limit(sampled, uniform.formula, basis, claim)
    return _Limit(sampled, invariant.limit.text if invariant.limit and claim and claim.holds else None, basis, claim)


def _differ(first: SampledLimit, second: SampledLimit) -> bool | None:
    """Whether the limits on two spacings differ, or only one exists. None if that is unclear, or if neither does."""
    converge = {each.trend.converges if each.samples else False for each in (first, second)}
    if converge != {True}:
        return True if converge == {True, False} else None
    return None if (are_equal := first.equals(second).holds) is None else not are_equal


def _tends_to(limit: _Limit, names: Names) -> str:
    if not limit.sampled.samples:
        return "it has no value"
    if not limit.converges:
        return HIDDEN_GROWTH if limit.grows_unseen else no_limit_text(limit.sampled.trend, names)
    if not limit.formula:
        return "it has a limit, for which no formula was found"
    return (
        f"it tends to {limit.formula if len(limit.formula) <= MAX_FORMULA_LENGTH else 'a long formula (see the page)'}"
    )


def _findings(own: _Limit, uniform: _Limit, depends: bool | None, names: Names) -> Iterator[Answer]:
    sampled, lattice = own.sampled, own.sampled.spacing.lattice
    where = (
        "on its lattice" if lattice else "on a uniform lattice" if own is uniform else "on steps of any fixed ratios"
    )
    yield Finding("continuous limit", f"{where} {_tends_to(own, names)}", own.basis)
    if own.formula and len(own.formula) > MAX_FORMULA_LENGTH:
        yield Table("The limit:", [{"it tends to": own.formula}])
    if own.converges:
        yield Finding("order", order_text(sampled.order, names))
    if own is not uniform:
        order = f"; the order is {order_text(uniform.sampled.order, names)}" if uniform.converges else ""
        yield Finding("uniform lattice", _tends_to(uniform, names) + order)
    if depends is not None:
        yield Finding("lattice", f"the limit {'depends' if depends else 'does not depend'} on the ratios of the steps")
    if lattice and min(lattice.width - 1, sampled.invariant.width) > 2:
        uneven = SampledLimit(sampled.invariant, Spacing(lattice, is_even=False))
        if uneven.samples and _differ(uneven, sampled):
            yield Finding("uneven start", "the lattice allows uneven first steps, and those change the limit")
    if sample := sampled.sampler.without_value:
        yield Finding(
            "domain",
            f"it is judged only where it has a real value; it has none at {place_text(sampled, sample, names)}",
        )


def _limit_outcome(own: _Limit, uniform: _Limit, claimed: Quantity, names: Names) -> Outcome:
    holds_if_uniform = uniform.claim and uniform.claim.holds and uniform.is_claimed_one is not False
    hint = "; the claim would hold on a uniform lattice" if holds_if_uniform and own is not uniform else ""
    if not own.claim:
        return Outcome(own.converges, _tends_to(own, names) + hint, own.basis)
    (holds, sample, value, other), basis = own.claim, own.basis
    if own.is_claimed_one is False or (holds is False and own.formula):
        return Outcome(False, _tends_to(own, names) + hint, basis if own.is_claimed_one is False else SAMPLED)
    if holds or not sample:
        basis = SAMPLED if basis == PROVED and not own.is_claimed_one else basis
        return Outcome(holds, f"it tends to {claimed.text}", basis)
    place = f"at {place_text(own.sampled, sample, names)} it tends to {value:.8g}"
    if holds is False:
        return Outcome(False, f"{place}, and the claim is {other:.8g}{hint}")
    return Outcome(
        None, f"{place}, and the claim {'has no real value' if math.isnan(other) else 'is not told from that'}"
    )


def _has_order(trend: Trend, claimed: float) -> bool | None:
    if not trend.is_pure and claimed < trend.power + ROUGH_ERROR:
        return claimed <= trend.power - MIN_ROUGH_POWER or None
    return None if trend.power == math.inf > claimed > MAX_ORDER else trend.power >= round(claimed, 4)


def _order_claim(own: _Limit, uniform: _Limit, claimed: float, names: Names) -> Iterator[Answer]:
    outcome = Outcome(own.converges, _tends_to(own, names))
    if own.converges:
        order = own.sampled.order
        outcome = Outcome(_has_order(order.trend, claimed), f"the order is {order_text(order, names)}")
    if outcome.holds is False and uniform.converges and _has_order(uniform.sampled.order.trend, claimed):
        outcome = outcome._replace(evidence=f"{outcome.evidence}; the claim would hold on a uniform lattice")
    yield Fact("claimed_order", None if math.isinf(claimed) else claimed)
    yield outcome.verdict_on("exact" if math.isinf(claimed) else f"order {claimed:g}")
