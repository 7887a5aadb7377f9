"""How a problem of the catalogue is handed to `solve`. The library's studies and the benchmarks share this."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple, TypedDict

import numpy as np

from invariant_schemes._schemes import Scheme
from reference_solutions.catalogue import CATALOGUE
from reference_solutions.expressions import Number
from reference_solutions.problem import Problem
from reference_solutions.references import reference_for
from reference_solutions.systems import RightSide

# A rough lattice has these nodes in each group of four steps, so that its step ratios never tend to 1.
_ROUGH_NODES = np.array([0, 0.6, 2.1, 2.9])


class Options(TypedDict, total=False):
    """Keywords of `solve`."""

    tol: float
    rtol: float
    breaks: Sequence[float]
    h: float
    nodes: np.ndarray
    start: Sequence[Number]
    at: np.ndarray
    along: str
    max_steps: int


class FloatData(NamedTuple):
    span: tuple[float, float]
    initial: list[float]


@cache
def float_data(problem: Problem) -> FloatData:
    return FloatData(problem.float_span(), problem.float_initial())


def first_problem(scheme: Scheme) -> Problem:
    """The first problem of the scheme's family is its simplest: it has no pole, unless all do."""
    return next(problem for problem in CATALOGUE if problem.family == scheme.solves)


class Counted:
    """A right side that counts its calls, so that the cost is measured apart from the solver."""

    def __init__(self, rhs: RightSide) -> None:
        self.calls = 0
        self.rhs = tuple(map(self._wrap, rhs)) if isinstance(rhs, tuple) else self._wrap(rhs)

    def _wrap(self, part: RightSide) -> RightSide:
        def counting(*arguments: float) -> float:
            self.calls += 1
            return part(*arguments)

        return counting if callable(part) else part


def unit_lattice(kind: str, steps: int, extra: int = 0) -> np.ndarray:
    """The nodes of a "uniform", "smooth" or "rough" lattice on [0, 1], and `extra` more beyond 1.

    The smooth one is t + sin(2πt)/16 at evenly spaced t.

    >>> unit_lattice("rough", 4).tolist()
    [0.0, 0.15, 0.525, 0.725, 1.0]
    """
    k = np.arange(steps + extra + 1)
    if kind == "rough":
        return (k - k % 4 + _ROUGH_NODES[k % 4]) / steps
    return k / steps + (np.sin(2 * np.pi * k / steps) / 16 if kind == "smooth" else 0)


def lattice_options(scheme: Scheme, problem: Problem, lattice: str, steps: int) -> Options:
    """The keywords that make `solve` take so many steps over the span, in the scheme's independent variable."""
    (first, last), initial = float_data(problem)
    if scheme.along == "y":
        first, last = initial[0], float(reference_for(problem).value(last))
    if lattice == "uniform":
        return {"h": abs(last - first) / steps, "along": scheme.along}
    # Along y the scheme's curve reaches the end of the span a little before or after the true one.
    nodes = first + (last - first) * unit_lattice(lattice, steps, steps // 4 if scheme.along == "y" else 0)
    if scheme.along == "x":
        nodes[-1] = last
    return {"nodes": nodes, "along": scheme.along}
