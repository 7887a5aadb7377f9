"""The breakpoints of a right side: where a condition, an absolute value or a table of samples has a jump or a kink."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from reference_solutions.expressions import COMPARISONS, FLOATS, Expression, ExpressionError, function_of, translate
from reference_solutions.samples import Samples

from ..support.bisection import bisect
from ..symbolic.solving import as_linear

GRID_CELLS = 1000  # The argument of a nonlinear condition is first sampled on a grid of this many cells.
REFINEMENT = 4  # A grid that does not resolve the argument is refined by this factor.
CLOSE_CELLS = 3  # Two extrema of the argument are close if at most this many cells lie between them.
MAX_CLOSE_EXTREMA = 2  # A grid resolves the argument if it has no more pairs of close extrema than this.
MAX_OPERATIONS = 20_000_000  # All searches together may take this many operations, which is a few seconds.
GOLDEN_RATIO = 0.6180339887498949  # A golden section keeps this fraction of its interval.
BISECTIONS = 90  # This many bisections reach the last bit of a float.


def breakpoints_of(parts: Sequence[Expression], variable: str, span: tuple[float, float] | None) -> tuple[float, ...]:
    """The values of the variable at which one of the expressions changes its branch.

    A linear condition is solved exactly. A nonlinear one is searched for, and only if there is a span.

    >>> from reference_solutions.parser import parse
    >>> right_side = parse("abs(2*x - 1) + if(x^2 < 4, 1, 0)", ["x"])
    >>> [round(x, 12) for x in breakpoints_of([right_side], "x", (0, 3))]
    [0.5, 2.0]
    """
    found: set[float] = set()
    budget = MAX_OPERATIONS
    for switch in dict.fromkeys(node for part in parts for node in part.parts() if _is_switch(node, variable)):
        levels = np.array(switch.head.places if isinstance(switch.head, Samples) else [0], dtype=float)
        argument = switch.arguments[0] - switch.arguments[1] if switch.head in COMPARISONS else switch.arguments[0]
        if (crossings := _linear_crossings(argument, variable, levels)) is None and span and switch.head != "abs":
            search = _CrossingSearch(argument, variable, budget)
            crossings, budget = search.crossings(levels, min(span), max(span)), search.budget
        found.update(crossings or ())
    return tuple(sorted(x for x in found if (min(span) < x < max(span) if span else abs(x) < np.inf)))


def _is_switch(node: Expression, variable: str) -> bool:
    return node.names == {variable} and (node.head in (*COMPARISONS, "abs") or isinstance(node.head, Samples))


def _linear_crossings(expression: Expression, variable: str, levels: np.ndarray) -> list[float] | None:
    """Where a linear expression equals each level. None if the expression is not linear."""
    with suppress(ArithmeticError, ValueError):
        if coefficients := as_linear(expression, variable):
            offset, slope = (translate(each, {}, FLOATS) for each in coefficients)
            return [(level - offset) / slope for level in levels.tolist()] if slope else None
    return None


class _CrossingSearch:
    """Finds where an expression crosses given levels, also where two crossings lie close beside an extremum."""

    def __init__(self, expression: Expression, variable: str, budget: int) -> None:
        parts = expression.parts()
        self.function, self.cost, self.budget = function_of(expression, [variable], FLOATS), len(parts), budget
        sums = (part for part in parts if part.head in ("+", "-") and part.size < 20)
        self.centres = [x for part in sums for x in _linear_crossings(part, variable, np.zeros(1)) or ()]
        """The zeros of terms such as x − 5. A narrow pulse is likely there, so the grid includes them."""

    def value(self, x: float) -> float:
        self.budget -= self.cost
        if self.budget < 0:
            raise ExpressionError("its conditions change too often to be located: shorten the span")
        try:
            return self.function(float(x))
        except (ArithmeticError, ValueError):
            return np.nan

    @np.errstate(all="ignore")
    def crossings(self, levels: np.ndarray, low: float, high: float) -> list[float]:
        x, y, extrema = self._grid(low, high)
        for k in extrema:
            sign = np.sign(y[k + 1] - y[k])
            if (sign * (y[k] - levels) > 0).any():  # The true extremum may reach a level that the grid does not.
                x[k] = self._golden_section(x[k - 1], x[k], x[k + 1], sign)
                y[k] = self.value(x[k])
        order = np.argsort(x)
        x, y, levels_below = x[order], y[order], np.searchsorted(levels, y[order])
        cells = np.flatnonzero((levels_below[1:] != levels_below[:-1]) & np.isfinite(y[1:] + y[:-1]))
        brackets = ((k, level) for k in cells for level in levels[slice(*sorted(levels_below[k : k + 2]))])
        return [self._bisect(float(x[k]), float(x[k + 1]), level) for k, level in brackets]

    def _grid(self, low: float, high: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The abscissae, the values and the indices of the extrema. The grid is jittered, against aliasing."""
        cells, near_ends = GRID_CELLS, GOLDEN_RATIO ** np.arange(15, 60, 5)
        while True:
            fractions = (np.arange(cells) + np.random.default_rng(0).uniform(0.1, 0.9, cells)) / cells
            points = low + (high - low) * np.concatenate([fractions, near_ends, 1 - near_ends])
            x = np.unique([low, high, *points, *(centre for centre in self.centres if low < centre < high)])
            y = np.array(list(map(self.value, x.tolist())))
            signs = np.sign(np.diff(y))
            extrema = np.flatnonzero(signs[:-1] * signs[1:] < 0) + 1
            inner = extrema[(extrema > len(near_ends)) & (extrema < len(x) - len(near_ends))]
            if (np.diff(inner) <= CLOSE_CELLS).sum() <= MAX_CLOSE_EXTREMA:
                return x, y, extrema
            cells *= REFINEMENT

    def _golden_section(self, low: float, best: float, high: float, sign: float) -> float:
        """The minimiser of sign times the expression, which the three points bracket."""
        least = sign * self.value(best)
        for _ in range(BISECTIONS // 2):
            x = best + (1 - GOLDEN_RATIO) * ((high if high - best > best - low else low) - best)
            if (value := sign * self.value(x)) < least:
                low, high, best, least = (best, high, x, value) if x > best else (low, best, x, value)
            else:
                low, high = (low, x) if x > best else (x, high)
        return best

    def _bisect(self, low: float, high: float, level: float) -> float:
        """The first float beyond the crossing that the two ends bracket."""
        is_above = self.value(low) > level
        return bisect(lambda x: (self.value(x) > level) == is_above, low, high, halvings=BISECTIONS)[1]
