"""Where the true solution goes, also far beyond the span; and the equilibrium that it approaches, if any."""

import math
from contextlib import suppress
from functools import lru_cache
from itertools import islice, pairwise
from typing import NamedTuple

import mpmath
import numpy as np
from mpmath import mpf

from reference_solutions.continuation import MARGIN, Continuation, Piece, real_pieces
from reference_solutions.expressions import MPMATH
from reference_solutions.ode import System
from reference_solutions.taylor import Expander, jet_of

from ...support.algebra import jacobian, solved
from ...support.programs import function_of_all

# It is followed for so many pieces of its series, and so many spans at most.
PIECES, SPANS = 120, 1e6
# It has escaped at so many times its size on the span. It is singular if its last piece is that share of the way.
ESCAPED, SINGULAR = 1e3, 1e-6
# It is at rest below this share of its greatest speed.
AT_REST = 1e-6
DIGITS, ITERATIONS = 150, 40
# Beside the fastest rate of an equilibrium, one below this share is zero.
NEUTRAL = 1e-9


class Course(NamedTuple):
    scale: float
    """The shortest piece of its series while it is tame: about a sixth of the way to a complex singularity."""
    until: float
    """How far it is tame. Infinite, with the sign of the span, if no end is in sight."""
    jets: np.ndarray
    """At the start of each piece."""
    speeds: np.ndarray

    @property
    def recurs(self) -> bool:
        """Whether it neither ends nor comes to rest."""
        return math.isinf(self.until) and self.speeds[-1] > AT_REST * self.speeds.max()


class Equilibrium(NamedTuple):
    state: list[mpf]
    slowest: float
    """Of the rates at which its disturbances decay or turn."""
    fastest: float


@lru_cache(maxsize=8)
def course_of(reference: Continuation) -> Course:
    ode, first, length = reference.ode, reference.first, reference.last - reference.first
    start, pieces, ends = jet_of(reference.pieces[0].series, 0, ode.orders), list[Piece](), True
    with suppress(ArithmeticError, ValueError):
        for piece in islice(real_pieces(Expander(ode, mpmath.fp), first, start, first + SPANS * length), PIECES):
            if pieces and max(abs(each[0]) for each in piece.series) > ESCAPED * reference.size:
                break
            pieces.append(piece)
        else:
            ends = abs(pieces[-1].length) < SINGULAR * abs(pieces[-1].x - first)
    pieces = pieces or reference.pieces[:1]
    way = max(MARGIN * (pieces[-1].x - first), reference.smooth_until - first, key=abs) if ends else length * math.inf
    tame = [piece for piece in pieces if abs(piece.x - first) < abs(way)]
    # A piece that ends at a change of branch, or has a polynomial, says nothing of the solution's own scale.
    lengths = [
        abs(piece.length) for piece in tame if not piece.switches and abs(piece.length) < SPANS * abs(length) / 2
    ]
    jets = np.array([jet_of(piece.series, 0, ode.orders) for piece in tame])
    speeds = np.array([max(abs(each[n]) for each in piece.series for n in (1, 2)) for piece in tame])
    return Course(math.copysign(min(lengths, default=abs(length)), length), first + way, jets, speeds)


def rates_at(ode: System, values: dict[str, mpf]) -> np.ndarray:
    """The Jacobian of the flow."""
    entries = [entry for row in jacobian(list(ode.flow.values()), list(ode.flow)) for entry in row]
    return np.reshape(function_of_all(entries, ode.variables, MPMATH)(*values.values()), (ode.order, ode.order))


def equilibrium_of(reference: Continuation) -> Equilibrium | None:
    """None unless the solution approaches one, at which its linearisation decays."""
    ode = reference.ode
    if any("x" in each.names for each in ode.right_sides) or math.isfinite((course := course_of(reference)).until):
        return None
    if course.recurs and not _shrinks(course.speeds):
        return None
    with mpmath.workdps(DIGITS), suppress(ArithmeticError, ValueError):
        jet = _zero_near(ode, list(map(mpf, course.jets[-1])), reference.size)
        rates = np.linalg.eigvals(rates_at(ode, dict(zip(ode.variables, [0, *jet], strict=True))).astype(float))
        rates = rates[abs(rates) > NEUTRAL * max(abs(rates).max(), 1 / abs(SPANS * course.scale))]
        distances = abs(course.jets - np.array(jet, dtype=float)).max(axis=1)
        decays = len(rates) and all(rates.real * np.sign(course.scale) < -NEUTRAL * abs(rates))
        if decays and (distances[-1] < AT_REST * reference.size or _shrinks(distances)):
            values = dict(zip(ode.flow, jet, strict=True))
            return Equilibrium([values[symbol] for symbol in ode.symbols], abs(rates).min(), abs(rates).max())
    return None


def _shrinks(sizes: np.ndarray) -> bool:
    return len(sizes) >= 4 and all(a.max() > b.max() for a, b in pairwise(np.array_split(sizes, 4)))


def _zero_near(ode: System, jet: list[mpf], size: float) -> list[mpf]:
    """Of the flow, by the method of Levenberg and Marquardt, since there may be a whole line of them."""
    flow, least = function_of_all(list(ode.flow.values()), ode.variables, MPMATH), mpmath.sqrt(mpmath.eps) * size
    for _ in range(ITERATIONS):
        miss, rates = np.array(flow(0, *jet)), rates_at(ode, dict(zip(ode.variables, [0, *jet], strict=True)))
        if abs(miss).max() <= least * abs(rates).max():
            return [mpmath.chop(value, least * 1e20) for value in jet]
        damped = rates.T @ rates + np.diag([miss @ miss / size**2] * len(jet))
        jet = list(np.array(jet) - solved(damped.tolist(), (rates.T @ miss).tolist()))
    raise ArithmeticError
