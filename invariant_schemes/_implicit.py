"""The K schemes on a lattice in x, where the new y stands on both sides.

The root taken is the one that tends to the Möbius continuation of the last three nodes (Q = 0) as h → 0.
The secant method follows Q − T(Q) away from Q = 0 for as long as it rises. If it turns before it reaches
zero, that root has met another and the two are complex.
"""

from typing import Any

from ._march import Lattice, node_and_step
from ._numbers import Number, is_finite
from ._rules import (
    COMPLEX_ROOT,
    DONE,
    FIFTH,
    NOT_FINITE,
    VERTICAL,
    Law,
    next_invariants,
    stencil_centre,
    stencil_nodes,
)
from .invariants import Wx


def next_frame(slope: Number, bend: Number, q: Number, h: Number) -> tuple[Number, Number]:
    """Move y + slope·t/(1 + bend·t), the Möbius function through three nodes, on by the step h."""
    v = 1 + bend * h
    # As changes to the old values: factors close to 1 would be rounded the same way at every step.
    growth = bend * h * (1 + v) * (1 - q) - q
    return slope - slope * growth / (1 + growth), bend - (q / ((1 - q) * h) + bend * bend * h) / v


def follow_root(
    law: Law,
    y: Number,
    frame: tuple[Number, Number],
    steps: tuple[Number, Number],
    rises: tuple[Number, Number, Number, Number],
    state: tuple[Number, Number, Number],
) -> tuple[int, Number, tuple[Number, Number, Number]]:
    """(how it ended, Q, the new M3, M4 and top); `rises` are the last four differences of y."""
    rule, _, _, eps, _ = law
    d1, d2, d3, d4 = rises
    third, fourth, top = state
    q = previous = previous_miss = weight = y * 0
    for attempt in range(100):
        slope, bend = next_frame(frame[0], frame[1], q, steps[0])
        if not 1 + bend * steps[1] > 0:
            return COMPLEX_ROOT if attempt else VERTICAL, q, state
        d5 = slope * steps[1] / (1 + bend * steps[1])
        if rule == FIFTH:
            # The steps in y have the ratios of those in x in the limit, and are invariant.
            weight = -Wx(stencil_nodes(d1, d2, d3, d4, d5))
        centre = stencil_centre(rule, y + d5, d1, d2, d3, d4, d5)
        width4, width5 = (d2 + d3 + d4 + d5) / 4, (d1 + d2 + d3 + d4 + d5) / 5
        new = next_invariants(law, centre, width4, width5, weight, third, fourth, top)
        area = d4 * (d3 + d4 + d5) / 6
        top, miss, size = new[2], q - new[0] * area, (abs(new[0]) + abs(third)) * area
        if not is_finite(miss):
            return NOT_FINITE, q, state
        if abs(miss) <= 4 * eps * size:
            return DONE, q - miss, new
        if attempt == 0:
            better = -miss
        elif (miss - previous_miss) * (q - previous) > 0:
            better = q - miss * (q - previous) / (miss - previous_miss)
        elif miss * miss <= eps * size * size:
            return DONE, q, new  # flat to round-off
        else:
            break
        if not better < 1:
            break
        previous, previous_miss, q = q, miss, better
    return COMPLEX_ROOT, q, state


def march_implicit(
    law: Law,
    lattice: Lattice,
    start: tuple[Number, ...],
    targets: Any,
    heading: int,
    found: Any,
    values: Any,
    _: Any,
) -> tuple[int, int, Number, int, int]:
    """As `march`. The start has the frame at node 1, and Q of the first stencils."""
    y, slope, bend, q3, q4, third, fourth, top = start[:8]
    t, count = lattice[0], lattice[2]
    last_step = node_and_step(lattice, 1)[1]
    d1 = d2 = d3 = d4 = slope * last_step / (1 - bend * last_step)
    state, hits = (third, fourth, top), 0
    for n in range(1, count + 1):
        new, h = node_and_step(lattice, n)
        if n > 2:
            q = q3 if n == 3 else q4
            if n >= law[0] + 3:
                ended, q, state = follow_root(law, y, (slope, bend), (last_step, h), (d1, d2, d3, d4), state)
                if ended != DONE:
                    return ended, n - 1, t, hits, 0
            slope, bend = next_frame(slope, bend, q, last_step)
        if n > 1:
            d1, d2, d3, d4 = d2, d3, d4, slope * h / (1 + bend * h)
        origin, level = (new, y + d4) if n == 1 else (t, y)
        while hits < len(targets) and (heading * (new - targets[hits]) >= 0 or n == count):
            offset = targets[hits] - origin
            found[hits] = level + slope * offset / (1 + bend * offset)
            hits += 1
        t, y, last_step = new, y + d4, h
        if n < len(values):
            values[n] = y
    return DONE, count, t, hits, 0
