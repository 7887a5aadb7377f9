"""Centred differences on n + 1 nodes. They have order 2 wherever the steps change smoothly."""

from collections.abc import Callable, Sequence
from functools import partial
from math import comb
from typing import NamedTuple

import sympy
from sympy.core.function import AppliedUndef

from .cross_sections import SPACING, CrossSection
from .fields import JET, X
from .formulas import factored
from .moved_nodes import STEP, Definitions, Layout, MovedNodes, Nodes, derivative_estimates, numbered


def centred_layout(order: int) -> Layout:
    """Each condition is on nodes about the middle of the stencil, so that the new node seldom enters the frame."""
    middle = order // 2

    def nodes_for(k: int) -> Sequence[int]:
        if k == 1 and order % 2 == 0:
            return middle - 1, middle + 1
        return range(middle - k // 2, middle + (k + 1) // 2 + 1)

    return Layout(max(order + 1, middle + 3), middle, nodes_for)


def uniform_abscissae(layout: Layout) -> Nodes:
    (base,) = numbered("x", [layout.base])
    return [base + (k - layout.base) * STEP for k in range(layout.width)]


def constants_at_centre(section: CrossSection, order: int) -> dict[sympy.Symbol, sympy.Expr]:
    """Those conditions whose nodes lie symmetrically about the middle of the stencil."""
    nodes_of = centred_layout(order).nodes_of
    centred = (z for z in section.constants if z != SPACING and 2 * sum(nodes_of(z)) == order * len(nodes_of(z)))
    return {z: sympy.S(section.constants[z]) for z in centred}


class Differences(NamedTuple):
    x: Nodes
    estimate: Callable[[int, int], sympy.Expr]
    """For a first node and an order k: the estimate of the k-th derivative, from k + 1 nodes."""
    definitions: Definitions

    @staticmethod
    def of(nodes: MovedNodes, step: sympy.Expr | None) -> "Differences":
        """Difference quotients if the abscissae are evenly spaced by this step, and else divided differences."""
        estimate = derivative_estimates(nodes) if step is None else partial(_difference_quotient, nodes.y, step)
        return Differences(nodes.x, estimate, nodes.definitions)

    def at_centre(self, F: sympy.Expr, order: int) -> sympy.Expr:
        """F at the middle of order + 1 nodes. A derivative is the middle difference of its order, or the mean of two.

        >>> nodes = MovedNodes(numbered("x", range(3)), numbered("y", range(3)), Definitions())
        >>> Differences.of(nodes, STEP).at_centre(X * JET[0] + JET[2], order=2)
        D2 + x1*y1
        """
        F = F if F.atoms(AppliedUndef) else min(F, factored(F), key=sympy.count_ops)
        values = {X: (self.x[order // 2] + self.x[(order + 1) // 2]) / 2}
        for k, z in enumerate(JET[: order + 1]):
            mean = (self.estimate((order - k) // 2, k) + self.estimate((order - k + 1) // 2, k)) / 2
            values[z] = self.definitions.named(f"D{k}", factored(mean))
        return self._by_kahans_rule(F, order - 1).xreplace(values)

    def _by_kahans_rule(self, F: sympy.Expr, order: int) -> sympy.Expr:
        """If F is a quadratic in the derivative of this order, its square becomes the product of its two estimates.
        That keeps the scheme linear in the new node, and so spares it a second root."""
        z = JET[order]
        if not F.is_polynomial(z) or not (square := F.diff(z, 2) / 2) or square.has(z):
            return F
        first, second = (self.definitions.named(f"P{k}", self.estimate(k, order)) for k in (0, 1))
        return factored(square) * first * second + factored(F - square * z**2)


def _difference_quotient(y: Nodes, step: sympy.Expr, first: int, k: int) -> sympy.Expr:
    return sum((-1) ** (k - n) * comb(k, n) * y[first + n] for n in range(k + 1)) / step**k
