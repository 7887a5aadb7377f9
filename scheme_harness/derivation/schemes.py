"""Invariant schemes of order 2 for y⁽ⁿ⁾ = F, on n + 1 nodes.

A scheme is the centred one, written in the moved nodes; and its lattice spaces three moved abscissae evenly. The
moved curve solves the same equation, so the scheme is as accurate as the centred one is on that curve.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import islice, tee
from typing import NamedTuple

import sympy

from .algebra import Span
from .coordinates import Chart, charts_for
from .cross_sections import MAX_SECTIONS, SPACING, CrossSection, sections_for_differences, translations_among
from .fields import ALONG_X, JET, VectorField, X, Y
from .formulas import GIVEN_UP, factored
from .moved_nodes import (
    STEP,
    Definitions,
    Layout,
    MovedNodes,
    Nodes,
    derivative_estimates,
    moved_to_section,
    nodes_in_chart,
    numbered,
)
from .numerics import Point, value

CROSS_RATIO = sympy.Symbol("S")  # That of four abscissae, as files name it.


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
    generators: list[VectorField]
    """A basis of the subalgebra that it keeps."""


class SchemeSearch:
    """The schemes for one equation, which keep a subalgebra of its symmetries."""

    def __init__(self, equation: Equation, generators: Sequence[VectorField]) -> None:
        self.equation, charts = equation, charts_for(generators, equation.jet)
        self._charts: Iterator[Chart] = (each for each in charts if each.is_regular_along(equation.path))

    def keeping(self, dimension: int) -> Iterator[InvariantScheme]:
        """Schemes that keep so many generators, with the simplest first."""
        self._charts, charts = tee(self._charts)  # Each chart is found when it is first needed, and only once.
        for chart in charts:
            with suppress(*GIVEN_UP):
                yield from self._in_chart(chart, dimension)

    def _in_chart(self, chart: Chart, dimension: int) -> Iterator[InvariantScheme]:
        equation, jet = self.equation, chart.image(self.equation.jet)
        for subset in Span(chart.generators, jet).subalgebras(dimension):
            generators, originals = ([each[k] for k in subset] for each in (chart.generators, chart.originals))
            if not (chart.is_identity or generators) or (
                chart.is_local and ALONG_X not in Span(originals, equation.jet)
            ):
                continue
            sections = sections_for_differences(generators, equation.order - 1, jet)
            for section in islice(sections, MAX_SECTIONS):
                with suppress(*GIVEN_UP):
                    builder = _Builder(equation, chart, generators, section)
                    yield from (each._replace(generators=originals) for each in builder.schemes())


def centred_layout(order: int) -> Layout:
    """Each condition is on nodes about the middle of the stencil, so that the new node seldom enters the frame."""
    middle = order // 2

    def nodes_for(k: int) -> Sequence[int]:
        return (
            (middle - 1, middle + 1) if k == 1 and order % 2 == 0 else range(middle - k // 2, middle + 1 + (k + 1) // 2)
        )

    return Layout(max(order + 1, middle + 3), middle, nodes_for)


class _Builder:
    """The schemes that belong to one cross-section."""

    def __init__(
        self, equation: Equation, chart: Chart, generators: Sequence[VectorField], section: CrossSection
    ) -> None:
        self.order, self.section, self.chart, self.layout = (
            equation.order,
            section,
            chart,
            centred_layout(equation.order),
        )
        self.F = equation.right_side
        if not chart.is_identity:
            self.F = chart.right_side(self.F.xreplace(equation.parameters), self.order, equation.jet)
        self.is_affine, self.is_moebius = (
            all(_degree_in_x(each.xi) <= n for each in section.generators) for n in (1, 2)
        )
        x, y = (numbered(stem, range(self.layout.width)) for stem in "xy")
        base, translations = self.layout.base, translations_among(generators) if section.constants else []
        if self.is_affine and chart.u == X:
            x = [x[base] + (k - base) * STEP for k in range(len(x))]
        self.in_chart = nodes_in_chart(chart, translations, x, y, base)
        direction = equation.direction * (1 if value(chart.u.diff(X), equation.jet) > 0 else -1)
        self.nodes = moved_to_section(self.in_chart, section, self.layout, direction)

    def schemes(self) -> Iterator[InvariantScheme]:
        u, x, middle = self.in_chart.x, self.nodes.x, self.layout.base
        if self.is_affine and self.chart.u == X:
            yield self._scheme(None, x[middle + 1] - x[middle])
        elif self.is_affine:
            u = u[middle - 1 :]
            if (
                self.chart.is_local
            ):  # Steps in geometric progression let x advance evenly, also where u is an exponential.
                yield self._scheme(Sides((u[3] - u[2]) * (u[1] - u[0]), (u[2] - u[1]) ** 2), None)
            yield self._scheme(_evenly_spaced(u[:3]), x[middle + 1] - x[middle])
        elif self.is_moebius and SPACING in self.section.constants:
            lattice = Sides(CROSS_RATIO, sympy.S(4)) if self.chart.u == X else _evenly_spaced(x[middle : middle + 3])
            yield self._scheme(lattice, x[middle + 1] - x[middle])
        else:
            in_frame = [k for z in self.section.constants for k in self.layout.nodes_of(z)]
            last = max(*in_frame, middle + (2 if SPACING in self.section.constants else 1))
            yield self._scheme(
                _evenly_spaced(x[last - 2 : last + 1]), (x[2] - x[0]) / 2 if last == self.order == 2 else None
            )

    def _scheme(self, lattice: Sides | None, step: sympy.Expr | None) -> InvariantScheme:
        """`step` is that of the moved abscissae, if the lattice spaces all of them evenly."""
        x, y, definitions = self.nodes.x, self.nodes.y, Definitions(self.nodes.definitions)
        if step is None:
            estimate = derivative_estimates(MovedNodes(x, y, definitions))
        else:
            step, middle = definitions.named("H", factored(step)), self.layout.base
            estimate = partial(_difference_quotient, y, step)
            x = x if self.is_affine else [x[middle] + (k - middle) * step for k in range(len(x))]
        scheme = Sides(estimate(0, self.order), self._right_side(x, estimate, definitions))
        return InvariantScheme(scheme, lattice, definitions.used_by(*scheme, *(lattice or ())), [])

    def _right_side(self, x: Nodes, estimate: Callable[[int, int], sympy.Expr], definitions: Definitions) -> sympy.Expr:
        """F at the middle of the stencil. A derivative is the middle difference of its order, or the mean of two."""
        order, F = self.order, self.F
        centred = {
            z: sympy.S(constant)
            for z, constant in self.section.constants.items()
            if z != SPACING and 2 * sum(self.layout.nodes_of(z)) == order * len(self.layout.nodes_of(z))
        }
        F = F.xreplace(centred)
        F = min(F, factored(F), key=sympy.count_ops) if not F.atoms(sympy.core.function.AppliedUndef) else F
        values = {X: (x[order // 2] + x[(order + 1) // 2]) / 2}
        for k, z in enumerate(JET[:order]):
            mean = factored((estimate((order - k) // 2, k) + estimate((order - k + 1) // 2, k)) / 2)
            values[z] = definitions.named(f"D{k}", mean)
        last = JET[order - 1]
        if F.is_polynomial(last) and not (square := F.diff(last, 2) / 2).has(last) and square:
            # Kahan's rule keeps the scheme linear in the new node, and so spares it a second root.
            ends = [definitions.named(f"P{first}", estimate(first, order - 1)) for first in (0, 1)]
            F = factored(square) * ends[0] * ends[1] + factored(F - square * last**2)
        return F.xreplace(values)


def _degree_in_x(xi: sympy.Expr) -> float:
    """It is infinite unless ξ is a polynomial in x alone."""
    return math.inf if xi.has(Y) else VectorField(xi, sympy.S.Zero).degree


def _evenly_spaced(x: Nodes) -> Sides:
    return Sides(x[0] + x[2], 2 * x[1])


def _difference_quotient(y: Nodes, step: sympy.Expr, first: int, k: int) -> sympy.Expr:
    return sum((-1) ** (k - n) * math.comb(k, n) * y[first + n] for n in range(k + 1)) / step**k
