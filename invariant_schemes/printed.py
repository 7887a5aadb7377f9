"""The schemes as plain statements on the values of y: what the stable form is tested against.

They subtract nearly equal numbers, so in float64 round-off rules them at small steps. Use `solve`.
"""

from collections.abc import Sequence
from typing import Any

from . import invariants
from ._numbers import Number, arithmetic_of
from ._schemes import find_scheme


def residual(equation: str, rhs: Any, x: Sequence[Number], y: Sequence[Number], along: str = "x") -> Number:
    """The scheme's left side minus its right side on one stencil, of one node more than the equation's order."""
    order = find_scheme(equation, along, False).equation_order
    if equation == "Riccati":
        h = x[1] - x[0]
        a, b, c = (part(x[0] + h / 2) if callable(part) else part for part in rhs)
        slope = (y[1] - y[0]) / h * (1 + h * h * (b * b - 4 * a * c) / 16)
        return slope - (a + b * (y[0] + y[1]) / 2 + c * y[0] * y[1])
    if equation == "R=S":
        return invariants.R(y) - invariants.S(x)
    if equation == "H5":
        return invariants.discrete_H5(x, y) - _h5_target(rhs, x, y)

    def invariant(low: int, high: int) -> Number:
        if along == "y":
            return -invariants.L(y[low:high], x[low:high])
        return (invariants.L if equation[0] == "J" else invariants.M)(x[low:high], y[low:high])

    ruler = x if equation[0] == "J" else y
    left, arguments = invariant(0, order + 1), [sum(ruler) / (order + 1)]
    if order == 5:
        arguments.append(invariant(1, 5))
        weight = -invariants.W(x) if equation == "J5" else invariants.Wx(y) if along == "x" else 2 + invariants.W(y)
        left = left + weight * arguments[1] ** 2
    if order > 3:
        arguments.append((invariant(0, order) + invariant(1, order + 1)) / 2)
    return left - (rhs(*arguments) if callable(rhs) else rhs)


def _h5_target(c: Number, x: Sequence[Number], y: Sequence[Number]) -> Number:
    """c where S = 4; else step_ratio·(c + W), in the Möbius coordinate that makes the first two L3 equal."""
    if all(invariants.S(x[k : k + 4]) == 4 for k in range(3)):
        return c
    first, second = invariants.L3(x[:4], y[:4]), invariants.L3(x[1:5], y[1:5])
    image = [(t - x[0]) / (second * (x[4] - t) + first * (t - x[0])) for t in x]
    return invariants.step_ratio(image) * (c + invariants.W(image))


def next_value(cross_ratio: Number, y0: Number, y1: Number, y2: Number) -> Number:
    """The y3 that gives y0 … y3 this cross-ratio."""
    ratio = cross_ratio * (y1 - y0) / (y2 - y0)
    return (y1 - ratio * y2) / (1 - ratio)


def march(equation: str, rhs: Any, x: Sequence[Number], start: Sequence[Number]) -> list[Number]:
    """y at every node of x, by the secant method on each stencil's residual. H5 takes a lattice with S = 4."""
    order, y = len(start), list(start)
    eps = arithmetic_of([*x, *y]).eps
    for n in range(order, len(x)):
        nodes = x[n - order : n + 1]
        if order == 1:
            at_zero, at_one = (residual(equation, rhs, nodes, [y[-1], value]) for value in (0, 1))
            y.append(at_zero / (at_zero - at_one))
            continue

        def miss(ratio: Number, nodes: Sequence[Number] = nodes) -> Number:
            values = [*y[-order:], next_value(ratio, *y[-3:])]
            if equation == "H5":  # the factor makes it linear in the new cross-ratio
                return (invariants.discrete_H5_uniform(values) - rhs) * (ratio - 4)
            return residual(equation, rhs, nodes, values)

        old = invariants.R(y[-4:]) if equation == "H5" else invariants.S(nodes[-4:])
        new, old_miss = old + (old - 4 if equation == "H5" else (nodes[1] - nodes[0]) ** 2) / 8, miss(old)
        for attempt in range(20):
            new_miss = miss(new)
            if new_miss == old_miss or abs(new - old) <= 16 * eps:
                break
            if attempt > 1 and abs(new_miss) > abs(old_miss):  # round-off is all that is left
                new = old
                break
            old, old_miss, new = new, new_miss, new - new_miss * (new - old) / (new_miss - old_miss)
        y.append(next_value(new, *y[-3:]))
    return y
