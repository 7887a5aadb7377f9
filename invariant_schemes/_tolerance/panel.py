"""One panel: a scheme run with several steps and extrapolated to step zero, and the error of that."""

from typing import NamedTuple

from .._numbers import Number, is_finite
from .records import Run, Transfer, empty_run
from .systems import System

# Differences of the right side within this many roundings are no sign of a kink.
KINK_ROUNDINGS = 32
# A smooth right side meets its extrapolation to an edge within this many times the last correction of that.
EDGE_SLACK = 4
# Each level weakens the ripple of a kink by about this factor.
RIPPLE_PER_LEVEL = 4
# The nodes of a panel are off by up to this many roundings of x.
PLACE_ROUNDINGS = 8


class Panel(NamedTuple):
    best: Transfer
    rough: Transfer
    """From one run fewer."""
    coarsest: Transfer
    """From the first run alone."""
    left: Number
    """The right side at the panel's start. The rest are its extrapolations to the two edges, and its ripple."""
    best_left: Number
    rough_left: Number
    best_right: Number
    rough_right: Number
    ripple: Number


class LocalError(NamedTuple):
    total: Number
    """NaN if the panel has no result."""
    kinks: Number
    """The part that comes from kinks."""
    rounding: Number
    """What the rounding of x explains."""
    unit: Number


def panel(system: System, levels: int, x: Number, length: Number, third: Number, fourth: Number) -> Panel:
    zero = length * 0
    top = system.right_side(x, third, fourth)
    equation, fourth = system.opening(x + length / 2, third, fourth, top)
    run, best, rough = Run(*empty_run(zero)), Run(*empty_run(zero)), Run(*empty_run(zero))
    coarsest = Transfer(zero, zero, zero, zero, zero, zero)
    for k in range(levels):
        level = system.plan[k]
        system.sweep(equation, level, x, length, third, fourth, top, run)  # type: ignore[arg-type]
        if k == 0:
            coarsest = Transfer(run.m00, run.m01, run.m10, run.m11, run.third, run.fourth)
        _gather(best, level.best, level.edge, run, coarsest)
        _gather(rough, level.rough, level.rough_edge, run, coarsest)
        if run.m00 != run.m00:
            break
    of_all, of_fewer = _corrected(coarsest, best), _corrected(coarsest, rough)
    return Panel(of_all, of_fewer, coarsest, top, best.first, rough.first, best.last, rough.last, run.ripple)


def _gather(total: Run, weight: Number, edge_weight: Number, run: Run, coarsest: Transfer) -> None:
    """The weight acts on differences, which are small, so that its own rounding does not count."""
    m00, m01, m10, m11, third, fourth = coarsest
    total.m00 += weight * (run.m00 - m00)
    total.m01 += weight * (run.m01 - m01)
    total.m10 += weight * (run.m10 - m10)
    total.m11 += weight * (run.m11 - m11)
    total.third += weight * (run.third - third)
    total.fourth += weight * (run.fourth - fourth)
    total.first += edge_weight * run.first
    total.last += edge_weight * run.last


def _corrected(coarsest: Transfer, by: Run) -> Transfer:
    m00, m01, m10, m11, third, fourth = coarsest
    return Transfer(m00 + by.m00, m01 + by.m01, m10 + by.m10, m11 + by.m11, third + by.third, fourth + by.fourth)


def local_error(system: System, crossed: Panel, x: Number, length: Number, reach: Number) -> LocalError:
    """`reach` is the length that stands for the solution's own where it has none."""
    best, left = crossed.best, crossed.left
    right = system.right_side(x + length, best.third, best.fourth)
    everything = best.m00 + best.m01 + best.m10 + best.m11 + best.third + best.fourth + left + right
    if not is_finite(everything):
        return LocalError(everything, everything, everything, everything)
    mismatch = system.mismatch(best, crossed.rough, length, reach)
    kinks = _kinks(system, crossed, right, x, length) * (mismatch.weight * abs(length))
    rounding = PLACE_ROUNDINGS * system.eps * abs(x) * abs(right - left) * mismatch.weight
    return LocalError(mismatch.error + kinks, kinks, rounding, mismatch.unit)


def _kinks(system: System, crossed: Panel, right: Number, x: Number, length: Number) -> Number:
    """Across a kink the best result is no better than the rough one, and the two may agree by luck.

    The ripple shows a kink inside the panel; one close to an edge shows only in the value at the edge.
    """
    plan, left, levels = system.plan, crossed.left, len(system.plan)
    noise = KINK_ROUNDINGS * system.eps * (abs(left) + abs(right) + abs(x * (right - left) / length))
    inside = (max(abs(crossed.ripple), noise) - noise) * RIPPLE_PER_LEVEL ** (levels - 2)
    noise *= 1 + abs(plan[levels - 2].edge) + abs(plan[levels - 1].edge)
    at_left = _edge_miss(left, crossed.best_left, crossed.rough_left, noise)
    return inside + at_left + _edge_miss(right, crossed.best_right, crossed.rough_right, noise)


def _edge_miss(value: Number, best: Number, rough: Number, noise: Number) -> Number:
    return max(abs(value - best) - EDGE_SLACK * abs(best - rough), noise) - noise
