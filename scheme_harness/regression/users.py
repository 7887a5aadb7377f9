"""The validation of a user's scheme as cases, which the gate and the history can follow."""

import math
from collections.abc import Iterable, Iterator

from ..judge.records import StudyRecord, Validation
from .cases import Case, ClaimCase, Parameters, ProfileCase, WholeSpanCase

EQUAL_STEPS = 64  # Every convergence study has a run of so many steps, so schemes are compared on it.
PREFIX = "user/"


def error_at_equal_steps(study: StudyRecord) -> float:
    return next((run.error for run in study.runs if run.steps == EQUAL_STEPS), math.nan)


def is_users(case: Case) -> bool:
    return case.scheme.startswith(PREFIX)


def cases_of(validations: Iterable[Validation]) -> list[Case]:
    return [case for validation in validations for case in as_cases(validation)]


def as_cases(validation: Validation, prefix: str = PREFIX) -> Iterator[Case]:
    """A case for each claim; and for each problem, one for the scheme's profile and one for each run over the span."""
    scheme, others = prefix + validation.name, dict(validation.levels or {})
    order, symmetries = others.pop("order", None), others.pop("symmetries", None)
    for claim in {claim.claim: claim for claim in validation.claims}.values():
        case = Case(study="claim", scheme=scheme, problem=validation.solves, parameters=Parameters(claim=claim.claim))
        yield ClaimCase(**vars(case), status="ok" if claim.holds else claim.verdict, message=claim.statement)
    if not validation.trials and validation.levels:  # An invariant has levels, and no problem to run.
        case = Case(study="profile", scheme=scheme, problem=validation.solves, parameters=Parameters())
        yield ProfileCase(**vars(case), error=math.nan, exact=False, order=order, symmetries=symmetries)
    for trial in {trial.problem: trial for trial in validation.trials}.values():
        case = Case(study="profile", scheme=scheme, problem=trial.problem, parameters=Parameters(steps=EQUAL_STEPS))
        error, exact = error_at_equal_steps(trial.own), trial.own.kind == "exact"
        yield ProfileCase(
            **vars(case), error=error, exact=exact, order=order, symmetries=symmetries, others=others or None
        )
        for run in trial.span_errors or ():
            parameters = Parameters(steps=run.steps)
            case = Case(study="whole span", scheme=scheme, problem=trial.problem, parameters=parameters)
            yield WholeSpanCase(**vars(case), error=max(run.parts), floor=run.floor, parts=run.parts)
