"""Reduction of order by the generators that leave x alone.

If k of them have the differential invariant I of order k, the equation is one of order n − k for I. A scheme for that
one, with I taken on each k + 1 nodes in turn, is exact wherever I is constant. It is far more accurate near such
solutions than one whose n + 1 nodes share a frame: for the Möbius maps of y, near the poles of tan(1/x).
"""

from collections.abc import Sequence
from typing import NamedTuple

import sympy

from ..symbolic.jets import total_derivative
from .centred import Differences, centred_layout, constants_at_centre, uniform_abscissae
from .coordinates import Chart
from .cross_sections import sections_for_differences, translations_among
from .fields import JET, VectorField, X, Y
from .formulas import NoFormula, factored
from .invariants import differential_invariants
from .moved_nodes import STEP, Definitions, MovedNodes, Nodes, moved_to_section, nodes_in_chart, numbered
from .numerics import Point


class Reduction(NamedTuple):
    order: int
    """That of I."""
    right_side: sympy.Expr
    """That of the equation for I, in which I is called y."""
    difference_invariant: sympy.Expr
    """It stands for I at the middle of order + 1 nodes, on a uniform lattice."""

    def nodes(self, x: Nodes, y: Nodes, step: sympy.Expr, count: int, definitions: Definitions) -> MovedNodes:
        """So many values I0, I1, … with their abscissae, from nodes that are evenly spaced by the step."""
        base, values = centred_layout(self.order).base, []
        for k in range(count):
            shifted = dict(zip(numbered("y", range(self.order + 1)), y[k:], strict=False))
            shifted |= {numbered("x", [base])[0]: x[k + base], STEP: step}
            values.append(definitions.named(f"I{k}", self.difference_invariant.xreplace(shifted)))
        return MovedNodes([x[k] + self.order * step / 2 for k in range(count)], values, definitions)


def reduction_of(F: sympy.Expr, order: int, generators: Sequence[VectorField], jet: Point, direction: int) -> Reduction:
    """The other generators must move x alone, so that they leave the nodes' y as they are. Raises NoFormula."""
    vertical = [each for each in generators if not each.xi]
    if any(each.xi and each.phi for each in generators) or not 0 < len(vertical) < order:
        raise NoFormula
    chart, k = Chart(X, Y, vertical, vertical), len(vertical)
    invariant = differential_invariants(chart, k, jet)[-1]
    return Reduction(k, _reduced(F, order, invariant, k), _on_nodes(invariant, chart, jet, direction))


def _reduced(F: sympy.Expr, order: int, invariant: sympy.Expr, k: int) -> sympy.Expr:
    """Each derivative of I is linear in one more derivative of y, and replaces it."""
    derivative, new = invariant, sympy.symbols(f"new0:{order - k}", cls=sympy.Dummy)
    old: dict[sympy.Symbol, sympy.Expr] = {}
    for z, name in zip(JET[k:order], new, strict=True):
        line = derivative.xreplace(old)
        old[z] = factored((name - line.subs(z, 0)) / line.diff(z))
        derivative = total_derivative(derivative)
    found = factored(derivative.xreplace({JET[order]: F}).xreplace(old))
    if found.has(*JET):
        raise NoFormula
    return found.xreplace(dict(zip(new, JET, strict=False)))


def _on_nodes(invariant: sympy.Expr, chart: Chart, jet: Point, direction: int) -> sympy.Expr:
    order = len(chart.generators)
    section, layout = next(sections_for_differences(chart.generators, order - 1, jet), None), centred_layout(order)
    if not section or not section.constants:  # Plain differences have these symmetries already.
        raise NoFormula
    x, y = uniform_abscissae(layout), numbered("y", range(layout.width))
    start = nodes_in_chart(chart, translations_among(chart.generators), x, y, layout.base)
    differences = Differences.of(moved_to_section(start, section, layout, direction), STEP)
    formula = differences.at_centre(invariant.xreplace(constants_at_centre(section, order)), order)
    of_frame = Definitions({z: each for z, each in differences.definitions.items() if z not in start.definitions})
    return start.definitions.written_out(factored(of_frame.written_out(formula)))
