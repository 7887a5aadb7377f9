"""Panels of adaptive length.

Beside the solution runs a shadow: the same panels, each made as wrong as its own estimate allows.
Their distance estimates the global error, with whatever growth the equation gives it.
"""

from typing import NamedTuple

from .._numbers import HUGE, RESCALINGS, Number, is_finite
from .._runner import Buffer
from .panel import LocalError, Panel, local_error, panel
from .records import Row, Transfer, add_change, place_of, product, store
from .systems import System

# How `advance` ends.
DONE, FULL, CROSSED, STALLED, VERTICAL = range(5)

# The next length aims this far below the one that would just meet the tolerance, and changes within these limits.
SAFETY, MIN_FACTOR, MAX_FACTOR = 0.8, 0.2, 4.0
# A panel without a result is cut by this much.
FAILURE_CUT = 3
# Round-off does not shrink with the panel, so one that it rules grows by at least this.
ROUND_OFF_GROWTH = 1.2
# The next panel aims at these values of 2 − trace, for turning and for growing: about half of what a sweep allows.
AIMED_TURN, AIMED_GROWTH = 1.6, 8
# The last panel may be a tenth longer than planned.
STRETCHED_TENTHS = 11
# A panel shorter than this many roundings of x makes no progress.
SHORTEST_ROUNDINGS = 16
# A panel's last run gains a factor of a hundred or more as a rule; the estimate counts on this much.
GAIN = 16
# The weights of many levels amplify round-off, by about their sum over this.
WEIGHTS_PER_ROUNDING = 24
# The two results of a panel may differ by this many times its round-off, however short it is.
NOISE_ALLOWANCE = 192
# Round-off gathers mostly as a random walk, and in small part in proportion to the panels.
RANDOM_WALK, DRIFT = 16, 0.5


class Course(NamedTuple):
    end: Number
    """Infinite along y, where the march stops after the panel in which the goal turns positive."""
    tolerance: Number
    budget: int
    goal_m00: Number
    goal_m01: Number


class Progress(NamedTuple):
    ended: int
    rows: int
    steps: int


def advance(system: System, table: Buffer, rows: int, row: Row, course: Course) -> Progress:
    """Add panels to the first `rows` of `table`, of which `row` is to be the last."""
    store(table[rows - 1], row)
    eps, levels, (cost, noise) = system.eps, len(system.plan), _cost_and_noise(system)
    origin, wanted, steps = place_of(table[0]), row.length, 0
    while rows < len(table) and steps < course.budget and row.place != course.end:
        x = row.place
        reach = 1 + abs(x) if system.along_y else abs(course.end - origin)
        if abs(wanted) < SHORTEST_ROUNDINGS * eps * (abs(x) + eps * reach):
            return Progress(STALLED, rows, steps)
        new = _next_place(system, x, wanted, course.end)
        length = new - x
        crossed = panel(system, levels, x, length, row.main.third, row.main.fourth)
        error = local_error(system, crossed, x, length, reach)
        if not is_finite(error.total):  # as a rule in the first run, which ends the panel
            wanted, steps = length / FAILURE_CUT, steps + system.plan[0].steps
            continue
        steps += cost
        rounding = error.rounding + NOISE_ALLOWANCE * noise
        allowed = course.tolerance + rounding
        factor = SAFETY * float(allowed / (error.total + allowed * eps)) ** (1 / (2 * levels - 1))
        if error.total > allowed:
            wanted = length * max(factor, MIN_FACTOR)
            continue

        wanted = _next_length(crossed.best, length, wanted, factor, error.total <= rounding, eps)
        share = error.total / GAIN + noise * (DRIFT + RANDOM_WALK / rows**0.5)
        row = _next_row(system, row, crossed.best, _shadow_of(system, row, crossed, length, error, share), new, wanted)
        steps += system.plan[0].steps if system.has_invariants else 0
        store(table[rows], row)
        rows += 1
        if course.goal_m00 * row.main.m00 + course.goal_m01 * row.main.m01 > 0:
            return Progress(CROSSED, rows, steps)
        if system.along_y and (row.rescalings >= RESCALINGS or abs(new) * eps * eps > 1 + abs(origin)):
            return Progress(VERTICAL, rows, steps)
    return Progress(DONE if row.place == course.end else FULL, rows, steps)


def _cost_and_noise(system: System) -> tuple[int, Number]:
    """The steps of one panel, and its round-off."""
    cost, noise = 0, system.eps * 0
    for k in range(len(system.plan)):
        level = system.plan[k]
        cost, noise = cost + level.steps, noise + abs(level.best) * system.eps / WEIGHTS_PER_ROUNDING
    return cost, max(noise, system.eps)


def _next_place(system: System, x: Number, length: Number, end: Number) -> Number:
    rest = end - x
    if abs(rest) < 2 * abs(length):  # leave no sliver
        length = rest if 10 * abs(rest) < STRETCHED_TENTHS * abs(length) else rest / 2
    length = system.safe_length(x, length)
    return end if length == rest else x + length


def _next_length(best: Transfer, length: Number, wanted: Number, factor: float, noisy: bool, eps: Number) -> Number:
    """After a panel that was accepted. One that was cut short of what was `wanted` does not hold back the next."""
    turn = 2 - best.m00 - best.m11  # about the square of the angle turned
    factor = min(factor, float((AIMED_TURN if turn > 0 else AIMED_GROWTH) / (abs(turn) + eps)) ** 0.5)
    if noisy and abs(turn) < 1:
        factor = max(factor, ROUND_OFF_GROWTH)
    return length * min(factor, MAX_FACTOR) if factor < 1 or abs(length) * factor > abs(wanted) else wanted


def _shadow_of(system: System, row: Row, crossed: Panel, length: Number, error: LocalError, share: Number) -> Transfer:
    """The best result, off by its likely error: the `share` of each entry, and the gain of the last run.

    Every change turns the solution the same way, so that the errors of the panels cannot cancel.
    """
    best, rough, kinks = crossed.best, crossed.rough, error.kinks
    heading, sign = 1 if length > 0 else -1, -1 if system.along_y else 1
    shadow = Transfer(
        best.m00 * (1 + share / 2),
        best.m01 + heading * (_likely_error(best.m01, rough.m01, share) + kinks * error.unit),
        best.m10 - heading * (_likely_error(best.m10, rough.m10, share) + kinks / error.unit),
        best.m11,
        best.third + sign * _likely_error(best.third, rough.third, share + kinks),
        best.fourth + sign * heading * _likely_error(best.fourth, rough.fourth, share + kinks),
    )
    if not system.has_invariants:
        return shadow
    # The coarsest run is enough to tell how the shadow's own invariants change its result.
    own = panel(system, 1, row.place, length, row.shadow.third, row.shadow.fourth)
    return add_change(shadow, own.coarsest, crossed.coarsest)


def _likely_error(best: Number, rough: Number, share: Number) -> Number:
    return abs(best - rough) / GAIN + share * abs(best)


def _next_row(system: System, row: Row, best: Transfer, shadow: Transfer, place: Number, length: Number) -> Row:
    main, shadow, scale = product(best, row.main), product(shadow, row.shadow), length * 0 + 1
    size = abs(main.m00) + abs(main.m01) + abs(main.m10) + abs(main.m11)
    if size > HUGE or size * HUGE < 1:
        scale = scale / HUGE if size > HUGE else scale * HUGE
        main, shadow = _scaled(main, scale), _scaled(shadow, scale)
    return Row(place, length, scale, row.rescalings + (1 if scale < 1 else 0), main, system.kept_shadow(shadow))


def _scaled(m: Transfer, scale: Number) -> Transfer:
    return Transfer(m.m00 * scale, m.m01 * scale, m.m10 * scale, m.m11 * scale, m.third, m.fourth)
