"""Random solutions of an equation, as Taylor series. They lie near the problem's own, where the equation is real."""

import math
import random
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from math import factorial
from typing import NamedTuple, TypeVar

import mpmath
import numpy as np
from mpmath import mpf

from reference_solutions.continuation import Continuation
from reference_solutions.ode import System
from reference_solutions.taylor import PreciseExpander, derivatives_of, jet_of, value_of

from ...integration.trajectory import trajectory_of
from ..errors import NoSample

Found = TypeVar("Found")

SPREAD = 0.3  # A random jet differs from that of the problem's solution by up to this share of its size.
MIN_SPREAD = 1e-4  # After each failure the spread shrinks, down to this.
MAX_FAILURES = 40  # The search is given up after this many failures.


@dataclass(frozen=True)
class Solution:
    x: mpf
    series: list[list[mpf]]
    """The Taylor coefficients of each unknown at x."""
    reach: mpf
    """The length of a Taylor step at x, with the sign of the span: about a sixth of the radius of convergence."""

    def __call__(self, x: mpf) -> list[mpf]:
        return [value_of(each, x - self.x) for each in self.series]

    def derivatives(self, count: int) -> list[list[mpf]]:
        """The value and the first derivatives of each unknown."""
        return [[c * factorial(n) for n, c in enumerate(each[:count])] for each in self.series]

    def values(self, ode: System) -> dict[str, mpf]:
        """The value of each variable of the equation."""
        jet = [value for each, n in zip(self.derivatives(ode.top_order), ode.orders, strict=True) for value in each[:n]]
        return dict(zip(ode.variables, [self.x, *jet], strict=True))


class Branch(NamedTuple):
    """An interval on which no condition, radical or inverse function changes its branch."""

    first: float
    last: float
    sides: Callable[[Solution], list[int]] = lambda _: []
    """The sign of each switching function of the scheme, on a solution."""


def branches_of_equation(reference: Continuation) -> list[Branch]:
    return [Branch(*ends) for ends in pairwise([reference.first, *reference.switches, reference.smooth_until])]


def _jet_at(reference: Continuation, x: float) -> tuple[list[mpf], list[mpf], mpf]:
    """The jet of the reference at x, its derivative, and the length of the Taylor step there."""
    step = next((step for step in reference.steps if (x - step.x) / step.length <= 1), reference.steps[-1])
    orders = zip(step.series, reference.ode.orders, strict=True)
    jet, derivatives = zip(
        *(pair for each, n in orders for pair in pairwise(derivatives_of(each, x - step.x, n + 1))), strict=True
    )
    return list(map(mpf, jet)), list(derivatives), mpf(step.length)


def random_solutions(
    reference: Continuation,
    degree: int,
    count: int,
    use: Callable[[Solution, random.Random], Found],
    branch: Branch | None = None,
) -> Iterator[Found]:
    """What `use` makes of so many random solutions, in the working precision. If `use` raises ArithmeticError or
    ValueError, another solution is drawn; so too if one has left the branch of the problem's own. Raises NoSample."""
    draw, expand, spread, failures = random.Random(0), PreciseExpander(reference.ode), SPREAD, 0
    first, last, sides = branch or Branch(reference.first, reference.smooth_until)
    is_whole_interval = (first, last) == (reference.first, reference.smooth_until)
    while count:
        x = mpf(first + draw.uniform(0.05, 0.95) * (last - first))
        jet, derivatives, length = _jet_at(reference, float(x))
        # An entry that vanishes moves as far as its derivative takes it.
        sizes = [abs(value) + abs(slope * length) or 1 for value, slope in zip(jet, derivatives, strict=True)]
        moved = [mpf(value + size * draw.uniform(-spread, spread)) for value, size in zip(jet, sizes, strict=True)]
        reach = (length if is_whole_interval else min(length, last - x, key=abs)) * spread / SPREAD
        try:
            solution = Solution(x, expand.series(x, moved, degree), reach)
            if signs := sides(solution):
                own = sides(Solution(x, expand.series(x, jet, degree), reach))
                if any(a * b < 0 for a, b in zip(signs, own, strict=True)):
                    raise ValueError("it is on another branch of the scheme")
            if spread > MIN_SPREAD and expand.sides(x, moved) != expand.sides(x, jet):
                raise ValueError("it is on another branch of the equation")
            found = use(solution, draw)
        except (ArithmeticError, ValueError):
            spread, failures = max(spread / 1.5, MIN_SPREAD), failures + 1
            if failures > MAX_FAILURES:
                raise NoSample from None
        else:
            count -= 1
            yield found


def along_interval(
    reference: Continuation, degree: int, count: int, use: Callable[[Solution], Found]
) -> Iterator[Found]:
    """What `use` makes of the problem's own solution at evenly spaced points, where it has a value."""
    expand = PreciseExpander(reference.ode)
    for x in mpmath.linspace(reference.first, reference.smooth_until, count):
        jet, _, length = _jet_at(reference, x)
        with suppress(ArithmeticError, ValueError):
            yield use(Solution(x, expand.series(x, jet, degree), length))


def along_trajectory(
    reference: Continuation, degree: int, count: int, use: Callable[[Solution, random.Random], Found]
) -> Iterator[Found]:
    """What `use` makes of the problem's own solution at so many points, also far beyond the span."""
    trajectory, draw, expand = trajectory_of(reference), random.Random(0), PreciseExpander(reference.ode)
    for place in np.linspace(0, len(trajectory.steps), count, endpoint=False) + draw.random() / count:
        step = trajectory.steps[int(place)]
        offset = step.length * (place % 1)
        reach = math.copysign(min(abs(step.length), abs(4 * trajectory.scale)), trajectory.scale)
        x, jet = mpf(step.x + offset), list(map(mpf, jet_of(step.series, offset, reference.ode.orders)))
        with suppress(ArithmeticError, ValueError):
            yield use(Solution(x, expand.series(x, jet, degree), mpf(reach)), draw)
