"""The nodes of a stencil, moved so that their divided differences lie on a cross-section.

The moved nodes X0, Y0, X1, … are named formulas, as a file has them under [where]. Before them come u0, v0, …, which
are the nodes in canonical coordinates and from the origin, and the group's parameters a1, a2, ….
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import count, takewhile
from math import factorial
from typing import NamedTuple

import mpmath
import sympy
from mpmath import mpf

from reference_solutions.expressions import Number

from .coordinates import Chart
from .cross_sections import SPACING, CrossSection, Flows, on_jet, to_origin
from .fields import JET, VectorField, X, Y
from .flows import Flow, composed
from .normalisation import Root, solve_normalisation, substituted

SAMPLE_STEP = 2**-12  # Signs and roots are decided on a stencil with this step.
MAX_SUBSTITUTED = 4  # With more parameters, no node is tried without them: that takes long, and seldom shortens it.
STEP = sympy.Symbol("h")

Nodes = list[sympy.Expr]


def numbered(stem: str, numbers: Sequence[int]) -> Nodes:
    return [sympy.Symbol(f"{stem}{k}") for k in numbers]


class Definitions(dict[sympy.Symbol, sympy.Expr]):
    """Named formulas."""

    def named(self, name: str, formula: sympy.Expr) -> sympy.Expr:
        """A symbol for the formula; or the formula itself, if it is as short as 2*y1 or x1 + h."""
        if formula.as_coeff_Mul()[1].is_Atom or (
            formula.is_Add and formula.as_independent(STEP)[0].is_Symbol and formula.diff(STEP).is_number
        ):
            return formula
        same = (symbol for symbol, each in self.items() if each == formula)
        symbol = next(same, sympy.Symbol(name))
        self[symbol] = formula
        return symbol

    def used_by(self, *formulas: sympy.Expr) -> "Definitions":
        """Those that the formulas need. Each follows the ones that it holds."""
        used = set().union(*(each.free_symbols for each in formulas))
        for symbol, formula in reversed(self.items()):
            used |= formula.free_symbols if symbol in used else set()
        return Definitions({symbol: formula for symbol, formula in self.items() if symbol in used})

    def written_out(self, formula: sympy.Expr) -> sympy.Expr:
        for symbol, each in reversed(self.items()):
            formula = formula.xreplace({symbol: each})
        return formula


class Layout(NamedTuple):
    """Which nodes the conditions of a cross-section are put on."""

    width: int
    base: int
    """This node is translated to the origin, if the group has translations."""
    nodes_for: Callable[[int], Sequence[int]]
    """For the order k of a derivative, the k + 1 nodes whose divided difference stands for it."""

    def nodes_of(self, coordinate: sympy.Symbol) -> Sequence[int]:
        return self.nodes_for(0 if coordinate == X else 2 if coordinate == SPACING else JET.index(coordinate))


class MovedNodes(NamedTuple):
    x: Nodes
    y: Nodes
    definitions: Definitions


def divided_difference(x: Sequence[Number], y: Sequence[Number]) -> Number:
    if len(x) == 1:
        return y[0]
    return (divided_difference(x[1:], y[1:]) - divided_difference(x[:-1], y[:-1])) / (x[-1] - x[0])


def _condition(x: Nodes, y: Nodes, coordinate: sympy.Symbol, constant: int, layout: Layout) -> sympy.Expr:
    """It vanishes where x, y, a derivative or the spacing has this value on the stencil."""
    x, y = ([each[k] for k in layout.nodes_of(coordinate)] for each in (x, y))
    if coordinate in (X, SPACING):
        return x[0] - constant if coordinate == X else x[0] - 2 * x[1] + x[2]
    if len(x) == 2:
        return y[1] - y[0] - constant * (x[1] - x[0])
    return factorial(len(x) - 1) * divided_difference(x, y) - constant


def nodes_in_chart(chart: Chart, translations: Sequence[VectorField], x: Nodes, y: Nodes, base: int) -> MovedNodes:
    """The nodes in the chart's coordinates, translated so that the base node is as near the origin as can be."""
    u, v = chart.nodes(x, y, base)
    (du, dv), definitions = to_origin(translations, u[base], v[base]), Definitions()
    u = [definitions.named(f"u{k}", each + du) for k, each in enumerate(u)]
    return MovedNodes(u, [definitions.named(f"v{k}", each + dv) for k, each in enumerate(v)], definitions)


def moved_to_section(nodes: MovedNodes, section: CrossSection, layout: Layout, direction: int) -> MovedNodes:
    """The direction is the sign of the steps, on which the sign of a radical may depend. Raises NoFormula."""
    step = direction * mpf(SAMPLE_STEP)
    sample = point_for(nodes, *_stencil_on(section, layout, step)) | {STEP: step}

    # Where y and its first differences all vanish, so does y at each of their nodes.
    vanishing = list(takewhile(lambda z: section.constants.get(z) == 0, JET))
    on_axis = layout.nodes_of(vanishing[-1]) if vanishing[2:] else ()

    def solve(flows: Flows) -> MovedNodes:
        moved = placed = moved_by(flows.all, nodes)
        if {X, Y} <= flows.needed.keys():  # A flow that keeps a derivative may still change its divided difference.
            placed = moved_by(flows.all[: flows.needed[Y]], nodes)
        equations = [
            _condition(*(placed if z in (X, Y) else moved), z, c, layout) for z, c in section.constants.items()
        ]
        x, y = moved[0], [sympy.S.Zero if k in on_axis else each for k, each in enumerate(moved[1])]
        return with_parameters(MovedNodes(x, y, nodes.definitions), solve_normalisation(equations, flows.all, sample))

    return section.reached(on_jet, solve)


def moved_by(flows: Sequence[Flow], nodes: MovedNodes) -> tuple[Nodes, Nodes]:
    images = [composed(flows, x, y) for x, y in zip(nodes.x, nodes.y, strict=True)]
    return [x for x, _ in images], [y for _, y in images]


def point_for(nodes: MovedNodes, x: Sequence[mpf], y: Sequence[mpf]) -> dict[sympy.Symbol, mpf]:
    """The values of the symbols, for which the nodes are these numbers."""
    return {z: number for z, number in zip([*nodes.x, *nodes.y], [*x, *y], strict=True) if z.is_Symbol}


def with_parameters(nodes: MovedNodes, roots: Sequence[Root]) -> MovedNodes:
    """Name the parameters and the moved nodes. A node does without the parameters if that makes it shorter."""
    definitions, numbers = Definitions(nodes.definitions), count(1)
    names: dict[sympy.Expr, sympy.Expr] = {}
    for root in reversed(roots):
        names |= {z: definitions.named(f"a{next(numbers)}", formula.xreplace(names)) for z, formula in root.items()}

    def named(name: str, formula: sympy.Expr) -> sympy.Expr:
        forms = [formula.xreplace(names)]
        if len(roots) <= MAX_SUBSTITUTED:
            with suppress(OverflowError):
                forms.append(substituted(formula, roots))
        return definitions.named(name, min(forms, key=sympy.count_ops))

    pairs = [(named(f"X{k}", x), named(f"Y{k}", y)) for k, (x, y) in enumerate(zip(nodes.x, nodes.y, strict=True))]
    return MovedNodes([x for x, _ in pairs], [y for _, y in pairs], definitions)


def _stencil_on(section: CrossSection, layout: Layout, step: mpf) -> tuple[list[mpf], list[mpf]]:
    """Evenly spaced nodes on a polynomial that has the derivatives of the cross-section's point, but for those that
    are normalised. They are changed so that the divided differences have the constants exactly."""
    offsets = [step * (k - layout.base) for k in range(layout.width)]
    monomials = [[t**n / factorial(n) for t in offsets] for n in range(len(JET))]
    rows = [
        [_numerical_coordinate(offsets, each, layout.nodes_of(z)) for each in monomials]
        if z in section.constants
        else [int(n == k) for n in range(len(JET))]
        for k, z in enumerate(JET)
    ]
    derivatives = mpmath.lu_solve(mpmath.matrix(rows), [section.point[z] for z in JET])
    return [section.point[X] + t for t in offsets], list(mpmath.matrix(monomials).T * derivatives)


def _numerical_coordinate(x: Sequence[mpf], y: Sequence[mpf], nodes: Sequence[int]) -> mpf:
    return factorial(len(nodes) - 1) * divided_difference([x[k] for k in nodes], [y[k] for k in nodes])


def derivative_estimates(nodes: MovedNodes) -> Callable[[int, int], sympy.Expr]:
    """A function of (first, k), which gives k! times the divided difference on k + 1 nodes from the first on. It adds
    the table of divided differences d01, d12, d012, … to the definitions."""

    def entry(first: int, k: int) -> sympy.Expr:
        if k == 0:
            return nodes.y[first]
        quotient = (entry(first + 1, k - 1) - entry(first, k - 1)) / (nodes.x[first + k] - nodes.x[first])
        return nodes.definitions.named("d" + "".join(str(first + n) for n in range(k + 1)), quotient)

    return lambda first, k: factorial(k) * entry(first, k)
