"""What the driver's parts hand to each other."""

from dataclasses import dataclass
from typing import NamedTuple

from invariant_schemes._numbers import Number, Span
from invariant_schemes._schemes.scheme import Frame, Term

from .._runner import PLAIN, Buffer, Routine
from .chebyshev import Basis

# The measure in which a tolerance is to be met.
CHORDAL_ALONE, RELATIVE_ALONE, EITHER = range(3)


class Weights(NamedTuple):
    """The relative error is |error|/(absolute + relative·(|y| + length·|y′|))."""

    relative: Number
    absolute: Number
    length: Number
    own_size: bool
    """Whether the largest size that y has had so far is added to `absolute`."""


class Tolerance(NamedTuple):
    bound: Number
    measure: int
    weights: Weights


class Demand(NamedTuple):
    """What is asked, whatever the equation."""

    span: Span
    tolerance: Tolerance
    max_step: Number
    max_steps: int


class Origin(NamedTuple):
    """The initial values, in the scheme's terms. Of many, it holds what they share."""

    y: Number
    place: Number
    third: Number
    fourth: Number
    frame: Frame
    heading: int
    reach: Number
    """The way that the march goes, and about how far: in y, for a K equation."""
    many: bool
    rests: bool
    """Whether y starts exactly on an equilibrium. Round-off would push it off one that is unstable."""


class Finder(NamedTuple):
    """Of the pieces of a right side."""

    basis: Basis
    eps: Number
    next_piece: Routine


class Job(NamedTuple):
    """All that a pass reads and does not change."""

    terms: tuple[Term, ...]
    demand: Demand
    origin: Origin
    breaks: Buffer
    """In rising order."""
    finder: Finder


class Transfer(NamedTuple):
    """The matrix that carries a linear system across a stretch, and the invariants at its end.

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
    """A transfer as one run of the scheme finds it, with NaN for m00 if it fails."""

    m00: Number
    m01: Number
    m10: Number
    m11: Number
    third: Number
    fourth: Number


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


def product_about(centre: Number, later: Transfer, earlier: Transfer) -> Transfer:
    """Where the later one acts on y − centre."""
    return _moved(product(later, _moved(earlier, -centre)), centre)


def _moved(m: Transfer, by: Number) -> Transfer:
    return Transfer(m.m00 + by * m.m10, m.m01 + by * m.m11, m.m10, m.m11, m.third, m.fourth)


def add_change(total: Transfer, weight: Number, new: Transfer, old: Transfer) -> Transfer:
    return Transfer(
        total.m00 + weight * (new.m00 - old.m00),
        total.m01 + weight * (new.m01 - old.m01),
        total.m10 + weight * (new.m10 - old.m10),
        total.m11 + weight * (new.m11 - old.m11),
        total.third + weight * (new.third - old.third),
        total.fourth + weight * (new.fourth - old.fourth),
    )


class Coefficients(NamedTuple):
    """Of y′ = a + b·y + c·y², at one place."""

    a: Number
    b: Number
    c: Number


def discriminant(at: Coefficients) -> Number:
    """Positive where the equation is stiff, and negative among poles. Its root is the rate."""
    return at.b * at.b - 4 * at.a * at.c


def has_close_roots(at: Coefficients) -> bool:
    """Whether they lie closer to each other than to 0. Then the terms of y′ cancel, and the roots' motion counts."""
    return at.b * at.b > 4 * abs(discriminant(at))


class Range(NamedTuple):
    """What y may do within one panel, lest the rounding of its large values swamp the small."""

    widest: Number
    """The ratio of its sizes at the two ends."""
    no_dips: bool
    """Whether a y far above 1 must not come close to 0 in between, and likewise 1/y."""
    from_one: bool
    """Whether a size below 1 counts as 1."""


class Stride(NamedTuple):
    """A panel or a leap: the way from one row to the next."""

    end: Number
    best: Transfer
    shadow: Transfer
    """Off by the likely error of the best."""
    determinant: Number
    levels: int
    """The runs of a panel; 0 for a leap."""
    centre: Number
    """The transfers act on y less this."""


class Row(NamedTuple):
    """The end of a stride."""

    place: Number
    scale: Number
    """The factor by which the matrices were rescaled here."""
    determinant: Number
    """That of the main matrix, whose entries may have lost it."""
    levels: Number
    leaps: Number
    """So far."""
    main: Transfer
    shadow: Transfer


# A table holds each row as plain numbers, so that it can be one array. A survey adds the node and its errors.
X, Y, CHORDAL, RELATIVE, JUDGED = range(17, CELLS := 22)


def store(cells: Buffer, row: Row) -> None:
    cells[0], cells[1], cells[2], cells[3], cells[4] = row.place, row.scale, row.determinant, row.levels, row.leaps
    cells[5], cells[6], cells[7], cells[8], cells[9], cells[10] = row.main
    cells[11], cells[12], cells[13], cells[14], cells[15], cells[16] = row.shadow


def row_of(cells: Buffer) -> Row:
    main = Transfer(cells[5], cells[6], cells[7], cells[8], cells[9], cells[10])
    shadow = Transfer(cells[11], cells[12], cells[13], cells[14], cells[15], cells[16])
    return Row(cells[0], cells[1], cells[2], cells[3], cells[4], main, shadow)


def place_of(cells: Buffer) -> Number:
    return cells[0]


def read_row(table: Buffer, i: int) -> Row:
    """For use in Python, where NumPy's scalars are slow."""
    return row_of(PLAIN.sequence(table[i]))


class Tables(NamedTuple):
    """All that a pass over the span leaves behind."""

    rows: Buffer
    leaps: Buffer
    """Four complex series for each."""
    pieces: Buffer
    """A table for each term. Where a term is sampled panel by panel, it has a row for each, and none is `KNOWN`."""
