"""Asks every property of a scheme, and gathers the answers."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TypeVar, cast

from reference_solutions.ode import System

from ..inputs.candidate import Candidate
from ..inputs.invariant_files import Invariant
from ..inputs.ranges import check_own_values
from ..integration.nodes import NoResult
from ..support.errors import InputError
from ..support.progress import tracked
from . import invariants, properties
from .own_names import in_own_names
from .records import (
    NOT_CONFIRMED,
    Answer,
    Effort,
    Fact,
    Finding,
    Lack,
    Level,
    NoScheme,
    Table,
    Trial,
    Validation,
    Verdict,
)
from .subject import Property, Subject
from .wording.ranges import at_given_values

Kind = TypeVar("Kind")


def validate(scheme: Candidate | Invariant, more: Sequence[System], effort: Effort) -> Validation:
    try:
        if isinstance(scheme, Invariant):
            return _validation(scheme, list(invariants.answers(scheme, effort)), of_equations=True)
        check_own_values(scheme)
        return _validation(scheme, _answers(Subject(scheme, more, effort)), of_equations=bool(scheme.equations))
    except NoScheme as error:
        raise InputError(f"{scheme.path or scheme.name}: {error}") from None


def _answers(subject: Subject) -> list[Answer]:
    """Those of every property. The verdicts on what all schemes claim come before the others."""
    asked = tracked(properties.PROPERTIES, f"{subject.scheme.name}, properties", subject.effort.progress)
    found = [(answer, each.key) for each in asked for answer in _ask(each, subject)]
    return [answer for answer, _ in sorted(found, key=lambda pair: isinstance(pair[0], Verdict) and bool(pair[1]))]


def _validation(scheme: Candidate | Invariant, answers: Sequence[Answer], of_equations: bool) -> Validation:
    def gathered(kind: type[Kind]) -> list[Kind]:
        return [answer for answer in answers if isinstance(answer, kind)]

    facts, findings, tables = dict(gathered(Fact)), gathered(Finding), gathered(Table)
    if lacks := gathered(Lack):
        findings.append(Finding("lacks", ", ".join(each.name for each in lacks)))
        tables.append(Table("What it lacks:", [{"it lacks": name, "witness": witness} for name, witness in lacks]))
    return Validation(
        name=scheme.name,
        solves=scheme.solves,
        claimed_order=cast(float | None, facts.pop("claimed_order", None)),  # Stored files have a field for it.
        claims=[at_given_values(each, scheme.parameters) for each in gathered(Verdict)],
        trials=gathered(Trial),
        findings=findings,
        profile=facts or None,
        levels=dict(gathered(Level)),
        tables=tables,
        typeset=list(scheme.typeset) or None,
        of_equations=of_equations,
    )


def _ask(question: Property, subject: Subject) -> list[Answer]:
    """The property's answers. A claim that gets no verdict from it is not confirmed."""
    ask = (question.by_equations if subject.scheme.equations else None) or question.by_marches
    claimed = question.is_claim and subject.scheme.claims.get(question.key)
    try:
        answers, cause = list(ask(subject)) if ask else [], "it cannot be tried on a scheme of this kind"
    except (NoResult, ArithmeticError, ValueError) as error:
        if not claimed and not (question.key and isinstance(error, NoResult)):
            raise
        answers, cause = [], f"it has no value here: {error}"
        if isinstance(error, NoResult):
            cause = f"the scheme {error.describe(subject.problem.names[0])}"
    if not question.uses_names:
        answers = [in_own_names(each, subject) for each in answers]
    if claimed and not any(isinstance(each, Verdict) for each in answers):
        answers.append(Verdict(question.key, NOT_CONFIRMED, cause))
    return answers


def validate_all(
    candidates: Sequence[Candidate | Invariant],
    more: Sequence[System],
    effort: Effort,
    refusals: list[str] | None = None,
) -> Iterator[Validation]:
    """A name that comes again gets a number. A file that holds no scheme raises InputError, unless a list of
    `refusals` is given to take the message."""
    seen: Counter[str] = Counter()
    for candidate in candidates:
        seen[candidate.name] += 1
        try:
            found = validate(candidate, more, effort)
        except InputError as error:
            if refusals is None:
                raise
            refusals.append(str(error))
        else:
            yield found if seen[found.name] == 1 else replace(found, name=f"{found.name} ({seen[found.name]})")
