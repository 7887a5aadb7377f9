"""K3 = g(y), K4 = g(y, K3) and K5 = g(y, K3, K4), invariant under Möbius maps of x. With the paper's
difference invariants of section 4.3, the schemes are

    M3 = g(y),    M4 = g(y, M3),    M5 + Wx·M3² = g(y, M3, M4),

with means over the stencil as for J. Wx is taken from the steps in y: they have the ratios of those in x in
the limit, and are invariant.

On a lattice in x the new y stands on both sides. The root taken is the one that tends to the Möbius
continuation of the last three nodes (Q = 0) as h → 0. On a lattice in y the schemes are explicit: they are
the J schemes for x(y), whose Schwarzian is −K3.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import ClassVar

import numpy as np

from .._numbers import Arithmetic, Number, is_finite
from ..invariants import K3, K4, L, M, Nodes, W, Wx
from . import j
from .j import centre_of, chain_residual, next_invariants
from .scheme import (
    COMPLEX_ROOT,
    NOT_FINITE,
    TAKEN,
    VERTICAL,
    FirstNodes,
    Frame,
    Initial,
    Line,
    RightSide,
    Stencil,
    Term,
)
from .stable_form import Equation, Invariants, lower_invariants, nodes_of, slope_and_bend

# K5 = dK4/dy + EXCESS·K3².
EXCESS = 2
# Beside a double root the secant method gains only a few bits an iteration.
ITERATIONS = 100
# Q − M3·area is formed with about this many roundings.
ROUNDINGS = 4


@dataclass(slots=True)
class Curve(Invariants):
    y: Number
    """At the last node."""
    slope: Number
    bend: Number
    """Around the node before it, y changes by slope·t/(1 + bend·t): the Möbius function through three nodes."""
    d1: Number
    d2: Number
    d3: Number
    d4: Number
    """The last four steps in y."""


def step_along_x(equation: Equation, stencil: Stencil, line: Line, state: Curve) -> int:
    ended, Q = follow_root(equation, stencil, state)
    if ended == TAKEN:
        slope, bend = moved_on(state.slope, state.bend, Q, stencil.h4)
        rise = slope * stencil.h5 / (1 + bend * stencil.h5)
        line.u, line.v, line.du, line.dv = state.y, 1, slope + state.y * bend, bend
        state.y, state.slope, state.bend = state.y + rise, slope, bend
        state.d1, state.d2, state.d3, state.d4 = state.d2, state.d3, state.d4, rise
    return ended


def moved_on(slope: Number, bend: Number, Q: Number, h: Number) -> tuple[Number, Number]:
    """The slope and bend one node on, where the step to that node is h and the new stencil has this Q."""
    v = 1 + bend * h
    # As changes to the old values: factors close to 1 would be rounded the same way at every step.
    growth = bend * h * (1 + v) * (1 - Q) - Q
    return slope - slope * growth / (1 + growth), bend - (Q / ((1 - Q) * h) + bend * bend * h) / v


def follow_root(equation: Equation, stencil: Stencil, state: Curve) -> tuple[int, Number]:
    """How the search ended, and the new Q. It leaves the new invariants in `state`.

    The secant method follows Q − M3·area away from Q = 0 for as long as that rises. If it turns before it
    reaches zero, the root has met another and the two are complex.
    """
    third, fourth, eps, h4, h5 = state.third, state.fourth, equation.eps, stencil.h4, stencil.h5
    Q = previous = previous_miss = third * 0
    for attempt in range(ITERATIONS):
        slope, bend = moved_on(state.slope, state.bend, Q, h4)
        v = 1 + bend * h5
        if not v > 0:
            return COMPLEX_ROOT if attempt else VERTICAL, Q
        state.third, state.fourth = third, fourth
        area = try_rise(equation, state, slope * h5 / v)
        miss, size = Q - state.third * area, (abs(state.third) + abs(third)) * area
        if not is_finite(miss):
            return NOT_FINITE, Q
        if abs(miss) <= ROUNDINGS * eps * size:
            return TAKEN, Q - miss
        if attempt and not (miss - previous_miss) * (Q - previous) > 0:
            flat_to_round_off = miss * miss <= eps * size * size
            return TAKEN if flat_to_round_off else COMPLEX_ROOT, Q
        better = Q - miss * (Q - previous) / (miss - previous_miss) if attempt else -miss
        if not better < 1:
            break
        previous, previous_miss, Q = Q, miss, better
    return COMPLEX_ROOT, Q


def try_rise(equation: Equation, state: Curve, d5: Number) -> Number:
    """Move the invariants on as the scheme asks if y rises by d5. Returns the area that makes Q = M3·area."""
    order, d1, d2, d3, d4 = equation.order, state.d1, state.d2, state.d3, state.d4
    width4 = width5 = (d2 + d3 + d4 + d5) / 4
    if order == 5:
        state.weight, width5 = -Wx(nodes_of(d1, d2, d3, d4, d5)), (d1 + d2 + d3 + d4 + d5) / 5
    next_invariants(equation, state, centre_of(order, state.y + d5, d1, d2, d3, d4, d5), width4, width5)
    return d4 * (d3 + d4 + d5) / 6


class K(j.Chain[Curve]):
    variable: ClassVar[str] = "y"
    letter: ClassVar[str] = "K"

    def equation(self, terms: Sequence[Term], numbers: Arithmetic) -> Equation:
        return Equation(terms[0], self.equation_order, -1, numbers.zero - EXCESS, numbers.eps, numbers.nan)

    def initial(self, x: Number, y: Sequence[Number], numbers: Arithmetic) -> Initial:
        third, fourth = lower_invariants(K3, K4, y, numbers)
        bend = y[2] / y[1] / (2 * y[1])
        return Initial(y[0], third, fourth, Frame(x, 1 / y[1] + x * bend, numbers.one, bend))

    @property
    def step(self) -> Callable[[Equation, Stencil, Line, Curve], int]:
        return j.step if self.along == "y" else step_along_x

    def residual(self, rhs: RightSide, x: Nodes, y: Nodes) -> Number:
        if self.along == "y":
            return chain_residual(self.equation_order, rhs, lambda run: -L(y[run], x[run]), y, lambda: -EXCESS - W(y))
        return chain_residual(self.equation_order, rhs, lambda run: M(x[run], y[run]), y, lambda: -Wx(y))

    def first_state(self, known: Invariants, first: FirstNodes, nodes: np.ndarray, numbers: Arithmetic) -> Curve:
        if self.along == "y":
            return super().first_state(known, first, nodes, numbers)
        x, y = first.places, first.values
        rises = [b - a for a, b in pairwise(y)]
        padded = [rises[0], rises[0], *rises]  # no stencil reaches back to the padding
        own = (y[-1], *slope_and_bend(x[-3:], y[-3:]), *padded[-4:])
        return Curve(*known.fields(), *map(numbers.convert, own))

    def check_values(self, values: Nodes) -> None:
        super().check_values(values)
        if self.along == "x" and any((b - a) * (values[1] - values[0]) < 0 for a, b in pairwise(values)):
            raise ValueError("the starting values of a K equation must be monotone")


SCHEMES = (
    K("K3", symmetry="SLx", equation_order=3, order=2, rule=0),
    K("K4", symmetry="SLx", equation_order=4, order=2, rule=1),
    K("K5", symmetry="SLx", equation_order=5, order=2, rule=2),
    K("K3", symmetry="SLx", equation_order=3, order=2, rule=0, along="y"),
    K("K4", symmetry="SLx", equation_order=4, order=2, rule=1, along="y"),
    K("K5", symmetry="SLx", equation_order=5, order=2, rule=2, along="y"),
)
