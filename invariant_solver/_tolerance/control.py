"""The choice of a panel: its length, its runs, whether it is accepted, and its shadow."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from invariant_schemes._numbers import Number, is_finite

from .._runner import Buffer, sqrt
from .extrapolation import steps_in, steps_of
from .panel import Panel, in_units, mismatch, panel
from .pieces import ERROR
from .probing import Grid, first_edge
from .records import Range, Row, Stride, Transfer, add_change, product_about
from .sampling import Search
from .systems import System

# The next length aims this far below the one that would just meet the tolerance, and changes within these limits.
SAFETY, MIN_FACTOR, MAX_FACTOR = 0.8, 0.2, 4.0
# A panel without a result is cut by this much.
FAILURE_CUT = 3
# One that is too long for a sweep is cut to this share of what a sweep allows.
AIMED_STRAIN = 0.7
# Round-off does not shrink with the panel, so one that it rules grows by at least this.
ROUND_OFF_GROWTH = 1.2
# The next panel aims at these values of 2 − trace, for turning and for growing: about half of what a sweep allows.
AIMED_TURN, AIMED_GROWTH = 1.6, 8
# The last panel may be a tenth longer than planned.
STRETCHED_TENTHS = 11
NEARLY_HALF = 0.5303
# A panel shorter than this many roundings of x makes no progress.
SHORTEST_ROUNDINGS = 16
# A panel that is cut to less than the first share of its length is tried with the second number of runs.
CUT_SHORT, FEWEST_LEVELS = 0.125, 3
# A panel's last run gains a factor of a hundred or more as a rule; the estimate counts on this much.
GAIN = 16
# The weights of many levels amplify round-off, by about their sum over this.
WEIGHTS_PER_ROUNDING = 24
# The two results of a panel may differ by this many times its round-off, and the second the error of its right side.
NOISE_ALLOWANCE, DOUBT_ALLOWANCE = 192, 32
# Round-off gathers mostly as a random walk, and in small part in proportion to the panels.
RANDOM_WALK, DRIFT = 16, 0.5


class Goal(NamedTuple):
    """Along y: x is at the end of the span where of_m00·m00 + of_m01·m01 = 0, and beyond it where that is positive."""

    of_m00: Number
    of_m01: Number

    def crossed_by(self, m: Transfer) -> bool:
        return self.of_m00 * m.m00 + self.of_m01 * m.m01 > 0

    def way_from(self, m: Transfer, heading: int) -> Number:
        """How far it is on the osculating Möbius function; infinite if that never gets there."""
        short = -(self.of_m00 * m.m00 + self.of_m01 * m.m01)
        rate = heading * (self.of_m00 * m.m10 + self.of_m01 * m.m11)
        return short / rate if rate > 0 else short * 0 + math.inf


class Course(NamedTuple):
    end: Number
    goal: Goal
    breaks: Buffer
    tolerance: Number
    range: Range
    levels: int
    grid: Grid


@dataclass(slots=True)
class Pace:
    end: Number
    """Of the march. It is infinite along y, until a panel has crossed the goal."""
    wanted: Number
    """The length of the next panel."""
    edge: Number
    """The end of the piece that a refused panel has found; NaN if there is none."""
    leap: Number
    """The length of the next leap; positive."""
    turned: Number
    """The phase that has been leapt."""
    worst: Number
    """The largest error of a panel that was accepted."""
    wait: int
    """The panels to take before a leap is tried."""
    rows: int
    steps: int
    stalled: bool
    on_limit: bool
    """Whether the last stride ended where a piece does."""


class Trial(NamedTuple):
    crossed: Panel
    levels: int
    sizes: Transfer
    """The units of its entries."""
    error: Number
    """NaN if the panel has no result."""


def next_panel(
    system: System, course: Course, pace: Pace, search: Search, row: Row, limit: Number, piece: Buffer
) -> Stride:
    """One try. If it is refused, it ends at its start, and the pace says what to try next."""
    x, eps, refused = row.place, system.eps, Stride(row.place, row.main, row.main, row.determinant, 0, row.place * 0)
    reach = course.grid.sampler.reach + (abs(x - course.grid.sampler.origin) if system.along_y else 0)
    shortest = SHORTEST_ROUNDINGS * eps * (abs(x) + eps * reach)
    pace.stalled = abs(pace.wanted) < shortest
    if pace.stalled:
        return refused
    edge, pace.edge = pace.edge, eps * math.nan
    end = edge if edge == edge else system.safe_end(x, _next_place(system, pace, x, limit))
    end = limit if end == x else end
    given, length = system.equation_on(x, end), end - x
    equation = system.centred(given, x, end)
    strain = max(system.strain(equation, x, length), system.strain(equation, end, length))
    if strain > 1:  # a trial would find that too, at many times the cost
        pace.wanted = length * max(sqrt(AIMED_STRAIN / strain), (eps * 0 + 1) / FAILURE_CUT)
        return refused
    trial = _trial(system, equation, course, pace, row, length, reach)
    if not is_finite(trial.error):
        pace.wanted = length / FAILURE_CUT
        return refused
    best, centre = trial.crossed.best, system.centre_of(equation)
    after = product_about(centre, best, row.main)
    if abs(length) > MAX_FACTOR * shortest and system.spans_more(given, row, after, end, course.range):
        pace.wanted = length / FAILURE_CUT
        return refused
    if course.grid.probed or course.grid.in_y:
        pace.edge = first_edge(system, course.grid, search, row, best, end, reach, piece)
        if pace.edge == pace.edge:
            pace.stalled = pace.edge == x
            return refused

    doubt = system.doubt(equation, length, piece[ERROR] if course.grid.probed else eps * 0)
    noise = _noise(system, trial)
    rounding = NOISE_ALLOWANCE * noise + DOUBT_ALLOWANCE * in_units(doubt, trial.sizes)
    allowed = course.tolerance + rounding
    factor = SAFETY * float(allowed / (trial.error + allowed * eps)) ** (1 / (2 * trial.levels - 1))
    if trial.error > allowed:
        pace.wanted = length * max(factor, MIN_FACTOR)
        return refused
    pace.wanted = _next_length(trial.crossed.best, length, pace.wanted, factor, trial.error <= rounding, eps)
    if course.grid.probed:
        pace.wanted *= min(max(search.length, MAX_FACTOR * shortest) / abs(pace.wanted), eps * 0 + 1)
    pace.worst = max(pace.worst, trial.error)
    pace.steps += steps_of(0) if system.has_invariants else 0
    share = trial.error / GAIN + noise * (DRIFT + RANDOM_WALK / pace.rows**0.5)
    shadow = _shadow_of(system, equation, row, trial.crossed, length, doubt, share)
    return Stride(end, best, shadow, eps * 0 + 1, trial.levels, centre)


def _next_place(system: System, pace: Pace, x: Number, limit: Number) -> Number:
    """Leaves no sliver. Nor does it take a whole piece, or just half: on an odd one, all runs agree by symmetry."""
    rest, wanted = limit - x, pace.wanted
    if 10 * abs(rest) < STRETCHED_TENTHS * abs(wanted) and (not pace.on_limit or system.is_plain(x, limit)):
        return limit
    return x + (rest * NEARLY_HALF if abs(rest) < 2 * abs(wanted) else wanted)


def _trial(
    system: System, equation: tuple, course: Course, pace: Pace, row: Row, length: Number, reach: Number
) -> Trial:
    """A short panel takes only as many runs as leave it an error in proportion to its length."""
    levels = FEWEST_LEVELS if abs(length) < CUT_SHORT * abs(pace.wanted) else course.levels
    enough = max(course.tolerance * abs(length) / reach, GAIN * system.eps)
    while True:
        crossed = panel(system, equation, levels, row.place, length, row.main)
        if not is_finite(crossed.best.m00):  # as a rule in the first run, which ends the panel
            pace.steps += steps_of(0)
            return Trial(crossed, levels, crossed.best, crossed.best.m00)
        pace.steps += steps_in(levels)
        units = system.units(equation, row, crossed.best, length, reach)
        error = in_units(mismatch(crossed), units)
        if levels == course.levels or error <= enough:
            return Trial(crossed, levels, units, error)
        gain, before = error ** (1 / (levels - 1)), levels  # of each run
        while levels < course.levels and (levels == before or error > enough):
            levels, error = levels + 1, error * gain


def _noise(system: System, trial: Trial) -> Number:
    """The round-off of a panel."""
    total = system.eps * 0
    for k in range(trial.levels):
        total += abs(system.rule.tableau.weights[trial.levels][k])
    return system.eps * max(total / WEIGHTS_PER_ROUNDING, total * 0 + 1)


def _next_length(best: Transfer, length: Number, wanted: Number, factor: float, noisy: bool, eps: Number) -> Number:
    """After a panel that was accepted. One that was cut short of what was `wanted` does not hold back the next."""
    if abs(length) < CUT_SHORT * abs(wanted):
        return wanted
    turn = 2 - best.m00 - best.m11  # about the square of the angle turned
    factor = min(factor, float((AIMED_TURN if turn > 0 else AIMED_GROWTH) / (abs(turn) + eps)) ** 0.5)
    if noisy and abs(turn) < 1:
        factor = max(factor, ROUND_OFF_GROWTH)
    return length * min(factor, MAX_FACTOR) if factor < 1 or abs(length) * factor > abs(wanted) else wanted


def _shadow_of(
    system: System, equation: tuple, row: Row, crossed: Panel, length: Number, doubt: Transfer, share: Number
) -> Transfer:
    """The best result, off by its likely error: the gain of the last run, the `share` of each entry, and the doubt.

    Every change turns the solution the same way, so that the errors of the panels cannot cancel.
    """
    best, rough = crossed.best, crossed.rough
    heading, sign = 1 if length > 0 else -1, -1 if system.along_y else 1
    spread = heading * doubt.m11 * best.m10
    shadow = Transfer(
        best.m00 * (1 + share / 2 + doubt.m00) + spread / 2,
        best.m01 + heading * (_likely_error(best.m01, rough.m01, share) + doubt.m01),
        best.m10 - heading * (_likely_error(best.m10, rough.m10, share) + doubt.m10) + spread * best.m10 / 6,
        best.m11 + spread / 2,
        best.third + sign * (_likely_error(best.third, rough.third, share) + doubt.third),
        best.fourth + sign * heading * (_likely_error(best.fourth, rough.fourth, share) + doubt.fourth),
    )
    if not system.has_invariants:
        return shadow
    # The coarsest run is enough to tell how the shadow's own invariants change its result.
    own = panel(system, equation, 1, row.place, length, row.shadow)
    return add_change(shadow, 1, own.coarsest, crossed.coarsest)


def _likely_error(best: Number, rough: Number, share: Number) -> Number:
    return abs(best - rough) / GAIN + share * abs(best)
