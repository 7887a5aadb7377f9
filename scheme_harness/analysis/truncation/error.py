"""The truncation error of a scheme file. It is sampled on every branch, and then expanded exactly."""

from dataclasses import replace
from typing import NamedTuple

from ..prover import SAMPLED, Attempt, weakest
from ..subject import UNCLAIMED_PROOF_SHARE, Subject, once
from .rounding import MAX_POWERS, UnexplainedTerm, first_unexplained_term, half_unit
from .sampled import MAX_ORDER, LeadingTerm, leading_terms, order_across
from .series import Expansion, in_parameters, proved_expansion

SHORT_DECIMAL = 1e-2  # A decimal with a larger half unit, such as 0.5, is exact unless the file says otherwise.
ROUNDING_FACTOR = 100  # Rounded decimals break an identity by up to this many times the terms that they leave.
MAX_ROUNDING = 1e-3  # If the rounding leaves larger terms than this, an account of it to first order decides nothing.


class TruncationError(NamedTuple):
    samples: list[LeadingTerm]
    """The leading term on some solutions of every branch, with the lowest power first."""
    expansion: Expansion | None = None
    """The formula on the branch of the first, with numbers for the parameters."""
    basis: str = SAMPLED
    """It is PROVED if the expansion on every branch is."""

    @property
    def worst(self) -> LeadingTerm:
        return self.samples[0]

    @property
    def is_too_rounded(self) -> bool:
        return self.worst.rounding > MAX_ROUNDING

    @property
    def is_hidden_by_rounding(self) -> bool:
        """Whether the rounding of the decimals explains every term that was sought."""
        return bool(self.worst.rounding) and self.worst.power >= MAX_POWERS[-1]


@once
def truncation_error(subject: Subject) -> TruncationError:
    """The order p and the term C·hᵖ with which the scheme, on a smooth curve, says that y⁽ⁿ⁾ − F + C·hᵖ + … = 0.

    >>> from scheme_harness.analysis.subject import subject_of
    >>> euler = subject_of(equation="y' = -y", span=[0, 1], initial=[1], scheme="y1 = y0 - h*y0")
    >>> found = truncation_error(euler)
    >>> found.worst.order, found.expansion.coefficients, found.basis
    (1, {y': y/2}, 'proved')
    """
    smooth, reference = _where_smooth(subject), subject.reference()
    worst, *others = smooth.samples
    orders = {x: order_across(subject.equations, reference, x) for x in reference.switches if not worst.rounding}
    if orders and 0 < min(orders.values()) < worst.power:
        x = min(orders, key=orders.__getitem__)
        return TruncationError([replace(worst, power=orders[x], power_if_uneven=orders[x], across=x), *others])
    # The step across a change of branch is only sampled.
    return smooth._replace(basis=SAMPLED) if orders and worst.order else smooth


@once
def expansion_in_parameters(subject: Subject) -> Expansion | None:
    """The proved expansion, with as many of the parameters as symbols as leave its order unchanged.

    >>> from scheme_harness.analysis.subject import subject_of
    >>> keys = {"equation": "y' = -k*y", "span": [0, 1], "initial": [1], "where": {"k": 3}}
    >>> expansion_in_parameters(subject_of(**keys, scheme="y1 = y0 - h*k*y0")).coefficients
    {y': parameter k**2*y/2}
    """
    found, scheme = truncation_error(subject), subject.scheme.parametric
    if found.expansion and scheme:
        prove = subject.prover(UNCLAIMED_PROOF_SHARE)
        for symbols in filter(None, dict.fromkeys(map(frozenset, (scheme.values, scheme.of_the_equation)))):
            arguments = found.expansion, scheme.keep_symbols(sorted(symbols)), subject.problem, found.worst.solution
            if general := prove(in_parameters, *arguments).found:
                return general
    return found.expansion


def order_if_rounded(subject: Subject) -> int | None:
    """The higher order that the scheme would have if its file said that its decimals are rounded."""
    decimals, worst = subject.scheme.decimals, truncation_error(subject).worst
    if not decimals or subject.scheme.rounded or min(map(half_unit, decimals.values)) > SHORT_DECIMAL:
        return None
    if worst.of_higher_order or worst.power > MAX_ORDER:
        return None
    order = _unexplained_term(subject).power
    return order if order > worst.order else None


@once
def _unexplained_term(subject: Subject) -> UnexplainedTerm:
    assert subject.scheme.decimals
    return first_unexplained_term(subject.equations, subject.scheme.decimals, subject.reference())


def _where_smooth(subject: Subject) -> TruncationError:
    samples = leading_terms(subject.equations, subject.reference())
    worst, scheme = samples[0], subject.scheme
    if scheme.rounded and scheme.decimals and not worst.of_higher_order and worst.power <= MAX_ORDER:
        power, x, coefficients, rounding = _unexplained_term(subject)
        if power > max(worst.power, 0):
            first, *others = (
                replace(each, power=power, power_if_uneven=power, coefficients=coefficients, rounding=rounding)
                for each in samples
            )
            return TruncationError([replace(first, solution=replace(worst.solution, x=x)), *others])
    # The equation of a method is only an example, and a proof for it says nothing of others.
    return TruncationError(samples) if scheme.is_method else _proved(subject, samples)


def _proved(subject: Subject, samples: list[LeadingTerm]) -> TruncationError:
    """A series that shows a lower order overrules the samples, whose digits its coefficient was too small for."""
    prove, attempts = subject.prover(), {}
    for k, term in enumerate(samples):
        if term.branch not in attempts:
            attempt: Attempt[Expansion] = Attempt(None, SAMPLED)
            if term.power <= MAX_ORDER:
                attempt = prove(proved_expansion, subject.equations, subject.problem, term)
            if attempt.found and attempt.found.order < term.order:
                samples[k] = replace(term, power=attempt.found.order, coefficients=[0.0] * len(term.coefficients))
            attempts[term.branch] = attempt
    samples.sort(key=lambda term: term.power)
    worst = attempts[samples[0].branch]
    # One branch is enough to prove that the scheme is inconsistent.
    bases = [worst.basis] if samples[0].order == 0 else [attempt.basis for attempt in attempts.values()]
    return TruncationError(samples, worst.found, weakest(bases))
