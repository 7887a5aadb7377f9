"""What the driver's parts hand to each other."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from math import prod
from typing import NamedTuple

from .._engine import Engine
from .._numbers import Number, Span
from .._runner import PLAIN, Buffer
from .._schemes.scheme import Initial


@dataclass(slots=True)
class Task:
    engine: Engine
    span: Span
    y: Sequence[Number]
    """y, y′, … at the start; arrays, if there are many initial values."""
    initial: Initial
    many: bool


class Transfer(NamedTuple):
    """The matrix of determinant 1 that carries a linear system across a stretch, and the invariants at its end.

    It is smooth through poles and knows nothing of the frame, so what is built on it commutes with the group.
    """

    m00: Number
    m01: Number
    m10: Number
    m11: Number
    third: Number
    fourth: Number


@dataclass(slots=True)
class Run:
    """A transfer as one run of the scheme finds it, with NaN for m00 if it fails; and the right side as it saw it."""

    m00: Number
    m01: Number
    m10: Number
    m11: Number
    third: Number
    fourth: Number
    first: Number
    last: Number
    ripple: Number
    """The highest difference of all its values, which is negligible unless it has a kink or a jump."""


def empty_run(zero: Number) -> tuple[Number, ...]:
    return zero, zero, zero, zero, zero, zero, zero, zero, zero


def product(later: Transfer, earlier: Transfer) -> Transfer:
    g, m = later, earlier
    return Transfer(
        g.m00 * m.m00 + g.m01 * m.m10,
        g.m00 * m.m01 + g.m01 * m.m11,
        g.m10 * m.m00 + g.m11 * m.m10,
        g.m10 * m.m01 + g.m11 * m.m11,
        g.third,
        g.fourth,
    )


def add_change(total: Transfer, new: Transfer, old: Transfer) -> Transfer:
    return Transfer(
        total.m00 + (new.m00 - old.m00),
        total.m01 + (new.m01 - old.m01),
        total.m10 + (new.m10 - old.m10),
        total.m11 + (new.m11 - old.m11),
        total.third + (new.third - old.third),
        total.fourth + (new.fourth - old.fourth),
    )


class Mismatch(NamedTuple):
    """How far a panel's two results are apart, in units that are free of the frame."""

    error: Number
    unit: Number
    """The natural size of m01, and of 1/m10."""
    weight: Number
    """The error that a unit change of the right side makes over a unit length."""


@dataclass(slots=True)
class Level:
    """One run of a panel, and its weights in the extrapolations. The rough ones leave out the finest run."""

    steps: int
    best: Number
    rough: Number
    """These two are in h², for the transfer."""
    edge: Number
    rough_edge: Number
    """These two are in h, for the right side at the panel's edges."""
    ripple: Number
    """The first binomial weight of the ripple; zero but for the finest run."""


@cache
def _exact_plan(levels: int) -> list[tuple[int, list[Fraction]]]:
    # The counts grow fast enough that the weights amplify round-off only mildly.
    counts = [2, 3, 4, 6, 8, *range(12, 4 * levels, 4)][:levels]

    def weight(n: int, used: list[int], power: int) -> Fraction:
        return prod((Fraction(n**power, n**power - m**power) for m in used if m != n), start=Fraction(n in used))

    def weights(n: int) -> list[Fraction]:
        extrapolating = [weight(n, used, power) for power in (2, 1) for used in (counts, counts[:-1])]
        return [*extrapolating, Fraction(n == counts[-1], 2 ** (n - 1))]

    return [(n, weights(n)) for n in counts]


def plan_in(levels: int, convert: Callable[[Fraction], Number]) -> list[Level]:
    return [Level(steps, *map(convert, weights)) for steps, weights in _exact_plan(levels)]


class Row(NamedTuple):
    """The end of a panel."""

    place: Number
    length: Number
    """The next to try."""
    scale: Number
    """The factor by which the matrices were rescaled here."""
    rescalings: Number
    """How often they have been scaled down so far."""
    main: Transfer
    shadow: Transfer


# A table holds each row as plain numbers, so that it can be one array.
CELLS = 16


def store(cells: Buffer, row: Row) -> None:
    cells[0], cells[1], cells[2], cells[3] = row.place, row.length, row.scale, row.rescalings
    cells[4], cells[5], cells[6], cells[7], cells[8], cells[9] = row.main
    cells[10], cells[11], cells[12], cells[13], cells[14], cells[15] = row.shadow


def row_of(cells: Buffer) -> Row:
    main = Transfer(cells[4], cells[5], cells[6], cells[7], cells[8], cells[9])
    shadow = Transfer(cells[10], cells[11], cells[12], cells[13], cells[14], cells[15])
    return Row(cells[0], cells[1], cells[2], cells[3], main, shadow)


def place_of(cells: Buffer) -> Number:
    return cells[0]


def arguments_of(cells: Buffer, convert: Callable[[Number], Number]) -> tuple[Number, Number, Number]:
    """The right side's arguments: the place, and the two invariants of the solution."""
    return convert(cells[0]), convert(cells[8]), convert(cells[9])


def read_row(table: Buffer, i: int) -> Row:
    """For use in Python, where NumPy's scalars are slow."""
    return row_of(PLAIN.sequence(table[i]))
