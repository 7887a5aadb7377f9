"""The condition pr X(E) = 0 on a generator X = ξ·∂x + φ·∂y, at samples.

It is taken on stencils that solve the scheme, so that weak invariance counts, and likewise on jets that solve the
equation. Where a condition changes its branch there may be a jump, and X must then be tangent to that change too.
Use both in `digits_for` the reference.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import pairwise
from math import factorial
from typing import NamedTuple

import mpmath
from mpmath import mpf

from reference_solutions.continuation import Continuation
from reference_solutions.expressions import MPMATH, SMALL_POWERS, Expression, function_of, precise
from reference_solutions.taylor import Lazy, series_table, variable

from ...inputs.generators import Generator
from ...inputs.relations import Equations, Relation, node_names
from ...support.algebra import derivative
from ...support.programs import function_of_all
from ..marching.stencils import Pair, Values, settled
from .conditions import Condition, condition, negligible
from .solutions import Branch, Solution, sampled
from .stencils import random_stencils


class _Edge(NamedTuple):
    """A point on a change of branch: nodes, and the rates of the switch by their x and y."""

    nodes: list[tuple[mpf, mpf]]
    rates: list[tuple[mpf, mpf]]


def _edges(
    expression: Expression, nodes: Sequence[tuple[str, str]], samples: Sequence[dict[str, mpf]]
) -> Iterator[_Edge]:
    """Beside each sample, for each comparison in these nodes that changes among the samples."""
    names = [name for node in nodes for name in node]
    for part in expression.parts():
        if part.head in ("<", "<=") and part.names <= {*names}:
            switch = part.arguments[0] - part.arguments[1]
            function = function_of_all([switch, *(derivative(switch, name) for name in names)], names, MPMATH)
            starts = [[sample[name] for name in names] for sample in samples]

            def correction(z: Values, function: Callable[..., Values] = function) -> Values:
                value, *rates = function(*z)
                return [value * rate / mpmath.fdot(rates, rates) for rate in rates]

            with suppress(ArithmeticError, ValueError):
                for start in starts if len({function(*start)[0] < 0 for start in starts}) > 1 else ():
                    z = settled(correction, start)
                    yield _Edge(*(list(zip(each[::2], each[1::2], strict=True)) for each in (z, function(*z)[1:])))


def _along(edges: Sequence[_Edge], generator: Generator) -> list[Condition]:
    return [
        condition(
            [
                rate * precise(part, x=x, y=y)
                for (x, y), own in zip(*edge, strict=True)
                for rate, part in zip(own, generator, strict=True)
            ]
        )
        for edge in edges
    ]


def _hides_a_term(relation: Relation, x: Values, y: Values) -> bool:
    names, width = node_names(relation.width), relation.width
    for part in relation.expression.parts():
        if (
            part.names
            and part.names <= {*names}
            and (part.head == "exp" or (part.head == "^" and part.arguments[1].head not in SMALL_POWERS))
        ):
            with suppress(ArithmeticError, ValueError):
                if 0 < abs(function_of_all([part], names, MPMATH)(*x[-width:], *y[-width:])[0]) < negligible():
                    return True
    return False


class OnStencils:
    """The conditions of a scheme's two equations."""

    def __init__(self, equations: Equations, reference: Continuation, count: int) -> None:
        pair = Pair(equations, reference.ode.order)
        self.stencils = random_stencils(pair, reference, count)
        self.gradients = [[each.gradient(x, y) for each in (pair.scheme, pair.lattice)] for x, y in self.stencils]
        self.hides_a_term = any(_hides_a_term(each, *self.stencils[0]) for each in (equations.sole, equations.lattice))
        """Whether a power or an exponential is so small that no sample would show what it breaks."""
        self.edges: list[_Edge] = []
        for expression, width, _ in (equations.sole, equations.lattice):
            samples = [dict(zip(node_names(width), [*x[-width:], *y[-width:]], strict=True)) for x, y in self.stencils]
            self.edges += _edges(expression, [(f"x{k}", f"y{k}") for k in range(width)], samples)

    def conditions(self, generator: Generator) -> list[Condition]:
        xi, phi = (function_of(part, ["x", "y"], MPMATH) for part in generator)
        found = []
        for (x, y), gradients in zip(self.stencils, self.gradients, strict=True):
            moves = [(xi(*node), phi(*node)) for node in zip(x, y, strict=True)]
            for by_x, by_y in gradients:
                rates = zip(by_x, by_y, moves[-len(by_x) :], strict=True)
                found.append(condition([term for a, b, (dx, dy) in rates for term in (a * dx, b * dy)]))
        return found + _along(self.edges, generator)


class OnJets:
    """The condition of an equation: φ − ξ·y′ must solve its linearisation."""

    def __init__(self, reference: Continuation, count: int) -> None:
        self.order, self.table = reference.ode.order, series_table(mpmath.mp)
        self.highest = function_of(reference.ode.sole.highest, reference.ode.variables, MPMATH)
        self.samples: list[tuple[Solution, list[mpf]]] = []
        for first, last in pairwise([reference.first, *reference.switches, reference.smooth_until]):
            self.samples += sampled(
                reference, self.order + 1, count, lambda each, _: (each, self._rates(each)), Branch(first, last)
            )
        points = [{"x": each.x, "y": each.coefficients[0]} for each, _ in self.samples]
        self.edges = list(_edges(reference.ode.sole.highest, [("x", "y")], points))

    def _rates(self, solution: Solution) -> list[mpf]:
        """Of y⁽ⁿ⁾ − F, by y, y′, … y⁽ⁿ⁾."""
        jet, delta = solution.jet(self.order), mpmath.cbrt(mpmath.eps)

        def moved(k: int, by: mpf) -> mpf:
            return self.highest(solution.x, *jet[:k], jet[k] + by, *jet[k + 1 :])

        return [(moved(k, -delta) - moved(k, delta)) / (2 * delta) for k in range(self.order)] + [mpf(1)]

    def conditions(self, generator: Generator) -> list[Condition]:
        xi, phi = (function_of(part, ["x", "y"], self.table) for part in generator)
        return [self._at(solution, rates, xi, phi) for solution, rates in self.samples] + _along(self.edges, generator)

    def _at(self, solution: Solution, rates: list[mpf], xi: Callable[..., Lazy], phi: Callable[..., Lazy]) -> Condition:
        c, x = solution.coefficients, variable(mpmath.mp, solution.x)
        y, slope = Lazy(mpmath.mp, c.__getitem__), Lazy(mpmath.mp, lambda n: (n + 1) * c[n + 1])
        parts = 0 * y + phi(x, y), 0 - slope * xi(x, y)
        return condition([rate * factorial(k) * part[k] for k, rate in enumerate(rates) for part in parts])
