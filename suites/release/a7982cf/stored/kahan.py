"""Kahan's scheme for y′ = a + b·y + c·y², with the coefficients at the middle of the step:

(y1 − y0)/h = a + b·(y0 + y1)/2 + c·y0·y1.
"""

from invariant_schemes._numbers import Number, is_finite
from invariant_schemes._schemes.riccati import Coefficients, NoState, Riccati
from invariant_schemes._schemes.scheme import NOT_FINITE, TAKEN, Line, RightSide, Stencil, constant_or_value
from invariant_schemes.invariants import Nodes


def step(equation: Coefficients, stencil: Stencil, line: Line, state: NoState) -> int:
    middle = (stencil.last + stencil.x) / 2
    a, b, c = equation.a.at(middle), equation.b.at(middle), equation.c.at(middle)
    line.du, line.dv = a * line.v + b * line.u / 2, -c * line.u - b * line.v / 2
    return TAKEN if is_finite(line.du + line.dv) else NOT_FINITE


class Kahan(Riccati):
    name = "Kahan"
    step = staticmethod(step)

    def residual(self, rhs: RightSide, x: Nodes, y: Nodes) -> Number:
        a, b, c = (constant_or_value(part, (x[0] + x[1]) / 2) for part in self.parts(rhs))
        return (y[1] - y[0]) / (x[1] - x[0]) - (a + b * (y[0] + y[1]) / 2 + c * y[0] * y[1])


SCHEMES = (Kahan("Riccati", symmetry="SLy", equation_order=1, order=2),)
