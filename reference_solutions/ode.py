"""A system of one unknown that is stated by its highest derivative, and conversions between forms of a system."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, partial

import mpmath

from .expressions import Expression
from .problem import Problem, Span, System, Unknown
from .vocabulary import symbols_for

MAX_ORDER = 5  # No equation has a higher order.
DERIVATIVES = ["y" + "'" * k for k in range(MAX_ORDER + 1)]  # The names of y and its derivatives.


@dataclass(frozen=True, eq=False)
class Ode(System):
    """The system of the one unknown y, which is stated by the fields of that `Unknown`."""

    name: str
    equation: str
    order: int = field()
    highest: Expression
    span: Span
    initial: tuple[Expression, ...] | None
    exact: Callable[[mpmath.mpf], mpmath.mpf] | None = None
    formula: Expression | None = None
    member: Problem | None = None
    names: tuple[str, ...] = ("x", "y")

    def __post_init__(self) -> None:
        y = Unknown("y", self.order, self.highest, self.initial, self.exact, self.formula)
        object.__setattr__(self, "unknowns", (y,))


def system_of(name: str, equation: str, span: Span, unknowns: tuple[Unknown, ...], names: tuple[str, ...]) -> System:
    """The system of these unknowns. It is an `Ode` if there is only one."""
    y, *others = unknowns
    if others:
        return System(name, equation, span, unknowns, names)
    return Ode(name, equation, y.order, y.highest, span, y.initial, y.exact, y.formula, names=names)


@cache
def as_ode(problem: Problem) -> Ode:
    """The problem for a scheme that is to be given its right side in the terms of its family."""
    y = problem.sole
    return Ode(problem.name, problem.equation, y.order, y.highest, problem.span, y.initial, y.exact, member=problem)


def first_order_form(ode: System) -> System:
    """The system of order 1 whose unknowns are the entries of the jet. Raises ValueError if those are too many."""
    if ode.top_order == 1:
        return ode
    if len(symbols := symbols_for(ode.order)) < ode.order:
        raise ValueError(f"as equations of order 1 it has {ode.order} unknowns, and the limit is {len(symbols)}")
    renamed, slopes = dict(zip(ode.flow, symbols, strict=True)), iter(ode.flow.values())
    unknowns: list[Unknown] = []
    for each in ode.unknowns:
        for k in range(each.order):
            exact = each.exact and partial(mpmath.diff, each.exact, n=k)
            start = each.initial and each.initial[k : k + 1]
            unknowns.append(Unknown(symbols[len(unknowns)], 1, next(slopes).substitute(renamed), start, exact))
    names = (name + "'" * k for name, order in zip(ode.names[1:], ode.orders, strict=True) for k in range(order))
    return System(ode.name, ode.equation, ode.span, tuple(unknowns), (ode.names[0], *names))
