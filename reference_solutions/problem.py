"""Initial value problems: a system of any equations, and the problems of the paper's families.

A *state* has the value of each unknown. A *jet* has each unknown and then its lower derivatives, and fixes a solution.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

import mpmath
from mpmath import mpf

from .expressions import FLOATS, Expression, Table, function_of, precise, translate, wrap
from .systems import RightSide, highest_derivative

DIGITS = 40  # The references of the families are computed in this many digits, far beyond those of float64.

Span = tuple[Expression, Expression]


class NoReference(ValueError):
    """No independent solution covers the problem's span."""


class Unknown(NamedTuple):
    """A dependent variable, with its equation."""

    symbol: str
    """The name of the unknown in expressions."""
    order: int
    highest: Expression
    """Its derivative of that order, in the variables of the system."""
    initial: tuple[Expression, ...] | None
    """Its value and lower derivatives at the start of the span. None if `exact` gives them."""
    exact: Callable[[mpf], mpf] | None = None
    """The solution, in mpmath's working precision."""
    formula: Expression | None = None
    """`exact` as an expression, where it is one."""


def jet_at(
    start: Expression, order: int, initial: tuple[Expression, ...] | None, exact: Callable[[mpf], mpf] | None
) -> list[mpf]:
    """The initial values of one unknown as they are given, or else by differentiating its exact solution."""
    return list(mpmath.diffs(exact, precise(start), order - 1) if initial is None else map(precise, initial))


class System:
    """An initial value problem for any number of unknowns, with each equation solved for its highest derivative."""

    member: "Problem | None" = None
    """The same problem as a member of its family, if a scheme is to be given it in that form."""

    def __init__(
        self, name: str, equation: str, span: Span, unknowns: tuple[Unknown, ...], names: tuple[str, ...]
    ) -> None:
        """`names` are the author's names for x, and then for each unknown."""
        self.name, self.equation, self.span, self.unknowns, self.names = name, equation, span, unknowns, names

    @cached_property
    def order(self) -> int:
        """The count of initial values."""
        return sum(self.orders)

    @property
    def orders(self) -> list[int]:
        return [unknown.order for unknown in self.unknowns]

    @property
    def top_order(self) -> int:
        """The order of the highest derivative."""
        return max(self.orders)

    @property
    def places(self) -> list[int]:
        """The index of each unknown in a jet."""
        return list(accumulate(self.orders[:-1], initial=0))

    @property
    def symbols(self) -> list[str]:
        return [unknown.symbol for unknown in self.unknowns]

    @property
    def right_sides(self) -> list[Expression]:
        return [unknown.highest for unknown in self.unknowns]

    @property
    def flow(self) -> dict[str, Expression]:
        """The derivative of each entry of the jet, by the name of that entry."""
        return {
            each.symbol + "'" * k: wrap(each.symbol + "'" * (k + 1)) if k + 1 < each.order else each.highest
            for each in self.unknowns
            for k in range(each.order)
        }

    @property
    def variables(self) -> list[str]:
        """The names of x and of the entries of the jet."""
        return ["x", *self.flow]

    @property
    def sole(self) -> Unknown:
        """The only unknown, for code that must not be given more than one."""
        if len(self.unknowns) > 1:
            raise NotImplementedError(f"{self.name} has {len(self.unknowns)} unknowns, and only one can be followed")
        return self.unknowns[0]

    def until(self, end: float) -> "System":
        """The same problem on a span with this end."""
        return System(self.name, self.equation, (self.span[0], wrap(end)), self.unknowns, self.names)

    def with_right_sides(self, right_sides: Sequence[Expression]) -> "System":
        unknowns = (each._replace(highest=new) for each, new in zip(self.unknowns, right_sides, strict=True))
        return System(self.name, self.equation, self.span, tuple(unknowns), self.names)

    def precise_span(self) -> list[mpf]:
        return [precise(end) for end in self.span]

    def precise_initial(self) -> list[mpf]:
        """The jet at the start of the span, in mpmath's working precision."""
        return [value for each in self.unknowns for value in jet_at(self.span[0], each.order, each.initial, each.exact)]

    def float_span(self) -> tuple[float, float]:
        with mpmath.workdps(DIGITS):
            return float(precise(self.span[0])), float(precise(self.span[1]))

    def float_initial(self) -> list[float]:
        with mpmath.workdps(DIGITS):
            return [float(value) for value in self.precise_initial()]


class Family(NamedTuple):
    variables: tuple[str, ...]
    """The variables of the right side."""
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


@dataclass(frozen=True, eq=False)
class Problem(System):
    """A system of the one unknown y, whose equation is stated as an invariant of one of the FAMILIES and a right side.

    >>> cubic = Problem("cubic", "y' = 3x²", "Riccati", (3 * wrap("x") ** 2, wrap(0), wrap(0)), (wrap(0), wrap(1)))
    >>> print(cubic.order, cubic.sole.highest)
    1 ((x ^ 2) * 3)
    """

    name: str
    equation: str
    family: str
    parts: tuple[Expression, ...]
    """The right side; or a, b and c of the Riccati equation y′ = a + b·y + c·y²."""
    span: Span
    initial: tuple[Expression, ...] | None = None
    exact: Callable[[mpf], mpf] | None = None
    """y(x) in mpmath's working precision."""
    inverse: Callable[[mpf], tuple[mpf, mpf]] | None = None
    """The solution of a K equation as a function of y. It gives (u, v), where x = u/v."""
    formula: str = ""
    """The solution in words or as text."""
    steps: int = 64
    """The coarsest lattice on which a scheme of order 2 can be expected to show that order."""
    vertical: bool = False
    """Whether the curve is nearly vertical somewhere, where no lattice in x can follow it."""
    from_user: bool = False
    breaks: tuple[float, ...] = ()
    """Where the right side may jump or have a kink, in its first variable."""
    names: tuple[str, str] = ("x", "y")
    """The author's names for x and y."""

    @cached_property
    def unknowns(self) -> tuple[Unknown, ...]:  # type: ignore[override]
        """The unknown y, with the equation solved for its highest derivative."""
        variables, order = FAMILIES[self.family]

        def as_function(part: Expression) -> RightSide:
            return (lambda *values: part.substitute(dict(zip(variables, values, strict=True)))) if part.names else part

        jet = [wrap("y" + "'" * k) for k in range(order)]
        highest = highest_derivative(self.family, self._right_side(as_function), wrap("x"), jet)
        return (Unknown("y", order, highest, self.initial, self.exact),)

    @property
    def in_y(self) -> bool:
        """Whether the right side is a function of y, as in the K families."""
        return self.family[0] == "K"

    @property
    def piecewise(self) -> bool:
        """Whether the right side has conditions or samples, across which no order can be measured."""
        return bool(self.breaks) and any(part.beyond_analysis() for part in self.parts)

    def right_side(self, table: Table = FLOATS) -> RightSide:
        """The right side as a scheme of the family takes it, in the arithmetic of the table."""
        names = FAMILIES[self.family].variables
        return self._right_side(lambda p: function_of(p, names, table) if p.names else translate(p, {}, table))

    def _right_side(self, convert: Callable[[Expression], RightSide]) -> RightSide:
        parts = list(map(convert, self.parts))
        return tuple(parts) if self.family == "Riccati" else None if self.family == "R=S" else parts[0]
