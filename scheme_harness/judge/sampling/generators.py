"""The condition pr X(E) = 0 on a generator X = ξ·∂x + φ·∂y, at samples.

It is taken on stencils that solve the scheme, so that weak invariance counts, and likewise on jets that solve the
equation. Where a condition changes its branch there may be a jump, and X must then be tangent to that change too.
Of a system's equations, each sample takes one random combination. Use both in `digits_for` the reference.
"""

import random
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import pairwise
from math import factorial
from typing import NamedTuple

import mpmath
import numpy as np
from mpmath import mpf

from reference_solutions.continuation import Continuation
from reference_solutions.derivatives import derivative, jacobian
from reference_solutions.expressions import MPMATH, SMALL_POWERS, ZERO, Expression, function_of, function_of_all, wrap
from reference_solutions.taylor import Lazy, series_table, variable
from reference_solutions.vocabulary import symbols_for

from ...inputs.generators import Generator
from ...inputs.relations import Equations, node_names
from ...integration.difference_system import DifferenceSystem
from ...integration.nodes import Stencil, Values
from ...integration.residuals import newtons_method
from .conditions import Condition, condition, negligible
from .solutions import Branch, Solution, sampled
from .stencils import random_stencils


class _Sample(NamedTuple):
    """An equation on some nodes. Both arrays have a row for each: x and the state, and the rates by those."""

    nodes: np.ndarray
    rates: np.ndarray


def _edges(
    expression: Expression, nodes: Sequence[Sequence[str]], samples: Sequence[dict[str, mpf]]
) -> Iterator[_Sample]:
    """Points on a change of branch: beside each sample, for each comparison that changes among them."""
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
                    z = newtons_method(correction, start)
                    yield _Sample(*(np.reshape(each, (len(nodes), -1)) for each in (z, function(*z)[1:])))


def _along(samples: Sequence[_Sample], generator: Generator) -> list[Condition]:
    names = ["x", *symbols_for(len(generator) - 1)]
    parts = [(k, function_of(part, names, MPMATH)) for k, part in enumerate(generator) if part is not ZERO]
    return [
        condition([rates[k] * part(*node) for node, rates in zip(*sample, strict=True) for k, part in parts])
        for sample in samples
    ]


def combined(rows: np.ndarray, draw: random.Random) -> np.ndarray:
    """A random combination, in which each counts about alike."""
    return (
        np.sum([row * (draw.uniform(1, 2) / (abs(row).max() or 1)) for row in rows], axis=0)
        if rows[1:].size
        else rows[0]
    )


def _values_on(stencil: Stencil, width: int, symbols: Sequence[str]) -> dict[str, mpf]:
    x, y = stencil.part(slice(-width, None))
    return dict(zip(node_names(width, symbols), [*x, *y], strict=True))


def hides_a_term(equations: Equations, stencil: Stencil) -> bool:
    """Whether a power or an exponential is so small that no sample would show what it breaks."""
    for relation in (*equations.scheme, equations.lattice):
        values = _values_on(stencil, relation.width, equations.symbols)
        for part in relation.expression.parts():
            is_steep = part.head == "exp" or (part.head == "^" and part.arguments[1].head not in SMALL_POWERS)
            if is_steep and part.names and part.names <= values.keys():
                with suppress(ArithmeticError, ValueError):
                    if 0 < abs(function_of_all([part], list(values), MPMATH)(*values.values())[0]) < negligible():
                        return True
    return False


class OnStencils:
    """The conditions of a scheme and of its lattice."""

    def __init__(self, equations: Equations, reference: Continuation, count: int) -> None:
        pair, symbols, draw = DifferenceSystem(equations, reference.ode.top_order), equations.symbols, random.Random(0)
        self.stencils = random_stencils(pair, reference, count)
        self.hides_a_term = hides_a_term(equations, self.stencils[0])
        self.samples = [
            _Sample(
                np.column_stack([stencil.x, stencil.states])[-each.width :], combined(each.gradient(*stencil), draw)
            )
            for stencil in self.stencils
            for each in (pair.scheme, pair.lattice)
        ]
        for expression, width, _ in (*equations.scheme, equations.lattice):
            nodes = [[f"{symbol}{k}" for symbol in ("x", *symbols)] for k in range(width)]
            self.samples += _edges(expression, nodes, [_values_on(each, width, symbols) for each in self.stencils])

    def conditions(self, generator: Generator) -> list[Condition]:
        return _along(self.samples, generator)


class OnJets:
    """The condition of an equation: φ − ξ·y′ must solve its linearisation."""

    def __init__(self, reference: Continuation, count: int) -> None:
        self.ode, self.table, self.draw = reference.ode, series_table(mpmath.mp), random.Random(0)
        ode, self.names = self.ode, ["x", *self.ode.symbols]
        derivatives = [symbol + "'" * k for symbol in ode.symbols for k in range(ode.top_order + 1)]
        equations = [wrap(each.symbol + "'" * each.order) - each.highest for each in ode.unknowns]
        rates = [rate for row in jacobian(equations, derivatives) for rate in row]
        self._all_rates = function_of_all(rates, ode.variables, MPMATH)
        self.samples: list[tuple[Solution, np.ndarray]] = []
        for first, last in pairwise([reference.first, *reference.switches, reference.smooth_until]):
            self.samples += sampled(reference, ode.top_order + 1, count, self._with_rates, Branch(first, last))
        points = [each.values(ode) for each, _ in self.samples]
        self.edges = [edge for highest in ode.right_sides for edge in _edges(highest, [self.names], points)]

    def _with_rates(self, solution: Solution, _: object) -> tuple[Solution, np.ndarray]:
        """Of y⁽ⁿ⁾ − F, by each unknown and its derivatives."""
        count = len(solution.series)
        rates = np.reshape(self._all_rates(*solution.values(self.ode).values()), (count, count, -1))
        return solution, combined(rates, self.draw)

    def conditions(self, generator: Generator) -> list[Condition]:
        parts = {k: function_of(part, self.names, self.table) for k, part in enumerate(generator) if part is not ZERO}
        return [condition(list(_terms(*sample, parts))) for sample in self.samples] + _along(self.edges, generator)


def _terms(solution: Solution, rates: np.ndarray, parts: dict[int, Callable[..., Lazy]]) -> Iterator[mpf]:
    """`parts` are those of a generator that are not 0, by their places."""
    x, states = variable(mpmath.mp, solution.x), [Lazy(mpmath.mp, each.__getitem__) for each in solution.series]
    values = {k: x * 0 + part(x, *states) for k, part in parts.items()}
    for k, (y, of_y) in enumerate(zip(states, rates, strict=True), 1):
        moves = [values[k]] if k in values else []
        moves += [Lazy(mpmath.mp, lambda n, y=y: -(n + 1) * y[n + 1]) * values[0]] if 0 in values else []  # type: ignore[misc]
        yield from (rate * factorial(n) * move[n] for n, rate in enumerate(of_y) for move in moves)
