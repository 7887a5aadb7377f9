"""An initial value problem for any scalar equation that is solved for its highest derivative."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import mpmath
from mpmath import mpf

from .expressions import Expression, precise, wrap
from .problem import FAMILIES, Problem
from .systems import highest_derivative

MAX_ORDER = 5
DERIVATIVES = ["y" + "'" * k for k in range(MAX_ORDER + 1)]


@dataclass(frozen=True, eq=False)
class Ode:
    name: str
    equation: str
    order: int
    highest: Expression
    """y⁽ⁿ⁾ in terms of x, y, y′, …"""
    span: tuple[Expression, Expression]
    initial: tuple[Expression, ...] | None
    exact: Callable[[mpf], mpf] | None = None
    formula: Expression | None = None
    """`exact` as an expression, where it is one."""
    member: Problem | None = None
    """The same problem, where it is to be given to a scheme in the terms of its family."""

    @property
    def variables(self) -> list[str]:
        return ["x", *DERIVATIVES[: self.order]]

    def precise_span(self) -> list[mpf]:
        return [precise(end) for end in self.span]

    def precise_initial(self) -> list[mpf]:
        if self.initial is not None:
            return [precise(value) for value in self.initial]
        return list(mpmath.diffs(self.exact, precise(self.span[0]), self.order - 1))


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
