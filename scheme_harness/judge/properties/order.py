"""Which order has the scheme? A number is claimed as the least order; or the scheme is claimed to be "exact"."""

import math
import re
import sys
from collections.abc import Iterator
from functools import partial
from statistics import fmean
from typing import cast

from ...analysis.convergence.equivalence import (
    convergence,
    has_order_by_theorem,
    is_better_than_predicted,
    may_have_parasitic_roots,
)
from ...analysis.convergence.fitted_order import ORDER_TOLERANCE
from ...analysis.convergence.studies import convergence_studies
from ...analysis.parameter_proofs import has_order, is_analytic
from ...analysis.structure.exactness import exactness_at_long_steps, is_exact_at_short_steps
from ...analysis.truncation.error import expansion_in_parameters, truncation_error
from ...analysis.truncation.sampled import MAX_ORDER
from ...analysis.zero_stability import zero_stability
from ..records import Answer, Fact, Finding, Level, Table, Verdict
from ..subject import Property, Subject
from ..wording import Names
from ..wording.convergence import instability, observed_order
from ..wording.ranges import for_all
from ..wording.structure import doubt_text, steps_tried, witness
from ..wording.truncation import (
    HIDDEN_BY_ROUNDING,
    TOO_ROUNDED,
    rounding_hint,
    short_formula,
    terms_of,
    worst_branch,
    worst_derivative,
)
from ..wording.verdicts import TOO_SHORT, Outcome, over_problems

ONLY_WHERE_SMOOTH = "there is no truncation term where the solution is smooth, but it is not so everywhere"
MAX_LENGTH_ON_PAGE = 400  # A longer formula is not printed at all.


class _InfiniteOrder(float):
    """It is judged as "exact" is, but its claim is "order inf", since a baseline knows a claim by its name."""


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


def judge_file(subject: Subject) -> Iterator[Answer]:
    error, slopes = truncation_error(subject), convergence_studies(subject)[0].fitted.slopes
    if (term := error.worst).power > 0:
        yield Finding("order", _order_and_term(subject), error.basis)
        yield from _long_terms(subject)
        if term.power_if_uneven < min(term.power, MAX_ORDER):
            text = f"the lattice allows steps that vary, and on those the order is {max(term.power_if_uneven, 0):g}"
            yield Finding("uneven start", text)
    # Across a kink the slopes scatter about the order.
    order = max(round(fmean(slopes)), 0) if math.isinf(term.power) and slopes else term.order
    yield Fact("order", "exact" if is_exact_at_short_steps(subject) else order)
    yield Level("order", order)
    if claimed := cast(float | None, subject.scheme.claims.get("order")):
        yield Fact("claimed_order", None if math.isinf(claimed) else claimed)
        yield _verdict(claimed, _for_all(subject, claimed))


def _for_all(subject: Subject, claimed: float) -> Outcome:
    def at(sample: Subject) -> Outcome:
        """The runs are costly, and are made only where the truncation error or a parasitic root speaks against it."""
        if has_order_by_theorem(sample, claimed):
            return _at_long_steps(sample, claimed, Outcome(True, ""))
        if zero_stability(sample).unstable_root and convergence(sample).holds is False:
            return Outcome(False, instability(sample))
        return _file_has_order(sample, claimed)

    own = _at_long_steps(subject, claimed, _file_has_order(subject, claimed))
    if not subject.scheme.ranges:
        return own
    has_no_roots = not may_have_parasitic_roots(subject)
    if own.holds and math.isfinite(claimed):  # The order may be higher at the file's values than elsewhere.
        own = own._replace(evidence=f"the order is at least {claimed:g}")
    proof = partial(has_order, subject, math.ceil(claimed)) if has_no_roots and math.isfinite(claimed) else None
    return for_all(subject, own, at, proof, has_no_roots and is_analytic(subject))


def _order_and_term(subject: Subject) -> str:
    term, names = truncation_error(subject).worst, Names.of(subject)
    if is_exact_at_short_steps(subject):
        fails_at_long_steps = (test := exactness_at_long_steps(subject)) and test.holds is False
        scope = " at short steps only" if fails_at_long_steps else ""
        return f"exact{scope}: there is no truncation term up to {names.h}^{MAX_ORDER}"
    if math.isinf(term.power):
        return ONLY_WHERE_SMOOTH
    order = f"{rounding_hint(subject)}{min(term.power, MAX_ORDER):g}"
    if term.across is not None:
        return f"{order}{worst_branch(subject)}; it is higher where the solution is smooth"
    expansion = expansion_in_parameters(subject)
    if formula := short_formula(expansion, names):
        return f"{order}; the leading truncation term{worst_branch(subject)} is {formula}"
    if subject.scheme.is_method:
        return f"{order}, for systems too"
    if expansion and all(map(_fits_the_page, terms_of(expansion, names).values())):
        return f"{order}; the leading truncation term is long, and stands in a table on the page"
    value = f"{term.coefficients[term.worst]:.3g}*{names.h}" + (f"^{term.power:g}" if term.power != 1 else "")
    value += f", for {worst_derivative(subject)}" if len(term.coefficients) > 1 else ""
    near = f"; near {names.x} = {float(term.solution.x):.3g} the leading truncation term is {value}"
    return order + near if any(term.coefficients) else order


def _fits_the_page(term: str) -> bool:
    return len(term) <= MAX_LENGTH_ON_PAGE


def _long_terms(subject: Subject) -> Iterator[Table]:
    """The page has a term that is too long for a sentence."""
    expansion, names = expansion_in_parameters(subject), Names.of(subject)
    if expansion and not short_formula(expansion, names):
        rows: list[dict[str, object]] = [
            {"in the equation of": z, "term": text if _fits_the_page(text) else "too long to print"}
            for z, text in terms_of(expansion, names).items()
        ]
        yield Table(f"The leading truncation term{worst_branch(subject)}:", rows)


def _file_has_order(subject: Subject, claimed: float) -> Outcome:
    error, exact, studies = truncation_error(subject), is_exact_at_short_steps(subject), convergence_studies(subject)
    power = error.worst.power
    found = (
        "it is exact" if exact else ONLY_WHERE_SMOOTH if math.isinf(power) else f"the order is {max(power, 0) + 0:g}"
    )
    if error.is_too_rounded or (power < claimed and error.is_hidden_by_rounding):
        return Outcome(None, TOO_ROUNDED if error.is_too_rounded else HIDDEN_BY_ROUNDING)
    if not exact and (power < claimed or math.isinf(claimed)):
        if is_better_than_predicted(subject, claimed):
            return Outcome(None, f"{observed_order(subject)}; but on one stencil beside that solution {found}")
        return Outcome(False, rounding_hint(subject) + found + worst_branch(subject), error.basis)
    if not (converges := convergence(subject).holds):
        return Outcome(converges, f"{found} on one stencil, but the scheme is not shown to converge")
    if not exact and math.isinf(power) and studies[0].fitted.exact:
        return Outcome(None, f"{found}, and the runs stop short of that")
    for each in studies:
        if not each.fitted.exact and each.fitted.last_slope < claimed - ORDER_TOLERANCE:
            cause = f"on {each.name} the runs show a slope of {each.fitted.last_slope:.2f}"
            return Outcome(None, f"{found} on one stencil, but {cause}")
    return Outcome(True, found, error.basis)


def judge_function(subject: Subject) -> Iterator[Answer]:
    claimed, studies = cast(float, subject.scheme.claims["order"]), convergence_studies(subject)
    unclear = sum(each.fitted.exact and each.could_hide(max(each.errors)) for each in studies)
    exact = sum(each.fitted.exact for each in studies) - unclear
    if math.isinf(claimed):
        inexact = [each for each in studies if each.fitted.slopes or each.fitted.power is not None]
        against = [f"on {each.name} the error is {each.errors[0]:.1e}" for each in inexact]
        confirmed, otherwise = exact if exact + unclear == len(studies) else 0, "not every problem gives a result"
    else:
        yield Fact("claimed_order", claimed)
        below = [(each.name, each.fitted.order_below(claimed)) for each in studies]
        against = [f"on {name} the order is {order:.2f}" for name, order in below if order is not None]
        reaching = sum(each.fitted.reaches(claimed) for each in studies)
        # To be exact on some solutions says nothing of the order on the others.
        confirmed = reaching + exact if reaching or exact == len(studies) else 0
        slopes = ", ".join(f"{slope:.1f}" for slope in studies[0].fitted.slopes) or "lost in round-off"
        otherwise = f"no problem shows it; on {studies[0].name} the slopes are {slopes}"
    otherwise = TOO_SHORT if unclear else otherwise
    obstacles = [(each.name, each.fitted.obstacle) for each in studies if each.fitted.obstacle]
    if math.isfinite(claimed) and obstacles:
        diverging = [name for name, each in obstacles if each.kind != "no result" and not each.may_be_noise]
        against = [f"on {name} the scheme does not converge" for name in diverging] or against
        confirmed, otherwise = 0, "it is not shown to converge"
    yield _verdict(claimed, _at_long_steps(subject, claimed, over_problems(studies, against, confirmed, otherwise)))


def _at_long_steps(subject: Subject, claimed: float, found: Outcome) -> Outcome:
    """An order is a limit for short steps, but to be exact is a claim for every step."""
    if found.holds and math.isinf(claimed) and (test := exactness_at_long_steps(subject)):
        if not test.stencil:
            found = found._replace(evidence=f"{found.evidence}, at short steps; no long one could be tried")
        elif test.holds:
            found = found._replace(evidence=f"{found.evidence}, {steps_tried(subject, test)}")
        elif test.holds is None:
            found = Outcome(None, f"it shows no error at short steps, but {doubt_text(subject, test)}")
        else:
            failure = f"{witness(subject, test.stencil)}, it errs by {abs(test.defect):.2g}"
            found = Outcome(False, f"it is exact at short steps only: {failure}")
    return found


def _verdict(claimed: float, found: Outcome) -> Verdict:
    return found.verdict_on(
        "exact" if math.isinf(claimed) and not isinstance(claimed, _InfiniteOrder) else f"order {claimed:g}"
    )


PROPERTY = Property(judge_file, judge_function, "order", read_claim, uses_names=True)
