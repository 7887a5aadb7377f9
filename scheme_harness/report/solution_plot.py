"""The picture of one solution, with its poles as gaps."""

from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure

from invariant_solver import Solution

from .figure import own_settings
from .page import escape_dollars, grid, with_gaps

if TYPE_CHECKING:  # A problem file does not wait for the judge to be imported.
    from ..comparing.marches import March

MAX_POLES = 100  # More poles cannot be told apart, so only this many are drawn.
POINTS = 4000  # A solution to a tolerance is drawn through about this many points.
PRECISE_POINTS = 300  # In many digits it is drawn through this many.
MAX_VALUE = 1e300  # An axis cannot be scaled to a larger value.
MAX_TITLE_LENGTH = 70  # A longer equation is cut short.


def solution_figure(solution: Solution, equation: str, names: Sequence[str] = ("x", "y")) -> Figure:
    is_adaptive = solution.error_estimate is not None
    poles = solution.first_poles(MAX_POLES) if is_adaptive else solution.poles
    x, y = _dense_output(solution, poles) if is_adaptive and len(solution.x) > 1 else (solution.x, solution.y)
    return _figure(solution, x, y[:, None], poles, equation, names)


def march_figure(march: "March") -> Figure:
    return _figure(march, march.sketch.x, march.sketch.states, march.poles[:MAX_POLES], march.equation, march.names)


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
    found: "Solution | March", x: np.ndarray, states: np.ndarray, poles: np.ndarray, equation: str, names: Sequence[str]
) -> Figure:
    """A curve for each column of `states`."""
    figure, (axes,) = grid(1, 1, 6.4, 3.2)
    states, is_system = states.astype(float), len(names) > 2
    states[abs(states) > MAX_VALUE] = np.inf
    for name, y in zip(names[1:], states.T, strict=True):
        axes.plot(*with_gaps(x, y, poles), linewidth=1.5, label=escape_dollars(name) if is_system else None)
    if len(poles):
        label = "pole" if len(poles) == found.pole_count else f"the first {len(poles)} of {found.pole_count} poles"
        places, on_axis = np.array(poles, dtype=float), axes.get_xaxis_transform()
        axes.plot(places, [0] * len(poles), "C3^", clip_on=False, transform=on_axis, label=label)
        low, high = np.nanpercentile(states[np.isfinite(states)], [12, 88])  # The peaks at the poles are left out.
        if high > low:
            axes.set_ylim(low - (high - low), high + (high - low))
    if len(poles) or is_system:
        axes.legend(loc="upper left" if len(poles) else "best")
    title = equation[:MAX_TITLE_LENGTH] + ("" if found.success else f"  ({found.status})")
    axes.set(
        xlabel=escape_dollars(names[0]),
        ylabel="" if is_system else escape_dollars(names[1]),
        title=escape_dollars(title),
    )
    axes.grid(alpha=0.25, axis="y")
    return figure
