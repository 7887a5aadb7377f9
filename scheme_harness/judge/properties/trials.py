"""The record of all that was measured on each problem, for the page, the stored file and the gate."""

from collections.abc import Iterator
from contextlib import suppress

from reference_solutions.references import NoReference

from ...analysis.convergence.poles import pole_crossing, pole_crossings
from ...analysis.convergence.studies import convergence_studies, float64_runs, library_studies
from ...analysis.convergence.whole_span import errors_by_part
from ...analysis.symmetry.equivariance import equivariance
from ...analysis.truncation.error import truncation_error
from ...integration.nodes import FLOAT64
from ..records import Answer
from ..subject import Property, Subject
from ..wording.convergence import trial_of


def judge_any_scheme(subject: Subject) -> Iterator[Answer]:
    studies, scheme, of_library = convergence_studies(subject), subject.scheme, library_studies(subject)
    for k, study in enumerate(studies):
        trial = trial_of(study, float64_runs(subject)[k], pole_crossings(subject)[k])
        may_be_inexact = scheme.equations and (scheme.is_method or truncation_error(subject).worst.rounding)
        if trial.own.kind == "exact" and may_be_inexact:
            trial.own.kind = "inconclusive"  # Its error is only too small to see.
        if of_library:
            trial.built_in = trial_of(of_library[k], of_library[k].runs, pole_crossing(of_library[k], FLOAT64)).own
        if tests := [] if scheme.equations else equivariance(subject).get(k):
            outcomes = {each.holds for each in tests}
            trial.defect = max((each.defect for each in tests if each.defect is not None), default=None)
            trial.symmetric = False if False in outcomes else True if outcomes == {True} else None
        if subject.effort.gated and not scheme.is_method and not studies[0].hung:
            with suppress(NoReference):
                trial.span_errors = list(errors_by_part(subject, study))
        yield trial


PROPERTY = Property(by_marches=judge_any_scheme, uses_names=True)
