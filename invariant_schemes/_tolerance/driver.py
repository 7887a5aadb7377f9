"""A solve to a tolerance: integrate, tighten until the estimate is met, and say how it ended."""

import numpy as np

from .._numbers import Number, show
from .._solution import REACHED_THE_END, Solution
from .curve import Curve
from .integration import FINEST_ROUNDINGS, integrate
from .records import Task

# The first local tolerance, as a multiple of the one asked for. Among many initial values one is always
# ill-conditioned, and their estimate costs more than the panels.
FIRST_LOCAL, FIRST_LOCAL_OF_MANY = 2, 0.01
# Looser panels than this save nothing, and their estimates are not to be trusted.
LOOSEST = 1e-4
# A repeat aims this many times below the tolerance, and tightens the panels by at least the second figure.
REPEATS, MARGIN, LEAST_TIGHTENING = 3, 4, 0.1
# Past this error the nodes before a singularity are not worth returning.
USELESS = 1e-3
# An error that is useless over more than the last twentieth of the way may itself have made the end.
LAST_PART = 20


def solve_to_tolerance(task: Task, tol: Number, at: np.ndarray | None, limit: int) -> Solution:
    curve, steps = _best_curve(task, tol, limit)
    status, message = _verdict(curve, tol)
    x, y = curve.nodes()
    if at is not None:
        x = at[(at - x[0]) * (at - x[-1]) <= 0]
        y = curve.values(x)
    estimate = curve.estimate if curve.estimate < 1 else task.engine.numbers.one
    return Solution(x, y, status, message, steps, estimate, curve.poles_of_each if curve.many else curve.poles, curve)


def _best_curve(task: Task, tol: Number, limit: int) -> tuple[Curve, int]:
    equation, finest = task.engine.equation(), FINEST_ROUNDINGS * task.engine.numbers.eps
    local = max((FIRST_LOCAL_OF_MANY if task.many else FIRST_LOCAL) * min(tol, LOOSEST), finest)
    best, steps = integrate(task, equation, local, limit)
    for _ in range(REPEATS):
        if best.estimate <= tol or local == finest or (best.stop and not _lost_early(best, tol)):
            break
        tightening = min(tol / best.estimate / MARGIN, LEAST_TIGHTENING) if best.estimate < 1 else 0
        local = max(local * tightening, finest)
        curve, more = integrate(task, equation, local, limit - steps)
        steps += more
        if curve.stop and curve.stop.status == "step_limit":
            break
        if best.stop or curve.stop or not curve.estimate > best.estimate:
            best = curve
    return best, steps


def _lost_early(curve: Curve, tol: Number) -> bool:
    """Whether a curve that stopped had lost its accuracy well before."""
    x, _ = curve.nodes()
    lost = abs(x[-1] - curve.good_until(max(tol, USELESS))) > abs(x[-1] - x[0]) / LAST_PART
    return lost and curve.stop is not None and curve.stop.status == "singular"


def _verdict(curve: Curve, tol: Number) -> tuple[str, str]:
    """The status and message. A curve that stopped is cut back to the part worth returning."""
    if curve.stop is None and curve.estimate <= tol:
        return "ok", REACHED_THE_END
    missed = f"the tolerance {float(tol):.1e} was not met beyond x = {show(curve.good_until(tol))}"
    if curve.stop is None:
        size = f"may be {float(curve.estimate):.1e}" if curve.estimate < 1 else "may be of any size"
        return "tolerance_not_met", f"{missed}: the error of y or of a pole {size} at this precision"
    status, message = curve.stop
    if _lost_early(curve, tol):
        status, message = "tolerance_not_met", f"{missed}, and errors grow so fast that they may be why it {message}"
    elif not curve.estimate <= tol:
        message += f"; the tolerance holds up to x = {show(curve.good_until(tol))}"
    curve.cut(max(tol, USELESS))
    return status, message
