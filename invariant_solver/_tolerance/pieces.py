"""A right side in smooth pieces, and as a panel reads it."""

from typing import NamedTuple

import numpy as np

from invariant_schemes._numbers import Number
from invariant_schemes._schemes.scheme import Term

from .._runner import Buffer, lanes, listed
from .chebyshev import value_of, values_of

# A piece is a row of numbers: its series, and then these. It may end beyond START + 2/STRETCH.
DEGREE, ERROR, STRETCH, START, END = range(-5, 0)
# The first of a table also says how many there are, and whether no more will follow.
KNOWN, CLOSED = -7, -6
FIELDS = 7
SIMPLE_DEGREE = 5


def inside(start: Number, end: Number, eps: Number) -> tuple[Number, Number]:
    """The lower and the upper end, moved in by a rounding: at a jump, the value belongs to either side."""
    low, high = min(start, end), max(start, end)
    half, least = (high - low) / 2, eps * (high - low) / 16
    return low + min(2 * eps * abs(low) + least, half), high - min(2 * eps * abs(high) + least, half)


def known_until(table: Buffer, origin: Number) -> Number:
    return table[int(table[0][KNOWN]) - 1][END] if table[0][KNOWN] else origin


def first_beyond(table: Buffer, count: int, cell: int, x: Number, heading: Number) -> int:
    """The first row whose cell lies beyond x, or else the last."""
    low, high = 0, count - 1
    while low < high:
        middle = (low + high) // 2
        end = table[middle][cell]
        low, high = (low, middle) if (end > x if heading > 0 else end < x) else (middle + 1, high)
    return low


class Piece(NamedTuple):
    """A term within one panel."""

    term: Term
    arity: int
    series: Buffer
    degree: int
    """Negative if the term itself is read."""
    start: Number
    stretch: Number
    low: Number
    high: Number
    error: Number
    """Of the series."""

    def at(self, x: Number, third: Number = 0.0, fourth: Number = 0.0) -> Number:
        degree = self.degree
        if degree == 0:
            return self.series[0]
        if degree > 0:
            return value_of(self.series, degree, (x - self.start) * self.stretch - 1)
        return self.term.at(self.low if x < self.low else self.high if x > self.high else x, third, fourth)

    def tabulate(self, places: np.ndarray, out: np.ndarray) -> None:
        if self.degree > 0:
            values_of(self.series, self.degree, self.start, self.stretch, places, out)
        elif self.degree == 0:
            for k in lanes(len(places)):
                out[k] = self.series[0]
        else:
            each = listed(places)
            for k in range(len(places)):
                out[k] = self.at(each[k])

    def held_in(self, cell: Buffer) -> "Piece":
        """A term of the same arity, whose value everywhere is what this cell holds at the time."""
        return Piece(self.term, self.arity, cell, 0, self.start, self.stretch, self.low, self.high, self.error)


class Fit(NamedTuple):
    """A term, and the pieces that are known of it."""

    term: Term
    pieces: Buffer
    known: int
    stands_in: bool
    """Whether the steps read the series. In many digits the term itself is quicker."""

    def smooth_to(self, x: Number, limit: Number) -> Number:
        if self.known == 0:
            return limit
        end = self.pieces[first_beyond(self.pieces, self.known, END, x, limit - x)][END]
        return min(end, limit) if limit > x else max(end, limit)

    def is_simple(self, start: Number, end: Number) -> bool:
        """False if this is a whole piece, and one that the fewest runs of a panel do not integrate exactly."""
        if self.known == 0:
            return self.term.arity == 0
        piece = self.pieces[first_beyond(self.pieces, self.known, END, start, end - start)]
        return piece[DEGREE] <= SIMPLE_DEGREE or piece[START] != start or piece[END] != end

    def within(self, start: Number, end: Number, eps: Number) -> Piece:
        if self.term.arity == 0:
            return Piece(self.term, self.term.arity, self.pieces[0], 0, start, eps, start, end, eps * 0)
        low, high = (start, end) if self.stands_in else inside(start, end, eps)
        if self.known == 0:
            return Piece(self.term, self.term.arity, self.pieces[0], -1, start, eps, low, high, eps * 0)
        piece = self.pieces[first_beyond(self.pieces, self.known, END, start, end - start)]
        degree = int(piece[DEGREE]) if self.stands_in else -1
        return Piece(self.term, self.term.arity, piece, degree, piece[START], piece[STRETCH], low, high, piece[ERROR])


def fit_of(term: Term, pieces: Buffer, in_floats: bool) -> Fit:
    """A constant is written to the table, as a series."""
    known = int(pieces[0][KNOWN])
    if term.arity == 0:
        pieces[0][0] = term.at(0.0)
    return Fit(term, pieces, known, in_floats and known > 0)
