"""What a comparison finds. The names of the dataclasses' fields are stored keys, and texts use the author's names."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from reference_solutions.expressions import Expression

from ..integration.nodes import Nodes

# The qualities that a run may keep at large steps. These are stored as they stand.
FINITE, POSITIVE, BOUNDED, EQUILIBRIUM = "finite", "positive", "bounded", "equilibrium"


@dataclass(frozen=True, kw_only=True)
class MeasuredRun:
    """One run. Its errors are taken on the nodes that it has, as far as the reference is trusted."""

    scheme: str
    h: float | None
    """The first step. It is None for DOP853, which has a tolerance."""
    tolerance: float | None = None
    steps: int
    reached: float
    stop: str
    """Why the run ended early. It is empty if the run reached the end."""
    chi: float
    """The relative root mean square error, χ."""
    chordal: float
    """The largest chordal error. It is NaN if the run stops before its first step."""
    below_reference: bool
    """Whether the run is as accurate as the reference. The errors are then the reference's own, and only bounds."""
    chi_slope: float | None = None
    """The order that χ shows between the previous run and this one."""
    chordal_slope: float | None = None
    """The order that the chordal error shows between those runs."""
    lost_at: float | None = None
    """Where the run first leaves the solution."""
    late_error: float
    """The chordal error on the last tenth of the interval."""
    poles_passed: int
    drifts: dict[str, float]
    """The largest change of each first integral."""
    seconds: float
    is_useful: bool
    """Whether the run follows the solution to the end of the span, or as far as the solution exists."""
    measured_until: float | None = None
    """Where the errors end, if the reference ends before the run does."""
    without_round_off: float | None = None
    """The chordal error in many digits, if round-off dominates the error in float64."""
    ambiguous_at: float | None = None
    """Where a second root was first about as near as the root that was taken."""
    was_given_up: bool = False
    """Whether the harness ended the run at a limit on steps or time."""
    is_mostly_start: bool = False
    """Whether exact starting values cover more than half of the steps. Such a run is not ranked."""
    late_below_reference: bool = False
    """Whether `late_error` is only a bound."""
    ends_on_solution: bool = False
    """Whether the last node lies on the solution, at the end of the span."""

    @property
    def setting(self) -> str:
        return f"tolerance {self.tolerance:g}" if self.h is None else f"h = {self.h:.4g}"


@dataclass(frozen=True)
class LongRun:
    """What one first integral does in a run far beyond the span."""

    scheme: str
    h: float | None
    """The step. It is None for DOP853."""
    integral: str
    fate: str
    """The drift class: "kept", "bounded" or "drifts"; or "undecided", if the run has too few oscillations."""
    largest: float
    """The largest change of the integral."""
    rate: float | None
    """The drift for each unit of x, if there is a drift."""
    steps: int
    reached: float
    by_differences: bool
    """Whether the integral holds a derivative that this scheme has only as a difference of its nodes."""
    is_own: bool = False
    """Whether the quantity is no integral of the equation, but one that this scheme claims to conserve."""
    error: float | None = None
    """The largest chordal error of the solution up to `error_until`. It is infinite if the run stops earlier."""
    error_until: float | None = None
    below_reference: bool = False


@dataclass(frozen=True)
class LargestSteps:
    """What one method does at large steps."""

    scheme: str
    kept_until: dict[str, float]
    """For each quality of the true solution, the step up to which every run that can show it has it; or 0."""
    lost_at: dict[str, float]
    """For each quality that a run lacks, the least step that was seen to lose it."""
    tried_until: float
    """The longest step of the scan. That ends at the first run that stops, or where the runs get too slow."""
    stop: str
    """What the run does at the least step at which it does not stay finite, as in "turns negative and blows up"."""

    @property
    def largest(self) -> float:
        return min(self.kept_until.values())

    @property
    def first_loss(self) -> float:
        return min(self.lost_at.values(), default=math.inf)


@dataclass(frozen=True)
class LargeSteps:
    methods: list[LargestSteps]
    longest: float
    """The step at which a whole scan ends."""
    equilibrium: list[float] | None
    """The state at which the solution settles, if it does."""
    is_on_continuum: bool
    """Whether that equilibrium is not isolated."""
    bounds: list[str]
    """Those that are claimed, and that the true solution obeys."""


@dataclass(frozen=True)
class Reference:
    accuracy: float
    """The reference's own chordal error."""
    trusted_until: float
    is_sensitive: bool
    """Whether the trust ends early because the reference's own errors grow, as on a chaotic problem."""
    clear_until: float
    """The end of the regular interval, before any singularity. Errors at equal cost are compared up to here."""
    clear_accuracy: float
    """The reference's own error on the regular interval."""
    poles: list[float]
    ends_at: float | None
    """A singularity that is no pole."""
    ending: str
    """What the solution does at that singularity."""
    method: str


class Trace(NamedTuple):
    """A run with its nodes, and with its errors and the changes of the integrals at those nodes."""

    run: MeasuredRun
    nodes: Nodes
    errors: Nodes
    changes: dict[str, Nodes]
    by_differences: set[str]
    """The integrals with a derivative that is a difference of nodes."""
    standard_name: str
    """As in `Integrator`."""
    wall_seconds: float
    """The time of the run with its start, which `run.seconds` leaves out."""


class PlotData(NamedTuple):
    reference: Nodes
    traces: dict[str, Trace]
    """One run of each method."""
    solutions: dict[str, Trace]
    """One run of each method, at a step where they differ or at the user's."""
    unknowns: list[int]
    """The indices of the unknowns whose solutions are drawn."""
    long_changes: dict[str, dict[str, Nodes]]
    """The change in the long run, by integral and then by method."""


class Sentence(NamedTuple):
    topic: str
    text: str


@dataclass(frozen=True)
class Comparison:
    equation: str
    span: list[float]
    names: list[str]
    """The names of the independent variable and of each unknown."""
    schemes: list[str]
    """The user's schemes."""
    rivals: list[str]
    """The standard methods."""
    reference: Reference
    runs: list[MeasuredRun]
    clear_runs: list[MeasuredRun]
    """The runs on the regular interval, with those that were made to match another scheme's time."""
    long_runs: list[LongRun]
    sentences: list[Sentence]
    digits: int | None = None
    """The precision of the runs with a fixed step, if it is not float64."""
    large_steps: LargeSteps | None = None
    integrals: dict[str, Expression] = field(kw_only=True)
    """The first integrals, by the texts that name their drifts. They are not stored."""
    plot_data: PlotData = field(kw_only=True, repr=False, compare=False)
    """What the figures show. It is not stored."""

    @property
    def methods(self) -> list[str]:
        return [*self.schemes, *self.rivals]


def runs_of(name: str, runs: list[MeasuredRun]) -> list[MeasuredRun]:
    return [run for run in runs if run.scheme == name]
