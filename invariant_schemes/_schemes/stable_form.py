"""What the J, K, H5 and R = S schemes share: each finds the next L3 or M3, and that gives the next y.

As printed, they subtract nearly equal values of y, and round-off rules them at small steps. The stable form
carries the invariants instead. With y = u/v, both u and v obey

    (w3 − w2)/h3 − (w2 − w1)/h2 = −Q/(1 − Q) · w1/h2,    Q = L3·h2·(h1 + h2 + h3)/6,

on the four nodes 0 … 3. In exact arithmetic this is the printed scheme.
"""

import math
from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import ClassVar, NamedTuple, TypeVar, cast

import numpy as np

from .._numbers import Arithmetic, Number, has_zero, is_finite
from ..invariants import J3, J4, L, M, Nodes, S
from .scheme import (
    NOT_FINITE,
    TAKEN,
    TOO_COARSE,
    FirstNodes,
    Frame,
    Initial,
    Line,
    Part,
    RightSide,
    Scheme,
    Start,
    Stencil,
    Term,
)

# The secant method on a printed residual needs five or six iterations; a step within this many roundings ends it.
SECANT_ITERATIONS, SECANT_ROUNDINGS = 20, 16


class Equation(NamedTuple):
    """J_n = f, K_n = f or H5 = f."""

    f: Term
    order: int
    sign: int
    """The Schwarzian of the curve that is marched, over the third invariant: −1 for x(y)."""
    weight: Number
    """That of `Invariants`, on a uniform lattice."""
    eps: Number
    """How closely a step that is implicit in the lower invariants is solved."""
    nan: Number


@dataclass(slots=True)
class Invariants:
    third: Number
    """The newest L3, or M3."""
    fourth: Number
    """The newest L4, or M4."""
    top: Number
    """The right side's newest value."""
    older_third: Number
    older_top: Number
    weight: Number
    """The lattice term of the fifth order: the scheme sets L5 − weight·L3² equal to the right side."""

    def fields(self) -> tuple[Number, Number, Number, Number, Number, Number]:
        return self.third, self.fourth, self.top, self.older_third, self.older_top, self.weight


State = TypeVar("State", bound=Invariants)


def continue_line(line: Line, stencil: Stencil, L3: Number) -> int:
    """Aim the line at the new node, so that the newest four nodes have this L3."""
    middle = stencil.h4
    Q_per_step = L3 * ((stencil.h3 + middle + stencil.h5) / 6)
    Q = Q_per_step * middle
    if not -math.inf < Q < 1:
        return TOO_COARSE if is_finite(Q) else NOT_FINITE
    bending = Q_per_step / (1 - Q)
    line.du -= bending * (line.u - middle * line.du)
    line.dv -= bending * (line.v - middle * line.dv)
    return TAKEN


def nodes_of(h1: Number, h2: Number, h3: Number, h4: Number, h5: Number) -> tuple[Number, ...]:
    """Six nodes with these steps, from zero, so that their differences lose no digits."""
    return h1 * 0, h1, h1 + h2, h1 + h2 + h3, h1 + h2 + h3 + h4, h1 + h2 + h3 + h4 + h5


def slope_and_bend(x: Nodes, y: Nodes) -> tuple[Number, Number]:
    """y1 + slope·t/(1 + bend·t), at t = x − x1, is the Möbius function through three nodes."""
    h1, h2 = x[1] - x[0], x[2] - x[1]
    bend = ((y[1] - y[0]) / h1 - (y[2] - y[1]) / h2) / (y[2] - y[0])
    return (y[2] - y[1]) / h2 * (1 + bend * h2), bend


def next_value(cross_ratio: Number, y0: Number, y1: Number, y2: Number) -> Number:
    """The y3 that gives y0 … y3 this cross-ratio."""
    ratio = cross_ratio * (y1 - y0) / (y2 - y0)
    return (y1 - ratio * y2) / (1 - ratio)


def secant_root(miss: Callable[[Number], Number], old: Number, new: Number, eps: Number) -> Number:
    old_miss = miss(old)
    for attempt in range(SECANT_ITERATIONS):
        new_miss = miss(new)
        if new_miss == old_miss or abs(new - old) <= SECANT_ROUNDINGS * eps:
            break
        if attempt > 1 and abs(new_miss) > abs(old_miss):  # round-off is all that is left
            return old
        old, old_miss, new = new, new_miss, new - new_miss * (new - old) / (new_miss - old_miss)
    return new


class CrossRatioScheme(Scheme[Equation, State]):
    """A scheme in the cross-ratios R and S. As it stands here, it is for a curve y(x) with the invariants J."""

    letter: ClassVar[str] = "J"

    @staticmethod
    @abstractmethod
    def recurrence(equation: Equation, state: Invariants, centre: Number, width4: Number, width5: Number) -> None:
        """The part of a step that moves the invariants on, for a caller that carries u and v itself.

        `centre` is where a right side is taken, and the widths are the mean steps of the newest five and six nodes.
        """

    @cached_property
    def arguments(self) -> tuple[str, ...]:
        return (self.variable, f"{self.letter}3", f"{self.letter}4")[: self.equation_order - 2]

    def printed_step(self, rhs: RightSide, x: Nodes, y: Nodes, eps: Number) -> Number:
        def miss(R: Number) -> Number:
            return self.residual(rhs, x, [*y, next_value(R, *y[-3:])])

        moebius = S(x[-4:])
        return next_value(secant_root(miss, moebius, moebius + (x[1] - x[0]) ** 2 / 8, eps), *y[-3:])

    def parts(self, rhs: RightSide) -> Sequence[Part]:
        return (rhs,)

    def equation(self, terms: Sequence[Term], numbers: Arithmetic) -> Equation:
        return Equation(terms[0], self.equation_order, 1, numbers.zero, numbers.eps, numbers.nan)

    def initial(self, x: Number, y: Sequence[Number], numbers: Arithmetic) -> Initial:
        third, fourth = lower_invariants(J3, J4, y, numbers)
        bend = -y[2] / (2 * y[1])
        return Initial(x, third, fourth, Frame(y[0], y[1] + y[0] * bend, numbers.one, bend))

    def start(self, equation: Equation, first: FirstNodes, nodes: np.ndarray, numbers: Arithmetic) -> Start[State]:
        """The invariants of the first nodes are found in their own precision, and only then rounded."""
        t, z, _ = first
        self.check_values(z)
        L3 = [L(t[k : k + 4], z[k : k + 4]) for k in range(len(t) - 3)]
        if self.explicit:
            known = _first_invariants(equation, t, [equation.sign * each for each in L3], numbers)
        else:
            known = _first_invariants(equation, z, [M(t[k : k + 4], z[k : k + 4]) for k in range(len(L3))], numbers)
        return _first_curve(first, L3, self.first_state(known, first, nodes, numbers), numbers)

    def first_state(self, known: Invariants, first: FirstNodes, nodes: np.ndarray, numbers: Arithmetic) -> State:
        """For a scheme that carries more than the invariants."""
        return cast(State, known)

    def check_values(self, values: Nodes) -> None:
        if any(len(set(values[k : k + 3])) < 3 for k in range(len(values) - 2)):
            raise ValueError("the starting values repeat, so y' = 0 there and the invariants are undefined")


def lower_invariants(
    third_of: Callable[..., Number], fourth_of: Callable[..., Number], y: Sequence[Number], numbers: Arithmetic
) -> tuple[Number, Number]:
    """Those of the two differential invariants that y, y′, … determine; zero for the others."""
    if has_zero(y[1]):
        raise ValueError("y' = 0 at the start, where the invariants are undefined")
    if len(y) == 3:
        return numbers.zero, numbers.zero
    try:
        third = third_of(*y[1:4])
        fourth = fourth_of(*y[1:5]) if len(y) > 4 else numbers.zero
    except ArithmeticError:
        third = fourth = numbers.nan
    if not is_finite(third + fourth):
        raise ValueError("the initial values are so far from unit size that their invariants overflow")
    return third, fourth


def _first_invariants(equation: Equation, ruler: Nodes, thirds: Nodes, numbers: Arithmetic) -> Invariants:
    """At the last starting node. `ruler` holds the right side's first argument at each."""
    older, third = (numbers.convert(thirds[k]) if thirds else numbers.zero for k in (0, -1))
    fourth = numbers.convert(4 * (thirds[1] - thirds[0]) / (ruler[4] - ruler[0]) if len(thirds) > 1 else 0)
    top = equation.f.at(numbers.convert(ruler[0]), older, fourth) if thirds else numbers.zero
    top = top if is_finite(top) else numbers.zero  # it is only the first step's guess
    return Invariants(third, fourth, top, older, top, equation.weight)


def _first_curve(first: FirstNodes, L3: Nodes, state: State, numbers: Arithmetic) -> Start[State]:
    convert, steps = numbers.convert, [numbers.convert(b - a) for a, b in pairwise(first.places)]
    line = Line(*map(convert, _first_line(first)))
    value, du, dv, ended = line.u, [], [], TAKEN
    for k, h in enumerate(steps):
        if k >= 2:
            stencil = Stencil(0, 0, 0, 0, steps[k - 2], steps[k - 1], h, True)
            if ended := continue_line(line, stencil, convert(L3[k - 2])):
                break
        du.append(line.du)
        dv.append(line.dv)
        line.u, line.v = line.u + h * line.du, line.v + h * line.dv
    return Start(value, du, dv, state, ended)


def _first_line(first: FirstNodes) -> tuple[Number, ...]:
    """(u, v, du, dv) of the Möbius function through the first three nodes, with v = 1 at the first."""
    (t0, t1, *_), (z0, z1, *_), frame = first
    slope, bend = slope_and_bend(first.places, first.values)
    below = 1 - bend * (t1 - t0)
    above, rise = z0 * below, slope + z1 * bend
    u, v = frame.u * below + frame.du * above, frame.v * below + frame.dv * above
    du, dv = frame.u * bend + frame.du * rise, frame.v * bend + frame.dv * rise
    return u / v, 1, du / v, dv / v
