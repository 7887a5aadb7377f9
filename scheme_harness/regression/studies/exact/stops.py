"""Solves that must stop or that meet a pole. The status, the nodes, the count of steps and the message must agree."""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from itertools import product

import mpmath
from mpmath import mpf

from invariant_schemes import printed
from invariant_solver import Solution, solve
from reference_solutions.definitions import RESIDUALS, L, Nodes, cross_ratio
from reference_solutions.expressions import Number

from .assertions import MESSAGE_ACCURACY, Assertion, Check, mentions, numbers_in, to_mpfs

DOMAIN_END = 0.59  # The right side has no value beyond this x or y. No mean of a stencil falls on it.
ACCUMULATION_TOLERANCE = 0.1  # The accumulation point of poles is extrapolated to this share of the distance to it.


def _stop_assertions(found: Solution, status: str, steps: int, words: str = "") -> Iterator[Assertion]:
    yield Assertion("the status", found.status, status)
    yield Assertion("the count of steps", found.steps, steps)
    yield Assertion("the count of nodes", [len(found.x), len(found.y)], [steps + 1] * 2)
    yield Assertion(f"the place in '{found.message}'", numbers_in(found.message)[0], found.x[-1], MESSAGE_ACCURACY)
    yield mentions("the message", found.message, words)


def _no_value(family: str, along: str) -> Iterator[Assertion]:
    """The last stencil is the last whose mean is before DOMAIN_END. y = x solves the equation until then."""
    order, h = 1 if family == "Riccati" else int(family[1]), 1 / 16
    for beyond in (math.nan, math.inf, -math.inf):

        def rhs(t: Number, *_: Number, beyond: Number = beyond) -> Number:
            return 0 if t < DOMAIN_END else beyond

        given = (1, 0, rhs) if family == "Riccati" else rhs
        found = solve(family, given, (0, 1), [0, 1, 0, 0, 0][:order], h=h, along=along, compiled=False)
        yield from _stop_assertions(found, "not_finite", int(DOMAIN_END / h + order / 2), "no finite real value")
        yield Assertion("whether the lower invariants are blamed", "lower invariants" in found.message, order > 3)


def _step_too_large() -> Iterator[Assertion]:
    """With L3 = f and steps of 1, Q = f/2."""
    for f in (2, 3):
        found = solve("J3", lambda x, f=f: f * (x > 3), (0, 8), h=Fraction(1), start=[0, 1, 2])
        yield from _stop_assertions(found, "step_too_large", 4, "too large")
    yield Assertion("the status", solve("J3", Fraction(199, 100), (0, 8), h=Fraction(1), start=[0, 1, 2]).status, "ok")


def _step_too_large_in_start() -> Iterator[Assertion]:
    """Values that turn back have R < 0, and so Q > 1."""
    for family, start, steps in (("J4", [0, 1, 2, 1.5], 2), ("J5", [0, 1, 2, 1.5, 3], 2), ("J5", [0, 1, 2, 3, 2.5], 3)):
        found = solve(family, 0, (0, 8), h=mpf(1), start=start)
        yield from _stop_assertions(found, "step_too_large", steps, "too large")
        yield Assertion("the values", found.y, start[: steps + 1])


def _no_lower_invariant() -> Iterator[Assertion]:
    """L4 = 1 + L3², with L3 the mean of 0 and h·L4, has no real root for h > 1."""
    found = solve("J4", lambda x, j3: 1 + j3 * j3, (0, 10), h=mpf(2), start=[0, 1, 2, 3])
    yield from _stop_assertions(found, "not_finite", 3, "lower invariants")


def _has_root_ahead(c: mpf, x: Nodes, y: Nodes) -> bool:
    """Whether M3 = c has a root beyond the last value. Without its denominators it is a quadratic."""
    increment = y[-1] - y[-2]
    one, two, three = (
        RESIDUALS["K3"](c, x, [*y, new]) * (new - y[0]) * (new - y[-1])
        for new in (y[-1] + k * increment for k in (1, 2, 3))
    )
    square = (one - 2 * two + three) / 2
    roots = mpmath.polyroots([square, two - one - 3 * square, 2 * one - two + 2 * square])
    return any(mpmath.im(root) == 0 and root > 0 for root in roots)


def _complex_root() -> Iterator[Assertion]:
    """Solve for log(−x) towards x = 0, on lattices whose nodes lie differently about that point."""
    c = mpf(1) / 2
    for steps in (19, 20, 25):
        found = solve("K3", c, (-1, 0.5), h=mpf(1.5) / steps, start=[mpmath.log1p(-1.5 * n / steps) for n in range(3)])
        x, y = [-1 + mpf(1.5) * n / steps for n in range(steps + 1)], list(found.y)
        last = next(n for n in range(2, len(y)) if not _has_root_ahead(c, x[n - 2 : n + 2], y[n - 2 : n + 1]))
        yield from _stop_assertions(found, "complex_root", last, "complex")
        yield Assertion("the next node", numbers_in(found.message)[1], x[last + 1], MESSAGE_ACCURACY)


def _smaller_root(c: mpf) -> mpf:
    """The smaller root of c·y·(y − 2) = 3·(y − 3)."""
    return (2 * c + 3 - mpmath.sqrt((2 * c + 3) ** 2 - 36 * c)) / (2 * c)


def _double_root() -> Iterator[Assertion]:
    """From 0, 1, 2 on steps of 1, M3 = c is c·y·(y − 2) = 3·(y − 3), whose roots meet at c = 3 − 3√3/2."""
    double_root_at = 3 - 3 * mpmath.sqrt(3) / 2
    for closeness in (1e-2, 1e-8, 1e-20):
        c = double_root_at * (1 - mpf(closeness))
        yield Assertion("the root", solve("K3", c, (0, 3), h=mpf(1), start=[0, 1, 2]).y, [0, 1, 2, _smaller_root(c)])
        found = solve("K3", double_root_at * (1 + mpf(closeness)), (0, 3), h=mpf(1), start=[0, 1, 2])
        yield from _stop_assertions(found, "complex_root", 2)
    for c in (2, 3, 5, 10):
        yield from _stop_assertions(solve("K3", c, (0, 3), h=mpf(1), start=[0, 1, 2]), "complex_root", 2)
    found = solve("K3", double_root_at * (1 + mpf(10) ** -35), (0, 3), h=mpf(1), start=[0, 1, 2])
    yield Assertion("the double root, to round-off", found.y, [0, 1, 2, 1 + 1.5 / double_root_at], 1e-10)


def _printed_root() -> Iterator[Assertion]:
    """Wherever the lattice lies, the printed form takes the smaller root of M3 = c too."""
    for c, first in product(to_mpfs([0.05, 0.2, 0.39]), (0, -4, 1, 2, 50)):
        found = printed.march("K3", c, to_mpfs(range(first, first + 4)), [0, 1, 2])
        yield Assertion("the root", found[-1], _smaller_root(c))


def _vertical_tangent() -> Iterator[Assertion]:
    """1/(pole − x) solves K3 = 0. A K scheme does not cross a pole, nor step on it."""
    for pole in (5.5, 5.01):
        found = solve("K3", 0, (0, 8), h=mpf(1), start=[1 / (mpf(pole) - x) for x in range(3)])
        yield from _stop_assertions(found, "singular", 5, "vertical")
    yield from _stop_assertions(solve("K3", 0, (0, 8), h=mpf(1), start=[2, 3, 6]), "singular", 2, "vertical")


def _next_L3(c: int, older: mpf, newer: mpf) -> mpf:
    """Solve H⁽⁵⁾ = c for the next L3, in which it is linear. On steps of 1, L4 and L5 are differences of L3."""
    fourth = newer - older
    return (newer + fourth - 1.25 * fourth) / (1 - 1.25 * fourth / newer - c * older)


def _J3_unbounded() -> Iterator[Assertion]:
    """The march ends where L3 would pass through infinity."""
    for c, first, last in ((0, 0.001, 3.9986), (3, -0.001, 4.0013), (-2, 0.001, 3.9988)):
        start, steps = to_mpfs([first, 1, 2, 3, last]), 4
        older, newer = (L(to_mpfs(range(4)), start[k : k + 4]) for k in (0, 1))
        while (ahead := _next_L3(c, older, newer)) * newer > 0:
            older, newer, steps = newer, ahead, steps + 1
        yield from _stop_assertions(solve("H5", c, (0, 99), h=mpf(1), start=start), "singular", steps, "J3 grows")
    # L3 = 2·Q is 1/100 and then 5/100, and so the next is infinite.
    exact = [Fraction(0), Fraction(1), Fraction(2)]
    for Q in (Fraction(1, 200), Fraction(5, 200)):
        exact.append(printed.next_value(4 * (1 - Q), *exact[-3:]))
    yield from _stop_assertions(solve("H5", 0, (0, 9), h=Fraction(1), start=exact), "singular", 4)


def _poles() -> Iterator[Assertion]:
    """A pole is that of the Möbius function through the last three nodes, and tan x has three."""
    for direction in (1, -1):
        found = solve(
            "J3", 2, (0, 9 * direction), h=mpf(1) / 4, start=[mpmath.tan(direction * n / 4) for n in range(3)]
        )
        yield Assertion("the count of poles", len(found.poles), 3)
        for pole in found.poles:
            n = int(4 * abs(pole))
            x, y = found.x[n - 1 : n + 2], found.y[n - 1 : n + 2]
            yield Assertion("S with the pole", cross_ratio([*x, pole]), (y[2] - y[0]) / (y[1] - y[0]))
    for number in (Fraction, mpf):
        start = [number(1) / x for x in (-3, -2, -1)]
        found = solve("R=S", None, (-3, 3), h=number(1), start=start)
        yield Assertion("1/x", found.y, [Fraction(1, x) if x else math.inf for x in range(-3, 4)])
        yield Assertion("its poles", found.poles, [0])


def _no_start() -> Iterator[Assertion]:
    """arctanh x ends at 1, within the first two steps."""
    found = solve("K3", 2, (0.5, 3.5), [math.atanh(0.5), 4 / 3, 16 / 9], h=0.75, compiled=False)
    yield from _stop_assertions(found, "singular", 0, "first steps")
    yield Assertion("the first node", [*found.x, *found.y, *found.poles], [0.5, math.atanh(0.5)])


def _lattice_ends() -> Iterator[Assertion]:
    """y = 2x + 5, on a lattice in y that ends too soon."""
    found = solve("K3", 0, (1, 9), [7, 2, 0], h=Fraction(1, 2), along="y", max_steps=6)
    yield from _stop_assertions(found, "step_limit", 6, "lattice in y ends")
    yield Assertion("the place", numbers_in(found.message), [2.5, 10])


def _accumulating_poles() -> Iterator[Assertion]:
    """The poles of tan(1/(x − 2)) accumulate at 2."""
    initial = list(map(float, mpmath.diffs(lambda x: mpmath.tan(1 / (x - 2)), 2.125, 4)))
    found = solve("H5", 0, (2.125, 1), initial, tol=1e-6, compiled=False)
    reached, named = numbers_in(found.message)[:2]
    yield Assertion("the status", found.status, "singular")
    yield Assertion(
        "whether it stopped between the last node and 2", 2 < reached <= found.x[-1] + MESSAGE_ACCURACY, True
    )
    yield Assertion(
        "the place named, as a share of the remaining distance",
        (named - reached) / (2 - reached),
        1,
        ACCUMULATION_TOLERANCE,
    )


# This check takes far longer than the others.
ACCUMULATING_POLES = Check("stop", "H5", "poles that pile up", _accumulating_poles)


def checks() -> Iterator[Check]:
    for family in ("J3", "J4", "J5", "K3", "K4", "K5", "Riccati"):
        for along in "xy" if family[0] == "K" else "x":
            yield Check("stop", family + along.strip("x"), "no value", partial(_no_value, family, along))
    others = [
        ("J3", "a step too large", _step_too_large),
        ("J3", "poles", _poles),
        ("J4", "a step too large in the start", _step_too_large_in_start),
        ("J4", "no lower invariant", _no_lower_invariant),
        ("K3", "a complex root", _complex_root),
        ("K3", "a double root", _double_root),
        ("K3", "the printed root", _printed_root),
        ("K3", "a vertical curve", _vertical_tangent),
        ("K3", "no start", _no_start),
        ("K3y", "the end of the lattice", _lattice_ends),
        ("H5", "J3 without bound", _J3_unbounded),
    ]
    yield from (Check("stop", *other) for other in others)
