"""A solve to a tolerance: integrate, and tighten until the estimate is met."""

from dataclasses import replace

import numpy as np

from .._numbers import Number
from .._schemes.scheme import Term
from .._solution import Solution
from .curve import Curve
from .fitting import Fitted, fitted
from .integration import FINEST_ROUNDINGS, Pass
from .measures import Tolerance
from .poles import Poles
from .records import Task
from .values import Values
from .verdict import lost_early, verdict_on

# The first local tolerance, as a multiple of the one asked for. Among many initial values one is always
# ill-conditioned, and their estimate costs more than the panels.
FIRST_LOCAL, FIRST_LOCAL_OF_MANY = 2, 0.01
# Looser panels than this save nothing, and their estimates are not to be trusted.
LOOSEST = 1e-4
# A repeat aims this many times below the tolerance, and tightens the panels by at least the second figure.
REPEATS, MARGIN, LEAST_TIGHTENING = 3, 4, 0.1
# The right side is fitted anew for a repeat, unless there are more strides than this.
MOST_REFITTED = 1000
# An error within this many roundings of the phase that was leapt is one that no repeat lessens.
PHASE_ROUNDINGS = 64


def solve_to_tolerance(task: Task, tolerance: Tolerance, at: np.ndarray | None) -> Solution:
    curve, steps = _best_curve(task, tolerance)
    status, message, estimate = verdict_on(curve)
    x, y = curve.nodes()
    values = Values(curve, x.copy())
    if at is not None:
        x = at.copy() if status == "ok" else at[values.covers(at)]
        y = values.at(x)
    return Solution(x, y, status, message, steps, estimate, Poles(curve), values)


def _best_curve(task: Task, tolerance: Tolerance) -> tuple[Curve, int]:
    engine, bound, convert = task.engine, tolerance.bound, task.engine.numbers.convert
    terms, finest = engine.loop_terms(), FINEST_ROUNDINGS * engine.numbers.eps
    equation, known = engine.scheme.equation(terms, engine.numbers), fitted(task, terms, bound)
    local = max((FIRST_LOCAL_OF_MANY if task.many else FIRST_LOCAL) * min(bound, LOOSEST), finest)
    last = Pass(task, equation, known, tolerance, convert(local), task.max_steps)
    best, steps = last.curve(), last.progress.steps
    error = _error_to_mend(best, last, finest, engine.numbers.inf)
    for repeat in range(REPEATS):
        if error <= bound or last.local == finest:
            break
        if repeat == 0 and best.stop is None and best.rows <= MOST_REFITTED:
            known = _fitted_anew(best, terms, known)
        local = max(_tightened(last, error), finest)
        last = Pass(task, equation, known, tolerance, convert(local), task.max_steps - steps)
        curve, steps = last.curve(), steps + last.progress.steps
        if curve.stop and curve.stop.status == "step_limit":
            break
        if best.stop or curve.stop or curve.estimate <= max(best.estimate, bound):
            best = curve
        error = _error_to_mend(best, last, finest, error)
    return best, steps


def _error_to_mend(curve: Curve, last: Pass, finest: Number, before: Number) -> Number:
    """0 if no repeat would help. By default the chordal bound is sought too, while round-off leaves a hope of it."""
    bound = curve.tolerance.bound
    if curve.stop and not lost_early(curve):
        return 0
    if curve.tolerance.measure != "either" or curve.estimate > bound:
        return curve.estimate
    chordal, of_phase = curve.largest(curve.survey.chordal), PHASE_ROUNDINGS * curve.numbers.eps * last.progress.turned
    return chordal if of_phase < chordal <= min(bound * last.local / finest, before / 2) else 0


def _tightened(last: Pass, error: Number) -> Number:
    """The next local tolerance. The last panels may have been far better than they had to be."""
    reached = min(last.local, last.progress.worst or last.local)
    return reached * min(last.tolerance.bound / error / MARGIN, LEAST_TIGHTENING) if error < 1 else 0


def _fitted_anew(curve: Curve, terms: list[Term], known: Fitted) -> Fitted:
    """On each stride by itself: a series errs by the rounding of its largest value, also where it is small."""
    if not any(fit.known for fit in known.fits):
        return known
    task = replace(curve.task, breaks=[*curve.task.breaks, *curve.survey.places.tolist()])
    anew = fitted(task, terms, curve.tolerance.bound)
    return anew if anew.end == known.end else known
