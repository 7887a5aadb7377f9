"""The reference for any equation: its Taylor series, continued piece by piece, and around poles in the complex plane.

A survey in float64 finds where the solution is smooth. That stretch is then followed in many digits.
"""

import math
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache, cached_property
from itertools import islice, pairwise
from typing import NamedTuple

import mpmath
import numpy as np
from mpmath import mpf

from .expressions import Number
from .ode import System
from .references import NoReference
from .taylor import Expander, derivatives_of, jet_of, value_of


class Accuracy(NamedTuple):
    degree: int
    tolerance: float


# Each step then covers about a sixth of the distance to the nearest singularity.
ROUGH, PRECISE = Accuracy(20, 1e-15), Accuracy(40, 1e-33)
DIGITS = 50
# The last term of a series says nothing if it happens to vanish, so this many are looked at.
LAST_TERMS = 6
# A step is halved until the equation holds at its end within this many times what truncation explains.
CHECK_SLACK, HALVINGS = 1e3, 60
# The survey ends after this many pieces or poles, or where a piece is shorter than this share of the span.
MOST_PIECES, MOST_POLES, SHORTEST = 400, 3, 1e-9
# A singularity lies ahead once the pieces have shrunk this many times, and the series' ratios agree this well.
SHRUNK, AGREEING = 20, 0.1
# One that so many pieces do not pass lies on the axis.
PASSING_PIECES = 100
# Around a pole the solution comes back real to this share; around a branch point it does not.
REAL = 1e-5
# The smooth stretch keeps this share of the way to the first singularity.
MARGIN = 0.75
# A piece is searched for a change of branch at so many points, and the whole way for a pulse.
PROBES = 256
# Beside the largest unknown, one below this share is only the reference's error.
VANISHING = 1e-28


class Piece(NamedTuple):
    x: Number
    length: Number
    coefficients: list[Number]
    """Of the first unknown."""
    switches: bool = False
    """Whether it ends just beyond a change of the equation's branch."""
    others: Sequence[list[Number]] = ()

    @property
    def series(self) -> list[list[Number]]:
        """The coefficients of each unknown."""
        return [self.coefficients, *self.others]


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


def _step(coefficients: Sequence[Number], order: int, tolerance: float) -> float:
    """The longest over which the last terms stay below the tolerance, relative to the largest of the first."""
    log = mpmath.log if isinstance(coefficients[0], mpf) else math.log
    sizes = [float(log(abs(c))) if c else None for c in coefficients]
    first = [(k, size) for k, size in enumerate(sizes[:-LAST_TERMS]) if size is not None][: order + 1]
    last = [(n, size) for n, size in list(enumerate(sizes))[-LAST_TERMS:] if size is not None]
    if not first or not last:
        return math.inf
    return math.exp(min(max((math.log(tolerance) + low - high) / (n - k) for k, low in first) for n, high in last))


def natural_step(
    series: Sequence[Sequence[Number]], orders: Sequence[int], tolerance: float = ROUGH.tolerance
) -> float:
    """The length of a piece that has these series. It is infinite for polynomials."""
    return min(_step(each, order, tolerance) for each, order in zip(series, orders, strict=True))


def _first_switch(expand: Expander, piece: Piece, tolerance: float) -> tuple[Number, Number] | None:
    """The ways to just before and just after the first change of branch, if there is one on the real axis."""

    def sides(way: Number) -> list[bool]:
        return expand.sides(piece.x + way, jet_of(piece.series, way, expand.orders))

    if not expand.switches or isinstance(piece.length, complex):
        return None
    first, ways = sides(0), [piece.length * k / PROBES for k in range(PROBES + 1)]
    for near, far in pairwise(ways):
        if sides(far) != first:
            while abs(far - near) > tolerance * abs(piece.length):
                middle = (near + far) / 2
                near, far = (middle, far) if sides(middle) == first else (near, middle)
            return near, far
    return None


def _cut(piece: Piece, share: float) -> Piece:
    """To end on a number of its type: far from 0, a rounded end would shift the solution."""
    return piece._replace(length=(piece.x + piece.length * share) - piece.x)


def _holds_at_its_end(expand: Expander, piece: Piece, accuracy: Accuracy) -> bool:
    """Whether the equations do, as well as truncation allows."""
    (degree, tolerance), length = accuracy, piece.length
    anew = expand.series(*_end_of(piece, expand.orders), max(expand.orders))
    size = max(value_of([abs(c) for c in each], abs(length)) for each in piece.series)
    return all(
        abs(new[order] * math.factorial(order) - derivatives_of(old, length, order + 1)[-1]) * abs(length) ** order
        <= CHECK_SLACK * tolerance * degree**order * size
        for old, new, order in zip(piece.series, anew, expand.orders, strict=True)
    )


def _pieces(expand: Expander, x: Number, jet: Sequence[Number], end: Number, accuracy: Accuracy) -> Iterator[Piece]:
    """Along the straight line to `end`. Raises ArithmeticError or ValueError where the solution has no series."""
    (degree, tolerance), apart = accuracy, abs(end - x) / PROBES
    while x != end:
        series = expand.series(x, jet, degree)
        step = natural_step(series, expand.orders, tolerance)
        whole = Piece(x, (end - x) * min(step / abs(end - x), 1), series[0], False, series[1:])
        switch = _first_switch(expand, whole, tolerance)
        for halvings in range(HALVINGS):
            piece = whole._replace(length=switch[0] / 2**halvings) if switch else _cut(whole, 0.5**halvings)
            count = math.ceil(abs(piece.length) / apart) if expand.may_hide_a_pulse else 1
            parts = (piece, *(_cut(piece, k / count) for k in range(1, count)))
            if all(_holds_at_its_end(expand, part, accuracy) for part in parts):
                break
        else:  # each halving is for a kink of a root, or a term beyond the degree
            raise ArithmeticError("the solution is not smooth")
        if switch and not halvings:
            piece = piece._replace(length=switch[1], switches=True)
        yield piece
        x, jet = (
            end if abs(end - x - piece.length) <= tolerance * abs(piece.length) else x + piece.length,
            jet_of(series, piece.length, expand.orders),
        )


def real_pieces(
    expand: Expander, x: float, jet: Sequence[float], end: float, accuracy: Accuracy = ROUGH
) -> Iterator[Piece]:
    """In floats. Raises ArithmeticError or ValueError where the solution has no real series."""
    for piece in _pieces(expand, x, jet, end, accuracy):
        if not all(type(c) is not complex and math.isfinite(c) for each in piece.series for c in each):
            raise ValueError("the solution is not real")
        yield piece


def _end_of(piece: Piece, orders: Sequence[int]) -> tuple[Number, list[Number]]:
    return piece.x + piece.length, jet_of(piece.series, piece.length, orders)


def _distance_ahead(piece: Piece) -> float | None:
    """From the piece's end to a singularity on or near the axis, by the method of Domb and Sykes."""
    nearest = min(piece.series, key=lambda each: _step(each, 1, ROUGH.tolerance))
    (*_, older, old, new), n = nearest, len(nearest) - 1
    if not (older and old) or not abs(new * older / old**2 - 1) < AGREEING:
        return None
    distance = 1 / (n * new / old - (n - 1) * old / older) - piece.length
    return distance if distance / piece.length > 1 else None


def _is_passed(expand: Expander, piece: Piece, distance: float) -> bool:
    """Whether the singularity lies beside the axis, as that of a close encounter does."""
    x, jet = _end_of(piece, expand.orders)
    with suppress(ArithmeticError, ValueError):
        pieces = list(islice(real_pieces(expand, x, jet, x + 2 * distance), PASSING_PIECES))
        return len(pieces) < PASSING_PIECES
    return False


class Survey:
    """The solution in float64, as far as it can be followed, and around its poles."""

    def __init__(
        self,
        ode: System,
        limits: tuple[float, float] = (MOST_PIECES, MOST_POLES),
        accuracy: Accuracy = ROUGH,
        nudge: float = 0,
    ) -> None:
        """The `limits` are on its pieces and its poles. Its initial values are moved by the share `nudge`."""
        self.ode, (self._most_pieces, self._most_poles), self._accuracy = ode, limits, accuracy
        self.pieces: list[Piece] = []
        self.poles: list[float] = []
        self.ends_at: float | None = None
        """Where the solution has a singularity other than a pole, or no real value."""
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
        places = [self.first + MARGIN * (x - self.first) for x in (*self.poles, self.ends_at) if x is not None]
        return min([*places, self.last], key=self._way)

    def _way(self, x: Number) -> Number:
        return (x - self.first) / (self.last - self.first)

    def _survey(self, jet: list[float]) -> None:
        expand, x = Expander(self.ode, mpmath.fp), self.first
        try:
            while len(self.poles) < self._most_poles and (distance := self._until_singular(expand, x, jet)):
                x, jet = _end_of(self.pieces[-1], self.ode.orders)
                self.ends_at = x + distance
                if self._way(x + distance) > 1:  # just beyond the span, and still too close
                    return
                jet = self._around(expand, x, jet, distance)
                self.poles.append(x + distance)
                x, self.ends_at = x + 2 * distance, None
                if self._way(x) >= 1:
                    return
        except (ArithmeticError, ValueError):
            if self.pieces and self.ends_at is None:
                self.ends_at = self.reach

    def _until_singular(self, expand: Expander, x: float, jet: list[float]) -> float | None:
        """Add pieces; return the distance to a singularity, if they stop before one."""
        longest = 0.0
        for piece in real_pieces(expand, x, jet, self.last, self._accuracy):
            self.pieces.append(piece)
            longest = max(longest, abs(piece.length))
            if len(self.pieces) >= self._most_pieces or self._way(self.reach) > 1 - SHORTEST:
                break
            if piece.switches and not (
                len(self.pieces) > 2 and self.pieces[-3].switches and self._is_nil(self.reach - self.pieces[-2].x)
            ):
                continue  # unless it slides along the switch
            if abs(piece.length) * SHRUNK < longest and (distance := _distance_ahead(piece)):
                if not _is_passed(expand, piece, distance):
                    return distance
                longest = 0.0
            if self._is_nil(piece.length):
                raise ArithmeticError("the pieces shrink without end")
        return None

    def _is_nil(self, length: float) -> bool:
        return abs(length) < SHORTEST * abs(self.last - self.first)

    def _around(self, expand: Expander, x: Number, jet: list[Number], distance: float) -> list[float]:
        for corner in (x + distance * (1 + 1j), x + 2 * distance):
            for count, piece in enumerate(_pieces(expand, x, jet, corner, self._accuracy)):
                if count > MOST_PIECES:
                    raise ArithmeticError("another singularity is in the way")
                x, jet = _end_of(piece, self.ode.orders)
        if not all(abs(value.imag) <= REAL * abs(value) for value in jet):
            raise ValueError("a branch point")
        return [value.real for value in jet]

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
        self.smooth_until = min([self.clear_until, *(p.x for p in self.pieces[most_pieces:][:1])], key=self._way)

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
                pieces = _pieces(Expander(self.ode, mpmath.mp), first, jet, mpf(self.smooth_until), PRECISE)
                return list(map(_Polynomials, pieces))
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
        *_, last = islice(_pieces(Expander(ode, mpmath.mp), first, jet, x, accuracy), PASSING_PIECES)
        state = [value_of(each, last.length) for each in last.series]
        if not mpmath.almosteq(last.x + last.length, x) or any(map(mpmath.im, state)):
            raise ArithmeticError
    except (ArithmeticError, ValueError):
        raise NoReference(f"the solution cannot be followed to x = {float(x):.6g}") from None
    return state


continuation_of = cache(Continuation)
