"""The linear system of the cross-ratio schemes: u and v both solve w″ = −J3·w/2, and a transfer carries (w, w′)."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from .._numbers import Number, sqrt
from .._runner import Routine
from .._schemes.scheme import Frame
from .._schemes.stable_form import Equation, Invariants
from .records import Level, Mismatch, Row, Run, Task, Transfer

# Bounds on J3·length²/2. By Sturm's theorem a panel then holds one pole at most; below, w grows too fast.
MOST_TURN, MOST_GROWTH = 3, 16
# Along y no end is known, and the first panel takes its size from this many times 1 + |y|.
FIRST_REACH = 2
# Where J3·length² is above the first, the first panel is sized from the second over √J3 instead.
BENT, BENT_REACH = 2, 3


Recurrence = Callable[[Equation, Invariants, Number, Number, Number], None]


def sweep_with(recurrence: Recurrence) -> Callable[..., None]:
    def sweep(
        equation: Equation,
        level: Level,
        x: Number,
        length: Number,
        third: Number,
        fourth: Number,
        top: Number,
        run: Run,
    ) -> None:
        """The stable form, from a start that is symmetric about x: L3 and L5 sit between nodes, and L4 on them."""
        n, binomial, order = level.steps, level.ripple, equation.order
        h, zero, one = length / n, length * 0, length * 0 + 1
        half, signed_half = h / 2, equation.sign * h / 2
        # Constants in the solve's own number type: mixed arithmetic is slow in plain Python.
        least, most, n_squared, passed = -MOST_GROWTH * one, MOST_TURN * one, n * n * one, zero
        state = Invariants(third + half * fourth, fourth, top, third - half * fourth, top, equation.weight)
        m00, m01, m10, m11, shrink, ripple = one, zero, zero, one, zero, zero
        for i in range(n):
            centre, before, passed = x + (passed + passed + one) * half, state.third, passed + one
            if order == 4:
                centre = x + length if i == n - 1 else centre + half
            recurrence(equation, state, centre, h, h)
            Q_per_step = signed_half * (state.third if order == 3 else before)
            Q = Q_per_step * h
            if not least < Q * n_squared < most:
                run.m00 = equation.nan
                return
            bending, shrink = Q_per_step / (one - Q), shrink + Q * (one - shrink)
            m00, m10 = m00 + h * m10, m10 - bending * m00
            m01, m11 = m01 + h * m11, m11 - bending * m01
            if i == 0:
                run.first = state.top
            if binomial:
                ripple, binomial = ripple + binomial * state.top, binomial * ((passed - n) / passed)
        norm = sqrt(one - shrink)
        run.m00, run.m01, run.m10, run.m11 = m00 * norm, m01 * norm, m10 * norm, m11 * norm
        run.third, run.fourth = zero if order == 3 else state.third - half * state.fourth, state.fourth
        run.last, run.ripple = state.top, ripple

    return sweep


class Schwarzian(NamedTuple):
    equation: Equation
    plan: Sequence[Level]
    eps: Number
    along_y: bool
    has_invariants: bool
    """Whether the matrix of a panel depends on the invariants at its start."""
    scheme_sweep: Routine

    def right_side(self, x: Number, third: Number, fourth: Number) -> Number:
        return self.equation.f.at(x, third, fourth)

    def opening(self, middle: Number, third: Number, fourth: Number, top: Number) -> tuple[Equation, Number]:
        """The equation and the fourth invariant with which a panel's runs begin."""
        f, order, sign, weight, eps, nan = self.equation
        fourth = top if order == 4 else fourth
        # If f ignores the invariants, the first iterate of each step is its solution. Where that is wrong for
        # part of a panel, the scheme loses its symmetry in h, and the panel is refused.
        if order > 3 and f.at(middle, third, fourth) == f.at(middle, _moved(third, 17), _moved(fourth, 19)):
            return Equation(f, order, sign, weight, 1 / eps, nan), fourth
        return self.equation, fourth

    def sweep(
        self,
        equation: Equation,
        level: Level,
        x: Number,
        length: Number,
        third: Number,
        fourth: Number,
        top: Number,
        run: Run,
    ) -> None:
        self.scheme_sweep.run(equation, level, x, length, third, fourth, top, run)

    def mismatch(self, best: Transfer, rough: Transfer, length: Number, reach: Number) -> Mismatch:
        order = self.equation.order
        # The solution's own scale of length, or `reach` where it has none.
        unit = reach / (1 + reach * sqrt(abs(best.m10 / length) + abs(best.third) / 2))
        weight3, weight4 = 1 / (abs(best.third) + 1 / unit**2), 1 / (abs(best.fourth) + 1 / unit**3)
        error = abs(best.m00 - rough.m00) + abs(best.m11 - rough.m11)
        error += abs(best.m01 - rough.m01) / unit + abs(best.m10 - rough.m10) * unit
        error += abs(best.third - rough.third) * weight3
        if order == 5:
            error += abs(best.fourth - rough.fourth) * weight4
        return Mismatch(error, unit, unit if order == 3 else weight3 if order == 4 else weight4)

    def safe_length(self, x: Number, length: Number) -> Number:
        return length

    def kept_shadow(self, shadow: Transfer) -> Transfer:
        return shadow

    def point(self, m: Transfer, frame: Frame) -> tuple[Number, Number]:
        """(u, v): the frame is applied last."""
        return m.m00 * frame.u + m.m01 * frame.du, m.m00 * frame.v + m.m01 * frame.dv

    def slope(self, m: Transfer, frame: Frame, x: Number) -> tuple[Number, Number]:
        return m.m10 * frame.u + m.m11 * frame.du, m.m10 * frame.v + m.m11 * frame.dv

    def wedge(self, row: Row, frame: Frame, eps: Number) -> Number:
        """|u·ṽ − v·ũ| between the solution and its shadow; never less than the rounding of its terms."""
        m, s = row.main, row.shadow
        gap = abs(m.m00 * s.m01 - m.m01 * s.m00) + eps * abs(m.m00 * s.m01)
        return gap * abs(frame.u * frame.dv - frame.du * frame.v)

    def first_row(self, task: Task, share: Number) -> tuple[Row, Frame]:
        """`share` is the part of the span, or of a length that stands for it, that the first panel may take."""
        place, third, fourth, frame = task.initial.place, task.initial.third, task.initial.fourth, task.initial.frame
        zero, one, (first, last) = task.engine.numbers.zero, task.engine.numbers.one, task.span
        length = (last - first) * share if task.engine.varies else last - first
        if self.along_y:
            length = FIRST_REACH * share * (1 + abs(place)) * (1 if length * task.y[1] > 0 else -1)
        if abs(third) * length * length > BENT:
            length = length / abs(length) * BENT_REACH * share / abs(third) ** 0.5
        main = shadow = Transfer(one, zero, zero, one, third, fourth)
        if self.has_invariants:
            # The shadow starts off by the rounding of the terms that these invariants are differences of.
            rate, rounding = abs(2 * frame.dv), self.equation.sign * self.eps
            off3 = rounding * (abs(third) + 3 * rate * rate)
            off4 = rounding * (abs(fourth) + 4 * rate * abs(third) + 9 * rate * rate * rate) * (len(task.y) > 4)
            shadow = Transfer(one, zero, zero, one, third + off3, fourth + (off4 if length > 0 else -off4))
        return Row(place, length, one, zero, main, shadow), frame

    def last_place(self, task: Task) -> Number:
        return task.span.last


def _moved(value: Number, sixteenths: int) -> Number:
    """Another value of about the same size, also if it is zero."""
    return (sixteenths * value + 1) / 16
