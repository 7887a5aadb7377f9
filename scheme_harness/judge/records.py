"""What a validation finds."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

HOLDS, FAILS, NOT_CONFIRMED = "holds", "FAILS", "not confirmed"
PROVED, SAMPLED = "proved", "sampled"
# Seconds: many times what a run of a few hundred steps takes, and enough for most proofs.
TIME_LIMIT = 10.0
# The reader lets no text through that holds this sign.
VERBATIM = "\0"


def verbatim(text: str) -> str:
    """An author's own words within a finding, in which no name is to be replaced."""
    return f"{VERBATIM}{text}{VERBATIM}"


class Effort(NamedTuple):
    seconds: float
    """For one run of a Python scheme, and for the proofs of a file."""
    proofs: bool = True
    extras: bool = True
    """What no claim depends on: the float64 floor, the poles, and the built-in scheme beside it."""
    progress: bool = True
    gated: bool = False
    """Whether the errors over the whole span are taken, which only the gate and a history read."""


class NoScheme(Exception):
    """Why a file's equations cannot be judged at all."""


@dataclass
class Verdict:
    claim: str
    verdict: str
    evidence: str
    basis: str = SAMPLED
    holds: bool = False
    """It follows from the verdict, and is a field so that it is stored."""

    def __post_init__(self) -> None:
        self.holds = self.verdict == HOLDS


@dataclass(frozen=True)
class Finding:
    topic: str
    text: str
    basis: str = SAMPLED


class Lack(NamedTuple):
    """What a scheme has not, and nobody claimed. All take one line, and the page has their witnesses."""

    name: str
    witness: str


class Fact(NamedTuple):
    """For programs: an entry of validation.json, of numbers, text, and lists of those."""

    name: str
    value: object


class Level(NamedTuple):
    """How much of something a scheme has. The gate fails if it falls, and a history follows it."""

    name: str
    value: int


@dataclass(frozen=True)
class Table:
    """For the page alone."""

    caption: str
    rows: list[dict[str, object]]


@dataclass(frozen=True)
class Rung:
    """One lattice of a ladder. Errors are chordal, and NaN if there is a finding."""

    steps: int
    error: float = math.nan
    noise: float = math.nan
    """How far the error moves when its roundings are drawn anew."""
    finding: str = ""
    """What the scheme did instead of giving its nodes."""
    hung: bool = False
    chi: float = math.nan
    h: float = math.nan
    """As a share of the stretch."""
    signed: list[float] = field(default_factory=list)
    """The errors of each unknown half way, at three quarters and at the end, where the scheme has them."""
    jerk: float = math.nan
    """The largest difference of the errors, of the equation's order: what one step adds to them."""
    growth: float | None = None
    """The factor by which that grows from node to node, if it does so steadily."""
    step_seconds: float = math.nan


@dataclass
class Ladder:
    """One scheme on finer and finer lattices of one problem. The properties that measure them fill the last fields."""

    runs: list[Rung]
    precision: str
    kind: str
    """"measured", "exact" or "inconclusive"."""
    order: float | None
    slopes: list[float]
    floor: float = math.nan
    """The least error in float64."""
    floor_steps: int = 0
    step_seconds: float = math.nan
    poles: str = ""

    def note_float64(self, runs: Sequence[Rung]) -> None:
        if done := [run for run in runs if not run.finding]:
            best = min(done, key=lambda run: run.error)
            self.floor, self.floor_steps = best.error, best.steps
            self.step_seconds = min(run.step_seconds for run in done)


@dataclass(frozen=True)
class SpanErrors:
    """Of one run over the whole span."""

    steps: int
    floor: float
    """Below this, an error may be the reference's own."""
    parts: list[float]
    """The largest chordal error on each of some equal parts of the span."""


@dataclass
class Trial:
    problem: str
    stretch: list[float]
    """The part of the span on which claims are judged."""
    own: Ladder
    built_in: Ladder | None
    defect: float | None = None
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
    """Its equations in LaTeX, as they were understood."""
    of_equations: bool | None = None
    """Whether the scheme has them. All that is known of another is sampled."""

    @property
    def holds(self) -> bool:
        return all(claim.holds for claim in self.claims)
