"""What lies ahead where the pieces of a series shrink: a pole, another singularity, or only a steep or stiff place.

Short pieces alone show nothing. A singularity is where the radius of convergence tends to zero.
"""

from collections.abc import Sequence
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

import mpmath
from mpmath import mpf

from .expressions import Number
from .ode import System
from .pieces import DIGITS, ROUGH, Accuracy, Piece, end_of, longest_step, pieces_to, real_pieces, step_for
from .taylor import Expander, FormulaExpander

# The ratios of a series point to a singularity if they agree within this.
AGREEING = 0.1
# A singularity beside the axis is passed within so many pieces.
PASSING_PIECES = 100
# Pieces that shrink to this share have closed in on a place.
CLOSED = 1e-9
# Around a pole the solution comes back real to this share; around a branch point it does not.
REAL = 1e-5
# The way around a pole has no more pieces.
PIECES_AROUND = 400
# In many digits, the radius of convergence has vanished at this share of the distance from which it is approached.
VANISHED = 1e-25
# A first approach takes long pieces. Only one that gets through is made again, accurately.
QUICK, ACCURATE = Accuracy(16, 1e-6), Accuracy(24, 1e-17)
# No approach has more pieces.
APPROACHING_PIECES = 1200
# Its pieces are short, and each is searched for a change of branch at so many points.
FEW_PROBES = 2
# A float can place a piece that is longer than this share of x.
PLACED = 1e-12

UNBOUNDED = "is singular, with an unbounded value or derivative"
NOT_SMOOTH = "leaves the region in which the equation is smooth and real"
TOO_LARGE = "grows too large for float64"


class Ends(ArithmeticError):
    """With what the solution does there."""


def distance_ahead(piece: Piece) -> float | None:
    """From the piece's end to a singularity on or near the axis, by the method of Domb and Sykes."""
    nearest = min(piece.series, key=lambda each: longest_step(each, 1, ROUGH.tolerance))
    (*_, older, old, new), n = nearest, len(nearest) - 1
    if not (older and old) or not abs(new / old * (older / old) - 1) < AGREEING:
        return None
    nearness = n * new / old - (n - 1) * old / older
    distance = 1 / nearness - piece.length if nearness else 0
    return distance if distance / piece.length > 1 else None


class Approach(NamedTuple):
    is_passed_soon: bool
    closes_in: bool
    """Whether the pieces shrink on that place as far as floats can tell."""


def approach(expand: Expander, piece: Piece, distance: float) -> Approach:
    (x, jet), lengths = end_of(piece, expand.orders), list[float]()
    try:
        for each in real_pieces(expand, x, jet, x + 2 * distance):
            lengths.append(abs(each.length))
            if lengths[-1] < max(CLOSED * abs(piece.length), PLACED * abs(x)) and not each.switches:
                return Approach(False, abs(each.x - x) < abs(1.5 * distance))
            if len(lengths) >= PASSING_PIECES and lengths[-1] > lengths[-PASSING_PIECES // 4] / 2:
                return Approach(False, False)
    except (ArithmeticError, ValueError):
        return Approach(False, True)
    return Approach(len(lengths) < PASSING_PIECES, False)


def around(expand: Expander, x: Number, jet: list[Number], distance: float, accuracy: Accuracy) -> list[float] | None:
    """The jet as far beyond that place, if it is a pole."""
    try:
        for corner in (x + distance * (1 + 1j), x + 2 * distance):
            *_, last = pieces = list(islice(pieces_to(expand, x, jet, corner, accuracy), PIECES_AROUND))
            if len(pieces) == PIECES_AROUND:  # another singularity is in the way
                return None
            x, jet = end_of(last, expand.orders)
    except (ArithmeticError, ValueError):
        return None
    return [value.real for value in jet] if all(abs(value.imag) <= REAL * abs(value) for value in jet) else None


def through(expand: Expander, x: float, jet: Sequence[float], end: float) -> tuple[list[Piece], list[float]] | None:
    """In many digits: the pieces that floats can place, and the jet at the end. Raises Ends.

    None if the pieces neither vanish nor get there.
    """
    is_formula = isinstance(expand, FormulaExpander)
    quickly = _through(is_formula, expand.ode, x, tuple(jet), end, QUICK)
    found = _through(is_formula, expand.ode, x, tuple(jet), end, ACCURATE) if isinstance(quickly, tuple) else quickly
    if isinstance(found, str):
        raise Ends(found)
    return found


@lru_cache(maxsize=16)
def _through(
    is_formula: bool, ode: System, x: float, jet: tuple[float, ...], end: float, accuracy: Accuracy
) -> tuple[list[Piece], list[float]] | str | None:
    pieces, least = list[Piece](), VANISHED * abs(end - x)
    with mpmath.workdps(DIGITS):
        expand = (FormulaExpander if is_formula else Expander)(ode, mpmath.mp)
        expand.probes, expand.holds_derivatives = FEW_PROBES, True
        try:
            for piece in pieces_to(expand, mpf(x), list(map(mpf, jet)), mpf(end), accuracy):
                if any(mpmath.im(c) for each in piece.series for c in each):
                    return NOT_SMOOTH
                if abs(piece.length) < least and not piece.switches:
                    radius = step_for(expand, piece.series, accuracy.tolerance)
                    return UNBOUNDED if radius * CLOSED < least else NOT_SMOOTH
                if len(pieces) == APPROACHING_PIECES:
                    return None
                pieces.append(piece)
        except OverflowError:
            return TOO_LARGE
        except (ArithmeticError, ValueError):
            return NOT_SMOOTH
        placed = (each for each in pieces if abs(each.length) > PLACED * max(abs(x), abs(end)))
        return list(map(_in_floats, placed)), list(map(float, end_of(pieces[-1], ode.orders)[1]))


def _in_floats(piece: Piece) -> Piece:
    first, *others = ([float(c) for c in each] for each in piece.series)
    return Piece(float(piece.x), float(piece.length), first, piece.switches, others)
