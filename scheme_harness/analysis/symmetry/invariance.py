"""The invariance condition pr X(E) = 0 on a generator X = ξ·∂x + φ·∂y, at samples.

For a scheme, pr X = Σ ξ(xₖ, yₖ)·∂xₖ + φ(xₖ, yₖ)·∂yₖ over the nodes, and the samples are stencils that solve the scheme.
For an equation, pr X is the usual prolongation, and the samples are jets of solutions. Where E has a condition there
may be a jump, so X must also be tangent to the switching surface.

Of a system's equations, each sample takes one random combination. Use both classes in `digits_for` the reference.
"""

import random
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from math import factorial
from typing import NamedTuple

import mpmath
import numpy as np
from mpmath import mpf

from reference_solutions.continuation import Continuation
from reference_solutions.derivatives import derivative, jacobian
from reference_solutions.expressions import MPMATH, ZERO, Expression, Number, function_of, function_of_all, wrap
from reference_solutions.mpfr import array_to_mpfr, in_working_precision, series_context, to_mpf, to_mpfr
from reference_solutions.power_series import PowerSeries, series_table, variable
from reference_solutions.vocabulary import symbols_for

from ...inputs.generators import Generator
from ...inputs.relations import Equations
from ...integration.difference_system import DifferenceSystem, newtons_method
from ...integration.nodes import Values
from ...symbolic.jets import prolongation
from ..sampling.residuals import Residual, defect, residual_of
from ..sampling.solutions import Solution, branches_of_equation, random_solutions
from ..sampling.stencils import hides_a_term, random_stencils, values_on


class OnNodes(NamedTuple):
    """An equation on some nodes. Both arrays have a row for each node, and a column for x and for each unknown."""

    nodes: np.ndarray
    gradient: np.ndarray


class _OnJet(NamedTuple):
    """The equation y⁽ⁿ⁾ − F = 0 on one solution."""

    solution: Solution
    curves: list[PowerSeries]
    """The series of x and of each unknown along the solution. They and the other fields are in gmpy2's numbers."""
    by_x: Number
    by_derivatives: np.ndarray
    """A row for each unknown: the equation's derivatives by y, y′, … y⁽ⁿ⁾."""


def _on_switching_surfaces(
    expression: Expression, nodes: Sequence[Sequence[str]], samples: Sequence[dict[str, mpf]]
) -> Iterator[OnNodes]:
    """For each comparison that comes out both ways among the samples, a point of its surface beside each of them."""
    names = [name for node in nodes for name in node]
    for part in expression.parts():
        if part.head in ("<", "<=") and part.names <= {*names}:
            switch = part.arguments[0] - part.arguments[1]
            function = function_of_all([switch, *(derivative(switch, name) for name in names)], names, MPMATH)
            starts = [[sample[name] for name in names] for sample in samples]

            def correction(z: Values, function: Callable[..., Values] = function) -> Values:
                value, *gradient = function(*z)
                return [value * each / mpmath.fdot(gradient, gradient) for each in gradient]

            with suppress(ArithmeticError, ValueError):
                for start in starts if len({function(*start)[0] < 0 for start in starts}) > 1 else ():
                    z = newtons_method(correction, start)
                    yield OnNodes(*(np.reshape(each, (len(nodes), -1)) for each in (z, function(*z)[1:])))


def residuals_on_nodes(samples: Sequence[OnNodes], generator: Generator) -> list[Residual]:
    names = ["x", *symbols_for(len(generator) - 1)]
    parts = [(k, function_of(part, names, MPMATH)) for k, part in enumerate(generator) if part is not ZERO]
    return [
        residual_of([gradient[k] * part(*node) for node, gradient in zip(*sample, strict=True) for k, part in parts])
        for sample in samples
    ]


def _random_combination(rows: np.ndarray, draw: random.Random) -> np.ndarray:
    """Each row counts about alike in it."""
    if not rows[1:].size:
        return rows[0]
    return np.sum([row * (draw.uniform(1, 2) / (abs(row).max() or 1)) for row in rows], axis=0)


class SchemeInvariance:
    """The condition for a scheme and its lattice, on so many stencils of each branch."""

    def __init__(self, equations: Equations, reference: Continuation, count: int) -> None:
        system, symbols, draw = (
            DifferenceSystem(equations, reference.ode.top_order),
            equations.symbols,
            random.Random(0),
        )
        self.stencils = random_stencils(system, reference, count)
        self.hides_a_term = hides_a_term(equations, self.stencils[0])
        self._samples = [
            OnNodes(
                np.column_stack([stencil.x, stencil.states])[-each.width :],
                _random_combination(each.gradient(*stencil), draw),
            )
            for stencil in self.stencils
            for each in (system.scheme, system.lattice)
        ]
        for expression, width, _ in (*equations.scheme, equations.lattice):
            nodes = [[f"{symbol}{k}" for symbol in ("x", *symbols)] for k in range(width)]
            points = [values_on(each, width, symbols) for each in self.stencils]
            self._samples += _on_switching_surfaces(expression, nodes, points)

    def residuals(self, generator: Generator) -> list[Residual]:
        return residuals_on_nodes(self._samples, generator)

    def defect(self, generator: Generator) -> float:
        """A generator is judged alike however small it is."""
        ones = [OnNodes(nodes, np.ones_like(gradient)) for nodes, gradient in self._samples]
        sizes = (min(each.size, 1) or 1 for each in residuals_on_nodes(ones, generator))
        return defect(
            [Residual(each.value / z, each.size / z) for each, z in zip(self.residuals(generator), sizes, strict=True)]
        )


class EquationInvariance:
    """The condition for a differential equation, on so many solutions of each branch."""

    def __init__(self, reference: Continuation, count: int) -> None:
        ode, draw = reference.ode, random.Random(0)
        self._names, self._order = ["x", *ode.symbols], ode.top_order
        variables = ["x", *(symbol + "'" * k for symbol in ode.symbols for k in range(ode.top_order + 1))]
        equations = [wrap(each.symbol + "'" * each.order) - each.highest for each in ode.unknowns]
        gradients = function_of_all([z for row in jacobian(equations, variables) for z in row], ode.variables, MPMATH)

        def sample(solution: Solution, _: object) -> _OnJet:
            rows = np.reshape(gradients(*solution.values(ode).values()), (len(equations), -1))
            with in_working_precision():
                context, (by_x, *others) = series_context(), array_to_mpfr(_random_combination(rows, draw))
                curves = [PowerSeries(context, list(map(to_mpfr, each)).__getitem__) for each in solution.series]
                curves.insert(0, variable(context, to_mpfr(solution.x)))
            return _OnJet(solution, curves, by_x, np.reshape(others, (len(equations), -1)))

        self.samples: list[_OnJet] = []
        for branch in branches_of_equation(reference):
            self.samples += random_solutions(reference, ode.top_order, count, sample, branch)
        points = [each.solution.values(ode) for each in self.samples]
        self._switches = [z for each in ode.right_sides for z in _on_switching_surfaces(each, [self._names], points)]

    def residuals(self, generator: Generator) -> list[Residual]:
        with in_working_precision():
            field = function_of_all(generator, self._names, series_table(series_context()))
            terms = (list(self._terms(sample, field)) for sample in self.samples)
            on_jets = [Residual(to_mpf(sum(each)), to_mpf(sum(map(abs, each)))) for each in terms]
        return on_jets + residuals_on_nodes(self._switches, generator)

    def _terms(self, sample: _OnJet, field: Callable[..., list[PowerSeries | Number]]) -> Iterator[Number]:
        """The terms of pr X(y⁽ⁿ⁾ − F). The total derivatives of ξ and φ come from their series along the solution."""

        def derivatives(part: PowerSeries | Number) -> list[Number]:
            if not isinstance(part, PowerSeries):
                return [part, *[0] * self._order]
            return [part[n] * factorial(n) for n in range(self._order + 1)]

        xi, *phis = map(derivatives, field(*sample.curves))
        yield sample.by_x * xi[0]
        for phi, y, gradient in zip(phis, sample.curves[1:], sample.by_derivatives, strict=True):
            if any(xi) or any(phi):
                yield from gradient * prolongation(xi, phi, derivatives(y))
