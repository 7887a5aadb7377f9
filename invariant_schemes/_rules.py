"""One step of each scheme, in the stable form: on the invariants, never on the values of y.

`third` and `fourth` are the newest L3 and L4 (or M3 and M4), and `top` is the right side's value.
Here and in the loops, `law` is the tuple (rule, sign, terms, eps, nan). `sign` is −1 for a K equation,
whose curve x(y) has the Schwarzian −K3. A step that has no value gives NaN.
"""

from typing import Any

from ._numbers import Number, is_finite
from ._right_side import evaluate
from .invariants import W, step_ratio

THIRD, FOURTH, FIFTH, BOTH_GROUPS, RICCATI = range(5)

# How a loop ended.
DONE, NOT_FINITE, TOO_COARSE, COMPLEX_ROOT, VERTICAL, STALLED, FULL, CROSSED = range(8)

# (u, v) are rescaled by this power of two, which is exact, long before they overflow.
HUGE = 2**60

Law = tuple[int, int, Any, Number, Number]


def stencil_centre(rule: int, newest: Number, h1: Number, h2: Number, h3: Number, h4: Number, h5: Number) -> Number:
    """The mean of the stencil's nodes; h5 is the step that ends at `newest`."""
    if rule == THIRD:
        return newest - (3 * h5 + 2 * h4 + h3) / 4
    if rule == FOURTH:
        return newest - (4 * h5 + 3 * h4 + 2 * h3 + h2) / 5
    return newest - (5 * h5 + 4 * h4 + 3 * h3 + 2 * h2 + h1) / 6


def stencil_nodes(h1: Number, h2: Number, h3: Number, h4: Number, h5: Number) -> tuple[Number, ...]:
    """Six nodes with these steps, from zero, so that their differences lose no digits."""
    return h1 * 0, h1, h1 + h2, h1 + h2 + h3, h1 + h2 + h3 + h4, h1 + h2 + h3 + h4 + h5


def solve_top(law: Law, centre: Number, third: Number, base: Number, half: Number, guess: Number) -> Number:
    """Solve top = rhs(…, base + half·top) by the secant method.

    The right side sees the mean of the old and the new invariant, so the step is its own inverse and its
    error has only even powers of h.
    """
    rule, _, terms, eps, nan = law
    previous = previous_miss = guess
    for attempt in range(30):
        mean = base + half * guess
        top = evaluate(terms[0], centre, mean if rule == FOURTH else third, mean)
        miss, size = top - guess, abs(base) + abs(half * top)
        if abs(half * miss) <= eps * size or not is_finite(miss):
            return top
        if attempt > 1 and abs(miss) >= abs(previous_miss) and abs(half * miss) <= 4096 * eps * size:
            return top  # the right side's own round-off is all that is left
        if attempt == 0 or miss == previous_miss:
            better = top
        else:
            better = guess - miss * (guess - previous) / (miss - previous_miss)
        previous, previous_miss, guess = guess, miss, better
    return nan


def next_invariants(
    law: Law,
    centre: Number,
    width4: Number,
    width5: Number,
    weight: Number,
    third: Number,
    fourth: Number,
    guess: Number,
) -> tuple[Number, Number, Number]:
    """(third, fourth, top) one node on, for a J or K equation.

    `width4` and `width5` are the mean steps of the newest five and six nodes. `weight`·third² is the
    lattice term of the fifth order.
    """
    rule, _, terms, _, _ = law
    if rule == THIRD:
        top = evaluate(terms[0], centre, third, fourth)
        return top, fourth, top
    if rule == FOURTH:
        top = solve_top(law, centre, third, third, width4 / 2, guess)
        return third + width4 * top, top, top
    fourth = fourth + width5 * weight * third * third / 2
    top = solve_top(law, centre, third, fourth, width5 / 2, guess)
    fourth = fourth + width5 * (top + weight * third * third / 2)
    return third + width4 * fourth, fourth, top


def next_h5(
    c: Number, width4: Number, width5: Number, older: Number, third: Number, fourth: Number, nan: Number
) -> tuple[Number, Number]:
    """(L3, L4) one node on, from H⁽⁵⁾ = step_ratio·c; `older` is the L3 before `third`."""
    source = (4 * c * older) * third
    denominator = 4 * third - (5 * width5) * fourth - (width4 * width5) * source
    if not denominator * third > 0:
        return nan, nan  # L3 would pass through infinity: the solution ends
    ahead = third + width4 * fourth
    change = (5 * fourth * fourth + source * ahead) / denominator
    return ahead + (width4 * width5) * change, fourth + width5 * change


def h5_target(c: Number, x: tuple[Number, ...], older: Number, third: Number) -> Number:
    """step_ratio·(c + W), which H⁽⁵⁾ must equal on an uneven stencil.

    Neither factor is invariant under SL_x(2). They are taken in the Möbius coordinate in which the two
    known L3 are equal, which is the same for every image of the stencil.
    """
    tilt = (older - third) / (third * x[4])
    image = (
        x[0],
        x[1] / (1 + tilt * x[1]),
        x[2] / (1 + tilt * x[2]),
        x[3] / (1 + tilt * x[3]),
        x[4] / (1 + tilt * x[4]),
        x[5] / (1 + tilt * x[5]),
    )
    return step_ratio(image) * (c + W(image))


def fifth_order_weight(sign: int, w: Number) -> Number:
    """The lattice term of a J scheme. Along y it also carries the 2·K3² by which K5 exceeds dK4/dy."""
    return w if sign > 0 else -2 - w


def riccati_step(a: Number, b: Number, c: Number, h: Number) -> tuple[Number, Number, Number, Number, Number]:
    """The matrix of one step of y′ = a + b·y + c·y², less the identity; and s, for its determinant (1 − s)².

    After Schiff and Shnider: (u, v) obeys a linear system, here advanced by the midpoint rule.
    """
    stretch = h * h * (b * b - 4 * a * c) / 16
    return stretch + h * b / 2, h * a, -h * c, stretch - h * b / 2, stretch


def coefficients(law: Law, x: Number) -> tuple[Number, Number, Number]:
    terms = law[2]
    return evaluate(terms[0], x, x, x), evaluate(terms[1], x, x, x), evaluate(terms[2], x, x, x)
