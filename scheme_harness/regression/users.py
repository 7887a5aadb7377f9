"""A validation as cases, for the gate and the history."""

import math
from collections.abc import Iterator

from ..judge.records import StudyRecord, Validation
from .cases import Case, Claimed, Parameters, Profiled, Spanned

# Every ladder has this lattice, so schemes are compared on it.
EQUAL_STEPS = 64
PREFIX = "user/"


def error_at_equal_steps(ladder: StudyRecord) -> float:
    return next((run.error for run in ladder.runs if run.steps == EQUAL_STEPS), math.nan)


def is_users(case: Case) -> bool:
    return case.scheme.startswith(PREFIX)


def as_cases(validation: Validation, prefix: str = PREFIX) -> Iterator[Case]:
    scheme, others = prefix + validation.name, dict(validation.levels or {})
    order, symmetries = others.pop("order", None), others.pop("symmetries", None)
    for claim in {claim.claim: claim for claim in validation.claims}.values():
        case = Case(study="claim", scheme=scheme, problem=validation.solves, parameters=Parameters(claim=claim.claim))
        yield Claimed(**vars(case), status="ok" if claim.holds else claim.verdict, message=claim.evidence)
    for trial in {trial.problem: trial for trial in validation.trials}.values():
        case = Case(study="profile", scheme=scheme, problem=trial.problem, parameters=Parameters(steps=EQUAL_STEPS))
        error, exact = error_at_equal_steps(trial.own), trial.own.kind == "exact"
        yield Profiled(
            **vars(case), error=error, exact=exact, order=order, symmetries=symmetries, others=others or None
        )
        for run in trial.span_errors or ():
            parameters = Parameters(steps=run.steps)
            case = Case(study="whole span", scheme=scheme, problem=trial.problem, parameters=parameters)
            yield Spanned(**vars(case), error=max(run.parts), floor=run.floor, parts=run.parts)
