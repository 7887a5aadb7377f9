"""The driver's view of a scheme: the linear system that it advances."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from typing import Protocol, TypeVar

import numpy as np

from invariant_schemes._numbers import FLOAT, Arithmetic, Number
from invariant_schemes._schemes.riccati import Riccati
from invariant_schemes._schemes.scheme import Frame, Scheme, Term
from invariant_schemes._schemes.stable_form import CrossRatioScheme, Equation

from .._right_side import PythonTerm
from .._runner import Buffer, Routine, Runner
from . import riccati, schwarzian
from .extrapolation import Limits, Rule, Tableau, rule_in, runs_with
from .pieces import Fit, Piece
from .records import Coefficients, Origin, Range, Row, Run, Transfer
from .riccati import RiccatiSystem
from .schwarzian import Recurrence, Schwarzian, sweep_with

# A system's equation within one smooth stretch.
Local = TypeVar("Local")
# Of a step.
MIDDLE, END = Fraction(1, 2), Fraction(1)


class System(Protocol[Local]):
    """A NamedTuple, so that compiled loops can take it."""

    @property
    def fits(self) -> Sequence[Fit]:
        """The terms of the right side. A system that has none yet stands for its family."""

    @property
    def rule(self) -> Rule: ...

    @property
    def eps(self) -> Number: ...

    @property
    def along_y(self) -> bool: ...

    @property
    def has_invariants(self) -> bool:
        """Whether the matrix of a panel depends on the invariants at its start."""

    @property
    def turn(self) -> int:
        """The way in which the shadow moves the y of `coefficients`."""

    @property
    def drift(self) -> int:
        """m01 over the length, in a panel where the right side is zero."""

    def with_terms(self, terms: Sequence[Term], pieces: Buffer) -> "System":
        """And with as many of their pieces as are known now."""

    def first_row(self, origin: Origin) -> Row: ...

    def frame_of(self, origin: Origin) -> Frame:
        """What takes the rows to the solution."""

    def rests(self, terms: Sequence[PythonTerm], y: Number) -> bool:
        """Whether this y is exactly an equilibrium."""

    def smooth_until(self, x: Number, limit: Number) -> Number: ...

    def is_plain(self, x: Number, limit: Number) -> bool:
        """Whether one panel may cover all of this stretch."""

    def safe_end(self, x: Number, end: Number) -> Number:
        """Up to where a panel that does not fail holds one pole at most."""

    def equation_on(self, start: Number, end: Number) -> Local: ...

    def centred(self, equation: Local, start: Number, end: Number) -> Local:
        """In the frame in which this panel keeps its digits."""

    def centre_of(self, equation: Local) -> Number: ...

    def strain(self, equation: Local, x: Number, length: Number) -> Number:
        """With the coefficients at x, the square of a panel's turn or growth over the most that a sweep allows."""

    def units(self, equation: Local, row: Row, best: Transfer, length: Number, reach: Number) -> Transfer:
        """The natural size of each entry of a panel. `reach` stands for a length where there is none."""

    def spans_more(self, equation: Local, row: Row, after: Transfer, end: Number, allowed: Range) -> bool:
        """Whether y does so in a panel."""

    def doubt(self, equation: Local, length: Number, sampled: Number) -> Transfer:
        """What the error of the right side does to each entry. `sampled` is that found on this panel.

        In place of m11 it has a shift of y that is spread over a centred panel, and so reaches every entry.
        """

    def kept(self, main: Transfer, shadow: Transfer, old_shadow: Transfer) -> tuple[Transfer, Transfer]:
        """The two as they go into a new row."""

    def coefficients(self, equation: Local, x: Number) -> Coefficients:
        """Of a Riccati equation with the same linear system, if it has no invariants."""

    def coefficient_errors(self, equation: Local) -> Coefficients: ...

    def as_riccati(self, m: Transfer) -> Transfer:
        """The transfer of that equation, and back again."""

    def point(self, m: Transfer, frame: Frame) -> tuple[Number, Number]:
        """(u, v): the frame is applied last."""

    def terms_at(self, equation: Local, x: Number) -> Coefficients:
        """What the next three read of the equation, if anything."""

    def slope(self, at: Coefficients, m: Transfer, frame: Frame) -> tuple[Number, Number]: ...

    def wronskian(self, at: Coefficients, row: Row, frame: Frame) -> Number:
        """u′·v − u·v′."""

    def rate_at_pole(self, first: Coefficients, last: Coefficients, before: Row, after: Row, frame: Frame) -> Number:
        """About the wronskian at the pole between these rows; 0 if only the pole's place can tell."""

    def wedge(self, row: Row, frame: Frame, eps: Number) -> Number:
        """|u·ṽ − v·ũ| between the solution and its shadow; never less than the rounding of its terms."""


def class_of(scheme: Scheme) -> type:
    return RiccatiSystem if isinstance(scheme, Riccati) else Schwarzian


@cache
def family_of(scheme: Scheme, numbers: Arithmetic, runner: Runner) -> System:
    if isinstance(scheme, Riccati):
        return RiccatiSystem((), rule_in(_runs(None, runner), MIDDLE, numbers, runner), numbers.eps, numbers is FLOAT)
    if not isinstance(scheme, CrossRatioScheme):
        raise ValueError(f"the scheme {scheme.name} cannot be extrapolated: it needs h or nodes, and `start`")
    equation = scheme.equation([numbers.zero], numbers)
    centre = END if equation.order == 4 else MIDDLE  # L4 sits on the nodes
    rule = rule_in(_runs(scheme.recurrence, runner), centre, numbers, runner)
    return Schwarzian((), equation, rule, numbers.eps, numbers is FLOAT, scheme.along == "y", equation.order > 3)


@cache
def _runs(recurrence: Recurrence | None, runner: Runner) -> Routine:
    """Those of a Riccati equation have no recurrence. The arguments are samples, of which only the types count."""
    real, whole = FLOAT.zero, 0
    term = runner.term(PythonTerm(real, whole, FLOAT))
    piece = Piece(term, whole, runner.buffer(1), whole, real, real, real, real, real)
    tableau = Tableau(runner.buffer(1, 1), np.empty(1), np.empty(1))
    known = Transfer(real, real, real, real, real, real)
    others = tableau, whole, real, real, known, Limits(*runner.records([Run(*known)] * len(Limits._fields)))
    if recurrence is None:
        pieces = riccati.Pieces(piece, piece, piece, real, real)
        return runner.routine(runs_with(riccati.opened, riccati.sweep), pieces, *others)
    equation = Equation(piece, whole, whole, real, real, real)
    return runner.routine(runs_with(schwarzian.opened, sweep_with(recurrence)), equation, *others)
