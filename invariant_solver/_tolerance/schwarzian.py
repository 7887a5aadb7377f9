"""The linear system of the cross-ratio schemes: u and v both solve w″ = −J3·w/2, and a transfer carries (w, w′)."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from invariant_schemes._numbers import Number
from invariant_schemes._schemes.scheme import Frame, Term
from invariant_schemes._schemes.stable_form import Equation, Invariants

from .._right_side import PythonTerm
from .._runner import Buffer, listed, sqrt
from .extrapolation import Room, Rule
from .pieces import Fit, Piece, fit_of
from .records import Coefficients, Origin, Range, Row, Run, Transfer

# Bounds on J3·length²/2. By Sturm's theorem a panel then holds one pole at most; below, w grows too fast.
MOST_TURN, MOST_GROWTH = 3, 16

Recurrence = Callable[[Equation, Invariants, Number, Number, Number], None]


class Opening(NamedTuple):
    """With which each run of a panel begins."""

    equation: Equation
    third: Number
    fourth: Number
    top: Number
    centres: Buffer
    """Of all steps."""
    values: Buffer
    """Of the right side there, if it has one variable."""
    cell: Buffer
    """Where a step then reads its own."""


def opened(
    equation: Equation, places: np.ndarray, widths: np.ndarray, room: Room, x: Number, length: Number, known: Transfer
) -> Opening:
    f: Piece
    f, order, sign, weight, eps, nan = equation  # type: ignore[assignment]
    third, values, cell = known.third, room[0], listed(room[1][:1])
    top = third if order == 3 else f.at(x, third, known.fourth)
    fourth = top if order == 4 else known.fourth
    if order == 3 or f.arity == 1:
        f.tabulate(places, values)
        f = f.held_in(cell)
    elif f.arity > 1:
        # If f ignores the invariants, the first iterate of each step is its solution. It is smooth on the panel, so
        # it does not do so on a part alone.
        middle, other = x + length / 2, (_moved(third, 17), _moved(fourth, 19))
        if f.at(x, *other) == top and f.at(middle, third, fourth) == f.at(middle, *other):
            eps = 1 / eps
    return Opening(Equation(f, order, sign, weight, eps, nan), third, fourth, top, listed(places), listed(values), cell)


def sweep_with(recurrence: Recurrence) -> Callable[..., None]:
    def sweep(opening: Opening, first: int, n: int, length: Number, run: Run) -> None:
        """The stable form, from a start that is symmetric about x: L3 and L5 sit between nodes, and L4 on them."""
        equation, third, fourth, top, centres, values, cell = opening
        h, zero, one, order = length / n, length * 0, length * 0 + 1, equation.order
        half, signed_half = h / 2, equation.sign * h / 2
        # Constants in the solve's own number type: mixed arithmetic is slow in plain Python.
        least, most = -MOST_GROWTH * one / (n * n), MOST_TURN * one / (n * n)
        state = Invariants(third + half * fourth, fourth, top, third - half * fourth, top, equation.weight)
        g00 = g01 = g10 = g11 = shrink = way = zero  # the matrix less ((1, way), (0, 1))
        for k in range(first, first + n):
            if order == 3:
                Q_per_step = signed_half * values[k]
            else:
                Q_per_step, cell[0] = signed_half * state.third, values[k]
                recurrence(equation, state, centres[k], h, h)
            Q = Q_per_step * h
            if not least < Q < most:
                run.m00 = equation.nan
                return
            bending, shrink = Q_per_step / (one - Q), shrink + Q * (one - shrink)
            g00, g10 = g00 + h * g10, g10 - bending * (one + g00)
            g01, g11, way = g01 + h * g11, g11 - bending * (way + g01), way + h
        norm = sqrt(one - shrink)
        loss = shrink / (one + norm)
        run.m00 = g00 * norm - loss
        run.m01 = g01 * norm - loss * length
        run.m10 = g10 * norm
        run.m11 = g11 * norm - loss
        run.third, run.fourth = zero if order == 3 else state.third - half * state.fourth, state.fourth

    return sweep


class Schwarzian(NamedTuple):
    """A `System`. Its Riccati equation is that of w′/w, and its units are free of the frame."""

    fits: tuple[Fit, ...]
    equation: Equation
    """But for its right side."""
    rule: Rule
    eps: Number
    in_floats: bool
    along_y: bool
    has_invariants: bool
    turn: int = -1
    drift: int = 1

    def with_terms(self, terms: Sequence[Term], pieces: Buffer) -> "Schwarzian":
        _, equation, rule, eps, in_floats, along_y, has_invariants, _, _ = self
        fits = (fit_of(terms[0], pieces[0], in_floats),)
        return Schwarzian(fits, equation, rule, eps, in_floats, along_y, has_invariants, -1, 1)

    def smooth_until(self, x: Number, limit: Number) -> Number:
        return self.fits[0].smooth_to(x, limit)

    def is_plain(self, x: Number, limit: Number) -> bool:
        return self.fits[0].is_simple(x, limit)

    def equation_on(self, start: Number, end: Number) -> Equation:
        _, order, sign, weight, eps, nan = self.equation
        return Equation(self.fits[0].within(start, end, self.eps), order, sign, weight, eps, nan)  # type: ignore[arg-type]

    def centred(self, equation: Equation, start: Number, end: Number) -> Equation:
        return equation

    def centre_of(self, equation: Equation) -> Number:
        return self.eps * 0

    def safe_end(self, x: Number, end: Number) -> Number:
        return end

    def strain(self, equation: Equation, x: Number, length: Number) -> Number:
        if self.has_invariants:
            return length * 0
        turn = equation.sign * equation.f.at(x) * length * length / 2
        return max(turn / MOST_TURN, -turn / MOST_GROWTH)

    def units(self, equation: Equation, row: Row, best: Transfer, length: Number, reach: Number) -> Transfer:
        one = length * 0 + 1
        unit = reach / (1 + reach * sqrt(abs(best.m10 / length) + abs(best.third) / 2))
        fourth = abs(best.fourth) + 1 / unit**3 if self.equation.order == 5 else one / self.eps**16
        return Transfer(one, unit, 1 / unit, one, abs(best.third) + 1 / unit**2, fourth)

    def spans_more(self, equation: Equation, row: Row, after: Transfer, end: Number, allowed: Range) -> bool:
        return False

    def doubt(self, equation: Equation, length: Number, sampled: Number) -> Transfer:
        order, zero = self.equation.order, length * 0
        error = (equation.f.error + sampled) * abs(length)  # type: ignore[attr-defined]
        return Transfer(zero, zero, error / 2 * (order == 3), zero, error * (order == 4), error * (order == 5))

    def coefficients(self, equation: Equation, x: Number) -> Coefficients:
        return Coefficients(-equation.f.at(x) / 2, x * 0, x * 0 - 1)

    def coefficient_errors(self, equation: Equation) -> Coefficients:
        return Coefficients(equation.f.error / 2, self.eps * 0, self.eps * 0)  # type: ignore[attr-defined]

    def as_riccati(self, m: Transfer) -> Transfer:
        return Transfer(m.m11, m.m10, m.m01, m.m00, m.third, m.fourth)

    def kept(self, main: Transfer, shadow: Transfer, old_shadow: Transfer) -> tuple[Transfer, Transfer]:
        return main, shadow

    def point(self, m: Transfer, frame: Frame) -> tuple[Number, Number]:
        return m.m00 * frame.u + m.m01 * frame.du, m.m00 * frame.v + m.m01 * frame.dv

    def terms_at(self, equation: Equation, x: Number) -> Coefficients:
        return Coefficients(x * 0, x * 0, x * 0)

    def slope(self, at: Coefficients, m: Transfer, frame: Frame) -> tuple[Number, Number]:
        return m.m10 * frame.u + m.m11 * frame.du, m.m10 * frame.v + m.m11 * frame.dv

    def wronskian(self, at: Coefficients, row: Row, frame: Frame) -> Number:
        return row.determinant * (frame.du * frame.v - frame.u * frame.dv)

    def rate_at_pole(self, first: Coefficients, last: Coefficients, before: Row, after: Row, frame: Frame) -> Number:
        return self.wronskian(first, before, frame)

    def wedge(self, row: Row, frame: Frame, eps: Number) -> Number:
        m, s = row.main, row.shadow
        gap = abs(m.m00 * s.m01 - m.m01 * s.m00) + eps * abs(m.m00 * s.m01)
        return gap * abs(frame.u * frame.dv - frame.du * frame.v)

    def first_row(self, origin: Origin) -> Row:
        third, fourth, frame, zero, one = origin.third, origin.fourth, origin.frame, self.eps * 0, self.eps * 0 + 1
        main = shadow = Transfer(one, zero, zero, one, third, fourth)
        if self.has_invariants:
            # The shadow starts off by the rounding of the terms that these invariants are differences of.
            rate, rounding = abs(2 * frame.dv), self.equation.sign * self.eps
            off3 = rounding * (abs(third) + 3 * rate * rate)
            off4 = rounding * (abs(fourth) + 4 * rate * abs(third) + 9 * rate * rate * rate) * (self.equation.order > 4)
            shadow = Transfer(one, zero, zero, one, third + off3, fourth + off4 * origin.heading)
        return Row(origin.place, one, one, zero, zero, main, shadow)

    def frame_of(self, origin: Origin) -> Frame:
        return origin.frame

    def rests(self, terms: Sequence[PythonTerm], y: Number) -> bool:
        return False


def _moved(value: Number, sixteenths: int) -> Number:
    """Another value of about the same size, also if it is zero."""
    return (sixteenths * value + (value == 0)) / 16
