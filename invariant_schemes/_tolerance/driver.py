"""A solve to a tolerance: integrate, and tighten until the estimate is met."""

import numpy as np

from .._numbers import Number
from .._solution import Solution
from .curve import Curve
from .fitting import fitted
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
# An error within this many roundings of the phase that was leapt is one that no repeat lessens.
PHASE_ROUNDINGS = 64


def solve_to_tolerance(task: Task, tolerance: Tolerance, at: np.ndarray | None) -> Solution:
    curve, steps = _best_curve(task, tolerance)
    status, message, estimate = verdict_on(curve)
    x, y = curve.nodes()
    values = Values(curve, x if at is not None else x.copy())
    if at is not None:
        x = at if status == "ok" else at[values.covers(at)]
        y = values.at(x)
    return Solution(x, y, status, message, steps, estimate, Poles(curve), values)


def _best_curve(task: Task, tolerance: Tolerance) -> tuple[Curve, int]:
    engine, bound = task.engine, tolerance.bound
    terms, finest = engine.loop_terms(), FINEST_ROUNDINGS * engine.numbers.eps
    equation, known = engine.scheme.equation(terms, engine.numbers), fitted(task, terms, bound)
    local = max((FIRST_LOCAL_OF_MANY if task.many else FIRST_LOCAL) * min(bound, LOOSEST), finest)
    last = Pass(task, equation, known, engine.numbers.convert(local), task.max_steps)
    best, steps = last.curve(tolerance), last.progress.steps
    error = engine.numbers.inf
    for _ in range(REPEATS):
        error, before = best.estimate if best.estimate > bound else _error_to_mend(best, last, finest), error
        if best.estimate <= bound and error > before / 2:  # only the chordal error is left, and round-off rules it
            break
        if error <= bound or local == finest or (best.stop and not lost_early(best)):
            break
        # Panels may be far better than they had to be.
        local = min(local, last.progress.worst or local)
        local = max(local * (min(bound / error / MARGIN, LEAST_TIGHTENING) if error < 1 else 0), finest)
        last = Pass(task, equation, known, engine.numbers.convert(local), task.max_steps - steps)
        curve, steps = last.curve(tolerance), steps + last.progress.steps
        if curve.stop and curve.stop.status == "step_limit":
            break
        if best.stop or curve.stop or curve.estimate <= max(best.estimate, bound):
            best = curve
    return best, steps


def _error_to_mend(curve: Curve, last: Pass, finest: Number) -> Number:
    """By default the chordal bound is sought too, as long as round-off leaves a hope of it."""
    chordal, bound = curve.largest(curve.survey.chordal), curve.tolerance.bound
    if curve.tolerance.measure != "either" or chordal <= bound:
        return curve.estimate
    of_phase = PHASE_ROUNDINGS * curve.numbers.eps * last.progress.turned
    return chordal if of_phase < chordal <= bound * last.local / finest else curve.estimate
