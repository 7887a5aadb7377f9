"""The interface for users' own schemes. Importing it costs nothing; the validation is loaded when called."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

SYMMETRIES = ("SLx", "SLy", "SLxSLy", None)


@dataclass(frozen=True)
class UserScheme:
    function: Callable[..., Any]
    solves: str
    order: float
    symmetry: str | None

    @property
    def name(self) -> str:
        return getattr(self.function, "__name__", "scheme")

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        return self.function(*arguments, **keywords)


def scheme(*, solves: str, order: float, symmetry: str | None = None) -> Callable[[Callable[..., Any]], UserScheme]:
    """Declare what a function ``(rhs, x, start) -> y`` solves, its order and its symmetry.

    The contract:

    1. `x` is a uniform float array, and may run backwards. `start` holds the exact values at its first
       nodes, as many as the equation's order.
    2. `rhs` takes (x) for J3, (x, J3) for J4 and (x, J3, J4) for J5; likewise with y and K. It is the
       number c for H5, three functions (a, b, c) of x for Riccati, and None for R=S.
    3. The function returns y at every node, and depends on nothing but its arguments.
    """
    from reference_solutions.problem import FAMILIES

    if solves not in FAMILIES:
        raise ValueError(f"solves={solves!r} is not one of {', '.join(FAMILIES)}")
    if symmetry not in SYMMETRIES:
        raise ValueError(f"symmetry={symmetry!r} is not one of {', '.join(map(repr, SYMMETRIES))}")
    if isinstance(order, bool) or not isinstance(order, int | float) or not order > 0:
        raise ValueError(f"order={order!r} is not a positive number")
    return lambda function: UserScheme(function, solves, order, symmetry)
