"""What the studies find. A case is known by its study, scheme, problem and parameters; the rest are its figures."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

Figure = float | str | None


@dataclass(frozen=True)
class Parameters:
    lattice: str | None = None
    start: str | None = None
    finest: int | None = None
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
        return Crashed if crashed else RECORD_OF_STUDY.get(str(stored.get("study")), Solved)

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
        """Whether a last bit can move the solver's panels."""
        return self.parameters.tol is not None or isinstance(self, TrueEnd)

    def figure(self, name: str) -> Figure:
        """None if this kind of case has no such figure, or it has no finite value."""
        value = getattr(self, name, None)
        return None if isinstance(value, float) and not math.isfinite(value) else value


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """Of one solve, against the reference."""

    status: str
    error: float
    poles: int | None
    true_poles: int | None
    pole_error: float | None
    steps: int | None = None
    evaluations: int | None = None


@dataclass(frozen=True, kw_only=True)
class Solved(Outcome, Case):
    pass


@dataclass(frozen=True)
class Errors:
    steps: list[int]
    errors: list[float]


@dataclass(frozen=True, kw_only=True)
class Convergence(Solved):
    order: float | None
    least_slope: float | None
    exact: bool
    declared_order: int
    series: Errors | None = None


@dataclass(frozen=True, kw_only=True)
class SmallSteps(Solved):
    bound: float | None


@dataclass(frozen=True, kw_only=True)
class Tolerance(Solved):
    estimate: float
    reference_error: float


@dataclass(frozen=True, kw_only=True)
class Exactness(Solved):
    exact: bool
    expected_exact: bool


@dataclass(frozen=True, kw_only=True)
class Symmetry(Case):
    defect: float
    bound: float | None


@dataclass(frozen=True, kw_only=True)
class TrueEnd(Case):
    status: str
    message: str | None = None
    place: float
    reached: float
    steps: int
    evaluations: int | None = None


@dataclass(frozen=True, kw_only=True)
class Crashed(Case):
    status: str


@dataclass(frozen=True, kw_only=True)
class Claimed(Case):
    """A claim of a user's scheme, or facts about the library that are known exactly."""

    status: str
    """"ok" if it holds."""
    message: str | None = None


@dataclass(frozen=True, kw_only=True)
class Profiled(Case):
    """What a user's scheme does on one problem, whatever it claims."""

    error: float
    exact: bool
    order: int | None
    symmetries: int | None
    others: dict[str, int] | None = None
    """The levels of its properties, but for the two above, which stored files hold by themselves."""

    @property
    def levels(self) -> dict[str, int | None]:
        return {"order": self.order, "symmetries": self.symmetries, **(self.others or {})}


@dataclass(frozen=True, kw_only=True)
class Spanned(Case):
    """A user's scheme over the whole span of one problem."""

    error: float
    floor: float
    """Below this, an error may be the reference's own."""
    parts: list[float]
    """The largest chordal error on each of some equal parts of it."""


@dataclass(frozen=True, kw_only=True)
class Traced(Case):
    """What one solve decided. It is neither right nor wrong, but must not change unseen."""

    figures: dict[str, str]


RECORD_OF_STUDY: dict[str, type[Case]] = {
    "convergence": Convergence,
    "small steps": SmallSteps,
    "tolerance": Tolerance,
    "relative tolerance": Tolerance,
    "high precision": Tolerance,
    "exactness": Exactness,
    "symmetry": Symmetry,
    "true end": TrueEnd,
    "claim": Claimed,
    "profile": Profiled,
    "whole span": Spanned,
    "formula": Claimed,
    "refusal": Claimed,
    "step": Claimed,
    "stop": Claimed,
    "trace": Traced,
}
