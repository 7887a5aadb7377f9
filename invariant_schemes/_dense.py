"""Reading a table of panels: values between their ends, poles, and the error estimate."""

import math
from typing import Any

from ._adaptive import MAIN, PLACE, SCALE, SHADOW, Matrix, matrix_at, point, product
from ._numbers import Number
from ._panel import panel
from ._rules import RICCATI, Law, coefficients

# Where a K curve is steeper than this on the sphere, its error is this many times its distance in x.
STEEP = 32
# Roundings that a value between the ends of a panel may be off by, however good those ends are.
FLOOR = 16


def matrix_inside(law: Law, plan: Any, row: Any, x: Number) -> Matrix:
    """The fundamental matrix at x, from a shorter panel that starts at `row`."""
    if x == row[PLACE]:
        return matrix_at(row, MAIN)
    best = panel(law, plan, len(plan), row[PLACE], x - row[PLACE], row[MAIN + 4], row[MAIN + 5])[0]
    return product(best, matrix_at(row, MAIN))


def fill_matrices(law: Law, plan: Any, table: Any, rows: Any, places: Any, out: Any) -> None:
    for k in range(len(places)):
        m = matrix_inside(law, plan, table[rows[k]], places[k])
        for j in range(4):
            out[k][j] = m[j]


def crossing(
    law: Law, plan: Any, table: Any, i: int, data: Matrix, of_u: Number, of_v: Number
) -> tuple[Number, Number]:
    """The zero of of_u·u + of_v·v in panel i, by Newton's method within a bracket; and u·v′ there."""
    rule, _, _, eps, _ = law
    low, high = table[i][PLACE], table[i + 1][PLACE]
    u, v = point(rule, matrix_at(table[i], MAIN), data)
    before, length = of_u * u + of_v * v, high - low
    u, v = point(rule, matrix_at(table[i + 1], MAIN), data)
    after = (of_u * u + of_v * v) / table[i + 1][SCALE]
    on_edge = before == 0 or (after != 0 and (before > 0) == (after > 0))  # to round-off
    x = (low if abs(before) <= abs(after) else high) if on_edge else low + length * (before / (before - after))
    rate = before * 0
    for _ in range(200):
        m = matrix_inside(law, plan, table[i], x)
        u, v = point(rule, m, data)
        if rule == RICCATI:
            a, b, c = coefficients(law, x)
            du, dv = a * v + b * u / 2, -c * u - b * v / 2
        else:
            du, dv = point(rule, (m[2], m[3], m[0], m[1]), data)
        value, slope, rate = of_u * u + of_v * v, of_u * du + of_v * dv, u * dv
        if on_edge:
            break
        low, high = (x, high) if (value > 0) == (before > 0) else (low, x)
        step = value / slope if slope != 0 else length
        if 64 * step * step <= eps * (x - table[i][PLACE]) ** 2 or abs(step) <= eps * abs(x):
            return x - step, rate
        x = x - step if (x - step - low) * (x - step - high) < 0 else (low + high) / 2
        if x in (low, high):
            break
    return x, rate


def wedge(rule: int, row: Any, data: Matrix, eps: Number) -> Number:
    """|u·ṽ − v·ũ| between the solution and its shadow; never less than the rounding of its terms."""
    m, s = matrix_at(row, MAIN), matrix_at(row, SHADOW)
    if rule == RICCATI:
        (u, v), (other_u, other_v) = point(rule, m, data), point(rule, s, data)
        return abs(u * other_v - v * other_u) + eps * abs(u * v)
    return (abs(m[0] * s[1] - m[1] * s[0]) + eps * abs(m[0] * s[1])) * abs(data[0] * data[3] - data[1] * data[2])


def panel_error(rule: int, before: Any, after: Any, data: Matrix, eps: Number) -> Number:
    """The chordal error in a panel, which peaks where (u, v) passes closest to the origin.

    There is no branch on the data, so that they may be arrays of many initial values.
    """
    scale, tiny = after[SCALE], eps**18
    u0, v0 = point(rule, matrix_at(before, MAIN), data)
    u1, v1 = point(rule, matrix_at(after, MAIN), data)
    u1, v1, wedge1 = u1 / scale, v1 / scale, wedge(rule, after, data, eps) / (scale * scale)
    du, dv = u1 - u0, v1 - v0
    along, chord = -(u0 * du + v0 * dv), du * du + dv * dv
    t = (along >= chord) + (along > 0) * (along < chord) * along / (chord + tiny)
    u, v = u0 + t * du, v0 + t * dv
    closest = ((1 - t) * wedge(rule, before, data, eps) + t * wedge1 + tiny) / (u * u + v * v + tiny)
    at_end = (wedge1 + tiny) / (u1 * u1 + v1 * v1 + tiny)
    return (closest + at_end + abs(closest - at_end)) / 2


def curve_error(rule: int, row: Any, data: Matrix, unscale: Number) -> Number:
    """The error of a K curve x(y) at a row: chordal in y, or in x where the curve is nearly vertical."""
    gap, v = wedge(rule, row, data, unscale * 0), point(rule, matrix_at(row, MAIN), data)[1]
    in_y = gap * unscale * unscale / (abs(data[0] * data[3] - data[1] * data[2]) * (1 + row[PLACE] ** 2))
    return STEEP * gap / (v * v) if STEEP * gap < in_y * v * v else in_y


def survey(law: Law, plan: Any, table: Any, count: int, data: Matrix, out: Any) -> tuple[int, Number]:
    """Fill `out` with each row's place, u/v and error, and with the poles; return their count and the worst error."""
    rule, sign, _, eps, _ = law
    zero = eps * 0
    places, values, errors, poles = out[0], out[1], out[2], out[3]
    crossed, worst, unscale = 0, zero, zero + 1
    places[0], errors[0] = table[0][PLACE], zero
    u, v = point(rule, matrix_at(table[0], MAIN), data)
    values[0], side = u / v, v > 0
    for i in range(1, count):
        u, v = point(rule, matrix_at(table[i], MAIN), data)
        places[i], values[i] = table[i][PLACE], u / v if v != 0 else (zero + 1) * math.inf
        if sign < 0:
            unscale = unscale / table[i][SCALE]
            errors[i] = curve_error(rule, table[i], data, unscale) + FLOOR * eps
        else:
            errors[i] = panel_error(rule, table[i - 1], table[i], data, eps) + FLOOR * eps
        if sign > 0 and (v > 0) != side and v != 0:
            side = not side
            place, rate = crossing(law, plan, table, i - 1, data, zero, zero + 1)
            poles[crossed], crossed = place, crossed + 1
            gap = max(wedge(rule, table[i - 1], data, eps), wedge(rule, table[i], data, eps) / table[i][SCALE] ** 2)
            errors[i] = max(errors[i], gap / (abs(rate) + eps**18) + eps * abs(place))
        worst = worst if errors[i] <= worst or worst != worst else errors[i]
    return crossed, worst
