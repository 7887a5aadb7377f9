"""A scheme file marched against the reference."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import mpmath

from reference_solutions.continuation import DIGITS, Continuation
from reference_solutions.ode import Ode

from ...inputs.scheme_files import SchemeFile
from ...studies.candidates import ladders, stencils
from ...studies.candidates.ladders import Rung
from ...studies.candidates.limit import HIGHEST_ORDER
from ...studies.candidates.method import FLOAT64, MANY_DIGITS, Method
from .problems import reference_of
from .reading import ORDER_SLACK, Reading, ladder, read
from .records import (
    Finding,
    Trial,
)

# Lattices are refined beyond the first three until the slope has reached the order.
COUNTS, FLOAT_COUNTS = (16, 32, 64, 128, 256, 512, 1024, 2048), (16, 64, 256, 1024, 4096)
# Claims are judged over this many pieces of the reference; or, if the lattices do not resolve those, over few.
PIECES, FEW_PIECES = 64, 6
# The reference's own error stays below this.
REFERENCE_NOISE = 1e-27


class Marched(NamedTuple):
    trial: Trial
    reading: Reading


def march(file: SchemeFile, ode: Ode, order: int | None, extras: bool) -> Marched:
    """`order` is the one to expect, if the scheme converges."""
    found = _march(file, reference_of(ode, PIECES), order, extras)
    unresolved = order and not (found.reading.exact or found.reading.without_results or _reached(found.reading, order))
    return (
        _march(file, reference_of(ode, FEW_PIECES), order, extras) if unresolved and order != HIGHEST_ORDER else found
    )


def _reached(reading: Reading, order: int) -> bool:
    return last_slope(reading) >= order - ORDER_SLACK / 2


def _climb(
    method: Method, reference: Continuation, counts: Sequence[int], order: int | None
) -> tuple[list[Rung], Reading]:
    runs: list[Rung] = []
    for run in ladders.climb(method, reference, MANY_DIGITS, counts, 0, noisy=False):
        runs.append(run)
        reading = read(runs, REFERENCE_NOISE)
        if len(runs) >= 3 and (order is None or reading.exact or _reached(reading, order)):
            break
    return runs, reading


def _march(file: SchemeFile, reference: Continuation, order: int | None, extras: bool) -> Marched:
    with mpmath.workdps(DIGITS):
        method = stencils.as_method(file, reference)
    runs, reading = _climb(method, reference, COUNTS, order)
    if reading.exact and ladders.exact_by_luck(method, reference, MANY_DIGITS, 0):
        runs, reading = _climb(method, reference, [steps - 1 for steps in COUNTS], order)
    in_float64 = list(ladders.climb(method, reference, FLOAT64, FLOAT_COUNTS, 0, noisy=False)) if extras else []
    poles = ladders.through_poles(method, reference, MANY_DIGITS) if extras else ""
    own = ladder(runs, MANY_DIGITS.name, reading, in_float64, poles)
    return Marched(Trial(reference.ode.name, [reference.first, reference.smooth_until], own, None), reading)


def last_slope(reading: Reading) -> float:
    return reading.slopes[-1] if reading.slopes and not reading.against else -math.inf


def march_findings(reference: Continuation, trial: Trial, extras: bool) -> Iterator[Finding]:
    own, last = trial.own, trial.own.runs[-1]
    stretch = "" if trial.stretch[1] == reference.last else f" up to x = {trial.stretch[1]:.4g}"
    slope = f"; the last slope is {own.slopes[-1]:.2f}" if own.slopes else ""
    errors = (
        f"it {last.finding}"
        if last.finding
        else f"the chordal error is {last.error:.1e} and χ is {last.chi:.1e}{slope}"
    )
    unit = ladders.unit_of(reference)
    errors += f"; y is taken in units of {unit:g}" * (unit != 1)
    yield Finding("convergence", f"with {last.steps} steps{stretch} {errors}")
    if extras and own.floor_steps:
        floor = "the error still falls, to" if own.floor_steps == FLOAT_COUNTS[-1] else "the least error is"
        cost = f"a step takes {1e6 * own.step_seconds:.0f} µs by Newton's method"
        yield Finding("float64", f"{floor} {own.floor:.1e} at {own.floor_steps} steps; {cost}")
    elif extras:
        yield Finding("float64", "no run gives a result")
    if own.poles:
        yield Finding(
            "poles", f"at x = {', '.join(f'{round(pole, 9) + 0:.5g}' for pole in reference.poles)}: it {own.poles}"
        )
    if reference.ends_at is not None:
        yield Finding(
            "end", f"the solution is singular or not real near x = {reference.ends_at:.5g}, and is not followed beyond"
        )
