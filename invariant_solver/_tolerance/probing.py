"""Looking at the right side along one panel, where it could not be sampled on a grid in x before."""

import math
from typing import NamedTuple

from invariant_schemes._numbers import Number
from invariant_schemes._schemes.scheme import Frame

from .._runner import SCRATCH, Buffer, Routine, scratch
from .pieces import END, ERROR
from .records import Row, Transfer, product
from .sampling import Path, Sampler, Search, first_miss_among
from .systems import System

# Between its nodes a series may miss by this many times its error and rounding.
SLACK = 128


class Grid(NamedTuple):
    probed: bool
    """Whether the right side reads the invariants, so that each panel must sample it along its own path."""
    in_y: bool
    """Whether it is a function of y alone, whose pieces are found as the panels need them."""
    next_piece: Routine
    sampler: Sampler
    max_step: Number
    span_length: Number
    frame: Frame
    """Along y, it tells where x is."""


def first_edge(
    system: System, grid: Grid, search: Search, row: Row, best: Transfer, end: Number, reach: Number, piece: Buffer
) -> Number:
    """NaN if the right side is smooth along the panel, and `piece` holds its series; else where it ceases to be."""
    start, known, length = row.place, row.main, end - row.place
    third_rate, fourth_rate = (best.third - known.third) / length, (best.fourth - known.fourth) / length
    path = Path(system.fits[0].term, start, known.third, known.fourth, third_rate, fourth_rate)
    if grid.probed:
        spacing = grid.max_step * max(reach, abs(length)) / grid.span_length if system.along_y else grid.max_step
        search.length = abs(length)
        grid.next_piece.run(path, grid.sampler, search, start, end, spacing, piece)
        if piece[END] != end:
            return piece[END]
    if not system.along_y:
        return end * math.nan
    return _first_miss_in_x(system, grid, path, piece, search.spacing, row, product(best, known), end)


def _first_miss_in_x(
    system: System, grid: Grid, path: Path, piece: Buffer, spacing: Number, row: Row, after: Transfer, end: Number
) -> Number:
    """Where a curve x(y) is flat, points that are evenly spaced in x lie closer than the `spacing` of the grid in y."""
    frame, start, length = grid.frame, row.place, end - row.place
    (_, v0), (_, v1) = system.point(row.main, frame), system.point(after, frame)
    dv0 = length * (row.main.m10 * frame.v + row.main.m11 * frame.dv)
    dv1 = length * (after.m10 * frame.v + after.m11 * frame.dv)
    square, cube = 3 * (v1 - v0) - 2 * dv0 - dv1, 2 * (v0 - v1) + dv0 + dv1  # Hermite's cubic for v
    rise = abs(length * (frame.du * frame.v - frame.u * frame.dv)) * row.determinant / grid.max_step
    allowed, covered = SLACK * (piece[ERROR] + system.eps * abs(piece[0])), spacing / abs(length)
    t = step = length * 0
    places, count, left = scratch(SCRATCH), 0, int(grid.span_length / grid.max_step) + 2
    while left:
        v, dv = v0 + t * (dv0 + t * (square + t * cube)), dv0 + t * (2 * square + 3 * t * cube)
        left = 0 if v * v >= (1 - t) * (rise - v * dv) else left - 1
        before, step = step, v * v / (rise - v * dv) if left else 1 - t  # one in x, on the osculating function
        if min(before, step) < covered and start + t * length != start:
            places[count], count = start + t * length, count + 1
        if not left and end != piece[END]:
            places[count], count = end, count + 1
        if not left or count == SCRATCH - 1:
            k = first_miss_among(path, piece, places[:count], allowed)
            if k < count:
                return places[k]
            count = 0
        t += step
    return end * math.nan
