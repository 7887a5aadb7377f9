"""The first nodes of a lattice, from the derivatives at its first.

Q is of size h², so rounded nodes do not determine it. They are computed in extended precision, by the
family's own scheme extrapolated to step zero.
"""

import decimal
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from .._engine import Engine
from .._numbers import RATIONAL, Arithmetic, Number, is_finite, to_fraction
from .._right_side import PythonTerm
from .._runner import PLAIN
from .._schemes import find_scheme
from .._schemes.scheme import IDENTITY, FirstNodes, Initial, Part
from .._tolerance.panel import panel
from .._tolerance.pieces import FIELDS
from .._tolerance.records import Transfer, product
from .._tolerance.systems import family_of

# Each of the differences up to the fifth order can cancel as many digits as h has zeros.
SPARE_DIGITS = 50
# An extrapolation level gains four digits or more over the first few steps.
DIGITS_PER_LEVEL = 4
# A solution that needs a finer division of one step than these halvings give is not resolved by the lattice.
HALVINGS = 8
NEWTON_ITERATIONS = 30
NAN = Decimal("NaN")


class NoStart(Exception):
    """The solution ends, or has no value, within the first nodes."""


def from_values(places: list[Fraction], values: Sequence[Number]) -> FirstNodes:
    return FirstNodes(places, [to_fraction(value) for value in values], IDENTITY)


def from_derivatives(engine: Engine, x0: Number, derivatives: Sequence[Number], places: list[Fraction]) -> FirstNodes:
    if len(places) == 1:
        return from_values(places, derivatives)
    exact = [to_fraction(value) for value in derivatives]
    initial = engine.scheme.initial(to_fraction(x0), exact, RATIONAL)
    frame, later = initial.frame, places[1:]
    with decimal.localcontext(decimal.Context(prec=2 * engine.numbers.digits + SPARE_DIGITS, traps=[])):
        curve = _Extended(engine, initial)
        if engine.scheme.explicit:
            return FirstNodes(places, [Fraction(0), *(curve.value_at(node - places[0]) for node in later)], frame)
        # The curve is known as x(y), and wanted at given x.
        if any((frame.du - node * frame.dv) * exact[1] <= 0 for node in places):
            raise NoStart
        offsets = [curve.offset_of((node - frame.u) / (frame.du - node * frame.dv)) for node in later]
        return from_values(places, [initial.place + offset for offset in (0, *offsets)])


def _decimal(value: Number) -> Decimal:
    if type(value) is float:
        return Decimal(value)
    exact = to_fraction(value)
    return Decimal(exact.numerator) / exact.denominator


def _in_decimals(term: PythonTerm, numbers: Arithmetic) -> Part:
    def wide(*arguments: Decimal) -> Decimal:
        finite = all(argument.is_finite() for argument in arguments)
        value = term.at(*map(numbers.convert, arguments)) if finite else numbers.nan
        return _decimal(value) if is_finite(value) else NAN

    return wide if term.arity else _decimal(term.part)


class _Point(NamedTuple):
    offset: Decimal
    transfer: Transfer


class _Extended:
    """The solution in the frame where it is t + O(t³), in decimal arithmetic of many digits."""

    def __init__(self, engine: Engine, initial: Initial) -> None:
        scheme = find_scheme(engine.scheme.solves, engine.scheme.variable)
        self.eps, zero, one = _decimal(engine.numbers.eps), Decimal(0), Decimal(1)
        wide = Arithmetic(_decimal, self.eps, engine.numbers.digits, zero, one, NAN, Decimal("inf"))
        terms = [PythonTerm(_in_decimals(term, engine.numbers), term.takes, wide) for term in engine.terms]
        self.levels, no_pieces = 2 + wide.digits // DIGITS_PER_LEVEL, PLAIN.tables(1, 1, FIELDS)
        self.system = family_of(scheme, wide, PLAIN).with_terms(terms, no_pieces)
        self.origin = _decimal(initial.place)
        self.last = _Point(zero, Transfer(one, zero, zero, one, _decimal(initial.third), _decimal(initial.fourth)))

    def _move_to(self, offset: Decimal, halvings: int = HALVINGS) -> None:
        here, known = self.last
        length = offset - here
        equation = self.system.equation_on(self.origin + here, self.origin + offset)
        crossed = panel(self.system, equation, self.levels, self.origin + here, length, known)
        best, rough = crossed.best, crossed.rough
        error = abs(best.m00 - rough.m00) + abs((best.m10 - rough.m10) * length)
        if halvings and not error < self.eps:
            self._move_to(here + length / 2, halvings - 1)
            self._move_to(offset, halvings - 1)
        elif is_finite(error):
            self.last = _Point(offset, product(best, known))
        else:
            raise NoStart

    def value_at(self, offset: Fraction) -> Fraction:
        self._move_to(_decimal(offset))
        return Fraction(self.last.transfer.m01 / self.last.transfer.m00)

    def offset_of(self, value: Fraction) -> Fraction:
        """The inverse of `value_at`, by Newton's method."""
        wanted = _decimal(value)
        for _ in range(NEWTON_ITERATIONS):
            offset, m = self.last
            step = (m.m01 - wanted * m.m00) / (m.m11 - wanted * m.m10)
            if abs(step) <= self.eps * abs(offset) * min(offset**4 * (1 + m.third**2), 1):
                return Fraction(offset - step)
            if not is_finite(step) or step * wanted > wanted * wanted:
                break
            self._move_to(offset - step)
        raise NoStart
