"""The first nodes of a lattice, from the derivatives at its first.

Q is of size h², so rounded nodes do not determine it. They are held in extended precision, and come from the
family's own scheme extrapolated to step zero. That gives each step's bend to the solve's own relative precision,
and so L3. L4 is a difference of those over h, so a long lattice of the fifth order takes the steps in extended
precision too.
"""

import decimal
from collections.abc import Sequence
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from invariant_schemes._loop import Lattice
from invariant_schemes._march import first_nodes, first_places
from invariant_schemes._numbers import FLOAT, RATIONAL, Arithmetic, Number, is_finite, to_fraction
from invariant_schemes._schemes import find_scheme
from invariant_schemes._schemes.scheme import IDENTITY, FirstNodes, Initial, Part, Term

from .._engine import Engine
from .._right_side import PythonTerm
from .._runner import PLAIN, Buffer
from .._tolerance.panel import bend_of, mismatch
from .._tolerance.pieces import FIELDS
from .._tolerance.records import Transfer, product
from .._tolerance.systems import System, class_of, family_of

# Each of the differences up to the fifth order can cancel as many digits as h has zeros.
SPARE_DIGITS = 50
# An extrapolation level gains four digits or more over the first few steps. In float64 the fewest may be enough.
DIGITS_PER_LEVEL, FEWEST_LEVELS = 4, 3
# More levels are of no use once the last has changed a bend by this many roundings.
ROUNDINGS = 256
# Up to this many steps, the rounding of the first L4 moves y by about 1e-13 at most.
SHORT_LATTICE = 256
# A solution that needs a finer division of one step than these halvings give is not resolved by the lattice.
HALVINGS = 8
NEWTON_ITERATIONS = 30
NAN = Decimal("NaN")


class NoStart(Exception):
    """The solution ends, or has no value, within the first nodes."""


def from_derivatives(engine: Engine, lattice: Lattice, x0: Number, derivatives: Sequence[Number]) -> FirstNodes:
    if len(derivatives) == 1:
        return first_nodes(lattice, derivatives)
    wide, context = _extended(engine.numbers)
    held = wide if engine.numbers is FLOAT else RATIONAL
    with decimal.localcontext(context):
        exact, places = list(map(held.convert, derivatives)), first_places(lattice, len(derivatives), held)
        initial = engine.scheme.initial(held.convert(x0), exact, held)
        in_floats = engine.numbers is FLOAT and (len(derivatives) < 5 or lattice.steps <= SHORT_LATTICE)
        curve, frame = _Curve(engine, initial, FLOAT if in_floats else wide), initial.frame
        if engine.scheme.explicit:
            values = [held.convert(curve.value_at(_decimal(node - places[0]))) for node in places[1:]]
            return FirstNodes(places, [held.zero, *values], frame)
        # The curve is known as x(y), and wanted at given x.
        if any((frame.du - node * frame.dv) * exact[1] <= 0 for node in places):
            raise NoStart
        offsets = [curve.offset_of(_decimal((node - frame.u) / (frame.du - node * frame.dv))) for node in places[1:]]
        values = [initial.place + held.convert(offset) for offset in (0, *offsets)]
        return FirstNodes(places, values, IDENTITY)


@cache
def _extended(numbers: Arithmetic) -> tuple[Arithmetic, decimal.Context]:
    """It keeps the eps of the solve, as its right side does."""
    with decimal.localcontext(context := decimal.Context(prec=2 * numbers.digits + SPARE_DIGITS, traps=[])):
        eps = _decimal(numbers.eps)
    return Arithmetic(_decimal, eps, numbers.digits, Decimal(0), Decimal(1), NAN, Decimal("inf")), context


def _decimal(value: Number) -> Decimal:
    if isinstance(value, (Decimal, float)):
        return Decimal(value)
    exact = to_fraction(value)
    return Decimal(exact.numerator) / exact.denominator


def _in_decimals(term: PythonTerm, numbers: Arithmetic) -> Part:
    def wide(*arguments: Decimal) -> Decimal:
        finite = all(argument.is_finite() for argument in arguments)
        value = term.at(*map(numbers.convert, arguments)) if finite else numbers.nan
        return _decimal(value) if is_finite(value) else NAN

    return wide if term.arity else _decimal(term.part)


def _bend(
    family: System,
    terms: Sequence[Term],
    pieces: Buffer,
    x: Number,
    length: Number,
    known: Transfer,
    levels: int,
    most: int,
) -> tuple[tuple, Number, int]:
    """The fields of one panel's, with its error, and with the levels that it took: no fewer than were given."""
    system = family.with_terms(terms, pieces)
    equation = system.equation_on(x, x + length)
    while True:
        crossed = bend_of(system, equation, levels, x, length, known)
        best, off = crossed.best, mismatch(crossed)
        error, size = abs(off.m00) + abs(off.m10 * length), abs(best.m00) + abs(best.m10 * length)
        of_invariants = (abs(off.third) + abs(off.fourth * length)) * length * length
        if levels == most or not error + abs(off.m01 / length) + of_invariants > ROUNDINGS * system.eps * size:
            return best[:], error, levels
        levels += 1


class _Point(NamedTuple):
    offset: Decimal
    transfer: Transfer
    """Its invariants are in the number type of the steps."""


class _Curve:
    """The solution in the frame where it is t + O(t³), in decimal arithmetic of many digits."""

    def __init__(self, engine: Engine, initial: Initial, steps: Arithmetic) -> None:
        """`steps` is the number type of the panels."""
        self.steps, self.runner = steps, engine.runner(_bend, class_of(engine.scheme)) if steps is FLOAT else PLAIN
        if steps is FLOAT:
            self.terms = engine.loop_terms(self.runner)
        else:
            self.terms = tuple(
                PythonTerm(_in_decimals(term, engine.numbers), term.takes, steps) for term in engine.terms
            )
        self.family = family_of(find_scheme(engine.scheme.solves, engine.scheme.variable), steps, self.runner)
        self.pieces = self.runner.sequence([[[0] * (1 + FIELDS)]])  # none is known
        self.most = 2 + steps.digits // DIGITS_PER_LEVEL
        self.levels = FEWEST_LEVELS if engine.numbers is FLOAT else self.most
        self.origin = _decimal(initial.place)
        self.eps = _extended(engine.numbers)[0].eps
        zero = Decimal(0)
        one = Decimal(1)
        self.last = _Point(
            zero, Transfer(one, zero, zero, one, steps.convert(initial.third), steps.convert(initial.fourth))
        )

    def _move_to(self, offset: Decimal, halvings: int = HALVINGS) -> None:
        (here, known), convert, zero = self.last, self.steps.convert, self.steps.zero
        length, invariants = offset - here, Transfer(zero, zero, zero, zero, known.third, known.fourth)
        if length == 0:
            return
        panel = convert(self.origin + here), convert(length), invariants, self.levels, self.most
        bend, error, self.levels = self.runner.run(_bend, self.family, self.terms, self.pieces, *panel)
        if halvings and not error < self.steps.eps:
            self._move_to(here + length / 2, halvings - 1)
            self._move_to(offset, halvings - 1)
        elif is_finite(error):
            *matrix, third, fourth = bend
            m00, m01, m10, m11 = map(Decimal, matrix)
            self.last = _Point(offset, product(Transfer(1 + m00, length + m01, m10, 1 + m11, third, fourth), known))
        else:
            raise NoStart

    def value_at(self, offset: Decimal) -> Decimal:
        self._move_to(offset)
        return self.last.transfer.m01 / self.last.transfer.m00

    def offset_of(self, wanted: Decimal) -> Decimal:
        """The inverse of `value_at`, by Newton's method."""
        for _ in range(NEWTON_ITERATIONS):
            offset, m = self.last
            step = (m.m01 - wanted * m.m00) / (m.m11 - wanted * m.m10)
            if abs(step) <= self.eps * abs(offset) * min(offset**4 * (1 + Decimal(m.third) ** 2), 1):
                return offset - step
            if not is_finite(step) or step * wanted > wanted * wanted:
                break
            self._move_to(offset - step)
        raise NoStart
