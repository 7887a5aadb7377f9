"""A stiff interval of a solution by SciPy's Radau method, with a cubic for each step."""

import itertools
import warnings
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from .expressions import FLOATS, function_of_all
from .problem import System
from .taylor_steps import TaylorStep

if TYPE_CHECKING:  # SciPy takes long to import, and most problems are not stiff.
    from scipy.integrate import Radau

WARM_UP = 24  # Radau's steps have grown to their own length after this many.
MIN_RELATIVE_SIZE = 1e-9  # An entry of the jet is kept to the tolerance down to this share of its size.
CUBIC_ERROR = 0.005  # A cubic errs by about this share of the change in its last term from one step to the next.
MAX_GROWTH = 1.5  # A step is at most this many times the one before.
_NODES = np.array([0, 0.25, 0.75, 1])  # The cubic of a step interpolates Radau's solution at these shares of the step.
_TO_CUBIC = np.linalg.inv(np.vander(_NODES, increasing=True))  # The matrix from those values to the coefficients.


def radau_steps(
    ode: System, after: TaylorStep, jet: Sequence[float], end: float, tolerance: float, longest: float
) -> Iterator[tuple[TaylorStep, list[float]]]:
    """Radau's steps, each with the jet at its end, for as long as they are longer than the Taylor step `after`.

    There is none where the problem is not stiff, since the Taylor method has the higher order.

    Radau's own error estimate leaves out the stiff components, which are right at its nodes but not between them.
    So the next step is also limited to h·(tolerance/e)^¼, where e = CUBIC_ERROR·|Δc₃|·h³/|y| is the error of the cubic.
    """
    solver = _solver(ode, after.x + after.length, jet, end, tolerance)
    sizes, last_c3, waiting = np.abs(jet)[ode.places], None, list[tuple[TaylorStep, list[float]]]()
    solver.max_step = abs(after.length)
    for count in itertools.count(1):
        if not _has_stepped(solver) or (count > WARM_UP and solver.step_size < abs(after.length) < abs(end - solver.t)):
            return
        h = solver.t - solver.t_old
        values = solver.dense_output()(solver.t_old + h * _NODES)[ode.places]
        cubics = values @ _TO_CUBIC.T / h ** np.arange(4)
        first, *others = cubics.tolist()
        waiting.append((TaylorStep(float(solver.t_old), float(h), first, others=others), solver.y.tolist()))
        if count > WARM_UP or solver.status == "finished":
            yield from waiting
            waiting = []
        sizes = np.maximum(sizes, abs(values).max(axis=1))
        changes = 0 * sizes if last_c3 is None else abs(cubics[:, -1] - last_c3) * abs(h) ** 3
        error = CUBIC_ERROR * np.divide(changes, sizes, out=0 * sizes, where=sizes > 0).max()
        growth = min((tolerance / error) ** 0.25, MAX_GROWTH) if error else MAX_GROWTH
        solver.max_step, last_c3 = min(abs(h) * max(growth, 1 / MAX_GROWTH), longest), cubics[:, -1]


def _solver(ode: System, x: float, jet: Sequence[float], end: float, tolerance: float) -> "Radau":
    from scipy.integrate import Radau

    def right_side(x: float, values: np.ndarray) -> list[float]:
        try:
            return flow(x, *values.tolist())
        except (ArithmeticError, ValueError):  # NaN makes Radau reject the step.
            return [np.nan] * len(values)

    flow = function_of_all(list(ode.flow.values()), ode.variables, FLOATS)
    sizes = np.abs([jet, [float(each) for each in ode.precise_initial()]]).max(axis=0)
    absolute = tolerance * MIN_RELATIVE_SIZE * np.where(sizes > 0, sizes, sizes.max() or 1)
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        return Radau(right_side, x, np.array(jet), end, rtol=tolerance, atol=absolute)


def _has_stepped(solver: "Radau") -> bool:
    """Take a step, and say whether that succeeded."""
    if solver.status != "running":
        return False
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        try:
            solver.step()
        except ValueError:  # The Jacobian has no value.
            return False
    return bool(solver.status != "failed")


# Programs may still use these earlier names.
globals().update(MOST_GROWTH=MAX_GROWTH, RESOLVED=MIN_RELATIVE_SIZE, stiff_pieces=radau_steps)
