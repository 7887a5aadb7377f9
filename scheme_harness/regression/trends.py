"""What a history keeps of each run, and the runs at which a figure changed."""

from dataclasses import dataclass, fields
from typing import NamedTuple

from .cases import Figure
from .gate import COSTS, ERRORS, default_thresholds

# An order that moves by less than this has not changed.
ORDER_CHANGE = 0.1


@dataclass(frozen=True, kw_only=True)
class Figures:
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
    date: str
    commit: str
    machine: str | None = None
    failures: int
    figures: dict[str, Figures]
    """By the title of their case."""
    speed: dict[str, float]


class FirstChange(NamedTuple):
    commit: str
    date: str
    case: str
    figure: str
    old: Figure
    new: Figure


def _differs(figure: str, old: Figure, new: Figure, adaptive: bool) -> bool:
    if not (isinstance(old, int | float) and isinstance(new, int | float)):
        return old != new
    if figure == "order":
        return abs(old - new) > ORDER_CHANGE
    if figure not in (*ERRORS, *COSTS):
        return old != new
    limits = default_thresholds(adaptive)
    floor, allowed = (1, limits.cost_ratio) if figure in COSTS else (limits.floor, limits.error_ratio)
    return not 1 / allowed <= max(new, floor) / max(old, floor) <= allowed


def first_changes(runs: list[PastRun]) -> list[FirstChange]:
    """Each run at which a figure left the level it had held, by the gate's thresholds; newest first."""
    levels: dict[str, dict[str, Figure]] = {}
    found = []
    for run in runs:
        for case, figures in run.figures.items():
            now = {name: getattr(figures, name) for name in FIGURES if name != "others"} | (figures.others or {})
            levels[case] = now | levels.get(case, {})
            for figure, old in levels[case].items():
                if _differs(figure, old, new := now.get(figure), figures.adaptive):
                    found.append(FirstChange(run.commit, run.date, case, figure, old, new))
                    levels[case][figure] = new
    return found[::-1]
