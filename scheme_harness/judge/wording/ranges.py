"""Verdicts that say which values of the parameters they cover."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from reference_solutions.expressions import Expression

from ...analysis.parameter_proofs import can_be_proved
from ...analysis.parameter_ranges import Values, over_ranges
from ...analysis.prover import NO_PROOF, OUT_OF_TIME, PROVED
from ...analysis.subject import Subject
from ...inputs.inequalities import texts_of_inequalities
from ...inputs.relations import PARAMETER
from ...symbolic.printing import decimal_text
from ..records import MAX_LISTED, Verdict
from .names import listed
from .verdicts import Evidence, Outcome


def values_text(values: Mapping[str, Expression | str]) -> str:
    return listed([f"{name} = {z if isinstance(z, str) else decimal_text(z)}" for name, z in values.items()])


def at_given_values(verdict: Verdict, parameters: Mapping[str, Expression]) -> Verdict:
    """A verdict that does not say what it covers is for the given values alone."""
    return replace(verdict, covers=values_text(parameters)) if parameters and not verdict.covers else verdict


def ranges_text(subject: Subject) -> str:
    """As in "all 0 < p < 1 and mu > 0, with g = 1"."""
    ranges, parameters = subject.ranges, subject.scheme.parameters
    fixed = {name: value for name, value in parameters.items() if PARAMETER + name not in ranges.values}
    return f"all {listed(texts_of_inequalities(ranges.conditions))}" + (f", with {values_text(fixed)}" if fixed else "")


def for_all(
    subject: Subject,
    own: Outcome,
    outcome_at: Callable[[Subject], Outcome],
    proof: Callable[[], bool] | None = None,
    is_analytic: bool = False,
    evidence: Evidence | None = None,
) -> Outcome:
    """The outcome of a claim over the file's ranges, given its `own` at the file's values.

    `outcome_at` tests it at other values. The `evidence` for a claim that holds is by default that of `own`.
    """
    if not subject.scheme.ranges or own.holds is False:
        return own
    has_chance = own.holds and own.basis not in (NO_PROOF, OUT_OF_TIME)  # Symbols only make a proof harder.
    found = over_ranges(subject, outcome_at, proof if has_chance and can_be_proved(subject) else None, is_analytic)
    if found.exception and (own.holds or found.exception[1].holds is False):
        return _exception(subject, *found.exception)
    if not own.holds:
        return own
    if found.gap:
        return _exception(subject, found.gap, Outcome(None, "the scheme or its problem has no value"))
    tried = f"{found.confirmed + 1} sets of values" if found.confirmed else "the given values"
    tried += ", before the time limit" if found.is_cut_short else ""
    covers, count = ranges_text(subject), len(subject.ranges.values)
    if not found.is_enough:
        return Outcome(None, f"the ranges could be tried only at {tried}", covers=covers)
    scope = covers if len(covers) <= MAX_LISTED else f"all values in the ranges of {count} parameter{'s' * (count > 1)}"
    if_proved, if_sampled = evidence or (own.evidence, own.evidence)
    text = if_proved if found.basis == PROVED else f"{if_sampled}; it was tried at {tried}"
    return Outcome(True, f"for {scope}, {text}", found.basis, covers)


def _exception(subject: Subject, values: Values, found: Outcome) -> Outcome:
    covers = values_text({**subject.scheme.parameters, **values})
    options = " ".join(f"--set {name}={value}" for name, value in values.items())
    return Outcome(
        found.holds, f"{found.evidence}, for {covers}; {options} repeats it", found.basis, covers, {**values}
    )
