"""What a comparison finds. Its texts are in the author's names."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from reference_solutions.expressions import Expression


@dataclass(frozen=True, kw_only=True)
class Measured:
    """One run. Its errors are on the nodes that it has, as far as the reference is trusted."""

    scheme: str
    h: float | None = field()
    """The first step. None for DOP853, which has a tolerance."""
    tolerance: float | None = None
    steps: int
    reached: float
    stop: str
    """Why it did not reach the end; or nothing."""
    chi: float
    chordal: float
    """NaN if it stops before its first step."""
    below_reference: bool
    """Whether the reference is no better than the run. Then the errors are the reference's own, and only bounds."""
    chi_slope: float | None = None
    chordal_slope: float | None = None
    """Against the steps, from the run before."""
    lost_at: float | None = None
    """Where it first follows another curve."""
    late_error: float
    """The chordal error on the last tenth of the way."""
    poles_passed: int
    drifts: dict[str, float]
    """The largest change of each integral."""
    seconds: float
    is_useful: bool
    """Whether it follows the solution to the end of the span, or as far as that exists."""
    measured_until: float | None = None
    """Where its errors end, if the reference ends before the run does."""
    without_round_off: float | None = None
    """Its chordal error in many digits, if round-off rules that in float64."""
    ambiguous_at: float | None = None
    """Where a second root was first about as near as the one taken."""
    was_given_up: bool = False
    """Whether it stopped at a limit of ours, and not by its own failure."""
    is_mostly_start: bool = False
    """Whether true starting values cover more than half of its steps. It is then not ranked."""
    late_below_reference: bool = False
    ends_on_solution: bool = False
    """Whether its last node does, at the end of the span. On a cliff that x cannot resolve, others may not."""


@dataclass(frozen=True)
class LongRun:
    """What one integral does in a run far beyond the span."""

    scheme: str
    h: float | None
    """None for DOP853."""
    integral: str
    fate: str
    """"kept", "bounded" or "drifts"; or "undecided", if the run has too few turns."""
    largest: float
    rate: float | None
    steps: int
    reached: float
    by_differences: bool
    """Whether the integral holds a derivative, which this scheme has only as a difference of its nodes."""
    is_own: bool = False
    """Whether it is no integral of the equation, but a quantity that this scheme claims to conserve."""
    error: float | None = None
    """The largest chordal error of the solution, up to `error_until`. Infinite if the run stops before."""
    error_until: float | None = None
    below_reference: bool = False


@dataclass(frozen=True)
class Reference:
    accuracy: float
    """Its own chordal error."""
    trusted_until: float
    is_sensitive: bool
    """Whether that ends early because its own errors grow."""
    clear_until: float
    """The errors at equal steps and equal time are taken up to here, before any singularity."""
    clear_accuracy: float
    poles: list[float]
    ends_at: float | None
    ending: str = ""
    """What the solution does there."""
    method: str = "a Taylor series"


class Curve(NamedTuple):
    x: np.ndarray
    y: np.ndarray


class Traces(NamedTuple):
    """For the figures: of one scheme at one step."""

    label: str
    nodes: Curve
    poles: np.ndarray
    errors: Curve
    changes: dict[str, Curve]
    stopped: bool
    by_differences: frozenset[str]
    """The integrals with a derivative that is a difference of its nodes."""


class Sentence(NamedTuple):
    topic: str
    text: str


EQUAL_STEPS, EQUAL_TIME, SINGULARITY, LONG_RUN = (
    "at equal steps",
    "at equal time",
    "past a singularity",
    "in the long run",
)


ROUND_OFF, ROOTS = "round-off", "roots"


@dataclass(frozen=True)
class Findings:
    equation: str
    span: list[float]
    names: list[str]
    """Of the independent variable, and of each unknown."""
    schemes: list[str]
    rivals: list[str]
    reference: Reference
    runs: list[Measured]
    clear_runs: list[Measured]
    """Those up to the reference's `clear_until`, with those that match another scheme's time."""
    long_runs: list[LongRun]
    sentences: list[Sentence] = field(default_factory=list)
    integrals: dict[str, Expression] = field(default_factory=dict)
    """By the texts that name their drifts. They are not stored."""
    digits: int | None = None
    """In which the fixed steps were taken, if not in float64."""


class Drawn(NamedTuple):
    """What the figures need beside the findings."""

    truth: Curve
    traces: dict[str, Traces]
    long_changes: dict[str, dict[str, Curve]]
    """For each integral, by scheme."""
