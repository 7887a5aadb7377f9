"""An initial value problem for any equations that are solved for their highest derivatives.

A *state* has the value of each unknown. A *jet* has each unknown and then its lower derivatives, and fixes a solution.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, cached_property, partial
from itertools import accumulate
from typing import NamedTuple

import mpmath
from mpmath import mpf

from .expressions import Expression, precise, wrap
from .problem import FAMILIES, Problem, Span, jet_at
from .systems import highest_derivative
from .vocabulary import symbols_for

MAX_ORDER = 5
DERIVATIVES = ["y" + "'" * k for k in range(MAX_ORDER + 1)]


class Unknown(NamedTuple):
    """A dependent variable, with its equation."""

    symbol: str
    """Its name in expressions."""
    order: int
    highest: Expression
    """Its derivative of that order, in the variables of the system."""
    initial: tuple[Expression, ...] | None
    exact: Callable[[mpf], mpf] | None = None
    formula: Expression | None = None
    """`exact` as an expression, where it is one."""


class System:
    """The problem that a scheme is judged on. It has any number of unknowns."""

    member: Problem | None = None
    """The same problem, where it is to be given to a scheme in the terms of its family."""

    def __init__(
        self, name: str, equation: str, span: Span, unknowns: tuple[Unknown, ...], names: tuple[str, ...]
    ) -> None:
        """`names` are the author's: for x, and then for each unknown."""
        self.name, self.equation, self.span, self.unknowns, self.names = name, equation, span, unknowns, names

    @cached_property
    def order(self) -> int:
        """The count of its initial values."""
        return sum(unknown.order for unknown in self.unknowns)

    @property
    def orders(self) -> list[int]:
        return [unknown.order for unknown in self.unknowns]

    @property
    def top_order(self) -> int:
        """That of its highest derivative."""
        return max(self.orders)

    @property
    def places(self) -> list[int]:
        """Of the unknowns in a jet."""
        return list(accumulate(self.orders[:-1], initial=0))

    @property
    def symbols(self) -> list[str]:
        return [unknown.symbol for unknown in self.unknowns]

    @property
    def right_sides(self) -> list[Expression]:
        return [unknown.highest for unknown in self.unknowns]

    @property
    def flow(self) -> dict[str, Expression]:
        """The derivative of each variable but x."""
        return {
            each.symbol + "'" * k: wrap(each.symbol + "'" * (k + 1)) if k + 1 < each.order else each.highest
            for each in self.unknowns
            for k in range(each.order)
        }

    @property
    def variables(self) -> list[str]:
        """x, and then each unknown with its lower derivatives."""
        return ["x", *self.flow]

    @property
    def sole(self) -> Unknown:
        """For code that is written for one unknown, and so must not be given more."""
        if len(self.unknowns) > 1:
            raise NotImplementedError(f"{self.name} has {len(self.unknowns)} unknowns, and only one can be followed")
        return self.unknowns[0]

    def until(self, end: float) -> "System":
        """The same problem on a span that ends there."""
        return System(self.name, self.equation, (self.span[0], wrap(end)), self.unknowns, self.names)

    def precise_span(self) -> list[mpf]:
        return [precise(end) for end in self.span]

    def precise_initial(self) -> list[mpf]:
        return [value for each in self.unknowns for value in jet_at(self.span[0], each.order, each.initial, each.exact)]


@dataclass(frozen=True, eq=False)
class Ode(System):
    """The system of the one unknown y, stated by that unknown's fields."""

    name: str
    equation: str
    order: int = field()
    highest: Expression
    span: Span
    initial: tuple[Expression, ...] | None
    exact: Callable[[mpf], mpf] | None = None
    formula: Expression | None = None
    member: Problem | None = None
    names: tuple[str, ...] = ("x", "y")

    def __post_init__(self) -> None:
        y = Unknown("y", self.order, self.highest, self.initial, self.exact, self.formula)
        object.__setattr__(self, "unknowns", (y,))


def system_of(name: str, equation: str, span: Span, unknowns: tuple[Unknown, ...], names: tuple[str, ...]) -> System:
    """An `Ode` if there is one unknown."""
    (_, order, highest, initial, exact, formula), *others = unknowns
    if others:
        return System(name, equation, span, unknowns, names)
    return Ode(name, equation, order, highest, span, initial, exact, formula, names=names)


def first_order_form(ode: System) -> System:
    """Its unknowns are the entries of a jet. Raises ValueError if those are too many."""
    if ode.top_order == 1:
        return ode
    if len(symbols := symbols_for(ode.order)) < ode.order:
        raise ValueError(f"as equations of order 1 it has {ode.order} unknowns, and the limit is {len(symbols)}")
    renamed, rates = dict(zip(ode.flow, symbols, strict=True)), iter(ode.flow.values())
    unknowns: list[Unknown] = []
    for each in ode.unknowns:
        for k in range(each.order):
            exact = each.exact and partial(mpmath.diff, each.exact, n=k)
            start = each.initial and each.initial[k : k + 1]
            unknowns.append(Unknown(symbols[len(unknowns)], 1, next(rates).substitute(renamed), start, exact))
    return System(ode.name, ode.equation, ode.span, tuple(unknowns), ("x", *symbols))


@cache
def as_ode(problem: Problem) -> Ode:
    variables = FAMILIES[problem.family].variables

    def function(part: Expression) -> Callable[..., Expression] | Expression:
        return (lambda *values: part.substitute(dict(zip(variables, values, strict=True)))) if part.names else part

    parts = [function(part) for part in problem.parts]
    jet = [wrap(name) for name in DERIVATIVES[: problem.order]]
    highest = highest_derivative(problem.family, parts if len(parts) > 1 else parts[0], wrap("x"), jet)
    known = problem.span, problem.initial, problem.exact
    return Ode(problem.name, problem.equation, problem.order, highest, *known, member=problem)
