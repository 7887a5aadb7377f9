"""A solve to a tolerance: integrate, tighten until the estimate is met, and say how it ended."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ._curve import Curve
from ._engine import Engine
from ._integration import integrate
from ._numbers import Number, show
from ._solution import Solution

# Past this error the nodes before a singularity are not worth returning.
_USELESS = 1e-3


def solve_to_tolerance(
    engine: Engine, span: tuple[Number, Number], initial: Sequence[Number], tol: Number, at: Any, limit: int
) -> Solution:
    engine.ready()
    floor = 4 * engine.numbers.eps
    # Among many initial values one is always ill-conditioned, and their estimate costs more than the panels.
    share = 0.01 if isinstance(initial[0], np.ndarray) else 2
    local = max(share * min(tol, 1e-4), floor)
    best = integrate(engine, span, initial, local, limit)
    steps = best.steps
    for _ in range(3):
        if best.estimate <= tol or local == floor or (best.stop and not _lost_early(best, tol)):
            break
        local = max(local * min(tol / best.estimate / 4, 0.1), floor) if best.estimate < 1 else floor
        curve = integrate(engine, span, initial, local, limit - steps)
        steps += curve.steps
        if curve.stop and curve.stop[0] == "step_limit":
            break
        if best.stop or curve.stop or not curve.estimate > best.estimate:
            best = curve

    status, message = _verdict(best, tol)
    x, y = best.nodes()
    if at is not None:
        x = at[(at - x[0]) * (at - x[-1]) <= 0]
        y = best.values(x)
    estimate = best.estimate if best.estimate < 1 else floor / floor
    return Solution(x, y, status, message, steps, estimate, best.poles, best)


def _lost_early(curve: Curve, tol: Number) -> bool:
    """Whether a curve that stopped had lost its accuracy well before: then the error may have made the end."""
    x = curve.nodes()[0]
    lost = abs(x[-1] - curve.good_until(max(tol, _USELESS))) > abs(x[-1] - x[0]) / 20
    return lost and curve.stop is not None and curve.stop[0] == "singular"


def _verdict(curve: Curve, tol: Number) -> tuple[str, str]:
    """The status and message. A curve that stopped is cut back to the part worth returning."""
    if curve.stop is None and curve.estimate <= tol:
        return "ok", "reached the end of the span"
    missed = f"the tolerance {float(tol):.1e} was not met beyond x = {show(curve.good_until(tol))}"
    if curve.stop is None:
        size = f"may be {float(curve.estimate):.1e}" if curve.estimate < 1 else "may be of any size"
        return "tolerance_not_met", f"{missed}: the error of y or of a pole {size} at this precision"
    status, message = curve.stop
    if _lost_early(curve, tol):
        status, message = "tolerance_not_met", f"{missed}, and errors grow so fast that they may be why it {message}"
    elif not curve.estimate <= tol:
        message += f"; the tolerance holds up to x = {show(curve.good_until(tol))}"
    curve.cut(max(tol, _USELESS))
    return status, message
