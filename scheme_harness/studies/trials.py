"""Measurements of a scheme that is known only through the users' interface, (rhs, x, start) -> y."""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from invariant_schemes import solve
from reference_solutions.problem import Problem
from reference_solutions.references import reference_for
from reference_solutions.systems import RightSide

from ..measures import chordal, largest
from .cases import float_data
from .moebius import Moebius, mapped_right_side

Method = Callable[[RightSide, np.ndarray, np.ndarray], ArrayLike]

# 8 to 4,096 steps, two lattices to each doubling.
_LADDER = [round(8 * 2 ** (k / 2)) for k in range(19)]
# The ladder ends after this many runs whose error is within the second figure of their noise, or below the third.
DROWNED_RUNS, DROWNED, TINY = 3, 3, 1e-13
# A chordal error above this means that the scheme follows another curve.
LOST = 0.1


@dataclass(frozen=True)
class Rung:
    """One lattice of a ladder."""

    steps: int
    error: float
    noise: float
    finding: str
    """What the scheme did instead of returning its values; empty if it returned them."""


class Finding(Exception):
    """What the scheme did instead of returning its values."""


def built_in(family: str) -> Method:
    def method(rhs: RightSide, x: np.ndarray, start: np.ndarray) -> np.ndarray:
        solution = solve(family, rhs, (x[0], x[-1]), nodes=x, start=start, compiled=False)
        if not solution.success:
            raise ArithmeticError(solution.message)
        return solution.y

    return method


def right_side_for(problem: Problem) -> RightSide:
    """Always functions, which take numbers or arrays."""

    def accepting_arrays(part: RightSide) -> Callable[..., ArrayLike]:
        function = part if callable(part) else lambda *_: part

        def call(*values: ArrayLike) -> ArrayLike:
            arrays = any(isinstance(value, np.ndarray | list) for value in values)
            return np.vectorize(function, otypes=[float])(*values) if arrays else function(*values)

        return call

    rhs = problem.right_side()
    if problem.family in ("H5", "R=S"):
        return rhs
    return tuple(map(accepting_arrays, rhs)) if isinstance(rhs, tuple) else accepting_arrays(rhs)


def attempt(method: Method, rhs: RightSide, x: np.ndarray, start: np.ndarray) -> np.ndarray:
    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            result = method(rhs, x.copy(), start.copy())
            y = np.asarray(result)
            if y.shape == x.shape:
                y = np.where(y.imag == 0, y.real, np.nan) if np.iscomplexobj(y) else y.astype(float)
    except (Exception, SystemExit) as error:
        raise Finding(f"raised {type(error).__name__}: {error}") from None
    if y.shape != x.shape:
        raise Finding(f"returned {'None' if result is None else f'the wrong shape, {y.shape},'} for {len(x)} nodes")
    if np.isnan(y).any():
        raise Finding(f"returned NaN or a complex value at x = {x[np.isnan(y).argmax()]:.6g}")
    return y


def noise_of(method: Method, rhs: RightSide, x: np.ndarray, start: np.ndarray, y: np.ndarray) -> float:
    """How far the result moves when the start moves by its own rounding, which also redraws the scheme's."""
    ulp = np.spacing(np.abs(start).max())
    patterns = [(-1.0) ** np.arange(len(start)), np.arange(len(start)) == len(start) - 1]
    return largest([largest(chordal(y, attempt(method, rhs, x, start + ulp * pattern))) for pattern in patterns])


def smooth_span(problem: Problem) -> tuple[float, float]:
    """The span, or its longest stretch between poles less a margin."""
    (first, last), poles = float_data(problem).span, reference_for(problem).poles
    ends = [first, *poles, last]
    k = int(np.argmax(np.abs(np.diff(ends))))
    margin = (ends[k + 1] - ends[k]) / 4
    return ends[k] + margin * (k > 0), ends[k + 1] - margin * (k < len(poles))


def _lattice(problem: Problem, steps: int) -> np.ndarray:
    """The middle of the starting nodes stays put as h shrinks; a start that moves would bend the slopes."""
    (first, last), lead = smooth_span(problem), (problem.order - 1) / 2
    middle = first + (last - first) * lead / _LADDER[0]
    return last - (last - middle) / (steps - lead) * np.arange(steps, -1, -1)


def _error(problem: Problem, x: np.ndarray, y: np.ndarray, samples: int) -> float:
    chosen = np.linspace(0, len(x) - 1, samples).round().astype(int)[1:]
    return largest(chordal(y[chosen], reference_for(problem).values(x[chosen])))


def ladder(method: Method, problem: Problem) -> list[Rung]:
    """Error and noise on finer and finer lattices, until round-off has taken over."""
    rhs, runs, drowned = right_side_for(problem), [], 0
    for steps in _LADDER:
        x = _lattice(problem, steps)
        start = reference_for(problem).values(x[: problem.order])
        try:
            y = attempt(method, rhs, x, start)
            error, noise = _error(problem, x, y, 9), noise_of(method, rhs, x, start, y)
        except Finding as finding:
            runs.append(Rung(steps, math.nan, math.nan, str(finding)))
            continue
        runs.append(Rung(steps, error, noise, ""))
        drowned += error < DROWNED * noise or error < TINY
        if drowned == DROWNED_RUNS:
            break
    return runs


def symmetry_defect(method: Method, problem: Problem, group: str, steps: int) -> tuple[float, float]:
    """(defect, noise) under a map of y or of x, where `group` is "SLy" or "SLx"."""
    x, rhs = _lattice(problem, steps), right_side_for(problem)
    start = reference_for(problem).values(x[: problem.order])
    y = attempt(method, rhs, x, start)
    of_y, images = Moebius(), [x]
    if group == "SLy":
        pole = 2 * y.max() - y.min()
        of_y = Moebius(pole, 1, -1, pole)
    else:
        # Only affine maps keep a lattice uniform. A scheme that refuses an uneven one is held to those alone.
        images = [Moebius(1, -x[0], 0.4, x[-1] - 1.4 * x[0])(x), 0.75 - 2 * x]
    image_rhs, measured = mapped_right_side(problem.family, rhs, of_y), []
    for k, image_x in enumerate(images):
        try:
            image = attempt(method, image_rhs, image_x, of_y(start))
            measured.append(
                (largest(chordal(of_y(y), image)), noise_of(method, image_rhs, image_x, of_y(start), image))
            )
        except Finding:
            if k == len(images) - 1:
                raise
    defects, noises = zip(*measured, strict=True)
    return max(defects), max(noises) + noise_of(method, rhs, x, start, y)


def through_poles(method: Method, problem: Problem) -> str:
    """What happens over the whole span of a problem with poles."""
    x = np.linspace(*float_data(problem).span, problem.steps + 2)
    try:
        y = attempt(method, right_side_for(problem), x, reference_for(problem).values(x[: problem.order]))
    except Finding as finding:
        return str(finding)
    error = _error(problem, x, y, 33)
    return f"{'passes' if error < LOST else 'loses the solution'}: chordal error {error:.1e}"
