"""The picture of one solution, with its poles as gaps."""

import textwrap
from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure

from invariant_solver import Solution

from ..inputs.unknowns import chosen_unknowns
from ..integration.nodes import Nodes
from .figure import own_settings
from .page import escape_dollars, with_gaps
from .panels import drawable, fit_to_curves, mark_poles, nodes_to_draw, panels_for, typical_size, with_legend

if TYPE_CHECKING:  # A problem file does not wait for the judge to be imported.
    from ..comparing.marches import March

MAX_POLES = 100  # More poles cannot be told apart, so only this many are drawn.
POINTS = 4000  # A solution to a tolerance is drawn through about this many points.
PRECISE_POINTS = 300  # In many digits it is drawn through this many.
BLOW_UP_FACTOR = 10  # In a run that blows up, the values within this factor of the first are the typical ones.
MAX_MARKED_NODES = 120  # Fewer nodes are marked, since the lines between them are no part of the solution.
MAX_TITLE_LENGTH = 70  # A longer equation is cut short.


def solution_figure(solution: Solution, equation: str, names: Sequence[str] = ("x", "y")) -> Figure:
    is_adaptive = solution.error_estimate is not None
    poles = solution.first_poles(MAX_POLES) if is_adaptive else solution.poles
    x, y = _dense_output(solution, poles) if is_adaptive and len(solution.x) > 1 else (solution.x, solution.y)
    return _figure(solution, Nodes(x, y), poles, equation, names, [0])


def march_figure(march: "March", unknowns: Sequence[str] | str | None = None) -> Figure:
    """Raises InputError if one of the names is no unknown."""
    curve, shown = Nodes(march.sketch.x, march.sketch.states), chosen_unknowns(unknowns, march.names[1:])
    title = f"{march.scheme}, h = {march.h:.4g}: {march.equation}"
    return _figure(march, curve, march.poles[:MAX_POLES], title, march.names, shown)


def _dense_output(solution: Solution, poles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Points between any two nodes or poles, and the values there. If there are further poles, they end at these."""
    x = solution.x
    if len(poles) < solution.pole_count:
        x = np.append(x[(x - x[0]) * (x - poles[-1]) <= 0], poles[-1])
    ends = np.sort(np.concatenate([x, poles]))[:: 1 if solution.x[-1] > x[0] else -1]
    parts = max(2, (PRECISE_POINTS if x.dtype == object else POINTS) // len(ends))
    points = np.array([*(a + (b - a) * k / parts for a, b in pairwise(ends) for k in range(parts)), ends[-1]])
    points = points[~np.isin(points, poles)]
    return points, solution(np.clip(points, min(x), max(x)))


@own_settings()
def _figure(
    found: "Solution | March",
    curve: Nodes,
    poles: np.ndarray,
    equation: str,
    names: Sequence[str],
    shown: Sequence[int],
) -> Figure:
    """A panel for each unknown that is shown."""
    (figure, panels), states = panels_for(len(shown)), drawable(curve.states.astype(float))
    norms = abs(states).max(axis=1)
    moderate = states[norms <= BLOW_UP_FACTOR * next((each for each in norms if each), 0)]
    typical, chosen = moderate if found.status == "not_finite" else states, nodes_to_draw(states)
    sizes = [typical_size(y, has_poles=bool(len(poles)) or not found.success) for y in typical.T]
    label = "pole" if len(poles) == found.pole_count else f"the first {len(poles)} of {found.pole_count} poles"
    for axes, k in zip(panels, shown, strict=True):
        x, y = with_gaps(curve.x[chosen], states[chosen, k], poles)
        axes.plot(x, y, linewidth=1.5, marker="o" if len(x) < MAX_MARKED_NODES else "", markersize=3)
        if not found.success:
            axes.plot(x[-1:], y[-1:], "C0x", markersize=9, markeredgewidth=1.5, label="the run stops")
        fit_to_curves(axes, sizes[k])
        mark_poles(axes, poles, label)
        axes.set(xlabel=escape_dollars(names[0]), ylabel=escape_dollars(names[1 + k]))
    figure.suptitle(
        escape_dollars(textwrap.shorten(equation, MAX_TITLE_LENGTH * min(len(shown), 2), placeholder=" …")), fontsize=9
    )
    return with_legend(figure)
