"""Finds the pieces on which a right side is smooth, and a Chebyshev series for each.

A series is accepted once its tail is round-off, or the function's own noise, and it matches the function on a
grid that no pulse can slip through. It also holds a little beyond its nodes. If the function leaves it there,
a jump or a kink lies between, and bisection makes that the end of the piece.
"""

from dataclasses import dataclass
from typing import NamedTuple

from invariant_schemes._numbers import Number, is_finite
from invariant_schemes._schemes.scheme import Term

from .._runner import SCRATCH, Buffer, apart, listed, multiply, scratch, scratch_array
from .chebyshev import GRADES, Basis, tail_of, value_of, values_of
from .pieces import DEGREE, END, ERROR, START, STRETCH, inside

# Coefficients below this many roundings are round-off.
FLOOR_ROUNDINGS = 2
# A function that has fallen by this power of eps is followed no further down; nor below the second, in any case.
DEPTH, UNDERFLOW = 4, 1e-290
# Twice the nodes must shrink the tail by this much, for four times the nodes to be worth trying.
PROGRESS = 30
# The next piece's length aims at this share of the degree, and is at most the second figure times the last.
AIMED_DEGREE, MOST_GROWTH = 0.85, 4.0
# Between its nodes a series may miss by this many times its tail.
SLACK = 32
# Noise is what stays rough in windows of this share of the grid's spacing, and at most the second of the piece.
WINDOW, WIDEST_WINDOW = 4e-4, 1 / 16
# A tail is noise up to this many times that of the windows. The next piece inherits a share of it.
NOISE_SCATTER, INHERITED = 8, 0.25
# A series is continued until its errors have grown this much, and at most to this t. A miss is then so many tails.
CONTINUED_GROWTH, FARTHEST, DEPARTURE = 128, 4, 256
# An edge is placed until the area of the miss is this many tails by the piece's length, and its height the second.
EDGE_AREA, EDGE_HEIGHT = 4, 2**24
# After an edge, the next piece is this share of the last distance between edges: samples are evenly spaced as a rule.
SHORT_OF_EDGE = 0.9
# A piece of this many roundings of x is taken as it is, unless the function is unbounded there.
SHORTEST = 256
# Unbounded is a function that grows by the first factor, twice, as the distance shrinks by the second.
STEEPER, CLOSER = 4, 1024


class Path(NamedTuple):
    """A right side as a function of x alone: the invariants that it may take change at steady rates."""

    term: Term
    start: Number
    third: Number
    fourth: Number
    third_rate: Number
    fourth_rate: Number

    def along(self, x: Number) -> Number:
        if self.term.arity == 1:
            return self.term.at(x)
        way = x - self.start
        return self.term.at(x, self.third + way * self.third_rate, self.fourth + way * self.fourth_rate)


class Sampler(NamedTuple):
    basis: Basis
    eps: Number
    origin: Number
    reach: Number
    """Where the solve starts, and about how far it goes."""


@dataclass(slots=True)
class Search:
    """What one piece leaves to the next."""

    length: Number
    """To try first; positive."""
    noise: Number
    largest: Number
    edge: Number
    """The place of the last."""
    area: Number
    """By which the series before it overshoots. It counts beyond the edge, as y may be exactly 0 before."""
    spacing: Number
    """Of the last grid."""


class Trial(NamedTuple):
    degree: int
    tail: Number
    """NaN if the function has no value at a node."""
    floor: Number
    """What round-off explains."""
    size: Number
    flat: bool
    """Whether the coefficients have stopped falling, as those of noise do."""


def next_piece(
    path: Path, sampler: Sampler, search: Search, start: Number, limit: Number, spacing: Number, piece: Buffer
) -> None:
    """Fill in `piece`. It ends at its start if the function has no bounded value beyond that."""
    shortest = SHORTEST * sampler.eps * (abs(start) + sampler.eps * sampler.reach)
    length, at_once = min(search.length, abs(limit - start)), True
    search.noise, search.spacing = search.noise * INHERITED, spacing
    while length > shortest:
        end = _towards(start, limit, length)
        trial = _interpolate(path, sampler, start, end, GRADES, search.largest, piece)
        if trial.flat and trial.tail > max(trial.floor, search.noise):
            search.noise = max(search.noise, _noise(path, sampler, start, end, spacing, trial.tail))
        if trial.tail <= trial.floor or (trial.flat and trial.tail <= search.noise):
            level = _keep(piece, trial, start, end, sampler.eps)
            if _grid_holds(path, sampler, piece, trial.degree, spacing, SLACK * level):
                piece[ERROR], search.area = piece[ERROR] + search.area / abs(end - start), search.area * 0
                search.largest = max(search.largest, trial.size)
                search.length = abs(end - start) * (_growth(piece, sampler) if at_once else 1)
                if end != limit:
                    _continue(path, sampler, search, piece, limit, spacing, level)
                return
        length, at_once = abs(end - start) / 2, False
    search.length = max(search.length, 2 * shortest) if at_once else 2 * shortest
    piece[END] = _sliver(path, sampler, start, _towards(start, limit, shortest), piece)


def _towards(start: Number, limit: Number, length: Number) -> Number:
    return limit if abs(limit - start) <= length * (1 + 1 / 16) else start + (length if limit > start else -length)


@apart
def _interpolate(
    path: Path, sampler: Sampler, start: Number, end: Number, grades: int, largest: Number, series: Buffer
) -> Trial:
    """With more and more nodes, until the tail is round-off or stops falling."""
    nodes, eps, length = sampler.basis.nodes, sampler.eps, end - start
    values, (low, high) = scratch(len(nodes)), inside(start, end, eps)
    first, degree, stride = path.along(low if length > 0 else high), (len(nodes) - 1) // 4, 4
    values[0] = tail = floor = size = first * 0  # less the first, so that a constant is exact
    for grade in range(grades):
        if grade:
            degree, stride = 2 * degree, stride // 2
            for j in range(degree // 2, 0, -1):
                values[2 * j] = values[j]
        for j in range(1, degree + 1, 2 if grade else 1):
            values[j] = path.along(min(max(start + nodes[j * stride] * length, low), high)) - first
        size, variation = _size_and_variation(values, degree, first)
        if not is_finite(variation):
            return Trial(degree, variation * 0, floor, size, False)
        multiply(sampler.basis.to_series[grade], values, series, degree + 1)
        series[0] += first
        floor = FLOOR_ROUNDINGS * eps * (size + (abs(start) + abs(end)) * variation / abs(2 * length))
        floor += eps**DEPTH * largest + UNDERFLOW * (size > 0)
        before, tail = tail, tail_of(series, degree)
        if tail <= floor or (grade and PROGRESS * tail > before):
            break
    return Trial(degree, tail, floor, size, PROGRESS * tail > tail_of(series, 3 * degree // 4))


def _size_and_variation(values: Buffer, degree: int, first: Number) -> tuple[Number, Number]:
    size, variation = abs(first), first * 0
    for j in range(1, degree + 1):
        size, variation = max(size, abs(values[j] + first)), variation + abs(values[j] - values[j - 1])
    return size, variation


def _noise(path: Path, sampler: Sampler, start: Number, end: Number, spacing: Number, tail: Number) -> Number:
    """The level of noise, if it explains this tail; else 0. It takes two windows, since one may hold an edge."""
    width = min(max(WINDOW * spacing, SHORTEST * sampler.eps * abs(start)), WIDEST_WINDOW * abs(end - start))
    noise, series = tail * 0, scratch(len(sampler.basis.nodes))
    for window in range(2):
        place = start + (end - start) * (0.29 if window else 0.67)
        found = NOISE_SCATTER * _interpolate(path, sampler, place, place + width, 1, tail * 0, series).tail
        if not found >= tail:
            return tail * 0
        noise = min(noise, found) if window else found
    return noise


def _keep(piece: Buffer, trial: Trial, start: Number, end: Number, eps: Number) -> Number:
    """Drop the coefficients that mean nothing. Returns their level."""
    level, degree, error = max(trial.floor, trial.tail), trial.degree, trial.tail
    while degree and abs(piece[degree]) <= max(eps * trial.size, 2 * trial.tail):
        degree, error = degree - 1, max(error, abs(piece[degree]))
    piece[START], piece[END], piece[STRETCH] = start, end, 2 / (end - start)
    piece[DEGREE], piece[ERROR] = degree, max(error, eps * trial.size / 2) if degree else error
    return level


@apart
def _miss_at(path: Path, piece: Buffer, x: Number) -> Number:
    return abs(path.along(x) - value_of(piece, int(piece[DEGREE]), (x - piece[START]) * piece[STRETCH] - 1))


def _first_miss(path: Path, piece: Buffer, start: Number, end: Number, spacing: Number, allowed: Number) -> Number:
    """The first point of a grid between these at which the series is wrong, or else `end`."""
    parts = int(abs(end - start) / spacing) + 1
    for k in range(1, parts):
        x = start + (end - start) * k / parts
        if not _miss_at(path, piece, x) <= allowed:
            return x
    return end


def _grid_holds(path: Path, sampler: Sampler, piece: Buffer, degree: int, spacing: Number, allowed: Number) -> bool:
    """The nodes are part of the grid."""
    nodes, start, length = sampler.basis.nodes, piece[START], piece[END] - piece[START]
    stride, places, count = (len(nodes) - 1) // degree, scratch(SCRATCH), 0
    for j in range(0, len(nodes) - 1 if abs(length) >= spacing else 0, stride):
        node, gap = start + nodes[j] * length, (nodes[j + stride] - nodes[j]) * length
        parts = int(abs(gap) / spacing) + 1
        step = gap / parts
        for k in range(1, parts):
            places[count], count = node + k * step, count + 1
            if count == SCRATCH:
                if first_miss_among(path, piece, places, allowed) < count:
                    return False
                count = 0
    return first_miss_among(path, piece, places[:count], allowed) == count


@apart
def first_miss_among(path: Path, piece: Buffer, places: Buffer, allowed: Number) -> int:
    """The index of the first place at which the series is wrong, or else their count."""
    room = scratch_array(len(places), allowed)
    values_of(piece, int(piece[DEGREE]), piece[START], piece[STRETCH], places, room)
    expected = listed(room)
    for k in range(len(places)):
        if not abs(path.along(places[k]) - expected[k]) <= allowed:
            return k
    return len(places)


def _growth(piece: Buffer, sampler: Sampler) -> float:
    """The fewer coefficients a piece has needed, the longer the next may be."""
    degree, aimed = max(float(piece[DEGREE]), 1.0), AIMED_DEGREE * (len(sampler.basis.nodes) - 1)
    return min(float(sampler.eps ** (1 / aimed - 1 / degree)), MOST_GROWTH)


def _continue(
    path: Path, sampler: Sampler, search: Search, piece: Buffer, limit: Number, spacing: Number, level: Number
) -> None:
    """Move the piece's end to where the function leaves its series, if that is within the series' reach."""
    start, good, allowed = piece[START], piece[END], DEPARTURE * level
    root = CONTINUED_GROWTH ** (1 / (float(piece[DEGREE]) + 1))
    bad = start + (good - start) * (1 + min((root + 1 / root) / 2, FARTHEST)) / 2
    low, high = inside(start, limit, sampler.eps)
    bad = min(max(bad, low), high)
    if (bad - good) * (good - start) <= 0 or _miss_at(path, piece, bad) <= allowed:
        return
    bad = _edge(path, piece, good, _first_miss(path, piece, good, bad, spacing, allowed), level, sampler.eps, search)
    bad = limit if bad in (low, high) else bad
    search.length, search.edge, piece[END] = SHORT_OF_EDGE * max(abs(bad - search.edge), abs(bad - start)), bad, bad


def _edge(path: Path, piece: Buffer, good: Number, bad: Number, level: Number, eps: Number, search: Search) -> Number:
    """By bisection, a place just beyond the edge that lies between these two."""
    length, height = abs(piece[END] - piece[START]), _miss_at(path, piece, bad)
    while not (height * abs(bad - good) <= EDGE_AREA * level * length and height <= EDGE_HEIGHT * level):
        middle = (good + bad) / 2
        if middle in (good, bad) or SHORTEST * abs(bad - good) < eps * length:
            break
        miss = _miss_at(path, piece, middle)
        good, bad, height = (middle, bad, height) if miss <= DEPARTURE * level else (good, middle, miss)
    search.area = height * abs(bad - good) / 2 if is_finite(height) else level * 0
    return bad


def _sliver(path: Path, sampler: Sampler, start: Number, end: Number, piece: Buffer) -> Number:
    low, high = inside(start, end, sampler.eps)
    first, last, behind = path.along(low), path.along(high), CLOSER * (start - end)
    if not is_finite(first + last):
        return start
    if abs(CLOSER * behind) < abs(start - sampler.origin):
        near, far = abs(path.along(start + behind)), abs(path.along(start + CLOSER * behind))
        if max(abs(first), abs(last)) > STEEPER * near > STEEPER * STEEPER * far:
            return start
    piece[0], piece[START], piece[END], piece[STRETCH] = (first + last) / 2, start, end, 2 / (end - start)
    piece[DEGREE], piece[ERROR] = 0, abs(last - first)
    return end
