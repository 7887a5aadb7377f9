"""One pass of the driver over the span: its first row, its growing table, and how it ended."""

import math
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from ._adaptive import LENGTH, MAIN, PLACE, SHADOW, WIDTH, advance, matrix_at, point
from ._curve import Curve
from ._dense import crossing
from ._engine import Engine
from ._numbers import Number, show, to_fraction
from ._panel import exact_plan
from ._rules import CROSSED, DONE, FULL, RICCATI, STALLED, THIRD, VERTICAL
from ._start import initial_frame, initial_invariants

# The driver's progress is judged once it has taken this many steps.
_PATIENCE = 100_000
# The first panel's share of the span. A round share could put every node of every run in step with a
# periodic right side, or centre the panel on an odd one: all runs would then agree, and be wrong.
_FIRST_SHARE = math.sqrt(2) - 1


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
    if any(term[1] for term in engine.plain_law[2]):
        length = length * _FIRST_SHARE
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
        length = 2 * _FIRST_SHARE * (1 + abs(place)) * (1 if length * initial[1] > 0 else -1)
    if abs(third) * length * length > 2:
        length = length / abs(length) * 3 * _FIRST_SHARE / abs(third) ** 0.5
    sign = engine.plain_law[1]
    shadow = third + sign * blur3, fourth + sign * (blur4 if length > 0 else -blur4)
    return [place, length, one, zero, *matrix, third, fourth, *matrix, *shadow], data


def _settled_by(engine: Engine, span: tuple[Number, Number], y: Number) -> Number:
    """Where a Riccati equation with constant coefficients has settled for good, if within the span."""
    (a, a_varies, *_), (b, b_varies, *_), (c, c_varies, *_) = engine.plain_law[2]
    if a_varies or b_varies or c_varies:
        return span[1]
    if np.ndim(y) == 0 and a + (b + c * y) * y == 0:
        exact = [to_fraction(value) for value in (a, b, c, y)]
        if exact[0] + (exact[1] + exact[2] * exact[3]) * exact[3] == 0:  # round-off would push it off, if unstable
            return span[0]
    if c != 0 and b * b > 4 * a * c:
        # 100 e-foldings for each digit bring even the smallest float off an unstable equilibrium.
        time = 100 * engine.numbers.digits / (b * b - 4 * a * c) ** 0.5
        end = span[0] + (time if span[1] > span[0] else -time)
        if time < abs(span[1] - span[0]) and end != span[0]:
            return end
    return span[1]


def integrate(
    engine: Engine, span: tuple[Number, Number], initial: Sequence[Number], local: Number, limit: int
) -> Curve:
    plan, (row, data) = _plan(engine, local), _first_row(engine, span, initial)
    zero, along_y = local * 0, engine.scheme.along == "y"
    end, goal = _settled_by(engine, span, initial[0]) if engine.scheme.rule == RICCATI else span[1], (zero, zero)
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
            end = engine.run(crossing, plan, table, count - 2, data, zero + 1, -span[1])[0]
            goal, count = (zero, zero), count - 1
            table[count - 1][LENGTH] = 2 * (table[count][PLACE] - table[count - 1][PLACE])
        elif ended != FULL or (stop := _hopeless(table, count, end, steps, limit, along_y)):
            break
        else:
            more = engine.buffer(count, WIDTH)
            table = np.concatenate([table, more]) if engine.backend else table + more

    curve = Curve(engine, plan, table, count, data, (span[0], initial[0]), span[1] if ended == DONE else None, steps)
    if along_y and ended == DONE:
        in_y, in_x = _shift_at_end(engine, table[count - 1], data, span[1])
        curve.add_error_at_end(in_y / (1 + table[count - 1][PLACE] ** 2))
        # A shift in x by round-off alone moves y visibly: the span ends on the singularity.
        if local <= 4 * engine.numbers.eps and in_y > 1e-3 and in_x**2 < local * (abs(span[0]) + abs(span[1])) ** 2:
            ended = VERTICAL
    if ended != DONE:
        status, cause = stop or ("singular", _ENDS[ended])
        curve.stop = status, f"stopped at x = {show(curve.nodes()[0][-1])}: {cause}"
    return curve


_ENDS = {
    STALLED: "the solution ends here: the right side or an invariant is singular, or has no real value",
    VERTICAL: "the curve turns vertical: y or its slope grows without bound",
}


def _shift_at_end(engine: Engine, row: Any, data: Any, x: Number) -> tuple[Number, Number]:
    """How far the shadow of a K curve misses its end, in y and in x."""
    shadow, main = matrix_at(row, SHADOW), matrix_at(row, MAIN)
    u, v = point(engine.scheme.rule, shadow, data)
    du, dv = point(engine.scheme.rule, (main[2], main[3], main[0], main[1]), data)
    miss = abs(u - x * v) + engine.numbers.eps * (abs(u) + abs(x * v))
    tiny = engine.numbers.eps**18
    return miss / (abs(du - x * dv) + tiny), miss / (abs(v) + tiny)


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
