"""The schemes as plain statements on the values of y: what the stable form is tested against.

They subtract nearly equal numbers, so in float64 round-off rules them at small steps.
`invariant_schemes.march` takes the stable form.
"""

from ._numbers import Number, arithmetic_of
from ._schemes import find_scheme
from ._schemes.scheme import RightSide
from ._schemes.stable_form import next_value
from .invariants import Nodes

__all__ = ["march", "next_value", "residual"]


def residual(equation: str, rhs: RightSide, x: Nodes, y: Nodes, along: str = "x") -> Number:
    """The scheme's left side minus its right side on one stencil, of one node more than the equation's order."""
    return find_scheme(equation, along or "x").residual(rhs, x, y)


def march(equation: str, rhs: RightSide, x: Nodes, start: Nodes) -> list[Number]:
    """y at every node of x, by solving each stencil's residual. H5 takes a lattice with S = 4."""
    scheme, order, y = find_scheme(equation), len(start), list(start)
    eps = arithmetic_of([*x, *y]).eps
    for n in range(order, len(x)):
        y.append(scheme.printed_step(rhs, x[n - order : n + 1], y[-order:], eps))
    return y
