"""The loop of every explicit scheme on a given lattice.

The dependent variable is u/v, so a pole is only v = 0. (du, dv) is the slope of (u, v) over the last
step: the line they span is the Möbius function through the last three nodes.
"""

from typing import Any

from ._numbers import Number, is_finite
from ._right_side import evaluate
from ._rules import (
    BOTH_GROUPS,
    DONE,
    FIFTH,
    FULL,
    HUGE,
    NOT_FINITE,
    RICCATI,
    TOO_COARSE,
    VERTICAL,
    Law,
    coefficients,
    fifth_order_weight,
    h5_target,
    next_h5,
    next_invariants,
    riccati_step,
    stencil_centre,
    stencil_nodes,
)
from .invariants import W, step_ratio

# (first node, step, count of steps, the nodes unless the lattice is uniform, whether S = 4 throughout)
Lattice = tuple[Number, Number, int, Any, bool]

# After this many rescalings dy/dx is beyond 1e300, and a curve x(y) is taken to have ended.
RESCALINGS = 9


def node_and_step(lattice: Lattice, n: int) -> tuple[Number, Number]:
    first, h, _, nodes, _ = lattice
    if len(nodes):
        return nodes[n], nodes[n] - nodes[n - 1]
    return first + n * h, h


def march(
    law: Law,
    lattice: Lattice,
    start: tuple[Number, ...],
    targets: Any,
    heading: int,
    found: Any,
    values: Any,
    poles: Any,
) -> tuple[int, int, Number, int, int]:
    """Step from node 0; return (how it ended, steps, last node, targets found, poles crossed).

    `values` takes u/v at the nodes and `poles` their places, as far as each has room. `found` takes y at the
    sorted `targets`, values of x that run in the direction `heading`. Along y, the last target ends the march.
    """
    rule, sign, terms, eps, nan = law
    first, _, count, nodes, even = lattice
    u, v, du, dv, third3, third4, fourth, top, infinity = start
    uneven = len(nodes) > 0
    t, h1 = first, node_and_step(lattice, 1)[1]
    h2 = h3 = h4 = h5 = width4 = width5 = h1
    old_u, old_v, older, third, old_top = u, v, third3, third3, top
    weight, c = fifth_order_weight(sign, h1 * 0), h1 * 0
    if rule == BOTH_GROUPS:
        c = evaluate(terms[0], t, t, t)
    positive, hits, crossed, rescalings = v > 0, 0, 0, 0
    for n in range(1, count + 1):
        new, h = node_and_step(lattice, n)
        if uneven:
            h1, h2, h3, h4, h5 = h2, h3, h4, h5, h
            width4, width5 = (h2 + h3 + h4 + h5) / 4, (h1 + h2 + h3 + h4 + h5) / 5
        if rule == RICCATI:
            a, b, c = coefficients(law, t + h / 2)
            g00, g01, g10, g11, _ = riccati_step(a, b, c, h)
            du, dv = (g00 * u + g01 * v) / h, (g10 * u + g11 * v) / h
            if not is_finite(du + dv):
                return NOT_FINITE, n - 1, t, hits, crossed
        elif n > 2:
            if n < min(rule + 3, 5):  # still among the starting nodes
                older, third = third, third3 if n == 3 else third4
            elif rule == BOTH_GROUPS:
                aim = c
                if uneven:
                    x = stencil_nodes(h1, h2, h3, h4, h5)
                    aim = (c if even else h5_target(c, x, older, third)) / step_ratio(x)
                older, (third, fourth) = third, next_h5(aim, width4, width5, older, third, fourth, nan)
            else:
                if uneven and rule == FIFTH:
                    weight = fifth_order_weight(sign, W(stencil_nodes(h1, h2, h3, h4, h5)))
                centre, guess = stencil_centre(rule, new, h1, h2, h3, h4, h5), 2 * top - old_top
                old_top = top
                third, fourth, top = next_invariants(law, centre, width4, width5, weight, third, fourth, guess)
            pull = third * (sign * (h3 + h4 + h5) / 6)
            q = pull * h4
            if not (q < 1 and is_finite(q)):
                return TOO_COARSE if is_finite(q) else NOT_FINITE, n - 1, t, hits, crossed
            pull = pull / (1 - q)
            du, dv = du - pull * old_u, dv - pull * old_v
        t, old_u, old_v, u, v = new, u, v, u + h * du, v + h * dv

        on_pole = abs(v) < 32 * eps * abs((t - first) * dv)
        if (on_pole or (v > 0) != positive) and dv != 0 and sign > 0:
            if crossed < len(poles):
                poles[crossed] = t - v / dv
            positive, crossed = not positive, crossed + 1
        if n < len(values):
            values[n] = infinity if on_pole or v == 0 else u / v
        while hits < len(targets):
            target = targets[hits]
            if sign < 0:
                if heading * (u - target * v) < 0:
                    break
                found[hits] = t - (u - target * v) / (du - target * dv)
            else:
                if heading * (t - target) < 0 and n < count:
                    break
                below = v + (target - t) * dv
                on_pole = below == 0 or abs(below) < 32 * eps * abs((t - first) * dv)
                found[hits] = infinity if on_pole else (u + (target - t) * du) / below
            hits += 1
        if sign < 0 and hits == len(targets):
            return DONE, n, t, hits, crossed

        size = abs(u) + abs(v)
        if size > HUGE or size * HUGE < 1:
            scale = (size / size) / HUGE if size > 1 else (size * 0 + 1) * HUGE
            u, v, du, dv, old_u, old_v = (
                u * scale,
                v * scale,
                du * scale,
                dv * scale,
                old_u * scale,
                old_v * scale,
            )
            rescalings += 1
            if sign < 0 and rescalings == RESCALINGS:
                return VERTICAL, n, t, hits, crossed
    return FULL if sign < 0 else DONE, count, t, hits, crossed
