"""A solution as pieces of its Taylor series, along a straight line in the complex plane."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import mpmath
from mpmath import mpf

from .expressions import Number
from .taylor import Expander, derivatives_of, jet_of, value_of


class Accuracy(NamedTuple):
    degree: int
    tolerance: float


# Each step then covers about a sixth of the distance to the nearest singularity.
ROUGH, PRECISE = Accuracy(20, 1e-15), Accuracy(40, 1e-33)
DIGITS = 50
# The last term of a series says nothing if it happens to vanish, so this many are looked at.
LAST_TERMS = 6
# A step is halved until the equation holds at its end within this many times what truncation explains.
CHECK_SLACK, HALVINGS = 1e3, 60


class Piece(NamedTuple):
    x: Number
    length: Number
    coefficients: list[Number]
    """Of the first unknown."""
    switches: bool = False
    """Whether it ends just beyond a change of the equation's branch."""
    others: Sequence[list[Number]] = ()

    @property
    def series(self) -> list[list[Number]]:
        """The coefficients of each unknown."""
        return [self.coefficients, *self.others]


def longest_step(coefficients: Sequence[Number], order: int, tolerance: float) -> float:
    """The longest over which the last terms stay below the tolerance, relative to the largest of the first."""
    log = mpmath.log if isinstance(coefficients[0], mpf) else math.log
    sizes = [float(log(abs(c))) if c else None for c in coefficients]
    first = [(k, size) for k, size in enumerate(sizes[:-LAST_TERMS]) if size is not None][: order + 1]
    last = [(n, size) for n, size in list(enumerate(sizes))[-LAST_TERMS:] if size is not None]
    if not first or not last:
        return math.inf
    return math.exp(min(max((math.log(tolerance) + low - high) / (n - k) for k, low in first) for n, high in last))


def natural_step(
    series: Sequence[Sequence[Number]], orders: Sequence[int], tolerance: float = ROUGH.tolerance
) -> float:
    """The length of a piece that has these series. It is infinite for polynomials."""
    return min(longest_step(each, order, tolerance) for each, order in zip(series, orders, strict=True))


def step_for(expand: Expander, series: Sequence[Sequence[Number]], tolerance: float) -> float:
    if not expand.holds_derivatives:
        return natural_step(series, expand.orders, tolerance)
    return min(
        longest_step([c * math.perm(n, k) for n, c in enumerate(each)][k:], 1, tolerance)
        for each, order in zip(series, expand.orders, strict=True)
        for k in range(order)
    )


def _first_switch(expand: Expander, piece: Piece, tolerance: float) -> tuple[Number, Number] | None:
    """The ways to just before and just after the first change of branch, if there is one on the real axis."""

    def sides(way: Number) -> list[bool]:
        return expand.sides(piece.x + way, jet_of(piece.series, way, expand.orders))

    if not expand.switches or isinstance(piece.length, complex):
        return None
    first, ways = sides(0), [piece.length * k / expand.probes for k in range(expand.probes + 1)]
    for near, far in pairwise(ways):
        if sides(far) != first:
            while abs(far - near) > tolerance * abs(piece.length):
                middle = (near + far) / 2
                near, far = (middle, far) if sides(middle) == first else (near, middle)
            return near, far
    return None


def _cut(piece: Piece, share: float) -> Piece:
    """To end on a number of its type: far from 0, a rounded end would shift the solution."""
    return piece._replace(length=(piece.x + piece.length * share) - piece.x)


def _holds_at_its_end(expand: Expander, piece: Piece, accuracy: Accuracy) -> bool:
    """Whether the equations do, as well as truncation allows."""
    (degree, tolerance), length = accuracy, piece.length
    anew = expand.series(*end_of(piece, expand.orders), max(expand.orders))
    size = max(value_of([abs(c) for c in each], abs(length)) for each in piece.series)
    return all(
        abs(new[order] * math.factorial(order) - derivatives_of(old, length, order + 1)[-1]) * abs(length) ** order
        <= CHECK_SLACK * tolerance * degree**order * size
        for old, new, order in zip(piece.series, anew, expand.orders, strict=True)
    )


def pieces_to(expand: Expander, x: Number, jet: Sequence[Number], end: Number, accuracy: Accuracy) -> Iterator[Piece]:
    """Along the straight line to `end`. Raises ArithmeticError or ValueError where the solution has no series."""
    (degree, tolerance), apart = accuracy, abs(end - x) / expand.probes
    while x != end:
        series = expand.series(x, jet, degree)
        step = step_for(expand, series, tolerance)
        whole = Piece(x, (end - x) * min(step / abs(end - x), 1), series[0], False, series[1:])
        switch = _first_switch(expand, whole, tolerance)
        for halvings in range(HALVINGS):
            piece = whole._replace(length=switch[0] / 2**halvings) if switch else _cut(whole, 0.5**halvings)
            count = math.ceil(abs(piece.length) / apart) if expand.may_hide_a_pulse else 1
            parts = (piece, *(_cut(piece, k / count) for k in range(1, count)))
            if all(_holds_at_its_end(expand, part, accuracy) for part in parts):
                break
        else:  # each halving is for a kink of a root, or a term beyond the degree
            raise ArithmeticError("the solution is not smooth")
        if switch and not halvings:
            piece = piece._replace(length=switch[1], switches=True)
        yield piece
        x, jet = (
            end if abs(end - x - piece.length) <= tolerance * abs(piece.length) else x + piece.length,
            jet_of(series, piece.length, expand.orders),
        )


def real_pieces(
    expand: Expander, x: float, jet: Sequence[float], end: float, accuracy: Accuracy = ROUGH
) -> Iterator[Piece]:
    """In floats. Raises ArithmeticError or ValueError where the solution has no real series."""
    for piece in pieces_to(expand, x, jet, end, accuracy):
        if not all(type(c) is not complex and math.isfinite(c) for each in piece.series for c in each):
            raise ValueError("the solution is not real")
        yield piece


def end_of(piece: Piece, orders: Sequence[int]) -> tuple[Number, list[Number]]:
    return piece.x + piece.length, jet_of(piece.series, piece.length, orders)
