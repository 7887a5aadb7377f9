"""Sampling along one panel, for a right side that could not be sampled before: one of y, or of the invariants."""

from typing import NamedTuple

from .._numbers import Number
from .._runner import Buffer, Routine
from .._schemes.scheme import Frame
from .pieces import END, ERROR, START
from .records import Row, Transfer, product
from .sampling import Path, Sampler, Search, miss_at
from .systems import System

# Between its nodes a series may miss by this many times its error and rounding.
SLACK = 128


class Grid(NamedTuple):
    sampled: bool
    """Whether the right side is sampled here at all."""
    next_piece: Routine
    sampler: Sampler
    max_step: Number
    span_length: Number
    frame: Frame
    """Along y, it tells where x is."""


def smooth_to(
    system: System, grid: Grid, search: Search, row: Row, best: Transfer, end: Number, reach: Number, piece: Buffer
) -> Number:
    """The panel's end, if the right side is smooth along it and `piece` holds its series; else a better end."""
    start, known, length = row.place, row.main, end - row.place
    third_rate, fourth_rate = (best.third - known.third) / length, (best.fourth - known.fourth) / length
    path = Path(system.fits[0].term, start, known.third, known.fourth, third_rate, fourth_rate)
    if system.has_invariants or piece[START] != start or piece[END] != end:  # else a longer panel has found it
        spacing = grid.max_step * max(reach, abs(length)) / grid.span_length if system.along_y else grid.max_step
        search.length = abs(length)
        grid.next_piece.run(path, grid.sampler, search, start, end, spacing, piece)
    if system.along_y and piece[END] == end:
        return _first_miss_in_x(system, grid, path, piece, row, product(best, known))
    return piece[END]


def _first_miss_in_x(system: System, grid: Grid, path: Path, piece: Buffer, row: Row, after: Transfer) -> Number:
    """Where a curve x(y) is flat, points that are evenly spaced in x lie far closer than any grid in y."""
    frame, start, length = grid.frame, row.place, piece[END] - row.place
    (_, v0), (_, v1) = system.point(row.main, frame), system.point(after, frame)
    dv0 = length * (row.main.m10 * frame.v + row.main.m11 * frame.dv)
    dv1 = length * (after.m10 * frame.v + after.m11 * frame.dv)
    square, cube = 3 * (v1 - v0) - 2 * dv0 - dv1, 2 * (v0 - v1) + dv0 + dv1  # Hermite's cubic for v
    rise = abs(length * (frame.du * frame.v - frame.u * frame.dv)) * row.determinant / grid.max_step
    allowed, t = SLACK * (piece[ERROR] + system.eps * abs(piece[0])), length * 0
    for _ in range(int(grid.span_length / grid.max_step) + 1):
        v, dv = v0 + t * (dv0 + t * (square + t * cube)), dv0 + t * (2 * square + 3 * t * cube)
        if v * v >= (1 - t) * (rise - v * dv):
            break
        t += v * v / (rise - v * dv)  # one step in x, on the osculating Möbius function
        if start + t * length != start and not miss_at(path, piece, start + t * length) <= allowed:
            return start + t * length
    return piece[END]
