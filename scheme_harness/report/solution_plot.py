"""The picture of one solution, with its poles as gaps."""

from itertools import pairwise

import numpy as np
from matplotlib.figure import Figure

from invariant_solver import Solution

from .page import grid, literal, with_gaps

# More poles than this cannot be told apart, and only the first are drawn.
MOST_POLES = 100
# Points on a curve, in float64 and in many digits.
POINTS, PRECISE_POINTS = 4000, 300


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
    figure, (axes,) = grid(1, 1, 6.4, 3.2)
    poles = solution.poles if solution.error_estimate is None else solution.first_poles(MOST_POLES)
    x, y = with_gaps(*_curve(solution, poles), poles)
    axes.plot(x, y, linewidth=1.5)
    if len(poles):
        count = solution.pole_count
        label = "pole" if len(poles) == count else f"the first {len(poles)} of {count} poles"
        places, on_axis = np.array(poles, dtype=float), axes.get_xaxis_transform()
        axes.plot(places, [0] * len(poles), "C3^", clip_on=False, transform=on_axis, label=label)
        axes.legend(loc="upper left")
        low, high = np.nanpercentile(y, [12, 88])
        if high > low:
            axes.set_ylim(low - (high - low), high + (high - low))
    title = equation[:70] + ("" if solution.success else f"  ({solution.status})")
    axes.set(xlabel=literal(names[0]), ylabel=literal(names[1]), title=literal(title))
    axes.grid(alpha=0.25, axis="y")
    return figure
