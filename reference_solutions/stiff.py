"""A stiff stretch of a solution, by SciPy's Radau method, as cubic pieces."""

import itertools
import warnings
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from .expressions import FLOATS, function_of
from .ode import System
from .pieces import Piece

if TYPE_CHECKING:  # it takes long to import, and most problems are not stiff
    from scipy.integrate import Radau

# Radau's steps have reached their own length after so many.
WARM_UP = 24
# An entry of the jet is held to the tolerance down to this share of its size.
RESOLVED = 1e-9
# A cubic errs by about this share of the change in its last term from one step to the next.
CUBIC_ERROR = 0.005
# A step is at most so many times the one before.
MOST_GROWTH = 1.5
# Its values at these shares of a step give that step's cubic.
_SHARES = np.array([0, 0.25, 0.75, 1])
_TO_CUBIC = np.linalg.inv(np.vander(_SHARES, increasing=True))


def stiff_pieces(
    ode: System, after: Piece, jet: Sequence[float], end: float, tolerance: float, longest: float
) -> Iterator[tuple[Piece, list[float]]]:
    """Each with the jet at its end, for as long as they are longer than the piece of the series that they follow.

    There is none where the problem is not stiff, since the series has the higher order.
    """
    solver, waiting = _solver(ode, after.x + after.length, jet, end, tolerance), list[tuple[Piece, list[float]]]()
    sizes, before = np.abs(jet)[ode.places], None
    solver.max_step = abs(after.length)
    for count in itertools.count(1):
        if not _has_stepped(solver) or (count > WARM_UP and solver.step_size < abs(after.length) < abs(end - solver.t)):
            return
        length = solver.t - solver.t_old
        values = solver.dense_output()(solver.t_old + length * _SHARES)[ode.places]
        cubics = values @ _TO_CUBIC.T / length ** np.arange(4)
        first, *others = cubics.tolist()
        waiting.append((Piece(float(solver.t_old), float(length), first, False, others), solver.y.tolist()))
        if count > WARM_UP or solver.status == "finished":
            yield from waiting
            waiting = []
        # Radau's estimate leaves out the stiff components, which are right at its nodes but not between them.
        sizes = np.maximum(sizes, abs(values).max(axis=1))
        jumps = 0 * sizes if before is None else abs(cubics[:, -1] - before) * abs(length) ** 3
        error = CUBIC_ERROR * np.divide(jumps, sizes, out=0 * sizes, where=sizes > 0).max()
        growth = min((tolerance / error) ** 0.25, MOST_GROWTH) if error else MOST_GROWTH
        solver.max_step, before = min(abs(length) * max(growth, 1 / MOST_GROWTH), longest), cubics[:, -1]


def _solver(ode: System, x: float, jet: Sequence[float], end: float, tolerance: float) -> "Radau":
    from scipy.integrate import Radau

    def rate(x: float, values: np.ndarray) -> list[float]:
        try:
            return [each(x, *values.tolist()) for each in rates]
        except (ArithmeticError, ValueError):  # so that the step is refused
            return [np.nan] * len(rates)

    rates = [function_of(each, ode.variables, FLOATS) for each in ode.flow.values()]
    sizes = np.abs([jet, [float(each) for each in ode.precise_initial()]]).max(axis=0)
    least = tolerance * RESOLVED * np.where(sizes > 0, sizes, sizes.max() or 1)
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        return Radau(rate, x, np.array(jet), end, rtol=tolerance, atol=least)


def _has_stepped(solver: "Radau") -> bool:
    if solver.status != "running":
        return False
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        try:
            solver.step()
        except ValueError:  # its Jacobian has no value
            return False
    return bool(solver.status != "failed")
