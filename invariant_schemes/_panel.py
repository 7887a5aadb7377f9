"""One panel: a scheme run with several steps, extrapolated to step zero.

A panel's result is (g00, g01, g10, g11, third, fourth): the matrix of determinant 1 that carries (w, w′),
or (u, v) of a Riccati equation, across it, and the invariants at its end. It is smooth through poles and
knows nothing of the initial data, so what is built on it commutes with the group.
"""

from fractions import Fraction
from functools import cache
from math import prod
from typing import Any

from ._numbers import Number, sqrt
from ._right_side import evaluate
from ._rules import (
    BOTH_GROUPS,
    FIFTH,
    FOURTH,
    RICCATI,
    THIRD,
    Law,
    coefficients,
    fifth_order_weight,
    next_h5,
    next_invariants,
    riccati_step,
)

Six = tuple[Number, Number, Number, Number, Number, Number]

# Columns of a plan, which has a row for each run of the scheme.
STEPS, BEST, ROUGH, EDGE, ROUGH_EDGE, RIPPLE = range(6)


@cache
def exact_plan(levels: int) -> list[list[Fraction]]:
    """Step counts and extrapolation weights: in h² with all runs and with one fewer; then so in h.

    The last column is the weight of the ripple, which only the finest run measures.
    """
    # The counts grow fast enough that the weights amplify round-off only mildly.
    counts = [2, 3, 4, 6, 8, *range(12, 4 * levels, 4)][:levels]

    def weights(used: list[int], power: int) -> list[Fraction]:
        row = [prod((Fraction(n**power, n**power - m**power) for m in used if m != n), start=Fraction(1)) for n in used]
        return row + [Fraction(0)] * (levels - len(used))

    columns = [weights(used, power) for power in (2, 1) for used in (counts, counts[:-1])]
    columns.append([Fraction(n == counts[-1], 2 ** (n - 1)) for n in counts])
    return [[Fraction(n), *row] for n, *row in zip(counts, *columns, strict=True)]


def sweep_riccati(law: Law, x: Number, length: Number, n: int, binomial: Number) -> tuple[Six, Number, Number, Number]:
    h, zero = length / n, length * 0
    # The matrix less the identity: a factor close to 1 would be rounded the same way at every step.
    g00 = g01 = g10 = g11 = first = last = ripple = zero
    for i in range(n):
        a, b, c = coefficients(law, x + (2 * i + 1) * h / 2)
        s00, s01, s10, s11, stretch = riccati_step(a, b, c, h)
        if not abs(stretch) * n * n < 1:  # a longer panel could hold two poles
            return (law[4], zero, zero, zero, zero, zero), zero, zero, zero
        norm, last = 1 / (1 - stretch), a + 2 * b + 3 * c
        s00, s01, s10, s11 = (s00 + stretch) * norm, s01 * norm, s10 * norm, (s11 + stretch) * norm
        g00, g10 = g00 + (s00 + s00 * g00 + s01 * g10), g10 + (s10 + s10 * g00 + s11 * g10)
        g01, g11 = g01 + (s01 + s00 * g01 + s01 * g11), g11 + (s11 + s10 * g01 + s11 * g11)
        if i == 0:
            first = last
        if binomial:
            ripple, binomial = ripple + binomial * last, binomial * ((zero + i + 1 - n) / (i + 1))
    return (1 + g00, g01, g10, 1 + g11, zero, zero), first, last, ripple


def sweep(
    law: Law, x: Number, length: Number, n: int, third: Number, fourth: Number, top: Number, binomial: Number
) -> tuple[Six, Number, Number, Number]:
    """n steps from a start that is symmetric about x.

    Also returns the right side's first value, its last, and its ripple: the highest difference of all its
    values times `binomial`, which is negligible unless it has a kink or a jump.
    """
    rule, sign, _, _, nan = law
    if rule == RICCATI:
        return sweep_riccati(law, x, length, n, binomial)
    h, zero = length / n, length * 0
    half, weight = h / 2, fifth_order_weight(sign, zero)
    g00, g01, g10, g11, shrink = zero + 1, zero, zero, zero + 1, zero
    older, third, first = third - half * fourth, third + half * fourth, top
    ripple = zero
    for i in range(n):
        centre = x + (2 * i + 1) * half
        if rule == FOURTH:
            centre = x + length if i == n - 1 else centre + half
        current = third
        if rule == BOTH_GROUPS:
            older, (third, fourth) = third, next_h5(top, h, h, older, third, fourth, nan)
        else:
            third, fourth, top = next_invariants(law, centre, h, h, weight, third, fourth, top)
        pull = sign * half * (third if rule == THIRD else current)
        q = pull * h
        if not -16 < q * n * n < 3:  # by Sturm's theorem a panel then holds at most one pole
            return (nan, zero, zero, zero, zero, zero), zero, zero, zero
        pull, shrink = pull / (1 - q), shrink + q * (1 - shrink)
        g00, g10 = g00 + h * g10, g10 - pull * g00
        g01, g11 = g01 + h * g11, g11 - pull * g01
        if i == 0:
            first = top
        if binomial:
            ripple, binomial = ripple + binomial * top, binomial * ((zero + i + 1 - n) / (i + 1))
    norm = sqrt(1 - shrink)
    third = zero if rule == THIRD else third - half * fourth
    return (g00 * norm, g01 * norm, g10 * norm, g11 * norm, third, fourth), first, top, ripple


def right_side_at(law: Law, x: Number, third: Number, fourth: Number) -> Number:
    """The right side; for a Riccati equation, the blend of its coefficients that `sweep` watches."""
    if law[0] == RICCATI:
        a, b, c = coefficients(law, x)
        return a + 2 * b + 3 * c
    return evaluate(law[2][0], x, third, fourth)


def ignores_invariants(law: Law, x: Number, third: Number, fourth: Number) -> bool:
    """If this is wrong for part of a panel, the scheme loses its symmetry in h and the panel is refused."""
    return evaluate(law[2][0], x, third, fourth) == evaluate(
        law[2][0], x, (17 * third + 1) / 16, (19 * fourth + 1) / 16
    )


def add_multiple(total: Six, weight: Number, value: Six) -> Six:
    return (
        total[0] + weight * value[0],
        total[1] + weight * value[1],
        total[2] + weight * value[2],
        total[3] + weight * value[3],
        total[4] + weight * value[4],
        total[5] + weight * value[5],
    )


def panel(
    law: Law, plan: Any, levels: int, x: Number, length: Number, third: Number, fourth: Number
) -> tuple[Six, Six, Six, Six]:
    """The best result; the rough one, from one run fewer; that of the first run; and what the runs saw.

    The last is (the right side at x; extrapolated to x, best and rough; likewise to the end; its ripple).
    """
    zero = length * 0
    top = right_side_at(law, x, third, fourth)
    if law[0] == FOURTH:
        fourth = top
    if law[0] in (FOURTH, FIFTH) and ignores_invariants(law, x + length / 2, third, fourth):
        law = (law[0], law[1], law[2], 1 / law[3], law[4])  # the first iterate of each step is the solution
    best = rough = base = (zero, zero, zero, zero, zero, zero)
    left = rough_left = right = rough_right = ripple = zero
    for level in range(levels):
        row = plan[level]
        result, first, last, ripple = sweep(law, x, length, int(row[STEPS]), third, fourth, top, row[RIPPLE])
        if level == 0:
            base = result
        # Weights act on differences, which are small, so that their own rounding does not count.
        change = add_multiple(result, zero - 1, base)
        best, rough = add_multiple(best, row[BEST], change), add_multiple(rough, row[ROUGH], change)
        left, rough_left = left + row[EDGE] * first, rough_left + row[ROUGH_EDGE] * first
        right, rough_right = right + row[EDGE] * last, rough_right + row[ROUGH_EDGE] * last
        if result[0] != result[0]:
            break
    seen = (top, left, rough_left, right, rough_right, ripple)
    return add_multiple(base, zero + 1, best), add_multiple(base, zero + 1, rough), base, seen
