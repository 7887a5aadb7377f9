"""Values at many points, in float64: u and v as a Chebyshev series on each panel."""

from collections.abc import Callable, Iterator
from functools import cache
from itertools import pairwise

import numpy as np

from invariant_schemes._numbers import FLOAT

from .chebyshev import DEGREE, value_of
from .curve import Curve
from .leap import NODES, SERIES, is_stiff
from .reading import first_series
from .records import Row, Transfer, X, Y, product, product_about, read_row

# The zeros of a Chebyshev polynomial, as shares of a panel. Its start is left out, where the series is divided by 0.
_ANGLES = np.pi * (np.arange(DEGREE) + 0.5) / DEGREE
SHARES = np.cos(_ANGLES / 2) ** 2
TO_SERIES = np.cos(np.outer(np.arange(DEGREE), _ANGLES)) * np.array([1, *[2] * (DEGREE - 1)])[:, None] / DEGREE
# A panel's rate times its length is at most 4, and 4ⁿ/n! is then below a rounding.
PICARD_ITERATIONS = 32
# So many points at once stay in the processor's cache.
AT_ONCE = 2**12
# From this many points in a row on one panel, they take a matrix product of their own.
WORTH_A_PRODUCT = 64
# A term that has fallen by more e-foldings than this is 0, and slow to compute.
LOST = 700
# Coefficients below this many roundings on every panel are dropped.
ROUNDINGS = 16
# This share of the tolerance does not count.
NEGLIGIBLE, EPS = 0.01, FLOAT.eps
# The inverse of a curve x(y) starts from a table with a row for every so many points, and at least the second a panel.
POINTS_PER_ROW, FEWEST_ROWS, ITERATIONS = 32, 64, 12


def _parts(end: int, start: int = 0) -> Iterator[slice]:
    return (slice(first, min(first + AT_ONCE, end)) for first in range(start, end, AT_ONCE))


def _polynomials(shares: np.ndarray, count: int) -> np.ndarray:
    """The first of Chebyshev's on the interval from 0 to 1, a row each."""
    rows, twice = np.empty((count + 1, len(shares))), 4 * shares - 2
    rows[0], rows[1] = 1, twice / 2
    for k in range(2, count):
        np.multiply(twice, rows[k - 1], out=rows[k])
        rows[k] -= rows[k - 2]
    return rows[:count]


def is_fine_enough(start: float, end: float, tolerance: float) -> bool:
    """Whether a series may take the rounded nodes of this stretch for the exact ones."""
    return EPS * max(abs(start), abs(end)) < max(NEGLIGIBLE * tolerance, ROUNDINGS * EPS) * abs(end - start)


@cache
def _integral() -> np.ndarray:
    """From 0 to each share, of a function that is known at them."""
    from numpy.polynomial.chebyshev import chebint, chebvander

    return chebvander(2 * SHARES - 1, DEGREE) @ chebint(TO_SERIES, lbnd=-1) / 2


def _collocated(curve: Curve, rows: list[Row], first: Transfer, nodes: np.ndarray) -> Transfer:
    """The transfers to the nodes of each panel. Picard's iteration keeps the digits of small entries."""
    system, rates, centres = curve.system, np.zeros((3, *nodes.shape)), np.zeros(len(rows) - 1)
    for i, (before, after) in enumerate(pairwise(rows)):
        if after.levels:
            equation = system.centred(system.equation_on(before.place, after.place), before.place, after.place)
            rates[0, :, i], rates[1, :, i], rates[2, :, i] = system.coefficients(equation, nodes[:, i])
            rates[:, :, i] *= after.place - before.place
            centres[i] = system.centre_of(equation)
    (a, b, c), (first_u, first_v) = rates, np.eye(2)[:, :, None, None]
    u, v, half_b = first_u, first_v, b / 2
    for _ in range(PICARD_ITERATIONS):
        u = first_u + _integral() @ (a * v + half_b * u)
        v = first_v - _integral() @ (c * u + half_b * v)
    return product_about(centres, system.as_riccati(Transfer._make([*u, *v, 0, 0])), first)


class Leap:
    """(u, v) is one slow vector times the growth along p, plus another times that along r."""

    def __init__(self, curve: Curve, before: Row, after: Row) -> None:
        first, system, one = first_series(after), curve.system, np.eye(NODES)[0]
        p, r, along_p, along_r = np.array(curve.tables.leaps[first : first + SERIES], dtype=complex)
        p0, r0 = value_of(p, DEGREE, -1), value_of(r, DEGREE, -1)
        parts = Transfer(p * r0, -p, one * r0, -one, 0, 0), Transfer(-one, one * p0, -r, r * p0, 0, 0)
        of_p, of_r = (np.array(system.point(product(system.as_riccati(m), before.main), curve.frame)) for m in parts)
        self.start, self.length = before.place, after.place - before.place
        self.stiff = is_stiff(curve.tables.leaps, first)
        if self.stiff:  # the first vector is the one that stays
            way = 1 if (along_p[0].real > 0) == (self.length > 0) else -1
            series = np.vstack([*(of_p, of_r)[::way], way * (along_r - along_p)]).real
        else:  # the two terms are conjugate
            series = np.vstack([(of_p / (p0 * r0 - 1)).real, -(of_p / (p0 * r0 - 1)).imag, along_p.imag])
        needed = abs(series) > FLOAT.eps / 4 * abs(series).max(axis=1, keepdims=True)
        self.series = series[:, : np.flatnonzero(needed.any(axis=0)).max() + 1]

    def points(self, x: np.ndarray) -> np.ndarray:
        way = x - self.start
        values = self.series @ _polynomials(way / self.length, self.series.shape[1])
        exponent = way * values[4]
        return values[:2] + values[2:4] * (
            np.exp(np.maximum(exponent, -LOST)) * (exponent > -LOST) if self.stiff else np.tan(exponent)
        )


class Interpolant:
    def __init__(self, curve: Curve, transfers: Callable[[np.ndarray, np.ndarray], Transfer] | None) -> None:
        """`transfers` gives those to any places, each within the stride of the same index. Without it, a linear
        system that is known beforehand is collocated."""
        self.curve, places = curve, curve.column(Y if curve.task.kit.family.along_y else X)
        self.starts, self.lengths, strides = places[:-1], np.diff(places), np.arange(len(places) - 1)
        system, rows = curve.system, [read_row(curve.tables.rows, i) for i in range(curve.rows)]
        self.leaps = {i: Leap(curve, rows[i], after) for i, after in enumerate(rows[1:]) if after.levels == 0}
        nodes = self.starts + np.outer(SHARES, self.lengths)
        first = Transfer._make(np.array([row.main for row in rows[:-1]]).T)
        if transfers:
            found, shares = transfers(np.tile(strides, DEGREE), nodes.ravel()), (nodes - self.starts) / self.lengths
        else:
            found, shares = _collocated(curve, rows, first, nodes), SHARES[:, None]
        self.first = np.array(system.point(first, curve.frame))
        changes = np.reshape(system.point(found, curve.frame), (2, *nodes.shape)) - self.first[:, None]
        # The change over the way taken, which keeps its digits close to the start.
        series = TO_SERIES @ np.divide(changes, shares, out=np.zeros_like(changes), where=shares > 0)
        series[:, :, list(self.leaps)] = 0
        sizes = abs(self.first) + abs(series[:, 0]) + abs(series[:, 1])
        needed = (abs(series) > ROUNDINGS * FLOAT.eps * sizes[:, None]).any(axis=(0, 2))
        self.series = series[:, : np.flatnonzero(needed).max(initial=0) + 1].copy()

    def points(self, strides: np.ndarray, x: np.ndarray) -> np.ndarray:
        """(u, v), each pair up to a factor."""
        found = np.empty((2, len(x)))
        if not self.leaps:
            for part in _parts(len(x)):
                found[:, part] = self._on_panels(strides[part], x[part])
            return found
        order = None if (strides[1:] >= strides[:-1]).all() else np.argsort(strides, kind="stable")
        ends = np.searchsorted(strides if order is None else strides[order], np.arange(len(self.starts) + 1))
        for stride, (first, last) in enumerate(pairwise(ends.tolist())):
            for part in _parts(last, first):
                chosen = part if order is None else order[part]
                leap = self.leaps.get(stride)
                found[:, chosen] = leap.points(x[chosen]) if leap else self._on_panels(strides[chosen], x[chosen])
        return found

    def _on_panels(self, strides: np.ndarray, x: np.ndarray) -> np.ndarray:
        shares = (x - self.starts[strides]) / self.lengths[strides]
        polynomials, cuts = _polynomials(shares, self.series.shape[1]), np.flatnonzero(np.diff(strides)) + 1
        if len(cuts) * WORTH_A_PRODUCT < len(x):
            runs = pairwise([0, *cuts.tolist(), len(x)])
            means = np.hstack([self.series[:, :, strides[first]] @ polynomials[:, first:end] for first, end in runs])
        else:
            means = np.einsum("ikn,kn->in", self.series.take(strides, axis=2), polynomials)
        return self.first.take(strides, axis=1) + shares * means

    @np.errstate(all="ignore")
    def places_of(self, x: np.ndarray) -> np.ndarray:
        """Where the curve x(y) takes these values: the zeros of u − x·v, from chords of a fine table."""
        strides, heading = len(self.starts), self.curve.task.job.demand.span.heading
        rows = max(len(x) // (POINTS_PER_ROW * strides), FEWEST_ROWS)
        table = (self.starts[:, None] + np.outer(self.lengths, np.linspace(0, 1, rows + 1))).ravel()
        u, v = self.points(np.arange(strides).repeat(rows + 1), table)
        left = np.flatnonzero(np.arange(len(table)) % (rows + 1) < rows)
        reached, found = np.maximum.accumulate(heading * u[left] / v[left]), np.empty(len(x))
        for part in _parts(len(x)):
            goal = x[part]
            k = left[np.maximum(np.searchsorted(reached, heading * goal, side="right") - 1, 0)]
            miss, ends = u[k] - goal * v[k], (table[k], table[k + 1])
            slope = (u[k + 1] - goal * v[k + 1] - miss) / (ends[1] - ends[0])
            y, low, high = ends[0], np.minimum(*ends), np.maximum(*ends)
            for attempt in range(ITERATIONS):
                y, before = np.fmin(np.fmax(y - miss / slope, low), high), y
                if attempt and (abs(y - before) <= ROUNDINGS * FLOAT.eps * rows * rows * (high - low)).all():
                    break
                here = self._on_panels(k // (rows + 1), y)
                miss = here[0] - goal * here[1]
            found[part] = y
        return found
