"""Random solutions of an equation, near enough to its problem's to lie where the equation is real."""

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

Found = TypeVar("Found")

# The jet moves by up to this share of its size; after each failure by less, down to the second.
SPREAD, LEAST_SPREAD = 0.3, 1e-4
# A sample may fail this many times in all.
FAILURES = 40


@dataclass(frozen=True)
class Solution:
    x: mpf
    series: list[list[mpf]]
    """The Taylor coefficients of each unknown."""
    reach: mpf
    """A length, in the direction of the span, over which the Taylor series converges quickly."""

    def __call__(self, x: mpf) -> list[mpf]:
        return [value_of(each, x - self.x) for each in self.series]

    def derivatives(self, count: int) -> list[list[mpf]]:
        """Of each unknown, from its value on."""
        return [[c * factorial(n) for n, c in enumerate(each[:count])] for each in self.series]

    def values(self, ode: System) -> dict[str, mpf]:
        """Of the variables."""
        jet = [value for each, n in zip(self.derivatives(ode.top_order), ode.orders, strict=True) for value in each[:n]]
        return dict(zip(ode.variables, [self.x, *jet], strict=True))


class Branch(NamedTuple):
    """A stretch on which no condition, root or inverse function changes its branch."""

    first: float
    last: float
    sides: Callable[[Solution], list[int]] = lambda _: []
    """The sign of each switch of the scheme."""


class NoSample(ValueError):
    pass


def _jet_at(reference: Continuation, x: float) -> tuple[list[mpf], list[mpf], mpf]:
    """The jet, its derivative, and the length of its piece."""
    piece = next((piece for piece in reference.pieces if (x - piece.x) / piece.length <= 1), reference.pieces[-1])
    orders = zip(piece.series, reference.ode.orders, strict=True)
    jet, rates = zip(
        *(pair for each, n in orders for pair in pairwise(derivatives_of(each, x - piece.x, n + 1))), strict=True
    )
    return list(map(mpf, jet)), list(rates), mpf(piece.length)


def along(reference: Continuation, degree: int, count: int, use: Callable[[Solution], Found]) -> Iterator[Found]:
    """What `use` makes of the problem's own solution at evenly spaced points, ends included, where it can."""
    expand = PreciseExpander(reference.ode)
    for x in mpmath.linspace(reference.first, reference.smooth_until, count):
        jet, _, length = _jet_at(reference, x)
        try:
            yield use(Solution(x, expand.series(x, jet, degree), length))
        except (ArithmeticError, ValueError, TypeError):  # the last is raised by complex values
            continue


def sampled(
    reference: Continuation,
    degree: int,
    count: int,
    use: Callable[[Solution, random.Random], Found],
    branch: Branch | None = None,
) -> Iterator[Found]:
    """What `use` makes of `count` solutions, in the working precision. One on which it fails is drawn again; and so
    is one that has left the branch of the problem's own."""
    generator, expand, spread, failures = random.Random(0), PreciseExpander(reference.ode), SPREAD, 0
    first, last, sides = branch or Branch(reference.first, reference.smooth_until)
    while count:
        x = mpf(first + generator.uniform(0.05, 0.95) * (last - first))
        jet, rates, length = _jet_at(reference, float(x))
        # A derivative that vanishes moves as far as the next one takes it.
        sizes = [abs(value) + abs(rate * length) or 1 for value, rate in zip(jet, rates, strict=True)]
        moved = [mpf(value + size * generator.uniform(-spread, spread)) for value, size in zip(jet, sizes, strict=True)]
        reach = (
            (length if last == reference.smooth_until and first == reference.first else min(length, last - x, key=abs))
            * spread
            / SPREAD
        )
        try:
            solution = Solution(x, expand.series(x, moved, degree), reach)
            if any(isinstance(value, mpmath.mpc) for each in solution.series for value in each):
                raise ValueError("it is not real")
            if signs := sides(solution):
                own = sides(Solution(x, expand.series(x, jet, degree), reach))
                if any(a * b < 0 for a, b in zip(signs, own, strict=True)):
                    raise ValueError("it is on another branch of the scheme")
            if spread > LEAST_SPREAD and expand.sides(x, moved) != expand.sides(x, jet):
                raise ValueError("it is on another branch of the equation")
            found = use(solution, generator)
        except (ArithmeticError, ValueError):
            spread, failures = max(spread / 1.5, LEAST_SPREAD), failures + 1
            if failures > FAILURES:
                raise NoSample from None
        else:
            count -= 1
            yield found


def far_along(
    reference: Continuation, degree: int, count: int, use: Callable[[Solution, random.Random], Found]
) -> Iterator[Found]:
    """What `use` makes of the solution at about so many places on its course, where it can."""
    course, draw, expand = trajectory_of(reference), random.Random(0), PreciseExpander(reference.ode)
    for place in np.linspace(0, len(course.pieces), count, endpoint=False) + draw.random() / count:
        piece = course.pieces[int(place)]
        way, reach = (
            piece.length * (place % 1),
            math.copysign(min(abs(piece.length), abs(4 * course.scale)), course.scale),
        )
        x, jet = mpf(piece.x + way), list(map(mpf, jet_of(piece.series, way, reference.ode.orders)))
        with suppress(ArithmeticError, ValueError, TypeError):  # the last is raised by complex values
            yield use(Solution(x, expand.series(x, jet, degree), mpf(reach)), draw)
