"""The content of the paper's figures."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from invariant_solver import solve
from reference_solutions.catalogue import by_name
from reference_solutions.problem import Problem
from reference_solutions.references import reference_for

from ...support.catalogue import float_data
from .examples import scipy_solution


class Points(NamedTuple):
    x: list[float]
    y: list[float]


@dataclass
class PaperFigure:
    caption: str
    true: Points
    poles: list[float]
    scipy: Points | None = None
    scipy_stops: bool | None = None
    scheme: Points | None = None
    along_y: Points | None = None


class _Panel(NamedTuple):
    caption: str
    problem: str
    h: float | None = None
    with_scipy: bool = True
    end: float | None = None
    """The end of the span, if it is not that of the problem."""


_PANELS = [
    _Panel("Example 1, standard method", "example1"),
    _Panel("Example 1, h = 0.001", "example1", h=0.001),
    _Panel("Example 2, log|x| from the left, h = 0.0001", "example2-log-left", h=0.0001, with_scipy=False, end=0.5),
    _Panel("Example 2, log|x| from the right, h = 0.0001", "example2-log-right", h=0.0001, with_scipy=False, end=-0.5),
    _Panel("Example 2, arctanh x, h = 0.01", "example2-arctanh", h=0.01, with_scipy=False),
    _Panel("Example 3, h = 0.001 in x, and 0.25 in y", "example3-cliff", h=0.001, end=0.3),
    _Panel("Example 4, standard method", "example4"),
    _Panel("Example 4, h = 0.1", "example4", h=0.1),
    _Panel("Example 5, standard method", "example5"),
    *(_Panel(f"Example 5, h = {h}", "example5", h=h) for h in (0.01, 0.005, 0.001)),
]


def _subsample(x: ArrayLike, y: ArrayLike, count: int) -> Points:
    chosen = np.unique(np.linspace(0, np.size(x) - 1, count).round().astype(int))
    return Points(*([float(f"{value:.6g}") for value in np.asarray(values)[chosen]] for values in (x, y)))


def _true_curve(problem: Problem, end: float | None) -> Points:
    reference, (first, last) = reference_for(problem), float_data(problem).span
    if problem.vertical:
        y = np.linspace(10, -2.9458, 100)
        return _subsample([*(float(reference.abscissa(value)) for value in y), end or last], [*y, y[-1]], 300)
    x = np.linspace(first, last if end is None else first * 1e-4, 300)  # With `end`, x = 0 is singular.
    return _subsample(x, reference.values(x), 300)


def _figure(panel: _Panel) -> PaperFigure:
    problem = by_name(panel.problem)
    ((first, last), initial), rhs = float_data(problem), problem.right_side()
    span = (first, panel.end or last)
    figure = PaperFigure(panel.caption, _true_curve(problem, panel.end), reference_for(problem).poles)
    if panel.with_scipy:
        theirs = scipy_solution(problem, panel.end)
        figure.scipy, figure.scipy_stops = _subsample(theirs.t, theirs.y[0], 150), not theirs.success
    if panel.h:
        ours = solve(problem.family, rhs, span, initial, h=panel.h)
        figure.scheme = _subsample(ours.x, ours.y, 201 if figure.poles else 61)
    if problem.vertical:
        ours = solve(problem.family, rhs, span, initial, h=0.25, along="y")
        figure.along_y = _subsample(ours.x, ours.y, 99)
    return figure


def paper_figures() -> list[PaperFigure]:
    return list(map(_figure, _PANELS))
