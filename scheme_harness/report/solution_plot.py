"""The picture of one solution, with its poles as gaps."""

from itertools import pairwise
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from invariant_schemes import Solution

from .page import grid, literal, save, with_gaps


def _curve(solution: Solution) -> tuple[np.ndarray, np.ndarray]:
    x, y = solution.x, solution.y
    if solution.error_estimate is None or len(x) < 2:
        return x, y
    # Points in every panel, so that they are dense where the solution is quick.
    parts = max(2, (300 if x.dtype == object else 2000) // len(x))
    inside = [a + (b - a) * k / parts for a, b in pairwise(x) for k in range(1, parts)]
    between = np.reshape(solution(inside), (-1, parts - 1))
    return (
        np.append(np.column_stack([x[:-1], np.reshape(inside, (-1, parts - 1))]), x[-1]),
        np.append(np.column_stack([y[:-1], between]), y[-1]),
    )


def solution_figure(solution: Solution, equation: str) -> Figure:
    figure, (axes,) = grid(1, 1, 6.4, 3.2)
    x, y = with_gaps(*_curve(solution), solution.poles)
    axes.plot(x, y, linewidth=1.5)
    if len(solution.poles):
        axes.plot(
            np.array(solution.poles, dtype=float),
            [0] * len(solution.poles),
            "^",
            color="C3",
            clip_on=False,
            transform=axes.get_xaxis_transform(),
            label="pole",
        )
        axes.legend(loc="upper left")
        low, high = np.nanpercentile(y, [12, 88])
        if high > low:
            axes.set_ylim(low - (high - low), high + (high - low))
    axes.set(
        xlabel="x",
        ylabel="y",
        title=literal(equation[:70] + ("" if solution.success else f"  ({solution.status})")),
    )
    axes.grid(alpha=0.25, axis="y")
    return figure


def plot_solution(solution: Solution, equation: str, path: Path) -> None:
    save(solution_figure(solution, equation), path, dpi=110)
