"""J3 = 0, which is weakly invariant under Möbius maps of x as well as of y. The scheme is

    R = S,

which is L3 = 0. It is exact on every lattice, since the solutions are the Möbius functions.
"""

from collections.abc import Sequence

from .._numbers import Number
from ..invariants import Nodes, R, S
from .j import J
from .scheme import Part, RightSide


class REqualsS(J):
    def residual(self, rhs: RightSide, x: Nodes, y: Nodes) -> Number:
        return R(y) - S(x)

    def parts(self, rhs: RightSide) -> Sequence[Part]:
        if rhs not in (None, 0):
            raise ValueError("R=S has no right side: pass None")
        return (0,)


SCHEMES = (REqualsS("R=S", symmetry="SLxSLy", equation_order=3, order=2, rule=0),)
