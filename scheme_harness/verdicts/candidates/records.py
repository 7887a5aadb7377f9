"""What a validation finds."""

from dataclasses import dataclass, field
from typing import NamedTuple

from ...studies.candidates.ladders import Rung

HOLDS, FAILS, NOT_CONFIRMED = "holds", "FAILS", "not confirmed"
PROVED, SAMPLED = "proved", "sampled"
# Seconds: many times what a run of a few hundred steps takes, and enough for most proofs.
TIME_LIMIT = 10.0


class Effort(NamedTuple):
    seconds: float
    """For one run of a Python scheme, and for the proofs of a file."""
    proofs: bool = True
    extras: bool = True
    """What no claim depends on: the float64 floor, the poles, and the built-in scheme beside it."""
    progress: bool = True


@dataclass(frozen=True)
class ClaimVerdict:
    claim: str
    holds: bool
    evidence: str
    verdict: str
    basis: str


def claim_verdict(claim: str, verdict: str, evidence: str, basis: str = SAMPLED) -> ClaimVerdict:
    return ClaimVerdict(claim, verdict == HOLDS, evidence, verdict, basis)


@dataclass(frozen=True)
class Finding:
    topic: str
    text: str
    basis: str = SAMPLED


@dataclass(frozen=True)
class Ladder:
    """One scheme on finer and finer lattices of one problem."""

    runs: list[Rung]
    precision: str
    kind: str
    """"measured", "exact" or "inconclusive"."""
    order: float | None
    slopes: list[float]
    floor: float
    """The least error in float64."""
    floor_steps: int
    step_seconds: float
    """In float64."""
    poles: str


@dataclass(frozen=True)
class Trial:
    problem: str
    stretch: list[float]
    """The part of the span on which claims are judged."""
    own: Ladder
    built_in: Ladder | None
    defect: float | None = None
    symmetric: bool | None = None


@dataclass(frozen=True)
class Profile:
    """What a scheme file is, whatever it claims."""

    order: int
    """0 if it tends to another equation."""
    exact: bool
    zero_stable: bool
    equation_symmetries: list[list[str]]
    symmetries: list[list[str]]
    lost: list[list[str]]


@dataclass(frozen=True)
class Validation:
    name: str
    solves: str
    claimed_order: float | None
    claims: list[ClaimVerdict]
    trials: list[Trial]
    findings: list[Finding] = field(default_factory=list)
    profile: Profile | None = None

    @property
    def holds(self) -> bool:
        return all(claim.holds for claim in self.claims)
