"""The picture of one solution, with its poles as gaps."""

from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure

from invariant_solver import Solution

from .figure import own_settings
from .page import escape_dollars, grid, with_gaps

if TYPE_CHECKING:
    from ..comparing.marches import March

# More poles than this cannot be told apart, and only the first are drawn.
MOST_POLES = 100
# Points on a curve, in float64 and in many digits.
POINTS, PRECISE_POINTS = 4000, 300
# An axis cannot be scaled to a larger value.
HUGE = 1e300


def _curve(solution: Solution, poles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """As far as the last of these poles, if there are more."""
    x, y = solution.x, solution.y
    if solution.error_estimate is None or len(x) < 2:
        return x, y
    if len(poles) < solution.pole_count:
        x = np.append(x[(x - x[0]) * (x - poles[-1]) <= 0], poles[-1])
    # Points between any two nodes or poles, so that they are dense where the solution is quick.
    ends = np.sort(np.concatenate([x, poles]))[:: 1 if solution.x[-1] > x[0] else -1]
    parts = max(2, (PRECISE_POINTS if x.dtype == object else POINTS) // len(ends))
    inside = np.array([*(a + (b - a) * k / parts for a, b in pairwise(ends) for k in range(parts)), ends[-1]])
    inside = inside[~np.isin(inside, poles)]
    return inside, solution(np.clip(inside, min(x), max(x)))


def solution_figure(solution: Solution, equation: str, names: tuple[str, str] = ("x", "y")) -> Figure:
    poles = solution.poles if solution.error_estimate is None else solution.first_poles(MOST_POLES)
    x, y = _curve(solution, poles)
    return _figure(x, y[:, None], poles, int(solution.pole_count), names, _title(equation, solution.status))


def march_figure(found: "March") -> Figure:
    title = _title(found.equation, found.status)
    return _figure(*found.sketch[:2], found.first_poles(MOST_POLES), found.pole_count, found.names, title)


def _title(equation: str, status: str) -> str:
    return equation[:70] + f"  ({status})" * (status != "ok")


@own_settings()
def _figure(
    x: np.ndarray, states: np.ndarray, poles: np.ndarray, count: int, names: Sequence[str], title: str
) -> Figure:
    """A curve for each column of `states`. `poles` are the first of so many."""
    figure, (axes,) = grid(1, 1, 6.4, 3.2)
    x, states = x.astype(float), states.astype(float)
    states[abs(states) > HUGE] = np.inf
    for name, y in zip(names[1:], states.T, strict=True):
        axes.plot(*with_gaps(x, y, poles), linewidth=1.5, label=escape_dollars(name) if names[2:] else None)
    if len(poles):
        label = "pole" if len(poles) == count else f"the first {len(poles)} of {count} poles"
        places, on_axis = np.array(poles, dtype=float), axes.get_xaxis_transform()
        axes.plot(places, [0] * len(poles), "C3^", clip_on=False, transform=on_axis, label=label)
        low, high = np.nanpercentile(states[np.isfinite(states)], [12, 88])
        if high > low:
            axes.set_ylim(low - (high - low), high + (high - low))
    if len(poles) or names[2:]:
        axes.legend(loc="upper left" if len(poles) else "best")
    axes.set(
        xlabel=escape_dollars(names[0]),
        ylabel="" if names[2:] else escape_dollars(names[1]),
        title=escape_dollars(title),
    )
    axes.grid(alpha=0.25, axis="y")
    return figure
