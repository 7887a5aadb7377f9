"""The linear system of a Riccati equation: u′ = a·v + b·u/2 and v′ = −c·u − b·v/2. A transfer carries (u, v)."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from .._numbers import Number, to_fraction
from .._schemes.riccati import Coefficients, step_matrix
from .._schemes.scheme import Frame
from .records import Level, Mismatch, Row, Run, Task, Transfer

# A panel is searched for a sign change of c at this many points, and the place found to this many roundings.
PROBES, TURN_ROUNDINGS = 8, 4
# Entries of the shadow below the first are raised by the second, before they underflow.
NEAR_UNDERFLOW, RAISED_BY = 1e-280, 1024
# This many e-foldings for each digit bring even the smallest float off an unstable equilibrium.
FOLDINGS_PER_DIGIT = 100


class RiccatiSystem(NamedTuple):
    """Its fields and methods are those of `Schwarzian`."""

    equation: Coefficients
    plan: Sequence[Level]
    eps: Number
    along_y: bool
    has_invariants: bool
    c_varies: bool

    def right_side(self, x: Number, third: Number, fourth: Number) -> Number:
        a, b, c = self.equation
        return _blend(a.at(x), b.at(x), c.at(x))

    def opening(self, middle: Number, third: Number, fourth: Number, top: Number) -> tuple[Coefficients, Number]:
        return self.equation, fourth

    def sweep(
        self,
        equation: Coefficients,
        level: Level,
        x: Number,
        length: Number,
        third: Number,
        fourth: Number,
        top: Number,
        run: Run,
    ) -> None:
        _sweep(equation, level, x, length, run)

    def mismatch(self, best: Transfer, rough: Transfer, length: Number, reach: Number) -> Mismatch:
        upper, lower = abs(best.m01), abs(best.m10)
        error = abs(best.m00 - rough.m00) + abs(best.m11 - rough.m11)
        error += abs(best.m01 - rough.m01) / (1 + upper) + abs(best.m10 - rough.m10) / (1 + lower)
        return Mismatch(error, (1 + upper) / (1 + lower), 1 / (1 + upper + lower))

    def safe_length(self, x: Number, length: Number) -> Number:
        """Cut a panel where c changes sign: only there can two poles lie close together."""
        if not self.c_varies:
            return length
        c, low, side = self.equation.c, x, self.equation.c.at(x)
        for i in range(1, PROBES + 1):
            high = x + length * i / PROBES
            value = c.at(high)
            if side * value < 0:
                while abs(high - low) > TURN_ROUNDINGS * self.eps * (abs(x) + abs(length)):
                    middle = (low + high) / 2
                    low, high = (low, middle) if side * c.at(middle) < 0 else (middle, high)
                return high - x
            low, side = high, side if value == 0 else value
        return length

    def kept_shadow(self, shadow: Transfer) -> Transfer:
        """Where u or v underflows, y is lost for good. The shadow holds on, so that a return would show."""
        m00, m01, m10, m11, third, fourth = shadow
        return Transfer(_held(m00), _held(m01), _held(m10), _held(m11), third, fourth)

    def point(self, m: Transfer, frame: Frame) -> tuple[Number, Number]:
        return _point(m, frame)

    def slope(self, m: Transfer, frame: Frame, x: Number) -> tuple[Number, Number]:
        u, v = _point(m, frame)
        a, b, c = self.equation.a.at(x), self.equation.b.at(x), self.equation.c.at(x)
        return a * v + b * u / 2, -c * u - b * v / 2

    def wedge(self, row: Row, frame: Frame, eps: Number) -> Number:
        (u, v), (other_u, other_v) = _point(row.main, frame), _point(row.shadow, frame)
        return abs(u * other_v - v * other_u) + eps * abs(u * v)

    def first_row(self, task: Task, share: Number) -> tuple[Row, Frame]:
        zero, one, frame = task.engine.numbers.zero, task.engine.numbers.one, task.initial.frame
        if task.many:
            start = Transfer(one, zero, zero, one, zero, zero)
        else:  # carrying (u, v) itself keeps a solution that starts on an unstable equilibrium there
            start, frame = Transfer(frame.u, zero, frame.v, zero, zero, zero), Frame(one, zero, zero, zero)
        length = (task.span.last - task.span.first) * (share if task.engine.varies else 1)
        return Row(task.span.first, length, one, zero, start, start), frame

    def last_place(self, task: Task) -> Number:
        """The end of the span; or, with constant coefficients, where y has settled for good before it."""
        if task.engine.varies:
            return task.span.last
        (a, b, c), (y,) = (term.part for term in task.engine.terms), task.y
        if not task.many and _rests(a, b, c, y) and _rests(*map(to_fraction, (a, b, c, y))):
            return task.span.first  # round-off would push it off, if unstable
        return _settled_by(task, a, b, c)


def _rests(a: Number, b: Number, c: Number, y: Number) -> bool:
    return a + (b + c * y) * y == 0


def _settled_by(task: Task, a: Number, b: Number, c: Number) -> Number:
    first, last = task.span
    if c != 0 and b * b > 4 * a * c:
        time = FOLDINGS_PER_DIGIT * task.engine.numbers.digits / (b * b - 4 * a * c) ** 0.5
        end = first + task.span.heading * time
        if time < abs(last - first) and end != first:
            return end
    return last


def _sweep(equation: Coefficients, level: Level, x: Number, length: Number, run: Run) -> None:
    n, binomial = level.steps, level.ripple
    h, zero, one = length / n, length * 0, length * 0 + 1
    (of_a, of_b, of_c), half, count, passed = equation, h / 2, n * one, zero
    # The matrix less the identity: a factor close to 1 would be rounded the same way at every step.
    g00 = g01 = g10 = g11 = blend = ripple = zero
    for i in range(n):
        middle, passed = x + (passed + passed + one) * half, passed + one
        a, b, c = of_a.at(middle), of_b.at(middle), of_c.at(middle)
        s00, s01, s10, s11, s = step_matrix(a, b, c, h)
        if not abs(s) * count * count < one:  # a longer panel could hold two poles
            run.m00 = zero * math.inf
            return
        norm, blend = one / (one - s), _blend(a, b, c)
        s00, s01, s10, s11 = (s00 + s) * norm, s01 * norm, s10 * norm, (s11 + s) * norm
        g00, g10 = g00 + (s00 + s00 * g00 + s01 * g10), g10 + (s10 + s10 * g00 + s11 * g10)
        g01, g11 = g01 + (s01 + s00 * g01 + s01 * g11), g11 + (s11 + s10 * g01 + s11 * g11)
        if i == 0:
            run.first = blend
        if binomial:
            ripple, binomial = ripple + binomial * blend, binomial * ((passed - count) / passed)
    run.m00, run.m01, run.m10, run.m11 = 1 + g00, g01, g10, 1 + g11
    run.last, run.ripple = blend, ripple


def _blend(a: Number, b: Number, c: Number) -> Number:
    """One number in which a kink of any coefficient shows."""
    return a + 2 * b + 3 * c


def _point(m: Transfer, frame: Frame) -> tuple[Number, Number]:
    return m.m00 * frame.u + m.m01 * frame.v, m.m10 * frame.u + m.m11 * frame.v


def _held(entry: Number) -> Number:
    return entry * RAISED_BY if 0 < abs(entry) < NEAR_UNDERFLOW else entry
