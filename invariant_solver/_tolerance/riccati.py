"""The linear system of a Riccati equation: u′ = a·v + b·u/2 and v′ = −c·u − b·v/2. A transfer carries (u, v)."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from invariant_schemes._numbers import Number, to_fraction
from invariant_schemes._schemes.riccati import step_matrix
from invariant_schemes._schemes.scheme import Frame, Term

from .._right_side import PythonTerm
from .._runner import Buffer, lanes, least, listed, most
from .extrapolation import Room, Rule
from .pieces import Fit, Piece, fit_of
from .records import Coefficients, Origin, Range, Row, Run, Transfer, has_close_roots

# A panel is searched for a sign change of c at this many points, and the place found to this many roundings.
PROBES, TURN_ROUNDINGS = 8, 4
# Within this many times the error of its series, c has no sign.
SIGN_ERRORS = 64
# The shadow's entries are held at this, before they underflow.
NEAR_UNDERFLOW = 1e-280
# A shadow that is returning from there is below the first; the solution then follows at the second share of it.
RETURNING, BEHIND = 1e-200, 1e-20
# A wronskian that changes by less than this factor within a panel is steady.
STEADY = 4
# The most |b·length| of a panel. Where the roots coincide it is the square of the turn, which must stay below π².
MOST_SHEAR = 8


class Steps(NamedTuple):
    """The matrix of every step, with determinant 1 and less the identity; and its |s|, or its shear."""

    s00: Buffer
    s01: Buffer
    s10: Buffer
    s11: Buffer
    s: Buffer


class Pieces(NamedTuple):
    a: Piece
    b: Piece
    c: Piece
    centre: Number
    """Panels are crossed in y − centre. The scheme commutes with that shift, but its round-off does not."""
    rounding: Number
    """Of b after the shift."""


class RiccatiSystem(NamedTuple):
    """A `System`."""

    fits: tuple[Fit, ...]
    rule: Rule
    eps: Number
    in_floats: bool
    along_y: bool = False
    has_invariants: bool = False
    turn: int = 1
    drift: int = 0

    def with_terms(self, terms: Sequence[Term], pieces: Buffer) -> "RiccatiSystem":
        (a, b, c), floats = terms, self.in_floats
        fits = fit_of(a, pieces[0], floats), fit_of(b, pieces[1], floats), fit_of(c, pieces[2], floats)
        return RiccatiSystem(fits, self.rule, self.eps, floats, False, False, 1, 0)

    def smooth_until(self, x: Number, limit: Number) -> Number:
        a, b, c = self.fits
        return a.smooth_to(x, b.smooth_to(x, c.smooth_to(x, limit)))

    def is_plain(self, x: Number, limit: Number) -> bool:
        a, b, c = self.fits
        return a.is_simple(x, limit) and b.is_simple(x, limit) and c.is_simple(x, limit)

    def equation_on(self, start: Number, end: Number) -> Pieces:
        (a, b, c), eps, zero = self.fits, self.eps, self.eps * 0
        return Pieces(a.within(start, end, eps), b.within(start, end, eps), c.within(start, end, eps), zero, zero)

    def centred(self, equation: Pieces, start: Number, end: Number) -> Pieces:
        middle = (start + end) / 2
        if 2 * abs(equation.b.at(middle) * (end - start)) > MOST_SHEAR:
            at = self.coefficients(equation, middle)
            if has_close_roots(at):
                a, b, c, centre = equation.a, equation.b, equation.c, -at.b / (2 * at.c)
                exact = a.error + b.error + c.error == 0 and _shifted(at.a, at.b, at.c, centre).a == 0
                return Pieces(a, b, c, centre, self.eps * abs(at.b) * (not exact))
        return equation

    def centre_of(self, equation: Pieces) -> Number:
        return equation.centre

    def safe_end(self, x: Number, end: Number) -> Number:
        """Where c changes sign: only there can two poles lie close together."""
        if self.fits[2].known == 0:
            return end
        c = self.fits[2].within(x, end, self.eps)
        low, side, doubt = x, x * 0, SIGN_ERRORS * c.error
        for i in range(PROBES + 1):
            high = end if i == PROBES else x + (end - x) * i / PROBES
            value = c.at(high)
            if side * value < -doubt:
                while abs(high - low) > TURN_ROUNDINGS * self.eps * (abs(x) + abs(end - x)) + NEAR_UNDERFLOW:
                    middle = (low + high) / 2
                    low, high = (low, middle) if side * c.at(middle) < 0 else (middle, high)
                return high
            if abs(value) > doubt:
                low, side = high, value / abs(value)
        return end

    def strain(self, equation: Pieces, x: Number, length: Number) -> Number:
        a, b, c = self.coefficients(equation, x)
        return max(abs(step_matrix(a, b, c, length)[-1]), abs(b * length) / MOST_SHEAR)

    def units(self, equation: Pieces, row: Row, best: Transfer, length: Number, reach: Number) -> Transfer:
        """m01 adds to u, and m10 to v. Where a single solution is carried, its own size counts too."""
        a, c, m, x, one = equation.a, equation.c, row.main, row.place, length * 0 + 1
        upper = abs(best.m01) + abs(length) * max(abs(a.at(x)), abs(a.at(x + length))) + NEAR_UNDERFLOW
        lower = abs(best.m10) + abs(length) * max(abs(c.at(x)), abs(c.at(x + length))) + NEAR_UNDERFLOW
        if equation.centre:  # the error of a acts on all entries, through c
            upper = 1 / lower
        elif m.m01 == 0 and m.m11 == 0 and m.m00 != 0 and m.m10 != 0:
            upper += abs(best.m00 * m.m00 + best.m01 * m.m10) / (abs(m.m10) + NEAR_UNDERFLOW)
            lower += abs(best.m10 * m.m00 + best.m11 * m.m10) / (abs(m.m00) + NEAR_UNDERFLOW)
        return Transfer(one, upper, lower, one, one, one)

    def spans_more(self, equation: Pieces, row: Row, after: Transfer, end: Number, allowed: Range) -> bool:
        here, there = self.coefficients(equation, row.place), self.coefficients(equation, end)
        way = abs(end - row.place)
        m, n = row.main, after
        first = _spans_more(_size(here, m.m00, m.m10, way), _size(there, n.m00, n.m10, way), allowed)
        return first or _spans_more(_size(here, m.m01, m.m11, way), _size(there, n.m01, n.m11, way), allowed)

    def doubt(self, equation: Pieces, length: Number, sampled: Number) -> Transfer:
        (a, b, c), way, zero = self.coefficient_errors(equation), abs(length), length * 0
        of_y = a * way + self.eps * abs(equation.centre)
        return Transfer(b * way, of_y, c * way, of_y * (equation.centre != 0), zero, zero)

    def coefficients(self, equation: Pieces, x: Number) -> Coefficients:
        a, b, c = equation.a.at(x), equation.b.at(x), equation.c.at(x)
        return _shifted(a, b, c, equation.centre) if equation.centre else Coefficients(a, b, c)

    def coefficient_errors(self, equation: Pieces) -> Coefficients:
        a, b, c, centre, rounding = equation
        if not centre:
            return Coefficients(a.error, b.error, c.error)
        # They are independent, and so add as squares.
        of_b, of_c = _hypot(b.error, rounding), c.error * centre
        return Coefficients(_hypot(a.error, _hypot(of_b, of_c) * centre), _hypot(of_b, 2 * of_c), c.error)

    def as_riccati(self, m: Transfer) -> Transfer:
        return m

    def kept(self, main: Transfer, shadow: Transfer, old_shadow: Transfer) -> tuple[Transfer, Transfer]:
        """Where u or v underflows, y is lost for good. The shadow holds on, so that a return would show."""
        m00, s00 = _held(main.m00, shadow.m00, old_shadow.m00)
        m01, s01 = _held(main.m01, shadow.m01, old_shadow.m01)
        m10, s10 = _held(main.m10, shadow.m10, old_shadow.m10)
        m11, s11 = _held(main.m11, shadow.m11, old_shadow.m11)
        return Transfer(m00, m01, m10, m11, main.third, main.third), Transfer(
            s00, s01, s10, s11, main.third, main.third
        )

    def point(self, m: Transfer, frame: Frame) -> tuple[Number, Number]:
        return m.m00 * frame.u + m.m01 * frame.v, m.m10 * frame.u + m.m11 * frame.v

    def terms_at(self, equation: Pieces, x: Number) -> Coefficients:
        return self.coefficients(equation, x)

    def slope(self, at: Coefficients, m: Transfer, frame: Frame) -> tuple[Number, Number]:
        (u, v), (a, b, c) = self.point(m, frame), at
        return a * v + b * u / 2, -c * u - b * v / 2

    def wronskian(self, at: Coefficients, row: Row, frame: Frame) -> Number:
        u, v = self.point(row.main, frame)
        return _rise(at, u, v)

    def rate_at_pole(self, first: Coefficients, last: Coefficients, before: Row, after: Row, frame: Frame) -> Number:
        """The wronskian is c·u² there. It is trusted to be steady if it seems so where the chord has its pole."""
        (u0, v0), (u1, v1) = self.point(before.main, frame), self.point(after.main, frame)
        u1, v1, length = u1 / after.scale, v1 / after.scale, after.place - before.place
        share, c = v0 / (v0 - v1), self.fits[2].within(before.place, after.place, self.eps)
        between = c.at(before.place + share * length) * (u0 + share * (u1 - u0)) ** 2
        side = 1 if between > 0 else -1
        rates = side * _rise(first, u0, v0), side * _rise(last, u1, v1), side * between
        return min(rates[0], rates[1]) * (STEADY * min(rates) > max(rates))

    def wedge(self, row: Row, frame: Frame, eps: Number) -> Number:
        (u, v), (other_u, other_v) = self.point(row.main, frame), self.point(row.shadow, frame)
        lost = (u == 0) & (v == 0) & (other_u != 0)  # y = 0 outlives the underflow of v
        return abs(u * other_v - v * other_u) + eps * abs(u * v) + lost

    def first_row(self, origin: Origin) -> Row:
        """Carrying (u, v) itself keeps the digits of a small y."""
        zero, one, (u, _, v, _) = self.eps * 0, self.eps * 0 + 1, origin.frame
        start = Transfer(one, zero, zero, one, zero, zero) if origin.many else Transfer(u, zero, v, zero, zero, zero)
        return Row(origin.place, one, one if origin.many else zero, zero, zero, start, start)

    def frame_of(self, origin: Origin) -> Frame:
        zero = self.eps * 0
        return origin.frame if origin.many else Frame(zero + 1, zero, zero, zero)

    def rests(self, terms: Sequence[PythonTerm], y: Number) -> bool:
        a, b, c = terms
        if a.arity:
            return False
        if b.arity or c.arity:
            return bool(a.part == y == 0)
        return _is_root(a.part, b.part, c.part, y) and _is_root(*map(to_fraction, (a.part, b.part, c.part, y)))


class Size(NamedTuple):
    """Of a solution at one end of a panel, in terms of v²."""

    value: Number
    change: Number
    """Over the panel, at this slope."""
    lesser: Number
    greater: Number
    """Of u² and v²."""
    driven: bool
    """Whether a alone could take a large y to 0, or c a small y to infinity."""


def _hypot(first: Number, second: Number) -> Number:
    return abs(first + 1j * second)


def _shifted(a: Number, b: Number, c: Number, centre: Number) -> Coefficients:
    return Coefficients(a + (b + c * centre) * centre, b + 2 * c * centre, c)


def _rise(at: Coefficients, u: Number, v: Number) -> Number:
    """y′·v²."""
    return (at.a * v + at.b * u) * v + at.c * u * u


def _size(at: Coefficients, u: Number, v: Number, way: Number) -> Size:
    change, drive = _rise(at, u, v), at.a * v * v if abs(u) > abs(v) else at.c * u * u
    return Size(abs(u * v), way * change, min(u * u, v * v), max(u * u, v * v), way * abs(drive) > abs(u * v))


def _spans_more(first: Size, last: Size, allowed: Range) -> bool:
    at_first, at_last = first.value + abs(first.change), last.value + abs(last.change)
    largest = max(at_first, at_last)
    if allowed.no_dips and first.driven and last.driven and (first.change > 0) != (last.change > 0):
        return min(first.lesser, last.lesser) * allowed.widest < largest
    if allowed.from_one:
        return min(at_first + first.greater, at_last + last.greater) * allowed.widest < largest
    # From y = 0 no panel may be short enough.
    return first.value != 0 and last.value != 0 and min(at_first, at_last) * allowed.widest < largest


def _is_root(a: Number, b: Number, c: Number, y: Number) -> bool:
    return a + (b + c * y) * y == 0


def opened(
    equation: Pieces, places: np.ndarray, widths: np.ndarray, room: Room, x: Number, length: Number, known: Transfer
) -> Steps:
    a, b, c, d, e = room
    equation.a.tabulate(places, a)
    equation.b.tabulate(places, b)
    equation.c.tabulate(places, c)
    if equation.centre:
        for k in lanes(len(places)):
            a[k], b[k], _ = _shifted(a[k], b[k], c[k], equation.centre)
    for k in lanes(len(places)):
        shear = abs(b[k] * length) * widths[k] * widths[k] / MOST_SHEAR
        s00, s01, s10, s11, s = step_matrix(a[k], b[k], c[k], widths[k] * length)
        norm = 1 / (1 - least(s, widths[k]))  # a larger s is refused in any case
        a[k], b[k], c[k], d[k] = (s00 + s) * norm, s01 * norm, s10 * norm, (s11 + s) * norm
        e[k] = most(abs(s), shear)
    return Steps(listed(a), listed(b), listed(c), listed(d), listed(e))


def sweep(steps: Steps, first: int, n: int, length: Number, run: Run) -> None:
    (of00, of01, of10, of11, of_s), zero = steps, length * 0
    # The matrix less the identity: a factor close to 1 would be rounded the same way at every step.
    g00 = g01 = g10 = g11 = zero
    bound = (zero + 1) / (n * n)
    for k in range(first, first + n):
        if not of_s[k] < bound:  # a longer panel could hold two poles
            run.m00 = zero * math.inf
            return
        s00, s01, s10, s11 = of00[k], of01[k], of10[k], of11[k]
        g00, g10 = g00 + (s00 + s00 * g00 + s01 * g10), g10 + (s10 + s10 * g00 + s11 * g10)
        g01, g11 = g01 + (s01 + s00 * g01 + s01 * g11), g11 + (s11 + s10 * g01 + s11 * g11)
    run.m00, run.m01, run.m10, run.m11 = g00, g01, g10, g11


def _held(main: Number, shadow: Number, before: Number) -> tuple[Number, Number]:
    """An entry of the solution and of its shadow, given the shadow's last."""
    if before != 0 and abs(shadow) < NEAR_UNDERFLOW:
        positive = shadow > 0 if shadow else before > 0
        return main, shadow * 0 + (NEAR_UNDERFLOW if positive else -NEAR_UNDERFLOW)
    if main == 0 and NEAR_UNDERFLOW < abs(shadow) * BEHIND < RETURNING:
        return shadow * BEHIND, shadow  # left at 0, it would never settle, and no leap could start again
    return main, shadow
