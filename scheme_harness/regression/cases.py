"""The records of the studies.

A case is identified by its study, scheme, problem and parameters. Its other fields are its figures: what was measured.
The names of all fields are stored keys.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

Figure = float | str | None


@dataclass(frozen=True)
class Parameters:
    """What tells the cases of one study, scheme and problem apart."""

    lattice: str | None = None
    start: str | None = None
    finest: int | None = None
    """The count of steps of the finest lattice that was planned."""
    steps: int | None = None
    tol: float | None = None
    digits: int | None = None
    claim: str | None = None
    data: str | None = None
    """A hash of the problem's equation, span and initial values."""


@dataclass(frozen=True, kw_only=True)
class Case:
    study: str
    scheme: str
    problem: str
    parameters: Parameters

    @staticmethod
    def record_for(stored: Mapping[str, object]) -> type["Case"]:
        """The subclass that holds the figures of this stored case."""
        crashed = str(stored.get("status")).startswith("crashed")
        return Crashed if crashed else RECORD_OF_STUDY.get(str(stored.get("study")), SolveCase)

    @property
    def key(self) -> "Case":
        """The case without its figures."""
        return Case(study=self.study, scheme=self.scheme, problem=self.problem, parameters=self.parameters)

    @property
    def title(self) -> str:
        given = ((name, value) for name, value in vars(self.parameters).items() if value is not None)
        shown = ", ".join(f"{name}={value}" for name, value in given if name != "data")
        return f"{self.study}: {self.scheme} on {self.problem}" + (f" ({shown})" if shown else "")

    @property
    def adaptive(self) -> bool:
        """Whether the solver chose its own steps, so that a rounding error can move them."""
        return self.parameters.tol is not None or isinstance(self, EndOfSolution)

    def figure(self, name: str) -> Figure:
        """The figure of this name. It is None if the case has no such figure, or if its value is not finite."""
        value = getattr(self, name, None)
        return None if isinstance(value, float) and not math.isfinite(value) else value


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """The result of one solve, measured against the reference solution."""

    status: str
    error: float
    poles: int | None
    true_poles: int | None
    pole_error: float | None
    steps: int | None = None
    evaluations: int | None = None


@dataclass(frozen=True, kw_only=True)
class SolveCase(Outcome, Case):
    """A case that consists of solving a problem."""


@dataclass(frozen=True)
class ErrorSeries:
    """The error of a convergence study at each count of steps."""

    steps: list[int]
    errors: list[float]


@dataclass(frozen=True, kw_only=True)
class Convergence(SolveCase):
    order: float | None
    least_slope: float | None
    """The smaller of the last two slopes of log(error) against log(h)."""
    exact: bool
    declared_order: int
    series: ErrorSeries | None = None


@dataclass(frozen=True, kw_only=True)
class SmallSteps(SolveCase):
    """A solve at steps so small that an unstable form would be dominated by round-off."""

    bound: float | None


@dataclass(frozen=True, kw_only=True)
class Tolerance(SolveCase):
    """A solve to a tolerance, with the solver's own estimate of its error."""

    estimate: float
    reference_error: float


@dataclass(frozen=True, kw_only=True)
class Exactness(SolveCase):
    """A solve of a problem on which the scheme may have no truncation error."""

    exact: bool
    expected_exact: bool


@dataclass(frozen=True, kw_only=True)
class Symmetry(Case):
    """How far a solve is from commuting with a Möbius map."""

    defect: float
    bound: float | None


@dataclass(frozen=True, kw_only=True)
class EndOfSolution(Case):
    """A solve towards a singularity that ends the solution at `place`. The solver has `reached` its last node."""

    status: str
    message: str | None = None
    place: float
    reached: float
    steps: int
    evaluations: int | None = None


@dataclass(frozen=True, kw_only=True)
class Crashed(Case):
    """A case whose study raised an exception."""

    status: str


@dataclass(frozen=True, kw_only=True)
class ClaimCase(Case):
    """A claim of a user's scheme, or assertions about the library whose answers are known exactly."""

    status: str
    """It is "ok" if the claim holds."""
    message: str | None = None


@dataclass(frozen=True, kw_only=True)
class ProfileCase(Case):
    """What a user's scheme does on one problem, whatever it claims."""

    error: float
    exact: bool
    order: int | None
    symmetries: int | None
    others: dict[str, int] | None = None
    """The levels of all properties but the order and the symmetries, which have stored keys of their own."""

    @property
    def levels(self) -> dict[str, int | None]:
        return {"order": self.order, "symmetries": self.symmetries, **(self.others or {})}


@dataclass(frozen=True, kw_only=True)
class WholeSpanCase(Case):
    """A user's scheme over the whole span of one problem."""

    error: float
    floor: float
    """An error below this may be that of the reference solution."""
    parts: list[float]
    """The largest chordal error on each of some equal parts of the span."""


@dataclass(frozen=True, kw_only=True)
class TraceCase(Case):
    """The decisions of one solve. They are neither right nor wrong, but must not change unnoticed."""

    figures: dict[str, str]


def crashed_case(study: str, scheme: str, problem: str, error: Exception) -> Crashed:
    status = f"crashed ({type(error).__name__}: {error})"
    return Crashed(study=study, scheme=scheme, problem=problem, parameters=Parameters(), status=status)


RECORD_OF_STUDY: dict[str, type[Case]] = {
    "convergence": Convergence,
    "small steps": SmallSteps,
    "tolerance": Tolerance,
    "relative tolerance": Tolerance,
    "high precision": Tolerance,
    "exactness": Exactness,
    "symmetry": Symmetry,
    "true end": EndOfSolution,
    "claim": ClaimCase,
    "profile": ProfileCase,
    "whole span": WholeSpanCase,
    "formula": ClaimCase,
    "refusal": ClaimCase,
    "step": ClaimCase,
    "stop": ClaimCase,
    "trace": TraceCase,
}
