"""The starting state of a scheme on a fixed lattice.

Q is of size h², so rounded nodes do not determine it. From derivatives, the first nodes are computed in
extended precision; from there, as from given nodes, the state follows in exact arithmetic.
"""

import decimal
import math
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

from . import invariants
from ._adaptive import Matrix, product
from ._engine import Engine
from ._numbers import Number, is_finite, to_fraction
from ._panel import exact_plan, panel, right_side_at
from ._right_side import evaluate
from ._rules import BOTH_GROUPS, FOURTH, THIRD
from ._schemes import Scheme

ZERO_SCHWARZIAN = "J3 = 0 at the start, where H5 is undefined; a Möbius function solves J3 = 0 or R=S instead"


def initial_frame(scheme: Scheme, x0: Number, initial: Sequence[Number]) -> tuple[Number, Matrix]:
    """The independent variable at the start, and (u, u′, v, v′) of the other there."""
    y, y1, y2 = initial[:3]
    place, value, slope, bend = x0, y, y1, -y2 / (2 * y1)
    if scheme.symmetry == "SLx":
        place, value, slope, bend = y, x0, 1 / y1, y2 / (2 * y1 * y1)
    return place, (value, slope + value * bend, y1 * 0 + 1, bend)


def initial_invariants(scheme: Scheme, initial: Sequence[Number]) -> tuple[Number, Number]:
    """Those of (J3, J4), or of (K3, K4), that the initial values fix; zero for the others."""
    zero, in_y = initial[0] * 0, scheme.symmetry == "SLx"
    third = (invariants.K3 if in_y else invariants.J3)(*initial[1:4]) if len(initial) > 3 else zero
    fourth = (invariants.K4 if in_y else invariants.J4)(*initial[1:5]) if len(initial) > 4 else zero
    return third, fourth


class NoStart(Exception):
    """The solution ends, or has no value, within the first nodes."""


class _Extended:
    """The solution in the frame where it is t + O(t³), in decimal arithmetic of many digits."""

    def __init__(self, engine: Engine, place: Number, initial: Sequence[Fraction]) -> None:
        numbers, scheme = engine.numbers, engine.scheme
        term, nan = engine.plain_law[2][0], Decimal("NaN")

        def rhs(*arguments: Decimal) -> Decimal:
            if not all(argument.is_finite() for argument in arguments):
                return nan
            value = evaluate(term, *(*map(numbers.convert, arguments), 0, 0)[:3])
            return _decimal(value) if is_finite(value) else nan

        wide = (rhs, term[1], Decimal, nan) if term[1] else (_decimal(term[0]), 0, Decimal, nan)
        self.law = (scheme.rule, -1 if scheme.symmetry == "SLx" else 1, (wide,), _decimal(numbers.eps), nan)
        self.plan = [[_decimal(entry) for entry in row] for row in exact_plan(2 + numbers.digits // 4)]
        third, fourth = map(_decimal, initial_invariants(scheme, initial))
        self.origin = _decimal(place)
        self.state = (Decimal(0), (Decimal(1), Decimal(0), Decimal(0), Decimal(1)), third, fourth)

    def moved(self, state: tuple, offset: Decimal, halvings: int = 8) -> tuple:
        here, matrix, third, fourth = state
        length = offset - here
        best, rough, _, _ = panel(self.law, self.plan, len(self.plan), self.origin + here, length, third, fourth)
        error = abs(best[0] - rough[0]) + abs((best[2] - rough[2]) * length)
        if halvings and not error < self.law[3]:
            return self.moved(self.moved(state, here + length / 2, halvings - 1), offset, halvings - 1)
        if not is_finite(error):
            raise NoStart
        return offset, product(best, matrix), best[4], best[5]

    def value_at(self, offset: Fraction) -> Fraction:
        self.state = self.moved(self.state, _decimal(offset))
        return Fraction(self.state[1][1] / self.state[1][0])

    def offset_of(self, value: Fraction) -> Fraction:
        """The inverse of `value_at`, by Newton's method."""
        wanted = _decimal(value)
        state: tuple = self.state
        for _ in range(30):
            m = state[1]
            step = (m[1] - wanted * m[0]) / (m[3] - wanted * m[2])
            if abs(step) <= self.law[3] * abs(state[0]) * min(state[0] ** 4 * (1 + state[2] ** 2), 1):
                return Fraction(state[0] - step)
            if not is_finite(step) or step * wanted > wanted * wanted:
                break
            state = self.state = self.moved(state, state[0] - step)
        raise NoStart


def _decimal(value: Number) -> Decimal:
    if type(value) is float:
        return Decimal(value)
    exact = to_fraction(value)
    return Decimal(exact.numerator) / exact.denominator


def from_derivatives(engine: Engine, x0: Number, initial: Sequence[Number], t: list[Fraction]) -> tuple[Number, ...]:
    scheme, exact = engine.scheme, [to_fraction(value) for value in initial]
    place, data = initial_frame(scheme, to_fraction(x0), exact)
    with decimal.localcontext(decimal.Context(prec=2 * engine.numbers.digits + 50, traps=[])):
        curve = _Extended(engine, place, exact)
        if not is_implicit(scheme):
            return _state(engine, t, [Fraction(0), *(curve.value_at(node - t[0]) for node in t[1:])], data)
        if any((data[1] - node * data[3]) * exact[1] <= 0 for node in t):
            raise NoStart
        local = [(node - data[0]) / (data[1] - node * data[3]) for node in t[1:]]
        return from_nodes(engine, t, [place, *(place + curve.offset_of(value) for value in local)])


def from_nodes(engine: Engine, t: list[Fraction], values: Sequence[Number]) -> tuple[Number, ...]:
    identity = (Fraction(0), Fraction(1), Fraction(1), Fraction(0))
    return _state(engine, t, [to_fraction(value) for value in values], identity)


def is_implicit(scheme: Scheme) -> bool:
    return scheme.symmetry == "SLx" and scheme.along == "x"


def _state(engine: Engine, t: list[Fraction], z: list[Fraction], data: Matrix) -> tuple[Number, ...]:
    """The start of `march` or `march_implicit` from values z, whose Möbius image under `data` is the curve."""
    scheme, convert, zero = engine.scheme, engine.numbers.convert, Fraction(0)
    if any(len(set(z[k : k + 3])) < 3 for k in range(len(z) - 2)):
        raise ValueError("the starting values repeat, so y' = 0 there and the invariants are undefined")
    h1, h2 = t[1] - t[0], t[2] - t[1]
    bend = ((z[1] - z[0]) / h1 - (z[2] - z[1]) / h2) / (z[2] - z[0])
    slope = (z[2] - z[1]) / h2 * (1 + bend * h2)
    stencils = [(t[k : k + 4], z[k : k + 4]) for k in range(len(t) - 3)]
    if is_implicit(scheme):
        if any((b - a) * (z[1] - z[0]) < 0 for a, b in pairwise(z)):
            raise ValueError("the starting values of a K equation must be monotone")
        thirds = [invariants.M3(*stencil) for stencil in stencils] or [zero]
        fourth = invariants.M4(t, z) if len(t) == 5 else zero
        q3, q4 = [*(invariants.Q(*stencil) for stencil in stencils), zero, zero][:2]
        head, place = (z[0], slope, bend, q3, q4, thirds[-1]), z[0]
    else:
        sign = engine.plain_law[1]
        thirds = [sign * invariants.L3(*stencil) for stencil in stencils] or [zero]
        fourth = 4 * (thirds[1] - thirds[0]) / (t[4] - t[0]) if len(t) == 5 else zero
        if scheme.rule == BOTH_GROUPS and thirds[0] * thirds[1] <= 0:
            raise ValueError(ZERO_SCHWARZIAN)
        below = 1 - bend * h1
        above, rise = z[0] * below, slope + z[1] * bend
        u, v = data[0] * below + data[1] * above, data[2] * below + data[3] * above
        du, dv = data[0] * bend + data[1] * rise, data[2] * bend + data[3] * rise
        head, place = (u / v, Fraction(1), du / v, dv / v, thirds[0], thirds[-1]), t[0]
    place, third, fourth = convert(place), convert(thirds[0]), convert(fourth)
    top = convert(0) if scheme.rule == THIRD else right_side_at(engine.plain_law, place, third, fourth)
    top = top if is_finite(top) else convert(0)
    return (*map(convert, head), top if scheme.rule == FOURTH else fourth, top, infinity(engine))


def infinity(engine: Engine) -> Number:
    return engine.numbers.nan.context.inf if hasattr(engine.numbers.nan, "context") else math.inf
