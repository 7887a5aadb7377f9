"""The places where a problem's right side may jump or have a kink: those of its conditions and samples."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from reference_solutions.expressions import COMPARISONS, FLOATS, Expression, ExpressionError, function_of, translate
from reference_solutions.samples import Samples

from ..symbolic.solving import as_linear

# A condition that is not linear is looked at in this many cells, and in more while it turns often.
CELLS, FINER = 1000, 4
# Often is within so many cells of the last turn, at more than a few places.
CLOSE, FEW = 3, 2
# All searches together may evaluate this many parts of expressions, which takes some seconds.
BUDGET = 20_000_000
# Each step of a search keeps the golden share, and so many reach the last bit.
GOLDEN, STEPS = 0.6180339887498949, 90


def breaks_of(parts: Sequence[Expression], variable: str, span: tuple[float, float] | None) -> tuple[float, ...]:
    """Without a span, as in y, only those of linear conditions."""
    found: set[float] = set()
    budget = BUDGET
    for switch in dict.fromkeys(node for part in parts for node in part.parts() if _switches(node, variable)):
        levels = np.array(switch.head.places if isinstance(switch.head, Samples) else [0], dtype=float)
        argument = switch.arguments[0] - switch.arguments[1] if switch.head in COMPARISONS else switch.arguments[0]
        if (places := _where_linear(argument, variable, levels)) is None and span and switch.head != "abs":
            search = _Search(argument, variable, budget)
            places, budget = search.crossings(levels, min(span), max(span)), search.budget
        found.update(places or ())
    return tuple(sorted(x for x in found if (min(span) < x < max(span) if span else abs(x) < np.inf)))


def _switches(node: Expression, variable: str) -> bool:
    return node.names == {variable} and (node.head in (*COMPARISONS, "abs") or isinstance(node.head, Samples))


def _where_linear(expression: Expression, variable: str, levels: np.ndarray) -> list[float] | None:
    """Where it takes these values; None if it is not linear."""
    with suppress(ArithmeticError, ValueError):
        if parts := as_linear(expression, variable):
            offset, slope = (translate(part, {}, FLOATS) for part in parts)
            return [(level - offset) / slope for level in levels.tolist()] if slope else None
    return None


class _Search:
    """For the places where an expression passes given levels, also those that come in close pairs about a turn."""

    def __init__(self, expression: Expression, variable: str, budget: int) -> None:
        parts = expression.parts()
        self.function, self.cost, self.budget = function_of(expression, [variable], FLOATS), len(parts), budget
        sums = (part for part in parts if part.head in ("+", "-") and part.size < 20)
        self.centres = [x for part in sums for x in _where_linear(part, variable, np.zeros(1)) or ()]
        """Where a term such as x − 5 vanishes, a pulse is likely."""

    def at(self, x: float) -> float:
        self.budget -= self.cost
        if self.budget < 0:
            raise ExpressionError("its conditions change too often to be located: shorten the span")
        try:
            return self.function(x)
        except (ArithmeticError, ValueError):
            return np.nan

    @np.errstate(all="ignore")
    def crossings(self, levels: np.ndarray, low: float, high: float) -> list[float]:
        x, y, turns = self._grid(low, high)
        for k in turns:  # each moves to its extreme, if a level lies beyond
            sign = np.sign(y[k + 1] - y[k])
            if (sign * (y[k] - levels) > 0).any():
                x[k] = self._extreme(x[k - 1], x[k], x[k + 1], sign)
                y[k] = self.at(float(x[k]))
        order = np.argsort(x)
        x, y, passed = x[order], y[order], np.searchsorted(levels, y[order])
        cells = np.flatnonzero((passed[1:] != passed[:-1]) & np.isfinite(y[1:] + y[:-1]))
        between = ((k, level) for k in cells for level in levels[slice(*sorted(passed[k : k + 2]))])
        return [self._bisected(float(x[k]), float(x[k + 1]), level) for k, level in between]

    def _grid(self, low: float, high: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Places, values, and the indices of its turns. It is uneven, so that no period is in step with it."""
        cells, near_ends = CELLS, GOLDEN ** np.arange(15, 60, 5)
        while True:
            shares = (np.arange(cells) + np.random.default_rng(0).uniform(0.1, 0.9, cells)) / cells
            places = low + (high - low) * np.concatenate([shares, near_ends, 1 - near_ends])
            x = np.unique([low, high, *places, *(centre for centre in self.centres if low < centre < high)])
            y = np.array(list(map(self.at, x.tolist())))
            rises = np.sign(np.diff(y))
            turns = np.flatnonzero(rises[:-1] * rises[1:] < 0) + 1
            inner = turns[(turns > len(near_ends)) & (turns < len(x) - len(near_ends))]
            if (np.diff(inner) <= CLOSE).sum() <= FEW:
                return x, y, turns
            cells *= FINER

    def _extreme(self, low: float, best: float, high: float, sign: float) -> float:
        """Where sign times the expression is least, by golden sections about the best place so far."""
        least = sign * self.at(float(best))
        for _ in range(STEPS // 2):
            x = best + (1 - GOLDEN) * ((high if high - best > best - low else low) - best)
            if (value := sign * self.at(float(x))) < least:
                low, high, best, least = (best, high, x, value) if x > best else (low, best, x, value)
            else:
                low, high = (low, x) if x > best else (x, high)
        return best

    def _bisected(self, low: float, high: float, level: float) -> float:
        side = self.at(low) > level
        for _ in range(STEPS):
            if (middle := (low + high) / 2) in (low, high):
                break
            low, high = (middle, high) if (self.at(middle) > level) == side else (low, middle)
        return high
