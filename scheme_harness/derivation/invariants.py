"""The differential and difference invariants of an algebra, in a chart that has all of its generators."""

import random
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import mpmath
import sympy

from reference_solutions.derivatives import jacobian
from reference_solutions.expressions import precise

from ..symbolic.jets import total_derivative
from ..symbolic.zero_tests import Neighbourhood
from .coordinates import Chart
from .cross_sections import (
    MAX_SECTIONS,
    SPACING,
    CrossSection,
    Flows,
    complete_section,
    on_jet,
    sections_for_differences,
    to_origin,
    translations_among,
)
from .fields import JET, VectorField, X, Y
from .flows import Flow
from .formulas import GIVEN_UP, NoFormula, collected, factored, rationalised, shared_parts, tidied, without_identities
from .moved_nodes import Definitions, Layout, derivative_estimates, moved_to_section, nodes_in_chart, numbered
from .normalisation import solve_normalisation, substituted
from .numerics import Point, as_expression, independent, value

RANK_STEP = 2**-6  # Ranks are found on a stencil whose steps are about so long.
MAX_CURVES = 100  # So many random curves are tried for one on which the invariants are real.
MAX_SHORT_OPERATIONS = 50  # A formula with more operations keeps names for its parts.
MAX_EXPANDED_OPERATIONS = 200  # A formula is not tried without its definitions if it then has more operations.

_RATE = sympy.Symbol("rate")  # The derivative of the moved x by x, with the parameters of the frame held fixed.
State = dict[sympy.Symbol, sympy.Expr]  # A formula for each coordinate.


class DiscreteInvariant(NamedTuple):
    formula: sympy.Expr
    definitions: Definitions
    limit: sympy.Expr | None = None
    """The differential invariant that it was built to tend to."""
    needs_even_steps: bool = False
    """Whether it does so only where the ratios of the steps tend to 1."""


def differential_invariants(chart: Chart, order: int, jet: Point) -> list[sympy.Expr]:
    """In the chart's coordinates. Raises NoFormula.

    The first are the derivatives of the moved curve that are not normalised. Beyond the order of the frame, each is the
    derivative of the last by the moved x.
    """
    section = complete_section(chart.generators, on_jet, chart.image(jet), [X, *JET[: order + 1]])
    first_order = min(max((k for k, z in enumerate(JET) if z in section.constants), default=0) + 1, order)
    dx, dy = to_origin(translations_among(chart.generators), X, Y)
    start = {X: X + dx, Y: Y + dy, **{z: z for z in JET[1 : first_order + 1]}, _RATE: sympy.S.One}
    *found, rate = section.reached(on_jet, partial(_not_normalised, start, section, partial(_prolonged, first_order)))
    found = [each.as_coeff_Add()[1] for each in found]
    for _ in range(first_order, order):
        found.append(rationalised(tidied(total_derivative(found[-1]) / rate)))
    return found


def _prolonged(order: int, flow: Flow) -> State:
    state = {X: flow.x, Y: flow.y}
    for k in range(order):
        state[JET[k + 1]] = factored(total_derivative(state[JET[k]]) / total_derivative(flow.x))
    return state | {_RATE: _RATE * total_derivative(flow.x)}


def _not_normalised(
    state: State, section: CrossSection, action: Callable[[Flow], State], flows: Flows
) -> list[sympy.Expr]:
    """The coordinates without a constant, after the flows have taken the state to the cross-section."""
    equations = []
    for count, flow in enumerate(flows.all, 1):
        state = {z: factored(formula.xreplace(state)) for z, formula in action(flow).items()}
        for z in (z for z, needed in flows.needed.items() if needed == count):
            equations.append(state[z] - section.constants[z])
            state[z] = sympy.S(section.constants[z])
    roots = solve_normalisation(equations, flows.all, section.point)
    return [
        without_identities(rationalised(substituted(formula, roots)))
        for z, formula in state.items()
        if z not in section.constants
    ]


def in_old_coordinates(formula: sympy.Expr, chart: Chart, order: int) -> sympy.Expr:
    """An invariant of ∂x is found at x = 0, where it needs no identities of the chart's functions."""
    jets = {z: each.subs(X, 0) if chart.is_local else each for z, each in chart.jets(order).items()}
    return collected(formula if chart.is_identity else factored(formula.xreplace(jets)), JET[2:])


def approximations(chart: Chart, invariants: Sequence[sympy.Expr], order: int, jet: Point) -> list[DiscreteInvariant]:
    """Each differential invariant of the chart, on the divided differences of the moved nodes. Raises NoFormula."""
    if not invariants:
        return []
    layout = Layout(order + 1, 0, lambda k: range(k + 1))
    x, y = numbered("x", range(order + 1)), numbered("y", range(order + 1))
    sections = sections_for_differences(chart.generators, order, chart.image(jet))
    usable = [each for each in sections if order > 1 or SPACING not in each.constants]
    # A frame without a condition on the spacing gives the limit on any lattice, and is worth a condition on y‴.
    usable.sort(key=lambda each: (JET[4] in each.constants or JET[5] in each.constants, SPACING in each.constants))
    for section in usable[: 2 * MAX_SECTIONS]:
        with suppress(*GIVEN_UP):
            translations = translations_among(chart.generators) if section.constants else []
            nodes = nodes_in_chart(chart, translations, x, y, layout.base)
            nodes = moved_to_section(nodes, section, layout, 1 if value(chart.u.diff(X), jet) > 0 else -1)
            estimate = derivative_estimates(nodes)
            values = {X: nodes.x[0], **{z: estimate(0, k) for k, z in enumerate(JET[: order + 1])}}
            constants = {z: sympy.S(constant) for z, constant in section.constants.items()}
            near = Neighbourhood({z.name: float(number) for z, number in section.point.items()})
            return [
                DiscreteInvariant(
                    *_shortest(near.simplified(each.xreplace(constants)).xreplace(values), nodes.definitions),
                    limit=in_old_coordinates(each, chart, order),
                    needs_even_steps=SPACING in section.constants,
                )
                for each in invariants
            ]
    raise NoFormula("no moving frame was found for divided differences")


def _shortest(formula: sympy.Expr, definitions: Definitions) -> tuple[sympy.Expr, Definitions]:
    """The formula with the definitions that it needs; or in the nodes alone, if that is no longer."""
    used = definitions.used_by(formula)
    length = sympy.count_ops([formula, *used.values()]) + len(used)
    if (
        length <= MAX_SHORT_OPERATIONS
        and sympy.count_ops(whole := used.written_out(formula)) <= MAX_EXPANDED_OPERATIONS
    ):
        shortest = without_identities(min(whole, tidied(whole), key=sympy.count_ops))
        if sympy.count_ops(shortest) <= length:
            return shortest, Definitions()
    return formula, used


def joint_invariants(chart: Chart, count: int, jet: Point) -> list[DiscreteInvariant]:
    """A complete set for so many nodes. The coordinates of the nodes themselves are normalised, one after another.

    Raises NoFormula.
    """
    pairs = [(X, Y), *zip(numbered("x", range(1, count)), numbered("y", range(1, count)), strict=True)]

    def on_nodes(field: VectorField, point: Point) -> Point:
        return {
            z: each for x, y in pairs for z, each in zip((x, y), field.at([{X: point[x], Y: point[y]}]), strict=True)
        }

    def action(flow: Flow) -> State:
        return {z: image for pair in pairs for z, image in zip(pair, flow.of(*pair), strict=True)}

    stencil = _sample_stencil(chart.image(jet), count, step=1)
    point = dict(zip((z for pair in pairs for z in pair), (z for pair in stencil for z in pair), strict=True))
    # To make y1 = 0 before x1 = 1 is like making the slope 0, and so holds for the same curves.
    section = complete_section(chart.generators, on_nodes, point, [X, Y, *(z for x, y in pairs[1:] for z in (y, x))])
    dx, dy = to_origin(translations_among(chart.generators), X, Y)
    # The other nodes are counted from the origin at first, which keeps the formulas small.
    start = {z: z for z in point} | {X: X + dx, Y: Y + dy}
    shift = {z: z + d for pair in pairs[1:] for z, d in zip(pair, (dx, dy), strict=True)}
    old = zip(*chart.nodes(numbered("x", range(count)), numbered("y", range(count)), 0), strict=True)
    in_old = dict(zip(point, (z for node in old for z in node), strict=True))
    found = map(_simplest_function_of, section.reached(on_nodes, partial(_not_normalised, start, section, action)))
    formulas, parts = [each.xreplace(shift).xreplace(in_old) for each in found], Definitions()
    if any(sympy.count_ops(each) > MAX_SHORT_OPERATIONS for each in formulas):
        shared, formulas = shared_parts(formulas, "w")
        parts.update(shared)
    return [DiscreteInvariant(each, parts.used_by(each)) for each in formulas]


def _simplest_function_of(invariant: sympy.Expr) -> sympy.Expr:
    """A Möbius function of a node that was moved beside the constants 0 and ±1 may be a cross-ratio, which factors."""
    others = (factored((invariant - c) / invariant).as_coeff_Mul()[1] for c in (1, -1))
    return min(invariant, *others, key=sympy.count_ops)


def _sample_stencil(jet: Point, count: int, step: float) -> list[tuple[mpmath.mpf, mpmath.mpf]]:
    """Unevenly spaced nodes on the Taylor polynomial of the jet."""
    offsets = [step * (k + step * mpmath.sin(k * k) / 4) for k in range(count)]
    return [(jet[X] + t, mpmath.fsum(jet[z] * t**n / mpmath.factorial(n) for n, z in enumerate(JET))) for t in offsets]


def functionally_independent(
    invariants: Sequence[DiscreteInvariant], count: int, jet: Point
) -> list[DiscreteInvariant]:
    """Those that are no functions of earlier ones, by the rank of their gradients on a stencil of so many nodes."""
    expressions = [as_expression(each.formula) for each in invariants]
    for k, each in enumerate(invariants):
        for symbol, formula in reversed(each.definitions.items()):
            expressions[k] = expressions[k].substitute({symbol.name: as_expression(formula)})
    names, draw = [f"{name}{k}" for k in range(count) for name in "xy"], random.Random(0)
    gradients = jacobian(expressions, names)
    for _ in range(MAX_CURVES):
        curve = {**jet, **{z: draw.uniform(-1, 1) * 2**k for k, z in enumerate(JET[1:])}}
        values = dict(zip(names, (z for node in _sample_stencil(curve, count, RANK_STEP) for z in node), strict=True))
        with suppress(*GIVEN_UP):
            return [invariants[k] for k in independent([[precise(z, **values) for z in row] for row in gradients])]
    raise NoFormula("no stencil was found on which all of them are real")
