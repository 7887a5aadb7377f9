"""Invariant schemes of order 2 for y⁽ⁿ⁾ = F, on n + 1 nodes.

A scheme is the centred one, written in the moved nodes; and its lattice spaces three moved abscissae evenly. The
moved curve solves the same equation, so the scheme is as accurate as the centred one is on that curve.
"""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import sympy

from .centred import Differences, centred_layout, constants_at_centre, uniform_abscissae
from .coordinates import Chart
from .cross_sections import SPACING, CrossSection, translations_among
from .fields import VectorField, X, Y
from .formulas import GIVEN_UP, NoFormula, factored
from .moved_nodes import (
    Definitions,
    MovedNodes,
    Nodes,
    moved_to_section,
    nodes_in_chart,
    numbered,
)
from .numerics import Point, value
from .reduction import reduction_of

CROSS_RATIO = sympy.Symbol("S")  # Files have this name for the cross-ratio of four abscissae.


class Equation(NamedTuple):
    """y⁽ⁿ⁾ = F, near one of its solutions."""

    order: int
    right_side: sympy.Expr
    """F. It may hold parameters, or be a call of the function f."""
    parameters: dict[sympy.Symbol, sympy.Expr]
    jet: Point
    """x, y, y′, … at a point of the solution. It decides signs and branches."""
    path: list[Point]
    """x and y at points along the solution, in the order of the steps."""

    @property
    def direction(self) -> int:
        return 1 if self.path[-1][X] > self.path[0][X] else -1


class Sides(NamedTuple):
    left: sympy.Expr
    right: sympy.Expr


class InvariantScheme(NamedTuple):
    scheme: Sides
    lattice: Sides | None
    """None if it is uniform."""
    definitions: Definitions


class SchemeBuilder:
    """The schemes that belong to one cross-section. Raises NoFormula if its frame has no formula."""

    def __init__(
        self, equation: Equation, chart: Chart, generators: Sequence[VectorField], section: CrossSection
    ) -> None:
        self.order, self.chart, self.generators, self.section = equation.order, chart, generators, section
        self.F, self.jet, self.layout = equation.right_side, chart.image(equation.jet), centred_layout(equation.order)
        if not chart.is_identity:
            self.F = chart.right_side(self.F.xreplace(equation.parameters), self.order, equation.jet)
        self.direction = equation.direction * (1 if value(chart.u.diff(X), equation.jet) > 0 else -1)
        self.degree = max((_degree_in_x(each.xi) for each in section.generators), default=0)
        """The frame moves x by an affine map if this is 1 at most, and by a Möbius map if it is 2."""
        x, self.y = (numbered(stem, range(self.layout.width)) for stem in "xy")
        self.x = uniform_abscissae(self.layout) if self.degree <= 1 and chart.u == X else x
        translations = translations_among(generators) if section.constants else []
        self.in_chart = nodes_in_chart(chart, translations, self.x, self.y, self.layout.base)
        self.nodes = moved_to_section(self.in_chart, section, self.layout, self.direction)

    def schemes(self) -> Iterator[InvariantScheme]:
        for lattice, step in self._lattices():
            for build in (self._of_reduced_equation, self._of_moved_nodes):
                with suppress(*GIVEN_UP):
                    definitions = Definitions(self.nodes.definitions)
                    scheme = build(None if step is None else definitions.named("H", factored(step)), definitions)
                    yield InvariantScheme(scheme, lattice, definitions.used_by(*scheme, *(lattice or ())))

    def _lattices(self) -> Iterator[tuple[Sides | None, sympy.Expr | None]]:
        """Each lattice, with the step of the moved abscissae if it spaces all of them evenly."""
        x, middle, has_spacing = self.nodes.x, self.layout.base, SPACING in self.section.constants
        u, step = self.in_chart.x[middle - 1 :], x[middle + 1] - x[middle]
        if self.degree <= 1:  # An affine frame keeps even steps even, and so need not enter the lattice.
            if self.chart.is_local:  # With steps in geometric progression, x advances evenly where u is an exponential.
                yield Sides((u[3] - u[2]) * (u[1] - u[0]), (u[2] - u[1]) ** 2), None
            yield None if self.chart.u == X else _evenly_spaced(u[:3]), step
        elif self.degree == 2 and has_spacing:  # With the cross-ratio 4, all abscissae are even if three are.
            yield Sides(CROSS_RATIO, sympy.S(4)) if self.chart.u == X else _evenly_spaced(x[middle : middle + 3]), step
        else:
            # The lattice ends at the frame's last node, or one beyond those that the frame itself spaces evenly. Only
            # at order 2 are its three nodes the whole stencil.
            in_frame = [k for z in self.section.constants for k in self.layout.nodes_of(z)]
            last = max(*in_frame, middle + (2 if has_spacing else 1))
            yield _evenly_spaced(x[last - 2 : last + 1]), (x[2] - x[0]) / 2 if last == self.order == 2 else None

    def _abscissae(self, step: sympy.Expr | None) -> Nodes:
        x, middle = self.nodes.x, self.layout.base
        return x if step is None or self.degree <= 1 else [x[middle] + (k - middle) * step for k in range(len(x))]

    def _of_moved_nodes(self, step: sympy.Expr | None, definitions: Definitions) -> Sides:
        differences = Differences.of(MovedNodes(self._abscissae(step), self.nodes.y, definitions), step)
        F = self.F.xreplace(constants_at_centre(self.section, self.order))
        return Sides(differences.estimate(0, self.order), differences.at_centre(F, self.order))

    def _of_reduced_equation(self, step: sympy.Expr | None, definitions: Definitions) -> Sides:
        if step is None:
            raise NoFormula
        reduction = reduction_of(self.F, self.order, self.generators, self.jet, self.direction)
        order, (_, v) = self.order - reduction.order, self.chart.nodes(self.x, self.y, self.layout.base)
        differences = Differences.of(reduction.nodes(self._abscissae(step), v, step, order + 1, definitions), step)
        return Sides(differences.estimate(0, order), differences.at_centre(reduction.right_side, order))


def _degree_in_x(xi: sympy.Expr) -> float:
    """It is infinite unless ξ is a polynomial in x alone."""
    return math.inf if xi.has(Y) else VectorField(xi, sympy.S.Zero).degree


def _evenly_spaced(x: Nodes) -> Sides:
    return Sides(x[0] + x[2], 2 * x[1])
