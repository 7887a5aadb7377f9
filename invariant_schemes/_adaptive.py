"""The one driver behind every solve to a tolerance: panels of adaptive length.

Beside the solution runs a shadow, the same panels, each made as wrong as its own estimate allows.
Their distance estimates the global error, with whatever growth the equation gives it.
"""

from typing import Any

from ._march import RESCALINGS
from ._numbers import Number, is_finite, sqrt
from ._panel import BEST, EDGE, STEPS, Six, add_multiple, panel, right_side_at
from ._right_side import evaluate
from ._rules import CROSSED, DONE, FOURTH, FULL, HUGE, RICCATI, STALLED, THIRD, VERTICAL, Law

Matrix = tuple[Number, Number, Number, Number]

# A row of the table describes a panel's end: its place, the next length to try, the factor by which the
# matrices were rescaled there, how often that has happened, then (matrix, third, fourth) twice.
PLACE, LENGTH, SCALE, RESCALED, MAIN, SHADOW, WIDTH = 0, 1, 2, 3, 4, 10, 16

# A panel's last run gains a factor of a hundred or more as a rule; the estimate counts on this much.
GAIN = 16


def matrix_at(row: Any, column: int) -> Matrix:
    return row[column], row[column + 1], row[column + 2], row[column + 3]


def product(g: Any, m: Matrix) -> Matrix:
    return (
        g[0] * m[0] + g[1] * m[2],
        g[0] * m[1] + g[1] * m[3],
        g[2] * m[0] + g[3] * m[2],
        g[2] * m[1] + g[3] * m[3],
    )


def point(rule: int, m: Matrix, data: Matrix) -> tuple[Number, Number]:
    """(u, v) where the fundamental matrix is m: the initial data (u, u′, v, v′) are applied last."""
    if rule == RICCATI:
        return m[0] * data[0] + m[1] * data[2], m[2] * data[0] + m[3] * data[2]
    return m[0] * data[0] + m[1] * data[1], m[0] * data[2] + m[1] * data[3]


def local_error(
    law: Law, plan: Any, x: Number, length: Number, reach: Number, best: Six, rough: Six, seen: Six
) -> tuple[Number, Number, Number, Number]:
    """(error, its part from kinks, what the rounding of x explains, the unit of length), free of the initial data."""
    rule, _, _, eps, nan = law
    left, guess_left, rough_left, guess_right, rough_right, ripple = seen
    right = right_side_at(law, x + length, best[4], best[5])
    if not is_finite(best[0] + best[1] + best[2] + best[3] + best[4] + best[5] + left + right):
        return nan, nan, nan, nan
    error = abs(best[0] - rough[0]) + abs(best[3] - rough[3])
    if rule == RICCATI:
        error += abs(best[1] - rough[1]) / (1 + abs(best[1])) + abs(best[2] - rough[2]) / (1 + abs(best[2]))
        scale, weight = (1 + abs(best[1])) / (1 + abs(best[2])), 1 / (1 + abs(best[1]) + abs(best[2]))
    else:
        # The solution's own scale of length, or `reach` where it has none.
        scale = reach / (1 + reach * sqrt(abs(best[2] / length) + abs(best[4]) / 2))
        weight3, weight4 = 1 / (abs(best[4]) + 1 / scale**2), 1 / (abs(best[5]) + 1 / scale**3)
        error += abs(best[1] - rough[1]) / scale + abs(best[2] - rough[2]) * scale
        error += abs(best[4] - rough[4]) * weight3
        if rule != FOURTH:
            error += abs(best[5] - rough[5]) * weight4
        weight = scale if rule == THIRD else weight3 if rule == FOURTH else weight4
    # Across a kink the best result is no better than the rough one, and the two may agree by luck. The
    # ripple shows a kink inside the panel; one close to an edge shows only in the value at the edge.
    noise = 32 * eps * (abs(left) + abs(right) + abs(x * (right - left) / length))
    kinks = (max(abs(ripple), noise) - noise) * 4 ** (len(plan) - 2)
    noise *= 1 + abs(plan[len(plan) - 2][EDGE]) + abs(plan[len(plan) - 1][EDGE])
    kinks += max(abs(left - guess_left) - 4 * abs(guess_left - rough_left), noise) - noise
    kinks += max(abs(right - guess_right) - 4 * abs(guess_right - rough_right), noise) - noise
    kinks *= weight * abs(length)
    return error + kinks, kinks, 8 * eps * abs(x) * abs(right - left) * weight, scale


def before_turn(law: Law, x: Number, length: Number) -> Number:
    """Cut a Riccati panel where c changes sign: only there can two poles lie close together."""
    term = law[2][2]
    low, side = x, evaluate(term, x, x, x)
    for i in range(1, 9):
        high = x + length * i / 8
        value = evaluate(term, high, x, x)
        if side * value < 0:
            while abs(high - low) > 4 * law[3] * (abs(x) + abs(length)):
                middle = (low + high) / 2
                low, high = (low, middle) if side * evaluate(term, middle, x, x) < 0 else (middle, high)
            return high - x
        low, side = high, side if value == 0 else value
    return length


def nudged(best: Six, rough: Six, share: Number, kinks: Number, unit: Number, sign: int, heading: int) -> Six:
    """The best result, off by its likely error: the `share` of each entry, and the gain of the last run.

    Every change turns the solution the same way, so that the errors of the panels cannot cancel.
    """
    g01 = abs(best[1] - rough[1]) / GAIN + share * abs(best[1]) + kinks * unit
    g10 = abs(best[2] - rough[2]) / GAIN + share * abs(best[2]) + kinks / unit
    third = abs(best[4] - rough[4]) / GAIN + (share + kinks) * abs(best[4])
    fourth = abs(best[5] - rough[5]) / GAIN + (share + kinks) * abs(best[5])
    return (
        best[0] * (1 + share / 2),
        best[1] + heading * g01,
        best[2] - heading * g10,
        best[3],
        best[4] + sign * third,
        best[5] + sign * heading * fourth,
    )


def store(row: Any, column: int, m: Matrix, scale: Number, result: Six) -> None:
    for j in range(4):
        row[column + j] = m[j] * scale
    row[column + 4], row[column + 5] = result[4], result[5]


def advance(
    law: Law,
    plan: Any,
    table: Any,
    count: int,
    end: Number,
    tolerance: Number,
    goal: tuple[Number, Number],
    budget: int,
) -> tuple[int, int, int]:
    """Add panels to the first `count` rows of `table`; return (how it ended, rows, steps).

    Along y there is no known end: the march stops after the panel in which goal·(m00, m01) turns positive.
    """
    rule, sign, terms, eps, _ = law
    levels, steps, cost, noise = len(plan), 0, 0, eps * 0
    for level in range(levels):
        cost, noise = cost + int(plan[level][STEPS]), noise + abs(plan[level][BEST]) * eps / 24
    noise = max(noise, eps)  # the weights of many levels amplify round-off
    one = eps / eps
    origin, length = table[0][PLACE], table[count - 1][LENGTH]
    while count < len(table) and steps < budget:
        row = table[count - 1]
        x, third, fourth = row[PLACE], row[MAIN + 4], row[MAIN + 5]
        if x == end:
            return DONE, count, steps
        reach = 1 + abs(x) if sign < 0 else abs(end - origin)
        if abs(length) < 16 * eps * (abs(x) + eps * reach):
            return STALLED, count, steps
        wanted = length
        if abs(end - x) < 2 * abs(length):
            length = end - x if 10 * abs(end - x) < 11 * abs(length) else (end - x) / 2
        if rule == RICCATI and terms[2][1] > 0:
            length = before_turn(law, x, length)
        new = end if length == end - x else x + length
        length = new - x
        best, rough, base, seen = panel(law, plan, levels, x, length, third, fourth)
        error, kinks, rounding, unit = local_error(law, plan, x, length, reach, best, rough, seen)
        if not is_finite(error):  # as a rule in the first run, which ends the panel
            length, steps = length / 3, steps + int(plan[0][STEPS])
            continue
        steps += cost
        rounding = rounding + 192 * noise
        allowed = tolerance + rounding
        factor = 0.8 * float(allowed / (error + allowed * eps)) ** (1 / (2 * levels - 1))
        if error > allowed:
            length = length * max(factor, 0.2)
            continue
        turn = 2 - best[0] - best[3]  # about the square of the angle turned, which a sweep bounds
        factor = min(factor, float((1.6 if turn > 0 else 8) / (abs(turn) + eps)) ** 0.5)
        if error <= rounding and abs(turn) < 1:
            factor = max(factor, 1.2)  # round-off does not shrink with the panel

        # Round-off gathers mostly as a random walk, and in small part in proportion to the panels.
        share = error / GAIN + noise * (0.5 + 16 / count**0.5)
        rough = nudged(best, rough, share, kinks, unit, sign, 1 if length > 0 else -1)
        if rule not in (THIRD, RICCATI):
            # The coarsest run is enough to tell how the shadow's own invariants change its result.
            other = panel(law, plan, 1, x, length, row[SHADOW + 4], row[SHADOW + 5])[2]
            rough = add_multiple(rough, one, add_multiple(other, -one, base))
            steps += int(plan[0][STEPS])
        main, shadow = product(best, matrix_at(row, MAIN)), product(rough, matrix_at(row, SHADOW))
        size = abs(main[0]) + abs(main[1]) + abs(main[2]) + abs(main[3])
        scale = one / HUGE if size > HUGE else one * HUGE if size * HUGE < 1 else one
        length = length * min(factor, 4.0) if factor < 1 or abs(length) * factor > abs(wanted) else wanted
        out = table[count]
        out[PLACE], out[LENGTH], out[SCALE] = new, length, scale
        out[RESCALED] = row[RESCALED] + (1 if scale < 1 else 0)
        store(out, MAIN, main, scale, best)
        store(out, SHADOW, shadow, scale, rough)
        if rule == RICCATI:
            # Where u or v underflows, y is lost for good. The shadow holds on, so that a return would show.
            for j in range(SHADOW, SHADOW + 4):
                out[j] = out[j] * 1024 if 0 < abs(out[j]) < 1e-280 else out[j]
        count += 1
        if goal[0] * main[0] + goal[1] * main[1] > 0:
            return CROSSED, count, steps
        if sign < 0 and (out[RESCALED] >= RESCALINGS or abs(new) * eps * eps > 1 + abs(origin)):
            return VERTICAL, count, steps
    return DONE if table[count - 1][PLACE] == end else FULL, count, steps
