"""H5 = c, invariant under Möbius maps of both x and y. With H⁽⁵⁾ of the paper's section 4.4, the scheme is

    H⁽⁵⁾ = c                                where S = 4, as on a uniform lattice,
    H⁽⁵⁾ = (h5·h1/(h4·h2))·(c + W)          elsewhere.

W and the ratio of steps are not invariant under maps of x. Here, beyond the paper, they are taken in the Möbius
coordinate in which the first two L3 are equal, which is the same for every image of the stencil. The printed
form and the step each write that coordinate in their own way, so that one checks the other.

>>> from fractions import Fraction
>>> y = [1 / (1 - Fraction(2) ** n) for n in range(1, 7)]      # the paper's example 4 is exact
>>> SCHEMES[0].residual(0, [Fraction(n) for n in range(6)], y)
Fraction(0, 1)
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .._numbers import Arithmetic, Number
from ..invariants import L3, Nodes, R, S, W, discrete_H5, discrete_H5_uniform, step_ratio
from .scheme import NOT_FINITE, FirstNodes, Initial, Line, Part, RightSide, Stencil, Stop
from .stable_form import CrossRatioScheme, Equation, Invariants, continue_line, next_value, nodes_of, secant_root

UNDEFINED = "J3 = 0 at the start, where H5 is undefined; a Möbius function solves J3 = 0 or R=S instead"
# J3 is a difference of two terms, and S a ratio of differences. Within this many roundings they are 0 and 4.
J3_ROUNDINGS, S_ROUNDINGS = 8, 64


@dataclass(slots=True)
class State(Invariants):
    c: Number
    S_is_4: bool
    """On the whole lattice."""


def step(equation: Equation, stencil: Stencil, line: Line, state: State) -> int:
    width4 = width5 = stencil.h5
    if stencil.uneven:
        h1, h2, h3, h4, h5 = stencil.h1, stencil.h2, stencil.h3, stencil.h4, stencil.h5
        x = nodes_of(h1, h2, h3, h4, h5)
        width4, width5 = (h2 + h3 + h4 + h5) / 4, (h1 + h2 + h3 + h4 + h5) / 5
        H = state.c if state.S_is_4 else uneven_target(state.c, x, state.older_third, state.third)
        state.top = H / step_ratio(x)
    next_invariants(equation, state, stencil.x, width4, width5)
    return continue_line(line, stencil, state.third)


def next_invariants(equation: Equation, state: Invariants, centre: Number, width4: Number, width5: Number) -> None:
    """Solve H⁽⁵⁾ = step_ratio·top for L5, and sum down; on a uniform lattice, top is c.

    `third` and `fourth` are L3 and L4. With primes for the next node, the equation is

    L5/older L3 − (5/4)·L4·L4′/(older L3·L3) = top·L3′,    L4′ = L4 + width5·L5,    L3′ = L3 + width4·L4′.
    """
    third, fourth = state.third, state.fourth
    source = (4 * state.top * state.older_third) * third
    denominator = 4 * third - (5 * width5) * fourth - (width4 * width5) * source
    state.older_third = third
    if denominator * third > 0:
        ahead = third + width4 * fourth
        L5 = (5 * fourth * fourth + source * ahead) / denominator
        state.third, state.fourth = ahead + (width4 * width5) * L5, fourth + width5 * L5
    else:  # L3 would pass through infinity: the solution ends
        state.third = state.fourth = equation.nan


def uneven_target(c: Number, x: Nodes, older_L3: Number, newer_L3: Number) -> Number:
    """step_ratio·(c + W) for six nodes from zero, in the coordinate that makes these two L3 equal."""
    tilt = (older_L3 - newer_L3) / (newer_L3 * x[4])
    image = (
        x[0],
        x[1] / (1 + tilt * x[1]),
        x[2] / (1 + tilt * x[2]),
        x[3] / (1 + tilt * x[3]),
        x[4] / (1 + tilt * x[4]),
        x[5] / (1 + tilt * x[5]),
    )
    return step_ratio(image) * (c + W(image))


def has_S_4(x: np.ndarray, eps: Number) -> bool:
    """Whether S = 4 throughout, as far as rounded nodes can tell. No nodes stand for a uniform lattice."""
    if not len(x):
        return True
    rounding = S_ROUNDINGS * eps * abs(x).max() / abs(np.diff(x)).min()
    excess = abs(S([x[k : len(x) - 3 + k] for k in range(4)]) - 4).max()
    return bool(excess <= rounding or excess * excess <= eps)


class H5(CrossRatioScheme[State]):
    step = staticmethod(step)
    recurrence = staticmethod(next_invariants)

    def residual(self, rhs: RightSide, x: Nodes, y: Nodes) -> Number:
        if all(S(x[k : k + 4]) == 4 for k in range(3)):
            return discrete_H5(x, y) - rhs
        first, second = L3(x[:4], y[:4]), L3(x[1:5], y[1:5])
        image = [(t - x[0]) / (second * (x[4] - t) + first * (t - x[0])) for t in x]
        return discrete_H5(x, y) - step_ratio(image) * (rhs + W(image))

    def printed_step(self, rhs: RightSide, x: Nodes, y: Nodes, eps: Number) -> Number:
        """For a lattice with S = 4."""

        def miss(R5: Number) -> Number:  # the factor makes it linear
            return (discrete_H5_uniform([*y, next_value(R5, *y[-3:])]) - rhs) * (R5 - 4)

        R4 = R(y[-4:])
        return next_value(secant_root(miss, R4, R4 + (R4 - 4) / 8, eps), *y[-3:])

    def parts(self, rhs: RightSide) -> Sequence[Part]:
        if callable(rhs):
            raise ValueError("the right side of H5 is a number: a function would break the symmetry")
        return (rhs,)

    def initial(self, x: Number, y: Sequence[Number], numbers: Arithmetic) -> Initial:
        initial = super().initial(x, y, numbers)
        if abs(initial.third) <= J3_ROUNDINGS * numbers.eps * abs(y[3] / y[1]):
            raise ValueError(UNDEFINED)
        return initial

    def first_state(self, known: Invariants, first: FirstNodes, nodes: np.ndarray, numbers: Arithmetic) -> State:
        if known.third == 0 or known.older_third / known.third <= 0:
            raise ValueError(UNDEFINED)
        return State(*known.fields(), c=known.top, S_is_4=has_S_4(nodes, numbers.eps))

    def stop(self, ended: int) -> Stop:
        if ended == NOT_FINITE:
            return Stop("singular", "J3 grows without bound: the solution ends, or the step is too large")
        return super().stop(ended)


SCHEMES = (H5("H5", symmetry="SLxSLy", equation_order=5, order=2, rule=3),)
