"""What a history keeps of each run, and the runs at which a figure changed."""

from dataclasses import dataclass, fields, replace
from typing import NamedTuple

from .cases import Figure
from .gate import COSTS, ERRORS, default_thresholds

# An order that moves by less than this has not changed.
ORDER_CHANGE = 0.1


@dataclass(frozen=True, kw_only=True)
class Figures:
    """The figures of a case that a history follows."""

    status: str | None = None
    error: float | None = None
    defect: float | None = None
    order: float | None = None
    poles: int | None = None
    steps: int | None = None
    evaluations: int | None = None
    symmetries: int | None = None
    others: dict[str, int] | None = None
    """The levels of further properties."""
    adaptive: bool


FIGURES = [field.name for field in fields(Figures) if field.name != "adaptive"]


@dataclass(frozen=True, kw_only=True)
class PastRun:
    """One line of a history. The names of these fields are stored keys."""

    date: str
    commit: str
    machine: str | None = None
    failures: int
    figures: dict[str, Figures]
    """The figures of each case, by its title."""
    speed: dict[str, float]
    """Our speed as a multiple of the quickest peer's, by the work and the problem."""
    only_schemes: bool | None = None
    """True for a run of `report --only-schemes`."""


class FirstChange(NamedTuple):
    commit: str
    date: str
    case: str
    figure: str
    old: Figure
    new: Figure


def _differs(figure: str, old: Figure, new: Figure, adaptive: bool) -> bool:
    if isinstance(old, int | float) and isinstance(new, int | float):
        if figure == "order":
            return abs(old - new) > ORDER_CHANGE
        if figure in (*ERRORS, *COSTS):
            return default_thresholds(adaptive).growth(figure, old, new, cost_floor=1) != 1
    return old != new


def first_changes(runs: list[PastRun]) -> list[FirstChange]:
    """Each run at which a figure left its earlier value by more than the gate's thresholds, the newest first.

    A run that lacks a case says nothing of it, so a history may mix full runs with runs of users' schemes alone.
    """
    earlier: dict[str, dict[str, Figure]] = {}
    found = []
    for run in runs:
        for case, figures in run.figures.items():
            now = {name: getattr(figures, name) for name in FIGURES if name != "others"} | (figures.others or {})
            earlier[case] = now | earlier.get(case, {})
            for figure, old in earlier[case].items():
                if _differs(figure, old, new := now.get(figure), figures.adaptive):
                    found.append(FirstChange(run.commit, run.date, case, figure, old, new))
                    earlier[case][figure] = new
    return found[::-1]


def latest_changes(runs: list[PastRun]) -> list[FirstChange]:
    """The changes that the last run has brought."""
    changes = first_changes(runs)
    return changes[: len(changes) - len(first_changes(runs[:-1]))]


def of_users_schemes(runs: list[PastRun]) -> list[PastRun]:
    """The history without the library: only the cases that some run of `report --only-schemes` has are kept."""
    titles = {title for run in runs if run.only_schemes for title in run.figures}
    return [replace(run, speed={}, figures={k: v for k, v in run.figures.items() if k in titles}) for run in runs]
