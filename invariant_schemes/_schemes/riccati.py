"""y′ = a + b·y + c·y², a family that Möbius maps of y take into itself. The scheme is

    (y1 − y0)/h · (1 + s) = a + b·(y0 + y1)/2 + c·y0·y1,    s = h²·(b² − 4ac)/16,

with a, b and c at the middle of the step. It follows Schiff and Shnider: y = u/v, where (u, v) obeys a linear
system, and the step is the midpoint rule for that system.

>>> from fractions import Fraction
>>> SCHEMES[0].printed_step((0, 0, 1), [0, Fraction(3)], [Fraction(1)], 0)      # 1/(1 − x), across its pole
Fraction(-1, 2)
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._numbers import Arithmetic, Number, is_finite
from ..invariants import Nodes
from .scheme import (
    NOT_FINITE,
    TAKEN,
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
    constant_or_value,
)


class Coefficients(NamedTuple):
    a: Term
    b: Term
    c: Term


@dataclass(slots=True)
class NoState:
    """A step needs nothing but (u, v)."""


def step(equation: Coefficients, stencil: Stencil, line: Line, state: NoState) -> int:
    h = stencil.h5
    middle = stencil.last + h / 2
    g00, g01, g10, g11, _ = step_matrix(equation.a.at(middle), equation.b.at(middle), equation.c.at(middle), h)
    line.du, line.dv = (g00 * line.u + g01 * line.v) / h, (g10 * line.u + g11 * line.v) / h
    return TAKEN if is_finite(line.du + line.dv) else NOT_FINITE


def step_matrix(a: Number, b: Number, c: Number, h: Number) -> tuple[Number, Number, Number, Number, Number]:
    """The matrix that moves (u, v), less the identity; and s, for its determinant is (1 − s)²."""
    s = h * h * (b * b - 4 * a * c) / 16
    return s + h * b / 2, h * a, -h * c, s - h * b / 2, s


class Riccati(Scheme[Coefficients, NoState]):
    step = staticmethod(step)

    def residual(self, rhs: RightSide, x: Nodes, y: Nodes) -> Number:
        h = x[1] - x[0]
        a, b, c = (constant_or_value(part, x[0] + h / 2) for part in self.parts(rhs))
        slope = (y[1] - y[0]) / h * (1 + h * h * (b * b - 4 * a * c) / 16)
        return slope - (a + b * (y[0] + y[1]) / 2 + c * y[0] * y[1])

    def printed_step(self, rhs: RightSide, x: Nodes, y: Nodes, eps: Number) -> Number:
        """The residual is linear in the new value."""
        at_zero, at_one = (self.residual(rhs, x, [*y, value]) for value in (0, 1))
        return at_zero / (at_zero - at_one)

    def parts(self, rhs: RightSide) -> Sequence[Part]:
        if not isinstance(rhs, (tuple, list, np.ndarray)) or len(rhs) != 3:
            raise ValueError("the right side of y' = a + b·y + c·y² is (a, b, c): numbers or functions of x")
        return tuple(rhs)

    def equation(self, terms: Sequence[Term], numbers: Arithmetic) -> Coefficients:
        return Coefficients(*terms)

    def initial(self, x: Number, y: Sequence[Number], numbers: Arithmetic) -> Initial:
        return Initial(x, numbers.zero, numbers.zero, Frame(y[0], numbers.zero, numbers.one, numbers.zero))

    def start(
        self, equation: Coefficients, first: FirstNodes, nodes: np.ndarray, numbers: Arithmetic
    ) -> Start[NoState]:
        return Start(numbers.convert(first.values[0]), (), (), NoState())


SCHEMES = (Riccati("Riccati", symmetry="SLy", equation_order=1, order=2, rule=4),)
