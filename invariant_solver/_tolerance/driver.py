"""A solve to a tolerance: integrate, and tighten until the estimate is met."""

from dataclasses import replace

import numpy as np

from invariant_schemes._numbers import FLOAT, Number

from .._solution import Solution
from .curve import Curve
from .integration import integrate
from .passes import AGAIN
from .poles import Poles
from .records import X
from .repeats import error_to_mend, first_local, meets, reads_x_alone, repeat_after
from .task import Task
from .values import Values
from .verdict import lost_early, verdict_on

REPEATS = 3
# Where tighter panels are not enough, the right side is fitted anew; unless there are more strides than this.
MOST_REFITTED = 1000


def solve_to_tolerance(task: Task, at: np.ndarray | None) -> Solution:
    tolerance, numbers = task.job.demand.tolerance, task.engine.numbers
    curve = integrate(task, first_local(tolerance, task.job.origin.many, numbers.eps), task.job.demand.max_steps)
    steps = curve.progress.steps
    if curve.stop or not meets(tolerance, curve.progress):
        curve, steps = _repeated(curve)
    status, message, estimate, in_relative_terms = verdict_on(curve)
    values, poles = Values(curve), Poles(curve)
    if values.changeable or numbers is not FLOAT:  # the right side, or the precision, may not last
        poles.keep()
    if at is None:
        x, y = curve.nodes()
    else:
        x = at if status == "ok" else at[values.covers(at)]
        y = values.at(x)
    return Solution(x, y, status, message, steps, estimate, poles, values, in_relative_terms)


def _repeated(first: Curve) -> tuple[Curve, int]:
    """The best curve, and the steps of all."""
    task, best, last, steps = first.task, first, first, first.progress.steps
    tolerance, limit = task.job.demand.tolerance, task.job.demand.max_steps
    error = _error_to_mend(first, first.local, task.engine.numbers.inf)
    for repeat in range(REPEATS):
        local, how = repeat_after(task.kit.family, task.job, last.progress, last.local, error)
        if not local:
            break
        last = integrate(last.task, local, limit - steps, last.tables.pieces if how == AGAIN else None)
        steps += last.progress.steps
        may_refit = repeat == 0 and best.rows <= MOST_REFITTED and reads_x_alone(task.kit.family, task.job)
        if may_refit and not (last.stop or meets(tolerance, last.progress)):
            refitted = integrate(_with_breaks_at_nodes(best), local, limit - steps)
            last, steps = last if refitted.stop else refitted, steps + refitted.progress.steps
        if last.stop and last.stop.status == "step_limit":
            break
        if best.stop or last.stop or last.progress.estimate <= max(best.progress.estimate, tolerance.bound):
            best = last
        error = _error_to_mend(best, last.local, error)
    return best, steps


def _error_to_mend(curve: Curve, local: Number, before: Number) -> Number:
    if curve.stop and not lost_early(curve):
        return 0
    return error_to_mend(curve.task.job.demand.tolerance, curve.progress, local, curve.task.engine.numbers.eps, before)


def _with_breaks_at_nodes(curve: Curve) -> Task:
    """To fit each stride by itself: a series errs by the rounding of its largest value, also where it is small."""
    task = curve.task
    breaks = task.runner.sequence(sorted({*task.job.breaks, *curve.column(X).tolist()}))
    return replace(task, job=task.job._replace(breaks=breaks))
