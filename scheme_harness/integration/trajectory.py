"""Where the true solution goes, also far beyond the span."""

import math
from contextlib import suppress
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

import mpmath
import numpy as np
from mpmath import mpf

from reference_solutions.continuation import Continuation
from reference_solutions.derivatives import jacobian
from reference_solutions.expressions import MPMATH, function_of_all
from reference_solutions.ode import System
from reference_solutions.survey import MARGIN
from reference_solutions.taylor import Expander, jet_of, value_of
from reference_solutions.taylor_steps import TaylorStep, real_taylor_steps

# It is followed for so many pieces of its series, and so many spans at most.
PIECES, SPANS = 120, 1e6
# It has escaped at so many times its size on the span. It is singular if its last piece is that share of the way.
ESCAPED, SINGULAR = 1e3, 1e-6
# It is at rest below this share of its greatest speed.
AT_REST = 1e-6
# A series reaches about so many times as far as its piece.
PIECES_TO_SINGULARITY = 6
# A claim for every step is tried up to so many spans, since a stiff problem has far longer time scales than its first.
SPANS_A_STEP = 10


class Trajectory(NamedTuple):
    scale: float
    """The shortest piece of the solution's series before `until`: about a sixth of the way to a complex singularity."""
    until: float
    """How far the solution stays smooth and of moderate size. Infinite, with the span's sign, if no end is in sight."""
    pieces: list[TaylorStep]

    @property
    def recurs(self) -> bool:
        """Whether it neither ends nor comes to rest."""
        speeds = [max(abs(each[n]) for each in piece.series for n in (1, 2)) for piece in self.pieces]
        return math.isinf(self.until) and speeds[-1] > AT_REST * max(speeds)


@lru_cache(maxsize=8)
def trajectory_of(reference: Continuation) -> Trajectory:
    ode, first, length = reference.ode, reference.first, reference.last - reference.first
    start, pieces, ends = jet_of(reference.steps[0].series, 0, ode.orders), list[TaylorStep](), True
    with suppress(ArithmeticError, ValueError):
        for piece in islice(real_taylor_steps(Expander(ode, mpmath.fp), first, start, first + SPANS * length), PIECES):
            pieces.append(bounded := _until_escape(piece, ESCAPED * reference.size))
            if bounded is not piece:
                break
        else:
            ends = abs(pieces[-1].length) < SINGULAR * abs(pieces[-1].x - first)
    pieces = pieces or reference.steps[:1]
    way = max(MARGIN * (pieces[-1].x + pieces[-1].length - first), reference.smooth_until - first, key=abs)
    way = way if ends else length * math.inf
    pieces = [piece for piece in pieces if abs(piece.x - first) < abs(way)]
    # The last piece says nothing of the solution's own scale, and nor does one that ends at a change of branch.
    lengths = [abs(piece.length) for piece in pieces[:-1] if not piece.switches]
    # But the way from one change of branch to the next does, as the way to a singularity would.
    switches = [piece.x + piece.length for piece in pieces if piece.switches]
    lengths += [float(np.median(abs(np.diff(switches)))) / PIECES_TO_SINGULARITY] if switches[1:] else []
    return Trajectory(math.copysign(min(lengths, default=abs(length)), length), first + way, pieces)


def longest_step(reference: Continuation) -> float:
    return SPANS_A_STEP * abs(reference.last - reference.first)


def _until_escape(piece: TaylorStep, largest: float) -> TaylorStep:
    while piece.length and max(abs(value_of(each, piece.length)) for each in piece.series) > largest:
        piece = piece._replace(length=piece.length / 2)
    return piece


def flow_jacobian(ode: System, values: dict[str, mpf]) -> np.ndarray:
    """The Jacobian of the flow."""
    entries = [entry for row in jacobian(list(ode.flow.values()), list(ode.flow)) for entry in row]
    return np.reshape(function_of_all(entries, ode.variables, MPMATH)(*values.values()), (ode.order, ode.order))
