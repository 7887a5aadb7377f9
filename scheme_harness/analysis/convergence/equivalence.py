"""Whether a scheme file converges. By Dahlquist's equivalence theorem it does if it is consistent and zero-stable.

Both are found near the solution, and not on it. So the runs must bear the theorem out, or nothing is confirmed.
"""

import math
from typing import Literal, NamedTuple

from reference_solutions.continuation import DIGITS

from ...inputs.relations import UNIFORM
from ..subject import Subject
from ..truncation.error import truncation_error
from ..truncation.sampled import MAX_ORDER
from ..zero_stability import zero_stability
from .studies import Study, convergence_studies


class Convergence(NamedTuple):
    holds: bool | None
    """None if the theorem and the runs disagree, or cannot tell."""
    cause: Literal["inconsistent", "unstable", "too rounded", "runs"] | None = None
    study: Study | None = None
    """If the runs are the cause, the study that does not converge."""


def convergence(subject: Subject) -> Convergence:
    error, stability, studies = truncation_error(subject), zero_stability(subject), convergence_studies(subject)
    if error.worst.power <= 0:
        return Convergence(None if is_better_than_predicted(subject, 1) else False, "inconsistent")
    if stability.unstable_root:
        # A root that would have amplified round-off beyond all digits, and did not, is in doubt.
        should_have_grown = math.log10(stability.growth) * studies[0].runs[-1].steps > DIGITS
        return Convergence(None if should_have_grown and _runs_show(subject, 1) else False, "unstable")
    if error.is_too_rounded:
        return Convergence(None, "too rounded")
    failing = next((each for each in studies if not each.fitted.converges), None)
    return Convergence(None, "runs", failing) if failing else Convergence(True)


def has_order_by_theorem(subject: Subject, order: float) -> bool:
    """Whether the scheme is zero-stable, and has no truncation term below this order. It needs no runs."""
    power = truncation_error(subject).worst.power
    return power > 0 and (power >= order or power > MAX_ORDER) and not zero_stability(subject).unstable_root


def may_have_parasitic_roots(subject: Subject) -> bool:
    """Whether the scheme or its lattice takes more starting values than it must, whatever its parameters."""
    parametric = subject.scheme.parametric
    equations = parametric.equations(0) if parametric else subject.equations
    return equations.lattice is not UNIFORM or equations.scheme_width - 1 > min(subject.problem.orders)


def _runs_show(subject: Subject, order: float) -> bool:
    fitted = convergence_studies(subject)[0].fitted
    return not fitted.obstacle and fitted.slopes_reach(order)


def is_better_than_predicted(subject: Subject, order: float) -> bool:
    """Whether the runs show this order, although the leading truncation term is large enough to have shown in them."""
    if not _runs_show(subject, order):
        return False
    term, study = truncation_error(subject).worst, convergence_studies(subject)[0]
    run, length = study.runs[-1], abs(study.reference.smooth_until - study.reference.first)
    size = abs(term.coefficients[term.worst]) * (run.h * length) ** term.power
    # The equation integrates that term, for as long as the solution takes to change.
    return bool(run.error < size * abs(term.solution.reach) ** subject.problem.top_order / (1 + study.reference.size))
