"""Work-precision diagrams: a figure for each class of solver, with a panel for each problem."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

from matplotlib.ticker import LogLocator

from ..benchmarks.solvers import (
    FIXED_STEP,
    OURS,
    PREPARED,
    WITHOUT_NUMBA,
    calls_python,
    is_compiled,
    is_of_scipy,
    without_form,
)
from ..benchmarks.work_precision import TimedRun, goal_of, is_comparable
from .figure import own_settings
from .markdown import group_by
from .page import Pages, clip_for_log, grid, log_axes

MAX_PEERS = 3  # A panel shows so many of the quickest peers.
OUR_STYLES = ("ko-", "k^:")


class Diagram(NamedTuple):
    name: str
    title: str
    cost: str
    ours: tuple[str, ...]
    is_peer: Callable[[str], bool]


DIAGRAMS = (
    Diagram("seconds", "From Python functions", "seconds", (OURS, WITHOUT_NUMBA), calls_python),
    Diagram("compiled", "Compiled first", "seconds", (PREPARED,), is_compiled),
    Diagram("evaluations", "Evaluations of the right side", "evaluations", (OURS, FIXED_STEP), is_of_scipy),
)


def _curves(runs: list[TimedRun], diagram: Diagram) -> dict[str, list[TimedRun]]:
    """The runs of our solvers and of the quickest peers, by solver. A peer is shown in its quicker form."""
    drawn = group_by((run for run in runs if run.finished and getattr(run, diagram.cost)), lambda run: run.contender)

    def cost_at_goal(name: str) -> float:
        enough = (run for run in drawn[name] if run.error <= goal_of(run.problem))
        return min((getattr(run, diagram.cost) for run in enough), default=math.inf)

    others = (name for name, own in drawn.items() if not own[0].ours and diagram.is_peer(name))
    peers = [name for name in others if cost_at_goal(name) < math.inf]
    forms = list(group_by(sorted(peers, key=cost_at_goal), without_form).items())[:MAX_PEERS]
    ours = {name: drawn[name] for name in diagram.ours if name in drawn}
    return ours | {solver: drawn[names[0]] for solver, names in forms}


@own_settings()
def _figure(pages: Pages, by_problem: dict[str, list[TimedRun]], diagram: Diagram) -> str:
    comparable = {problem: runs for problem, runs in by_problem.items() if is_comparable(problem, diagram.ours[0])}
    panels = {problem: _curves(runs, diagram) for problem, runs in comparable.items()}
    panels = {problem: curves for problem, curves in panels.items() if set(curves) - set(diagram.ours)}
    if not panels:
        return ""
    peers = sorted({name for curves in panels.values() for name in curves} - set(diagram.ours))
    styles = dict(zip(diagram.ours, OUR_STYLES, strict=False)) | {name: f"C{k}.-" for k, name in enumerate(peers)}
    (figure, all_axes), lines = grid(len(panels), 4, 3.4, 2.7), {}
    for axes, (problem, curves) in zip(all_axes, panels.items(), strict=True):
        for name, runs in curves.items():
            points = clip_for_log([run.error for run in runs]), [getattr(run, diagram.cost) for run in runs]
            (lines[name],) = axes.plot(*points, styles[name], markersize=4, linewidth=1.6 if runs[0].ours else 1)
        log_axes(axes, "true error", diagram.cost)
        axes.xaxis.set_major_locator(LogLocator(numticks=5))
        axes.axvline(goal_of(problem), color="grey", linewidth=0.6)
        axes.set_title(problem, fontsize=10)
    figure.legend(lines.values(), lines.keys(), loc="outside upper center", ncols=4, title=diagram.title)
    return pages.figure(f"work-precision-{diagram.name}", figure, diagram.title)


def figures(pages: Pages, by_problem: dict[str, list[TimedRun]]) -> Iterator[str]:
    return (_figure(pages, by_problem, diagram) for diagram in DIAGRAMS)
