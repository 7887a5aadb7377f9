"""What a validation finds. The names of these fields are stored keys."""

# ruff: noqa: F401

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ..analysis.convergence.whole_span import SpanErrors
from ..analysis.errors import NoScheme
from ..analysis.prover import PROVED, SAMPLED
from ..analysis.subject import TIME_LIMIT, Effort
from ..integration.convergence_study import StudyRun

HOLDS, FAILS, NOT_CONFIRMED = "holds", "FAILS", "not confirmed"
MAX_LISTED = 80  # A longer list of values or ranges stands only in a failure, and in the finding on the parameters.
VERBATIM = "\0"  # The reader lets no text through that holds this character.


def verbatim(text: str) -> str:
    """Mark text in which no name is to be replaced, for a property that does not set `uses_names`."""
    return f"{VERBATIM}{text}{VERBATIM}"


@dataclass
class Verdict:
    claim: str
    verdict: str
    evidence: str
    basis: str = SAMPLED
    holds: bool = False
    """It follows from the verdict, and is a field so that it is stored."""
    covers: str | None = None
    """The values or the ranges of the parameters that the verdict is for. None if there is no parameter."""
    where: dict[str, str] | None = None
    """If the claim does not hold at other values than the given ones: those that differ, as `--set` takes them."""
    is_over_ranges: bool | None = None
    """Whether the ranges of `for_all` have decided it. The evidence then says itself what it covers."""

    def __post_init__(self) -> None:
        self.holds = self.verdict == HOLDS

    @property
    def statement(self) -> str:
        """The evidence, with the values that it is for."""
        if not self.covers or self.is_over_ranges:
            return self.evidence
        is_short = len(self.covers) <= MAX_LISTED or not self.holds
        return f"{self.evidence}, for {self.covers if is_short else 'the given values of the parameters'}"


@dataclass(frozen=True)
class Finding:
    topic: str
    text: str
    basis: str = SAMPLED


class Lack(NamedTuple):
    """A property that the scheme lacks, and that nobody claimed. All share one line, and the page has their
    witnesses."""

    name: str
    witness: str


class Fact(NamedTuple):
    """An entry of validation.json, for programs. Its value is a number, text, or a list of those."""

    name: str
    value: object


class Level(NamedTuple):
    """How much of something a scheme has. The gate fails if it falls, and a history follows it."""

    name: str
    value: int


@dataclass(frozen=True)
class Table:
    """A table for the page."""

    caption: str
    rows: list[dict[str, object]]


@dataclass
class StudyRecord:
    """A convergence study of one scheme on one problem."""

    runs: list[StudyRun]
    precision: str
    kind: str
    """"measured", "exact" or "inconclusive"."""
    order: float | None
    slopes: list[float]
    floor: float = math.nan
    """The least error in float64."""
    floor_steps: int = 0
    """The count of steps that gave it."""
    step_seconds: float = math.nan
    poles: str = ""
    """What the scheme does at the solution's poles."""

    def note_float64(self, runs: Sequence[StudyRun]) -> None:
        """Take the least error and the time of a step from these runs."""
        if done := [run for run in runs if not run.finding]:
            best = min(done, key=lambda run: run.error)
            self.floor, self.floor_steps = best.error, best.steps
            self.step_seconds = min(run.step_seconds for run in done)


Ladder, Rung = StudyRecord, StudyRun  # Their released names.


@dataclass
class Trial:
    """All that was measured on one problem."""

    problem: str
    stretch: list[float]
    """The interval on which claims are judged."""
    own: StudyRecord
    built_in: StudyRecord | None
    """The library's scheme on the same problem."""
    defect: float | None = None
    """The largest defect of a symmetry that a Python scheme claims."""
    symmetric: bool | None = None
    span_errors: list[SpanErrors] | None = None


# What a property may yield.
Answer = Verdict | Finding | Lack | Fact | Level | Table | Trial


@dataclass(frozen=True)
class Validation:
    name: str
    solves: str
    claimed_order: float | None
    claims: list[Verdict]
    trials: list[Trial]
    findings: list[Finding] = field(default_factory=list)
    profile: dict[str, object] | None = None
    """The facts, by their names."""
    levels: dict[str, int] | None = None
    tables: list[Table] | None = None
    typeset: list[str] | None = None
    """The scheme's equations in LaTeX, as they were understood."""
    of_equations: bool | None = None
    """Whether the scheme has equations. All that is known of any other is sampled."""

    @property
    def holds(self) -> bool:
        return all(claim.holds for claim in self.claims)
