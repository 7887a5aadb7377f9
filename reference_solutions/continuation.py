"""The reference for any equation: its Taylor series, continued piece by piece, and around poles in the complex plane.

A survey in float64 finds where the solution is smooth. That stretch is then followed in many digits.
"""

import math
from bisect import bisect_right
from contextlib import suppress
from functools import cache, cached_property
from itertools import islice
from typing import NamedTuple

import mpmath
import numpy as np
from mpmath import mpf

from .expressions import Number
from .ode import System
from .pieces import (
    CHECK_SLACK,
    DIGITS,
    HALVINGS,
    LAST_TERMS,
    PRECISE,
    ROUGH,
    Accuracy,
    Piece,
    end_of,
    natural_step,
    pieces_to,
    real_pieces,
)
from .references import NoReference
from .singularities import (
    AGREEING,
    NOT_SMOOTH,
    PASSING_PIECES,
    REAL,
    TOO_LARGE,
    Ends,
    approach,
    around,
    distance_ahead,
    through,
)
from .stiff import stiff_pieces
from .taylor import PROBES, Expander, PreciseExpander, jet_of, value_of

# Programs know the pieces, and their constants, by this path.
__all__ = [
    "AGREEING",
    "CHECK_SLACK",
    "DIGITS",
    "HALVINGS",
    "LAST_TERMS",
    "PASSING_PIECES",
    "PRECISE",
    "PROBES",
    "REAL",
    "ROUGH",
    "Accuracy",
    "Continuation",
    "Piece",
    "Survey",
    "continuation_of",
    "natural_step",
    "precise_state",
    "real_pieces",
]

# The survey ends after this many pieces or poles.
MOST_PIECES, MOST_POLES = 400, 3
# A piece below this share of the span is negligible beside it.
SHORTEST = 1e-9
# Floats cannot resolve a piece below this share of x, or of the pieces before it.
UNRESOLVED = 1e-13
# Such a place is passed in many digits, over so many times that piece.
UNRESOLVED_PIECES = 1e4
# A singularity may lie ahead once the pieces have shrunk this many times.
SHRUNK = 20
# Radau's method is first tried after so many pieces of the series.
STIFF_TRIAL = 100
# It is tried only if the rest of the span would take so many more.
WORTH_RADAU = 1000
# A series with a larger coefficient is about to overflow.
HUGE = 1e290
# In many digits, the smooth stretch takes at most about so many times its pieces in floats.
PRECISE_SHARE = 4
# The smooth stretch keeps this share of the way to the first singularity.
MARGIN = 0.75
# Beside the largest unknown, one below this share is only the reference's error.
VANISHING = 1e-28


class _Polynomials:
    """A piece in whole numbers, which evaluate twenty times faster than mpmath's; and in floats."""

    BITS = 200

    def __init__(self, piece: Piece) -> None:
        self.x, self.length = piece.x, piece.length
        terms = [[mpf(c) * piece.length**n for n, c in enumerate(each)][::-1] for each in piece.series]
        self.exponents = [mpmath.mag(max(map(abs, each)) or 1) - self.BITS for each in terms]
        self.whole = [
            [int(mpmath.ldexp(term, -exponent)) for term in each]
            for each, exponent in zip(terms, self.exponents, strict=True)
        ]
        self.floats = np.array(terms, dtype=float).T

    def __call__(self, x: Number) -> list[mpf]:
        share, state = int(mpmath.ldexp((x - self.x) / self.length, self.BITS)), []
        for terms, exponent in zip(self.whole, self.exponents, strict=True):
            total = 0
            for term in terms:
                total = (total * share >> self.BITS) + term
            state.append(mpmath.ldexp(total, exponent))
        return state

    def in_floats(self, x: np.ndarray) -> np.ndarray:
        start = float(self.x)
        return np.vander((x - start - float(self.x - start)) / float(self.length), len(self.floats)) @ self.floats


class _Start(NamedTuple):
    x: float
    jet: list[float]


class Survey:
    """The solution in float64, as far as it can be followed, and around its poles."""

    def __init__(
        self,
        ode: System,
        limits: tuple[float, float] = (MOST_PIECES, MOST_POLES),
        accuracy: Accuracy = ROUGH,
        nudge: float = 0,
        stiff_tolerance: float | None = None,
        kind: type[Expander] = Expander,
    ) -> None:
        """The `limits` are on its pieces and its poles. Its initial values are moved by the share `nudge`. With a
        `stiff_tolerance`, Radau's method takes the stiff stretches. `kind` gives the series."""
        self.ode, (self._most_pieces, self._most_poles), self._accuracy = ode, limits, accuracy
        self.expand, self._stiff_tolerance = kind(ode, mpmath.fp), stiff_tolerance
        self.pieces: list[Piece] = []
        self.poles: list[float] = []
        self.ends_at: float | None = None
        """Where the solution has a singularity other than a pole, or no real value."""
        self.ending = ""
        """What it does there."""
        self.steep_at: float | None = None
        """The first place on which the pieces close in, or where they are negligible beside the span."""
        self.beyond: Piece | None = None
        """Past the span, if the way around its last pole ends there."""
        self.is_complete, self.stiff_pieces = False, 0
        with mpmath.workdps(DIGITS):
            self.first, self.last = map(float, ode.precise_span())
            jet = [float(value) * (1 + nudge * (-1) ** k) for k, value in enumerate(ode.precise_initial())]
        self._survey(jet)
        if not self.pieces:
            raise NoReference(
                "the equation has no smooth real solution from these initial values: it is singular at the start"
            )

    @property
    def clear_until(self) -> float:
        """Well before the first singularity; or else the end of the span."""
        return self._well_before(*self.poles, self.ends_at)

    def _well_before(self, *places: float | None) -> float:
        return min(
            [*(self.first + MARGIN * (x - self.first) for x in places if x is not None), self.last], key=self._way
        )

    def _way(self, x: Number) -> Number:
        return (x - self.first) / (self.last - self.first)

    def _survey(self, jet: list[float]) -> None:
        resumed: _Start | None = _Start(self.first, jet)
        try:
            while resumed and len(self.poles) < self._most_poles and len(self.pieces) < self._most_pieces:
                if self._way(resumed.x) > 1 - SHORTEST:
                    self.is_complete = True
                    break
                resumed = self._by_series(resumed)
        except (ArithmeticError, ValueError) as error:
            if self.pieces:
                is_large = isinstance(error, OverflowError) or max(map(abs, self.pieces[-1].coefficients)) > HUGE
                self.ending = str(error) if isinstance(error, Ends) else TOO_LARGE if is_large else NOT_SMOOTH
                self.ends_at = self.reach if self.ends_at is None else self.ends_at

    def _by_series(self, start: _Start) -> _Start | None:
        """Add pieces until something else must take over. Returns where the series can go on; None if nowhere."""
        longest, begun, wait = 0.0, len(self.pieces), STIFF_TRIAL
        for piece in real_pieces(self.expand, start.x, start.jet, self.last, self._accuracy):
            self.pieces.append(piece)
            longest, end = max(longest, abs(piece.length)), _Start(*end_of(piece, self.ode.orders))
            if len(self.pieces) >= self._most_pieces or self._way(end.x) > 1 - SHORTEST:
                break
            if piece.switches and not self._slides():
                continue
            if abs(piece.length) * SHRUNK < longest and (distance := distance_ahead(piece)):
                if beyond := self._past(end, distance):
                    return beyond
                longest = 0.0
            if self._is_nil(piece.length):
                self._note_steep(end.x)
            is_lost = abs(piece.length) < UNRESOLVED * max(abs(end.x), longest)
            if piece.switches or (is_lost and any(each.switches for each in self.pieces[-2:])):
                raise Ends(NOT_SMOOTH)
            is_due = len(self.pieces) >= begun + wait and abs(self.last - end.x) > WORTH_RADAU * abs(piece.length)
            if is_lost or is_due:
                wait = 2 * (len(self.pieces) - begun)
                if beyond := self._by_radau(end):
                    return beyond
            if is_lost:
                return self._in_many_digits(end, piece.length * UNRESOLVED_PIECES)
        return end

    def _slides(self) -> bool:
        """Along a switch of the equation."""
        return len(self.pieces) > 2 and self.pieces[-3].switches and self._is_nil(self.reach - self.pieces[-2].x)

    def _is_nil(self, length: float) -> bool:
        return abs(length) < SHORTEST * abs(self.last - self.first)

    def _note_steep(self, x: float) -> None:
        self.steep_at = x if self.steep_at is None else self.steep_at

    def _past(self, start: _Start, distance: float) -> _Start | None:
        """As far beyond a place that the series points to. None if the series itself is to go on. Raises Ends."""
        is_passed, closes_in = approach(self.expand, self.pieces[-1], distance)
        place = start.x + distance
        if not is_passed:
            self._note_steep(place)
        if not closes_in or self._way(place) > 1 + SHORTEST:
            return None
        if (jet := around(Expander(self.ode, mpmath.fp), *start, distance, self._accuracy)) is None:
            self.ends_at = place
            beyond, self.ends_at = self._in_many_digits(start, 2 * distance), None
            return beyond
        self.poles.append(place)
        if self._way(place + distance) > 1 - SHORTEST:
            self.beyond = next(real_pieces(self.expand, place + distance, jet, place + 2 * distance, self._accuracy))
        return _Start(place + distance, jet)

    def _in_many_digits(self, start: _Start, length: float) -> _Start | None:
        """Over a place that is too steep for floats. Raises Ends."""
        end = min(start.x + length, self.last, key=self._way)
        if found := through(self.expand, *start, end):
            self.pieces += found[0]
            self.expand.holds_derivatives = True  # beyond a cliff the slope may be as tiny as it was huge
        return found and _Start(end, found[1])

    def _by_radau(self, start: _Start) -> _Start | None:
        """None unless the solution is stiff here."""
        end, can_surprise = None, self.expand.may_hide_a_pulse or self.expand.switches
        longest = abs(self.last - self.first) / PROBES if can_surprise else math.inf
        if self._stiff_tolerance:
            for piece, jet in stiff_pieces(
                self.ode, self.pieces[-1], start.jet, self.last, self._stiff_tolerance, longest
            ):
                self.pieces.append(piece)
                self.stiff_pieces, end = self.stiff_pieces + 1, _Start(self.reach, jet)
                if len(self.pieces) >= self._most_pieces:
                    break
        return end

    @property
    def reach(self) -> float:
        """How far the survey came."""
        return self.pieces[-1].x + self.pieces[-1].length

    def rough_jet(self, x: float) -> list[float] | None:
        """Anywhere that the survey came; None beside a pole."""
        piece = next((piece for piece in self.pieces if 0 <= (x - piece.x) / piece.length <= 1), None)
        return jet_of(piece.series, x - piece.x, self.ode.orders) if piece else None


class Continuation(Survey):
    def __init__(self, ode: System, most_pieces: int) -> None:
        """The smooth stretch is cut after `most_pieces`, so that coarse lattices resolve it."""
        super().__init__(ode)
        clear = self._well_before(self.ends_at, self.steep_at)
        self._planned_end = min([clear, *(p.x for p in self.pieces[most_pieces:][:1])], key=self._way)
        self._most_precise = PRECISE_SHARE * most_pieces + PASSING_PIECES

    @cached_property
    def smooth_until(self) -> float:
        """Terms that cancel exactly may give a stiff problem a long piece in floats, and none in many digits."""
        with suppress(NoReference):
            if len(self._precise) == self._most_precise:
                return float(self._precise[-1].x)
        return self._planned_end

    @property
    def switches(self) -> list[float]:
        """Where the equation changes its branch within the smooth stretch."""
        places = (piece.x + piece.length for piece in self.pieces if piece.switches)
        return [x for x in places if SHORTEST < self._way(x) < self._way(self.smooth_until) - SHORTEST]

    @cached_property
    def _precise(self) -> list[_Polynomials]:
        with mpmath.workdps(DIGITS):
            (first, _), jet = self.ode.precise_span(), self.ode.precise_initial()
            try:
                pieces = pieces_to(PreciseExpander(self.ode), first, jet, mpf(self._planned_end), PRECISE)
                return list(map(_Polynomials, islice(pieces, self._most_precise)))
            except (ArithmeticError, ValueError) as error:
                raise NoReference(f"the solution cannot be followed in many digits: {error}") from None

    @cached_property
    def _starts(self) -> list[float]:
        return [float(self._way(piece.x)) for piece in self._precise[1:]]

    @cached_property
    def sizes(self) -> list[float]:
        """Of each unknown on the smooth stretch; 1 if it vanishes."""
        found = np.abs(self.states(np.linspace(self.first, self.smooth_until, 33))).max(axis=0)
        return [float(size) if size > VANISHING * found.max() else 1.0 for size in found]

    @property
    def size(self) -> float:
        return max(self.sizes)

    def state(self, x: Number) -> list[mpf]:
        """On the smooth stretch, to about 30 digits if the working precision is DIGITS."""
        return self._precise[bisect_right(self._starts, self._way(float(x)))](x)

    def states(self, x: np.ndarray) -> np.ndarray:
        """The same in float64, with a row for each x."""
        chosen = np.searchsorted(self._starts, self._way(x), side="right")
        y = np.empty((*np.shape(x), len(self.ode.unknowns)))
        for k, piece in enumerate(self._precise):
            y[chosen == k] = piece.in_floats(x[chosen == k])
        return y

    def value(self, x: Number) -> mpf:
        """Of the first unknown."""
        return self.state(x)[0]

    def values(self, x: np.ndarray) -> np.ndarray:
        return self.states(x)[..., 0]


def precise_state(ode: System, x: mpf) -> list[mpf]:
    """Near the start, in the working precision. Raises NoReference."""
    (first, _), jet = ode.precise_span(), ode.precise_initial()
    if x == first:
        return [jet[k] for k in ode.places]
    try:
        if exact := [each.exact(x) for each in ode.unknowns if each.exact]:
            return exact
        accuracy = Accuracy(max(mpmath.mp.dps, ROUGH.degree), 10.0**-mpmath.mp.dps)
        *_, last = islice(pieces_to(Expander(ode, mpmath.mp), first, jet, x, accuracy), PASSING_PIECES)
        state = [value_of(each, last.length) for each in last.series]
        if not mpmath.almosteq(last.x + last.length, x) or any(map(mpmath.im, state)):
            raise ArithmeticError
    except (ArithmeticError, ValueError):
        raise NoReference(f"the solution cannot be followed to x = {float(x):.6g}") from None
    return state


continuation_of = cache(Continuation)
