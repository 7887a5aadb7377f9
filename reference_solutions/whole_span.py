"""The reference over a whole span, in float64: through its poles, and with an account of its own error.

It is the file's closed form, or else the equation's Taylor series, and on a stiff stretch Radau's method. It is made
twice: with series of two degrees, at two tolerances, and from initial values a few roundings apart. What the two
differ by shows how far it can be trusted, on a chaotic problem too.
"""

import math
from contextlib import suppress
from functools import lru_cache
from itertools import islice
from typing import TypeVar

import mpmath
import numpy as np

from .continuation import DIGITS, MARGIN, ROUGH, Accuracy, Piece, Survey, real_pieces
from .expressions import precise
from .ode import System
from .references import NoReference
from .singularities import UNBOUNDED, distance_ahead
from .taylor import FormulaExpander, derivatives_of, jet_of

Place = TypeVar("Place", float, np.ndarray)

MOST_PIECES = 20_000
CHECK, NUDGE = Accuracy(23, 1e-15), 1e-15
# Radau's tolerance in the reference, and in its check.
STIFF_TOLERANCE, STIFF_CHECK = 1e-10, 1e-9
# The two are compared at no fewer points.
COMPARED = 4096
# A closed form is held to its equation at so many points.
FORMULA_POINTS = 64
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


def _without_noise(place: float, length: float) -> float:
    return 0.0 if abs(place) < VANISHING * abs(length) else place


class _Curve:
    """A survey, with pieces into the gaps about its poles."""

    def __init__(self, survey: Survey) -> None:
        self.heading, pieces = math.copysign(1, survey.last - survey.first), list(survey.pieces)
        self.poles = list(survey.poles)
        expand, starts = survey.expand, self.heading * np.array([piece.x for piece in pieces])
        following = [*survey.pieces, *filter(None, [survey.beyond])]
        for k, pole in enumerate(survey.poles):
            after = int(np.searchsorted(starts, self.heading * pole))
            before = survey.pieces[after - 1]
            sides = [(before, before.length), *((piece, 0.0) for piece in following[after : after + 1])]
            for piece, way in sides:
                start, near = jet_of(piece.series, way, expand.orders), list[Piece]()
                with suppress(ArithmeticError, ValueError):
                    near += islice(real_pieces(expand, piece.x + way, start, 2 * pole - piece.x - way), APPROACH)
                pieces += near
                if way and near and (distance := distance_ahead(near[-1])):
                    self.poles[k] = _without_noise(near[-1].x + near[-1].length + distance, survey.last - survey.first)
        pieces.sort(key=lambda piece: self.heading * (piece.x + piece.length / 2))
        self._x, self._lengths = (np.array([getattr(piece, name) for piece in pieces]) for name in ("x", "length"))
        self._ends = self.heading * np.maximum(self.heading * self._x, self.heading * (self._x + self._lengths))
        self._terms = np.array([len(piece.coefficients) for piece in pieces])
        self._series = np.zeros((self._terms.max(), len(pieces), len(pieces[0].series)))
        for k, piece in enumerate(pieces):
            self._series[: self._terms[k], k] = np.transpose(piece.series)

    def __call__(self, x: np.ndarray) -> np.ndarray:
        """With a row for each x, of NaN where there is no piece."""
        chosen = np.minimum(np.searchsorted(self.heading * self._ends, self.heading * x), len(self._ends) - 1)
        way, states = x - self._x[chosen], np.empty((len(x), self._series.shape[2]))
        for terms in np.unique(self._terms):
            alike = self._terms[chosen] == terms
            pieces, ways, total = chosen[alike], way[alike, None], 0.0
            with np.errstate(all="ignore"):
                for coefficients in self._series[terms - 1 :: -1]:
                    total = total * ways + coefficients.take(pieces, axis=0)
            states[alike] = total
        states[abs(way / self._lengths[chosen] - 0.5) > 0.501] = np.nan
        return states


def _solves(ode: System, until: float) -> bool:
    """Whether the closed form does so all the way there, and not only near the start."""
    with mpmath.workdps(DIGITS):
        expand, first = FormulaExpander(ode, mpmath.mp), ode.precise_span()[0]
        for k in range(FORMULA_POINTS):
            x = first + (until - first) * (k + 1 / mpmath.pi) / FORMULA_POINTS
            found = [
                derivatives_of(each, 0, n + 1) for each, n in zip(expand.series(x, (), 5), ode.orders, strict=True)
            ]
            values = dict(zip(ode.variables, [x, *(value for each in found for value in each[:-1])], strict=True))
            size = sum(abs(value) for each in found for value in each) + mpmath.sqrt(mpmath.eps)
            defects = (each[-1] - precise(top, **values) for each, top in zip(found, ode.right_sides, strict=True))
            if max(map(abs, defects)) > LEAST_ERROR * size:
                return False
    return True


def _best_survey(ode: System, limits: tuple[float, float]) -> Survey:
    """That of the closed form, unless the equation's gets further."""
    by_formula = None
    with suppress(NoReference, ArithmeticError, ValueError):
        if all(each.formula for each in ode.unknowns):
            found = Survey(ode, limits, ROUGH, kind=FormulaExpander)
            by_formula = found if _solves(ode, found.reach) else None
    if by_formula and (by_formula.is_complete or by_formula.ending == UNBOUNDED):
        return by_formula
    by_equation = Survey(ode, limits, ROUGH, stiff_tolerance=STIFF_TOLERANCE)
    return max(filter(None, [by_formula, by_equation]), key=lambda each: abs(each.reach - each.first))


def _lasting(errors: np.ndarray) -> np.ndarray:
    """Without those that are large at one point alone, as within the jump of a relaxation oscillation."""
    is_brief = (errors > TRUSTED) & (np.append(errors[1:], np.inf) < TRUSTED) & (np.append(0, errors[:-1]) < TRUSTED)
    return np.where(is_brief, np.nan, errors)


class WholeSpan:
    def __init__(self, ode: System, most_pieces: int) -> None:
        """Raises NoReference."""
        self.ode, limits = ode, (most_pieces, math.inf)
        survey = _best_survey(ode, limits)
        self.is_closed_form, self.is_stiff = isinstance(survey.expand, FormulaExpander), bool(survey.stiff_pieces)
        check = Survey(ode, limits, CHECK, NUDGE, STIFF_CHECK, type(survey.expand))
        self.first, self.last, self.pieces = survey.first, survey.last, len(survey.pieces)
        self.states, self._check = _Curve(survey), _Curve(check)
        self.poles, self.reach = self.states.poles, survey.reach
        self.ends_at = survey.ends_at and _without_noise(survey.ends_at, self.last - self.first)
        """A singularity other than a pole, or where it stops being real."""
        self.ending = survey.ending
        """What the solution does there."""
        self.sizes, self.size = self._sizes(survey)
        """Of each unknown, before the first singularity; and of the largest."""
        self.units = np.array(list(map(unit_for, self.sizes)))
        is_complete = survey.is_complete and check.is_complete
        reach = self.last if is_complete else min(survey.reach, check.reach, key=self.way)
        x = np.linspace(self.first, reach, max(COMPARED, 2 * self.pieces))[1:]
        errors = np.fmax.accumulate(_lasting(self.own_errors(x)))
        calm = TRUSTED / NEAR_ONE if self.is_stiff else CALM
        count, calm_count = np.searchsorted(np.nan_to_num(errors), [TRUSTED, calm]).clip(1).tolist()
        self.is_sensitive = count < len(x)
        """Whether its own errors grow too large within the span."""
        self.trusted_until = float(x[count - 1])
        self.clear_until = min(
            survey.clear_until if self.poles or self.ends_at is not None else self.last,
            float(x[calm_count - 1]) if self.is_sensitive else self.trusted_until,
            key=self.way,
        )
        """Well before its first singularity, and before a sensitive problem makes every error large."""
        if self.ends_at is not None:  # beside such an end no scheme has an order
            self.trusted_until = min(
                self.trusted_until, self.first + MARGIN * (self.ends_at - self.first), key=self.way
            )
            self.is_sensitive = self.is_sensitive and self.trusted_until == float(x[count - 1])
        self._ways, self._errors = self.way(x), errors
        self.accuracy = self.accuracy_until(self.trusted_until)
        """Its own chordal error, as far as it is trusted."""

    def _sizes(self, survey: Survey) -> tuple[np.ndarray, float]:
        x = np.array([piece.x + piece.length * share for piece in survey.pieces for share in (0.5, 1)])
        before = np.array([self.first, *x[self.way(x) <= self.way(survey.clear_until)], survey.clear_until])
        sizes = np.fmax.reduce(abs(self.states(before)))
        size = float(sizes.max()) or 1.0
        return np.where(sizes > VANISHING * size, sizes, 1.0), size

    @property
    def method(self) -> str:
        if self.is_closed_form:
            return "the file's exact solution"
        return "a Taylor series" + ", with Radau's method where it is stiff" * self.is_stiff

    def own_errors(self, x: np.ndarray) -> np.ndarray:
        """Its own chordal error at each x."""
        return SAFETY * chordal_errors(self._check(x), self.states(x), self.units)

    def accuracy_until(self, x: float) -> float:
        way = min(self.way(x), self.way(self.trusted_until))
        least = SAFETY * STIFF_TOLERANCE if self.is_stiff else LEAST_ERROR
        return float(np.fmax.reduce(self._errors[: np.searchsorted(self._ways, way) + 1], initial=least))

    def way(self, x: Place) -> Place:
        """As a share of the span."""
        return (x - self.first) / (self.last - self.first)

    def own_chi(self, x: np.ndarray) -> float:
        """What its own error makes of the paper's χ on these nodes."""
        true = self.states(x) / self.size
        misses = self._check(x) / self.size - true
        return max(SAFETY * math.sqrt(np.nansum(misses**2) / (np.nansum(true**2) or 1)), LEAST_ERROR)


@lru_cache(maxsize=4)
def whole_span_of(ode: System, most_pieces: int = MOST_PIECES) -> WholeSpan:
    return WholeSpan(ode, most_pieces)
