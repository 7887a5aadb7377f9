"""One panel: a scheme run with several steps, and extrapolated to step zero."""

from typing import NamedTuple

from invariant_schemes._numbers import Number

from .extrapolation import Limits
from .records import Run, Transfer
from .systems import System


class Panel(NamedTuple):
    """The `Limits`, as transfers."""

    best: Transfer
    rough: Transfer
    coarsest: Transfer


def bend_of(system: System, equation: tuple, levels: int, x: Number, length: Number, known: Transfer) -> Panel:
    """The panel, less its straight part."""
    return _limits(system, equation, levels, x, length, known, length * 0, length * 0)


def panel(system: System, equation: tuple, levels: int, x: Number, length: Number, known: Transfer) -> Panel:
    """`known` holds the invariants at x."""
    return _limits(system, equation, levels, x, length, known, length * 0 + 1, length * system.drift)


def _limits(
    system: System, equation: tuple, levels: int, x: Number, length: Number, known: Transfer, one: Number, m01: Number
) -> Panel:
    zero = length * 0
    best, rough = Run(zero, zero, zero, zero, zero, zero), Run(zero, zero, zero, zero, zero, zero)
    coarsest = Run(zero, zero, zero, zero, zero, zero)
    system.rule.runs.run(equation, system.rule.tableau, levels, x, length, known, Limits(best, rough, coarsest))
    return Panel(_plus(best, one, m01), _plus(rough, one, m01), _plus(coarsest, one, m01))


def _plus(run: Run, diagonal: Number, m01: Number) -> Transfer:
    return Transfer(diagonal + run.m00, m01 + run.m01, run.m10, diagonal + run.m11, run.third, run.fourth)


def in_units(errors: Transfer, units: Transfer) -> Number:
    of_matrix = abs(errors.m00) + abs(errors.m01) / units.m01 + abs(errors.m10) / units.m10 + abs(errors.m11)
    return of_matrix + abs(errors.third) / units.third + abs(errors.fourth) / units.fourth


def mismatch(crossed: Panel) -> Transfer:
    a, b = crossed.best, crossed.rough
    return Transfer(a.m00 - b.m00, a.m01 - b.m01, a.m10 - b.m10, a.m11 - b.m11, a.third - b.third, a.fourth - b.fourth)
