"""Where the true solution goes, also far beyond the span."""

import math
from contextlib import suppress
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

import mpmath
import numpy as np

from reference_solutions.continuation import Continuation
from reference_solutions.derivatives import jacobian
from reference_solutions.expressions import MPMATH, function_of_all
from reference_solutions.ode import System
from reference_solutions.survey import MARGIN
from reference_solutions.taylor import Expander, jet_of, value_of
from reference_solutions.taylor_steps import TaylorStep, real_taylor_steps

MAX_TAYLOR_STEPS = 120  # The solution is followed for at most this many Taylor steps.
MAX_SPANS = 1e6  # It is followed for at most this many times its span.
ESCAPE_FACTOR = 1e3  # It has escaped at this many times its size on the span.
SINGULAR_STEP = 1e-6  # It is singular if its last Taylor step is below this fraction of the distance covered.
REST_SPEED = 1e-6  # It has come to rest below this fraction of its greatest speed.
STEPS_PER_RADIUS = 6  # The radius of convergence of a Taylor series is about this many times its step.
LONGEST_STEP_IN_SPANS = 10  # A claim for every h is tried up to this many spans, since a stiff problem has slow scales.


class Trajectory(NamedTuple):
    scale: float
    """The shortest Taylor step before `until`, which is about a sixth of the distance to a complex singularity."""
    until: float
    """How far the solution stays smooth and of moderate size. It is ±∞ if no end is in sight."""
    steps: list[TaylorStep]

    @property
    def recurs(self) -> bool:
        """Whether the solution neither ends nor comes to rest."""
        speeds = [max(abs(each[n]) for each in step.series for n in (1, 2)) for step in self.steps]
        return math.isinf(self.until) and speeds[-1] > REST_SPEED * max(speeds)


@lru_cache(maxsize=8)
def trajectory_of(reference: Continuation) -> Trajectory:
    """Follow the solution by Taylor steps in floats, until it escapes or meets a singularity."""
    ode, first, span = reference.ode, reference.first, reference.last - reference.first
    jet, steps, has_end = jet_of(reference.steps[0].series, 0, ode.orders), list[TaylorStep](), True
    with suppress(ArithmeticError, ValueError):
        for step in islice(
            real_taylor_steps(Expander(ode, mpmath.fp), first, jet, first + MAX_SPANS * span), MAX_TAYLOR_STEPS
        ):
            steps.append(_shorten_to_bound(step, ESCAPE_FACTOR * reference.size))
            if steps[-1] is not step:
                break
        else:
            has_end = abs(steps[-1].length) < SINGULAR_STEP * abs(steps[-1].x - first)
    steps = steps or reference.steps[:1]
    covered = max(MARGIN * (steps[-1].x + steps[-1].length - first), reference.smooth_until - first, key=abs)
    length = covered if has_end else span * math.inf
    steps = [step for step in steps if abs(step.x - first) < abs(length)]
    # The last step says nothing of the solution's own scale, and nor does a step that ends at a change of branch.
    scales = [abs(step.length) for step in steps[:-1] if not step.switches]
    # But the distance between changes of branch does, as the distance to a singularity would.
    switches = [step.x + step.length for step in steps if step.switches]
    scales += [float(np.median(abs(np.diff(switches)))) / STEPS_PER_RADIUS] if switches[1:] else []
    return Trajectory(math.copysign(min(scales, default=abs(span)), span), first + length, steps)


def _shorten_to_bound(step: TaylorStep, bound: float) -> TaylorStep:
    """Halve a Taylor step until the state at its end lies within the bound."""
    while step.length and max(abs(value_of(each, step.length)) for each in step.series) > bound:
        step = step._replace(length=step.length / 2)
    return step


def longest_step(reference: Continuation) -> float:
    """The longest step size at which a claim for every step size is tried."""
    return LONGEST_STEP_IN_SPANS * abs(reference.last - reference.first)


def flow_jacobian(ode: System, values: dict[str, mpmath.mpf]) -> np.ndarray:
    """∂F/∂z at these values of x and the jet z, where z′ = F(x, z) is the equation as a system of order 1."""
    entries = [entry for row in jacobian(list(ode.flow.values()), list(ode.flow)) for entry in row]
    return np.reshape(function_of_all(entries, ode.variables, MPMATH)(*values.values()), (ode.order, ode.order))
