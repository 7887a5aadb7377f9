"""The reference over a whole span, in float64: through its poles, and with an account of its own error.

It is made twice, with series of two degrees and from initial values a few roundings apart. What the two differ by
shows how far it can be trusted, on a chaotic problem too.
"""

import math
from contextlib import suppress
from functools import lru_cache
from itertools import islice
from typing import TypeVar

import mpmath
import numpy as np

from .continuation import MARGIN, ROUGH, Accuracy, Piece, Survey, real_pieces
from .ode import System
from .taylor import Expander, jet_of

Place = TypeVar("Place", float, np.ndarray)

MOST_PIECES = 20_000
CHECK, NUDGE = Accuracy(23, 1e-15), 1e-15
# Its error is taken to be so many times that difference, and at least the second figure.
SAFETY, LEAST_ERROR = 4, 2e-15
# It is trusted while that error stays below this.
TRUSTED = 1e-6
# While it stays below this, a sensitive problem has not yet amplified errors much.
CALM = 1e-12
# A pole is approached by so many pieces from each side, which leaves a thousandth of the detour.
APPROACH = 40
# The chordal distance suits values near 1, so an unknown beyond this factor from that is measured in a power of ten.
NEAR_ONE = 100
VANISHING = 1e-13


def unit_for(size: float) -> float:
    return 1.0 if 1 / NEAR_ONE < size < NEAR_ONE else 10.0 ** round(math.log10(size))


def chordal_errors(states: np.ndarray, true: np.ndarray, units: np.ndarray) -> np.ndarray:
    """The largest in each row. It is NaN where the truth is not known."""
    with np.errstate(all="ignore"):
        a, b = states / units, true / units
        return np.where(np.isinf(a), 1 / np.hypot(1, b), abs(a - b) / np.hypot(1, a) / np.hypot(1, b)).max(axis=1)


class _Curve:
    """A survey, with pieces into the gaps about its poles."""

    def __init__(self, survey: Survey) -> None:
        self.heading, pieces = math.copysign(1, survey.last - survey.first), list(survey.pieces)
        self.poles = list(survey.poles)
        expand, starts = Expander(survey.ode, mpmath.fp), self.heading * np.array([piece.x for piece in pieces])
        for k, pole in enumerate(survey.poles):
            after = int(np.searchsorted(starts, self.heading * pole))
            before = survey.pieces[after - 1]
            sides = [(before, before.length), *((piece, 0.0) for piece in survey.pieces[after : after + 1])]
            for piece, way in sides:
                start, near = jet_of(piece.series, way, expand.orders), list[Piece]()
                with suppress(ArithmeticError, ValueError):
                    near += islice(real_pieces(expand, piece.x + way, start, 2 * pole - piece.x - way), APPROACH)
                pieces += near
                if way and near[1:]:  # the pieces shrink by one ratio
                    self.poles[k] = near[-1].x + near[-1].length / (1 - near[-1].length / near[-2].length)
        pieces.sort(key=lambda piece: self.heading * (piece.x + piece.length / 2))
        self._x, self._lengths = (np.array([getattr(piece, name) for piece in pieces]) for name in ("x", "length"))
        self._ends = self.heading * np.maximum(self.heading * self._x, self.heading * (self._x + self._lengths))
        degree = min(len(piece.coefficients) for piece in pieces)
        self._series = np.array([[each[:degree] for each in piece.series] for piece in pieces], dtype=float)

    def __call__(self, x: np.ndarray) -> np.ndarray:
        """With a row for each x, of NaN where there is no piece."""
        chosen = np.minimum(np.searchsorted(self.heading * self._ends, self.heading * x), len(self._ends) - 1)
        way, states = x - self._x[chosen], np.zeros((len(x), self._series.shape[1]))
        with np.errstate(all="ignore"):
            for degree in reversed(range(self._series.shape[2])):
                states = states * way[:, None] + self._series[chosen, :, degree]
        states[abs(way / self._lengths[chosen] - 0.5) > 0.501] = np.nan
        return states


class WholeSpan:
    def __init__(self, ode: System, most_pieces: int) -> None:
        """Raises NoReference."""
        self.ode, limits = ode, (most_pieces, math.inf)
        survey = Survey(ode, limits, ROUGH)
        self.first, self.last, self.pieces = survey.first, survey.last, len(survey.pieces)
        self.states, self._check = _Curve(survey), _Curve(Survey(ode, limits, CHECK, NUDGE))
        self.poles, self.reach = self.states.poles, survey.reach
        self.ends_at = survey.ends_at if survey.ends_at is not None and self.way(survey.ends_at) < 1 else None
        """A singularity other than a pole, or where it stops being real."""
        x = np.array([piece.x + piece.length * share for piece in survey.pieces for share in (0.5, 1)])
        before = self.states(
            np.array([self.first, *x[self.way(x) <= self.way(survey.clear_until)], survey.clear_until])
        )
        sizes = np.fmax.reduce(abs(before))
        self.size = float(sizes.max()) or 1.0
        self.sizes = np.where(sizes > VANISHING * self.size, sizes, 1.0)
        """Of each unknown, before the first singularity."""
        self.units = np.array(list(map(unit_for, self.sizes)))
        errors = np.fmax.accumulate(SAFETY * chordal_errors(self._check(x), self.states(x), self.units))
        count, calm = np.searchsorted(np.nan_to_num(errors), [TRUSTED, CALM]).clip(1).tolist()
        self.is_sensitive = count < len(x)
        """Whether its own errors grow too large within the span."""
        is_cut = self.is_sensitive or self.ends_at is not None or self.pieces >= most_pieces
        self.trusted_until = float(x[count - 1]) if is_cut else self.last
        self.clear_until = min(
            survey.clear_until if self.poles or self.ends_at is not None else self.last,
            float(x[calm - 1]) if self.is_sensitive else self.trusted_until,
            key=self.way,
        )
        """Well before its first singularity, and before a sensitive problem makes every error large."""
        if self.ends_at is not None:  # beside such an end no scheme has an order
            self.trusted_until = min(
                self.trusted_until, self.first + MARGIN * (self.ends_at - self.first), key=self.way
            )
        self._ways, self._errors = self.way(x), errors
        self.accuracy = self.accuracy_until(self.trusted_until)
        """Its own chordal error, as far as it is trusted."""

    def accuracy_until(self, x: float) -> float:
        way = min(self.way(x), self.way(self.trusted_until))
        return float(np.fmax.reduce(self._errors[: np.searchsorted(self._ways, way) + 1], initial=LEAST_ERROR))

    def way(self, x: Place) -> Place:
        """As a share of the span."""
        return (x - self.first) / (self.last - self.first)

    def own_chi(self, x: np.ndarray) -> float:
        """What its own error makes of the paper's χ on these nodes."""
        true, misses = self.states(x) / self.size, (self._check(x) - self.states(x)) / self.size
        return max(SAFETY * math.sqrt(np.nansum(misses**2) / (np.nansum(true**2) or 1)), LEAST_ERROR)


@lru_cache(maxsize=4)
def whole_span_of(ode: System, most_pieces: int = MOST_PIECES) -> WholeSpan:
    return WholeSpan(ode, most_pieces)
