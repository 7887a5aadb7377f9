"""One panel: a scheme run with several steps, and extrapolated to step zero."""

from fractions import Fraction
from functools import cache
from math import prod
from typing import NamedTuple

from .._numbers import Arithmetic, Number
from .._runner import Buffer, Runner
from .records import Run, Transfer, add_change
from .systems import System


class Panel(NamedTuple):
    best: Transfer
    """With NaN for m00 if a run fails."""
    rough: Transfer
    """From one run fewer."""
    coarsest: Transfer
    """From the first run alone."""


def steps_of(level: int) -> int:
    """2, 3, 4, 6, 8, 12, 16, …: they grow fast enough that the weights amplify round-off only mildly."""
    return level + 2 if level < 3 else 2 * level if level < 5 else 4 * level - 8


@cache
def weights_in(most: int, numbers: Arithmetic, runner: Runner) -> Buffer:
    """Row n extrapolates the first n runs in h²."""
    table, squares = runner.buffer(most + 1, most), [steps_of(level) ** 2 for level in range(most)]
    for levels in range(most + 1):
        for k, own in enumerate(squares):
            weight = Fraction(
                own ** max(levels - 1, 0), prod(own - other for other in squares[:levels] if other != own)
            )
            table[levels][k] = numbers.convert(weight * (k < levels))
    return table


def panel(system: System, equation: tuple, levels: int, x: Number, length: Number, known: Transfer) -> Panel:
    """`known` holds the invariants at x. The weights act on small differences, and so their rounding is lost."""
    opening, zero = system.opening(equation, x, length, known), length * 0
    run = Run(zero, zero, zero, zero, zero, zero)
    best = rough = coarsest = Transfer(zero, zero, zero, zero, zero, zero)
    for k in range(levels):
        system.sweep(opening, steps_of(k), x, length, run)
        found = Transfer(run.m00, run.m01, run.m10, run.m11, run.third, run.fourth)
        if run.m00 != run.m00 or levels == 1:
            return Panel(found, found, found)
        coarsest = found if k == 0 else coarsest
        best = add_change(best, system.weights[levels][k], found, coarsest)
        rough = add_change(rough, system.weights[levels - 1][k], found, coarsest)
    nothing = Transfer(zero, zero, zero, zero, zero, zero)
    return Panel(add_change(coarsest, 1, best, nothing), add_change(coarsest, 1, rough, nothing), coarsest)


def in_units(errors: Transfer, units: Transfer) -> Number:
    of_matrix = abs(errors.m00) + abs(errors.m01) / units.m01 + abs(errors.m10) / units.m10 + abs(errors.m11)
    return of_matrix + abs(errors.third) / units.third + abs(errors.fourth) / units.fourth


def mismatch(crossed: Panel) -> Transfer:
    zero = crossed.best.m00 * 0
    return add_change(Transfer(zero, zero, zero, zero, zero, zero), 1, crossed.best, crossed.rough)
