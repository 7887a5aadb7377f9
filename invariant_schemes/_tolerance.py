"""A solve to a tolerance: run the driver, tighten it until the estimate is met, and say how it ended."""

import math
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from ._adaptive import LENGTH, MAIN, PLACE, SHADOW, WIDTH, advance, matrix_at, point
from ._curve import Curve
from ._dense import crossing
from ._engine import Engine
from ._numbers import Number, show
from ._panel import exact_plan
from ._rules import CROSSED, DONE, FULL, RICCATI, STALLED, THIRD, VERTICAL
from ._solution import Solution
from ._start import initial_frame, initial_invariants

# Past this error the nodes before a singularity are not worth returning.
_USELESS = 1e-3
# The driver's progress is judged once it has taken this many steps.
_PATIENCE = 100_000


def solve_to_tolerance(
    engine: Engine, span: tuple[Number, Number], initial: Sequence[Number], tol: Number, at: Any, limit: int
) -> Solution:
    engine.ready()
    floor = 4 * engine.numbers.eps
    # Among many initial values one is always ill-conditioned, and their estimate costs more than the panels.
    share = 0.01 if isinstance(initial[0], np.ndarray) else 2
    local, steps, best = max(share * min(tol, 1e-4), floor), 0, None
    for _ in range(4):
        curve = _integrate(engine, span, initial, local, limit - steps)
        steps += curve.steps
        if best is None or (curve.stop[0] == "singular" if curve.stop else not curve.estimate >= best.estimate):
            best = curve
        if curve.stop or curve.estimate <= tol or local == floor:
            break
        local = max(local * min(tol / curve.estimate / 4, 0.1), floor) if curve.estimate < 1 else floor
    assert best is not None

    status, message = "ok", "reached the end of the span"
    if best.stop:
        status, message = best.stop
        best.cut(max(tol, _USELESS))
        if not best.estimate <= tol:
            message += f"; the tolerance holds up to x = {show(best.good_until(tol))}"
    elif not best.estimate <= tol:
        status = "tolerance_not_met"
        message = (
            f"the tolerance {float(tol):.1e} was not met beyond x = {show(best.good_until(tol))}: the error may be "
            f"{float(best.estimate):.1e}, and round-off allows no better at this precision"
        )
    x, y = best.nodes()
    if at is not None:
        x = at[(at - x[0]) * (at - x[-1]) <= 0]
        y = best.values(x)
    return Solution(x, y, status, message, steps, best.estimate, best.poles, best)


@cache
def _float_plan(levels: int, compiled: bool) -> Any:
    plan = np.array(exact_plan(levels), dtype=float)
    return plan if compiled else plan.tolist()


def _plan(engine: Engine, local: Number) -> Any:
    if type(local) is float:
        return _float_plan(5 + (local < 1e-5) + (local < 1e-7) + (local < 1e-9), engine.backend is not None)
    levels = min(40, 4 + int(-local.context.log10(local) / 3))
    return [[engine.numbers.convert(entry) for entry in row] for row in exact_plan(levels)]


def _first_row(engine: Engine, span: tuple[Number, Number], initial: Sequence[Number]) -> tuple[list[Number], Any]:
    """The first row of the table, and the initial data to apply last."""
    scheme, eps = engine.scheme, engine.numbers.eps
    one = eps / eps
    zero, length = one * 0, span[1] - span[0]
    matrix = [one, zero, zero, one]
    if scheme.rule == RICCATI:
        data = (initial[0], zero, one, zero)
        if not isinstance(initial[0], np.ndarray):
            # Carrying (u, v) itself keeps a solution that starts on an unstable equilibrium there.
            matrix, data = [initial[0], zero, one, zero], (one, zero, one * 0, zero)
        return [span[0], length, one, zero, *matrix, zero, zero, *matrix, zero, zero], data
    place, data = initial_frame(scheme, span[0], initial)
    third = fourth = blur3 = blur4 = zero
    if scheme.rule != THIRD:
        third, fourth = initial_invariants(scheme, initial)
        # The shadow starts off by the rounding of the terms that these invariants are differences of.
        rate = abs(2 * data[3])
        blur3 = eps * (abs(third) + 3 * rate * rate)
        blur4 = eps * (abs(fourth) + 4 * rate * abs(third) + 9 * rate * rate * rate) if len(initial) > 4 else zero
    if scheme.along == "y":
        length = (1 + abs(place)) * (1 if length * initial[1] > 0 else -1)
    if abs(third) * length * length > 2:
        length = length / abs(length) * (2 / abs(third)) ** 0.5
    sign = engine.plain_law[1]
    blur3, blur4 = sign * blur3, sign * (blur4 if length > 0 else -blur4)
    return [
        place,
        length,
        one,
        zero,
        *matrix,
        third,
        fourth,
        *matrix,
        third + blur3,
        fourth + blur4,
    ], data


def _settled_by(engine: Engine, span: tuple[Number, Number]) -> Number:
    """Where a Riccati equation with constant coefficients has settled for good, if within the span."""
    (a, a_varies, *_), (b, b_varies, *_), (c, c_varies, *_) = engine.plain_law[2]
    if not (a_varies or b_varies or c_varies or c == 0) and b * b > 4 * a * c:
        # 100 e-foldings for each digit bring even the smallest float off an unstable equilibrium.
        time = 100 * engine.numbers.digits / (b * b - 4 * a * c) ** 0.5
        end = span[0] + (time if span[1] > span[0] else -time)
        if time < abs(span[1] - span[0]) and end != span[0]:
            return end
    return span[1]


def _integrate(
    engine: Engine, span: tuple[Number, Number], initial: Sequence[Number], local: Number, limit: int
) -> Curve:
    plan, (row, data) = _plan(engine, local), _first_row(engine, span, initial)
    zero, along_y = local * 0, engine.scheme.along == "y"
    end, goal = _settled_by(engine, span) if engine.scheme.rule == RICCATI else span[1], (zero, zero)
    if along_y:
        heading = 1 if span[1] > span[0] else -1
        end = row[LENGTH] * math.inf
        goal = (heading * (data[0] - span[1] * data[2]), heading * (data[1] - span[1] * data[3]))
    table, count, steps, stop = engine.buffer(64, WIDTH), 1, 0, None
    table[0] = row
    while True:
        ended, count, taken = engine.run(advance, plan, table, count, end, local, goal, limit - steps)
        steps += taken
        if ended == CROSSED:  # redo the last panel, so that it ends where x does
            end, goal = (
                engine.run(crossing, plan, table, count - 2, data, zero + 1, -span[1])[0],
                (zero, zero),
            )
            count -= 1
            table[count - 1][LENGTH] = 2 * (table[count][PLACE] - table[count - 1][PLACE])
        elif ended != FULL or (stop := _hopeless(table, count, end, steps, limit, along_y)):
            break
        else:
            more = engine.buffer(count, WIDTH)
            table = np.concatenate([table, more]) if engine.backend else table + more

    curve = Curve(engine, plan, table, count, data, (span[0], initial[0]), span[1] if ended == DONE else None, steps)
    if along_y and ended == DONE:
        shift = _shift_at_end(engine, table[count - 1], data, span[1])
        curve.add_error_at_end(shift)
        if not shift * (1 + table[count - 1][PLACE] ** 2) < _USELESS and local <= 4 * engine.numbers.eps:
            ended = VERTICAL
    if ended != DONE:
        status, cause = stop or ("singular", _ENDS[ended])
        curve.stop = status, f"stopped at x = {show(curve.nodes()[0][-1])}: {cause}"
    return curve


_ENDS = {
    STALLED: "the solution ends here: the right side or an invariant is singular, or has no real value",
    VERTICAL: "the curve turns vertical: y or its slope grows without bound",
}


def _shift_at_end(engine: Engine, row: Any, data: Any, x: Number) -> Number:
    """The chordal distance to where the shadow of a K curve reaches x. No steepness excuses it."""
    shadow, main = matrix_at(row, SHADOW), matrix_at(row, MAIN)
    u, v = point(engine.scheme.rule, shadow, data)
    du, dv = point(engine.scheme.rule, (main[2], main[3], main[0], main[1]), data)
    miss = abs(u - x * v) + engine.numbers.eps * (abs(u) + abs(x * v))
    return miss / abs(du - x * dv) / (1 + row[PLACE] ** 2) if du != x * dv else miss * 0 + 1


def _hopeless(table: Any, count: int, end: Number, steps: int, limit: int, along_y: bool) -> tuple[str, str] | None:
    """Judge, from the ground won by each doubling of the panels, whether the end can be reached."""
    if steps >= limit:
        return "step_limit", f"the limit of {limit:.3g} steps is reached"
    if steps < _PATIENCE:
        return None
    places = [table[count // share - 1][PLACE] for share in (8, 4, 2, 1)]
    first, second, third = (places[k + 1] - places[k] for k in range(3))
    ratio = third / second
    if ratio < 0.9 and abs(ratio - second / first) < 0.1:
        ahead = third * ratio / (1 - ratio)
        if abs(end - places[3]) > 0.99 * abs(ahead):
            decimals = 1 - int(math.log10(abs(ahead)))
            place = f"{'y' if along_y else 'x'} = {round(float(places[3] + ahead), decimals) + 0:.10g}"
            return "singular", f"poles pile up, or the steps shrink without end, towards {place}"
    if not along_y and ratio < 2.1 and steps * (end - places[3]) / third > 4 * limit:
        return "step_limit", f"the rest of the span would take more than the limit of {limit:.3g} steps"
    return None
