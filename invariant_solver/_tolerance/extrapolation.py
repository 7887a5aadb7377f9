"""Runs of a scheme across one panel, each with more steps, and their limit at step zero."""

from collections.abc import Callable
from fractions import Fraction
from functools import cache
from math import prod
from typing import NamedTuple

import numpy as np

from invariant_schemes._numbers import FLOAT, Arithmetic, Number

from .._runner import Buffer, Routine, Runner, lanes, scratch_array
from .records import Run, Transfer

# Float64 takes this many runs a panel, and one more for each of these that the local tolerance is below.
FEWEST_LEVELS, LEVEL_TOLERANCES = 5, (1e-5, 1e-7, 1e-9)
# In many digits a run gains about three; beyond the most, shorter panels are cheaper.
BASE_LEVELS, DIGITS_PER_LEVEL, MOST_LEVELS = 4, 3, 40

# Five arrays with an entry for each step, which a system fills as it likes.
Room = tuple[np.ndarray, ...]


class Tableau(NamedTuple):
    weights: Buffer
    """Row n extrapolates the first n runs in h²."""
    centres: np.ndarray
    """Where each step takes the right side, run after run, as shares of the panel."""
    widths: np.ndarray
    """Of those steps."""


class Rule(NamedTuple):
    """How the panels of one scheme are crossed."""

    runs: Routine
    tableau: Tableau
    tolerances: Buffer
    """A panel takes a run for each of these that its local tolerance is below."""


class Limits(NamedTuple):
    """Each is a transfer less the system's own at J3 = 0, or at y′ = 0. So the digits of a small bend are kept."""

    best: Run
    """With NaN for m00 if a run fails."""
    rough: Run
    """From one run fewer."""
    coarsest: Run
    """From the first run alone."""


def steps_of(level: int) -> int:
    """2, 3, 4, 6, 8, 12, 16, …: they grow fast enough that the weights amplify round-off only mildly."""
    return level + 2 if level < 3 else 2 * level if level < 5 else 4 * level - 8


def steps_in(levels: int) -> int:
    """Of so many runs together."""
    return levels * (levels + 3) // 2 if levels < 4 else 2 * levels * (levels - 5) + 23


def levels_for(rule: Rule, local: Number) -> int:
    levels = 0
    while levels < len(rule.tolerances) and local < rule.tolerances[levels]:
        levels += 1
    return levels


@cache
def rule_in(runs: Routine, centre: Fraction, numbers: Arithmetic, runner: Runner) -> Rule:
    """`centre` is a share of one step."""
    if numbers is FLOAT:
        tolerances = [numbers.inf] * FEWEST_LEVELS + list(LEVEL_TOLERANCES)
    else:
        powers = range(DIGITS_PER_LEVEL, numbers.digits + DIGITS_PER_LEVEL, DIGITS_PER_LEVEL)
        tolerances = ([numbers.inf] * BASE_LEVELS + [numbers.one / 10**power for power in powers])[:MOST_LEVELS]
    return Rule(runs, _tableau(len(tolerances), centre, numbers, runner), runner.sequence(tolerances))


@cache
def _tableau(most: int, centre: Fraction, numbers: Arithmetic, runner: Runner) -> Tableau:
    steps = list(map(steps_of, range(most)))

    def weight(own: int, levels: int) -> Fraction:
        others = [other for other in steps[:levels] if other != own]
        return Fraction(own ** (2 * len(others)), prod(own**2 - other**2 for other in others)) * (own in steps[:levels])

    weights = [[numbers.convert(weight(own, levels)) for own in steps] for levels in range(most + 1)]
    centres = [numbers.convert((k + centre) / count) for count in steps for k in range(count)]
    widths = [numbers.convert(Fraction(1, count)) for count in steps for _ in range(count)]
    return Tableau(runner.sequence(weights), numbers.array(centres), numbers.array(widths))


def runs_with(opened: Callable[..., tuple], sweep: Callable[..., None]) -> Callable[..., None]:
    """`opened` gives all that the runs share, such as the right side at every step; `sweep` is one run."""

    def runs(
        equation: tuple, tableau: Tableau, levels: int, x: Number, length: Number, known: Transfer, limits: Limits
    ) -> None:
        """`known` holds the invariants at x. The weights act on small differences, and so their rounding is lost."""
        (weights, centres, widths), (best, rough, coarsest), count = tableau, limits, steps_in(levels)
        places, zero = scratch_array(count, x), length * 0
        for k in lanes(count):
            places[k] = centres[k] * length + x  # mpmath is slow to find that it cannot add an array
        room = (
            scratch_array(count, x),
            scratch_array(count, x),
            scratch_array(count, x),
            scratch_array(count, x),
            scratch_array(count, x),
        )
        opening, run = opened(equation, places, widths, room, x, length, known), Run(zero, zero, zero, zero, zero, zero)
        for level in range(levels):
            sweep(opening, steps_in(level), steps_of(level), length, run if level else coarsest)
            if coarsest.m00 != coarsest.m00 or run.m00 != run.m00:
                best.m00 = coarsest.m00 + run.m00
                return
            if level:
                _add_change(best, weights[levels][level], run, coarsest)
                _add_change(rough, weights[levels - 1][level], run, coarsest)
        nothing = Run(zero, zero, zero, zero, zero, zero)
        _add_change(best, zero + 1, coarsest, nothing)
        _add_change(rough, zero + 1, coarsest, nothing)

    return runs


def _add_change(total: Run, weight: Number, new: Run, old: Run) -> None:
    total.m00 += weight * (new.m00 - old.m00)
    total.m01 += weight * (new.m01 - old.m01)
    total.m10 += weight * (new.m10 - old.m10)
    total.m11 += weight * (new.m11 - old.m11)
    total.third += weight * (new.third - old.third)
    total.fourth += weight * (new.fourth - old.fourth)
