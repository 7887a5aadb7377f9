"""An initial value problem: its equation, and what is known of its solution."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import mpmath
from mpmath import mpf

from .expressions import FLOATS, Expression, Table, function_of, precise, translate
from .systems import RightSide


class Family(NamedTuple):
    variables: tuple[str, ...]
    """Of its right side."""
    order: int


FAMILIES = {
    "J3": Family(("x",), 3),
    "J4": Family(("x", "J3"), 4),
    "J5": Family(("x", "J3", "J4"), 5),
    "K3": Family(("y",), 3),
    "K4": Family(("y", "K3"), 4),
    "K5": Family(("y", "K3", "K4"), 5),
    "H5": Family((), 5),
    "R=S": Family((), 3),
    "Riccati": Family(("x",), 1),
}
# References are computed in this many digits, far beyond what float64 results are compared to.
DIGITS = 40

Span = tuple[Expression, Expression]


def jet_at(
    start: Expression, order: int, initial: tuple[Expression, ...] | None, exact: Callable[[mpf], mpf] | None
) -> list[mpf]:
    """The initial values as they are given, or else from the exact solution."""
    if initial is not None:
        return [precise(value) for value in initial]
    return list(mpmath.diffs(exact, precise(start), order - 1))


@dataclass(frozen=True, eq=False)
class Problem:
    name: str
    equation: str
    family: str
    parts: tuple[Expression, ...]
    """The right side; a, b and c of a Riccati equation."""
    span: Span
    initial: tuple[Expression, ...] | None = None
    exact: Callable[[mpf], mpf] | None = None
    """y(x) in mpmath's working precision."""
    inverse: Callable[[mpf], tuple[mpf, mpf]] | None = None
    """For a K equation: (u, v) at y, where x = u/v."""
    formula: str = ""
    steps: int = 64
    """The coarsest lattice on which a scheme of order 2 can be expected to show that order."""
    vertical: bool = False
    """Whether the curve is nearly vertical somewhere, where no lattice in x can follow it."""
    from_user: bool = False
    breaks: tuple[float, ...] = ()
    """Where the right side may jump or have a kink, in its first variable."""
    names: tuple[str, str] = ("x", "y")
    """Those of its author."""

    @property
    def order(self) -> int:
        return FAMILIES[self.family].order

    @property
    def in_y(self) -> bool:
        return self.family[0] == "K"

    @property
    def piecewise(self) -> bool:
        """Whether it has conditions or samples, across which no order can be measured."""
        return bool(self.breaks) and any(part.beyond_analysis() for part in self.parts)

    def right_side(self, table: Table = FLOATS) -> RightSide:
        names = FAMILIES[self.family].variables
        parts = [function_of(p, names, table) if p.names else translate(p, {}, table) for p in self.parts]
        return tuple(parts) if self.family == "Riccati" else None if self.family == "R=S" else parts[0]

    def precise_span(self) -> list[mpf]:
        return [precise(end) for end in self.span]

    def precise_initial(self) -> list[mpf]:
        return jet_at(self.span[0], self.order, self.initial, self.exact)

    def float_span(self) -> tuple[float, float]:
        with mpmath.workdps(DIGITS):
            first, last = self.precise_span()
            return float(first), float(last)

    def float_initial(self) -> list[float]:
        with mpmath.workdps(DIGITS):
            return [float(value) for value in self.precise_initial()]
