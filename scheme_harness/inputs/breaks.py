"""The places where a problem's right side may jump or have a kink: those of its conditions and samples."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from itertools import pairwise

import numpy as np

from reference_solutions.expressions import COMPARISONS, FLOATS, Expression, function_of, translate
from reference_solutions.samples import Samples

from .polynomials import as_ratio

# A condition that is not linear is looked at in this many cells, or in up to the second number if it changes often.
CELLS, MOST_CELLS = 1000, 128_000
# Often is more than once in this many cells.
CELLS_PER_TURN = 16
# Each step of a search keeps the golden share, and so many reach the last bit.
GOLDEN, STEPS = 0.6180339887498949, 90

Function = Callable[[float], float]


def breaks_of(parts: Sequence[Expression], variable: str, span: tuple[float, float] | None) -> tuple[float, ...]:
    """Without a span, as in y, only those of linear conditions."""
    found: set[float] = set()
    for node in {str(node): node for part in parts for node in _switches(part) if node.names == {variable}}.values():
        if isinstance(node.head, Samples):
            found.update(_where_linear(node.arguments[0], variable, node.head.places) or ())
            continue
        difference = node.arguments[0] - node.arguments[1] if len(node.arguments) == 2 else node.arguments[0]
        places = _where_linear(difference, variable, [0])
        if places is None and span:
            places = _zeros(_total(function_of(difference, [variable], FLOATS)), min(span), max(span))
        found.update(places or ())
    return tuple(sorted(x for x in found if (min(span) < x < max(span) if span else abs(x) < np.inf)))


def _switches(expression: Expression) -> Iterator[Expression]:
    if expression.head in (*COMPARISONS, "abs") or isinstance(expression.head, Samples):
        yield expression
    for argument in expression.arguments:
        yield from _switches(argument)


def _where_linear(expression: Expression, variable: str, values: Sequence[object]) -> list[float] | None:
    """Where it takes these values; None if it is not linear."""
    with suppress(ArithmeticError, ValueError):
        top, bottom = as_ratio(expression, variable) or ([], [])
        if len(top) == 2 and len(bottom) == 1:
            offset, slope = (translate(part / bottom[0], {}, FLOATS) for part in top)
            return [(float(value) - offset) / slope for value in values]  # type: ignore[arg-type]
    return None


def _total(function: Function) -> Function:
    def value(x: float) -> float:
        try:
            return function(x)
        except (ArithmeticError, ValueError):
            return np.nan

    return value


@np.errstate(all="ignore")
def _zeros(function: Function, low: float, high: float) -> list[float]:
    """Its changes of sign, also those that come in close pairs about a turn."""
    cells = CELLS
    while True:
        x = low + (high - low) * np.clip((np.arange(cells + 2) - GOLDEN) / cells, 0, 1)
        y = np.array(list(map(function, x.tolist())))
        rises = np.sign(np.diff(y))
        turns = np.flatnonzero(rises[:-1] * rises[1:] < 0) + 1
        if len(turns) * CELLS_PER_TURN < cells or cells >= MOST_CELLS:
            break
        cells = min(8 * cells, MOST_CELLS)
    towards_zero = turns[(rises[turns] * y[turns] > 0)][: cells // CELLS_PER_TURN]
    extremes = [_extreme(function, x[k - 1], x[k + 1], rises[k]) for k in towards_zero]
    points = sorted([*zip(x.tolist(), y.tolist(), strict=True), *((each, function(each)) for each in extremes)])
    brackets = [(a, b) for (a, at_a), (b, at_b) in pairwise(points) if (at_a > 0 >= at_b) or (at_a <= 0 < at_b)]
    return [_bisected(function, *bracket) for bracket in brackets[: 2 * cells // CELLS_PER_TURN]]


def _extreme(function: Function, low: float, high: float, sign: float) -> float:
    """Where sign·function is least, or the first place found where that is negative."""
    for _ in range(STEPS):
        left, right = high - GOLDEN * (high - low), low + GOLDEN * (high - low)
        at_left, at_right = sign * function(left), sign * function(right)
        if min(at_left, at_right) < 0:
            return float(left if at_left < 0 else right)
        low, high = (low, right) if at_left < at_right else (left, high)
    return float(low)


def _bisected(function: Function, low: float, high: float) -> float:
    side = function(low) > 0
    for _ in range(STEPS):
        if (middle := (low + high) / 2) in (low, high):
            break
        low, high = (middle, high) if (function(middle) > 0) == side else (low, middle)
    return high
