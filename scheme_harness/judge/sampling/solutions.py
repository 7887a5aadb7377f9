"""Random solutions of an equation, near enough to its problem's to lie where the equation is real."""

import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, TypeVar

import mpmath
from mpmath import mpf

from reference_solutions.continuation import Continuation
from reference_solutions.taylor import Expander, derivatives_of, value_of

Found = TypeVar("Found")

# The jet moves by up to this share of its size; after each failure by less, down to the second.
SPREAD, LEAST_SPREAD = 0.3, 1e-4
# A sample may fail this many times in all.
FAILURES = 40


@dataclass(frozen=True)
class Solution:
    x: mpf
    coefficients: list[mpf]
    reach: mpf
    """A length, in the direction of the span, over which it is tame."""

    def __call__(self, x: mpf) -> mpf:
        return value_of(self.coefficients, x - self.x)

    def jet(self, count: int) -> list[mpf]:
        return derivatives_of(self.coefficients[: count + 1], mpf(0), count)


class Branch(NamedTuple):
    """A stretch on which no condition, root or inverse function changes its branch."""

    first: float
    last: float
    sides: Callable[[Solution], list[int]] = lambda _: []
    """The sign of each switch of the scheme."""


class NoSample(ValueError):
    pass


def _jet_at(reference: Continuation, x: float) -> tuple[list[mpf], mpf]:
    """With one derivative more than fixes the solution; and the length of its piece."""
    piece = next((piece for piece in reference.pieces if (x - piece.x) / piece.length <= 1), reference.pieces[-1])
    return derivatives_of(piece.coefficients, x - piece.x, reference.ode.order + 1), mpf(piece.length)


def along(reference: Continuation, degree: int, count: int, use: Callable[[Solution], Found]) -> Iterator[Found]:
    """What `use` makes of the problem's own solution at evenly spaced points, ends included, where it can."""
    expand = Expander(reference.ode, mpmath.mp)
    for x in mpmath.linspace(reference.first, reference.smooth_until, count):
        jet, length = _jet_at(reference, x)
        try:
            yield use(Solution(x, expand(x, jet[:-1], degree), length))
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
    generator, expand, spread, failures = random.Random(0), Expander(reference.ode, mpmath.mp), SPREAD, 0
    first, last, sides = branch or Branch(reference.first, reference.smooth_until)
    while count:
        x = mpf(first + generator.uniform(0.05, 0.95) * (last - first))
        jet, length = _jet_at(reference, float(x))
        # A derivative that vanishes moves as far as the next one takes it.
        sizes = [abs(value) + abs(rate * length) or 1 for value, rate in pairwise(jet)]
        moved = [
            mpf(value + size * generator.uniform(-spread, spread)) for value, size in zip(jet, sizes, strict=False)
        ]
        reach = (
            (length if last == reference.smooth_until and first == reference.first else min(length, last - x, key=abs))
            * spread
            / SPREAD
        )
        try:
            solution = Solution(x, expand(x, moved, degree), reach)
            if any(isinstance(value, mpmath.mpc) for value in solution.coefficients):
                raise ValueError("it is not real")
            if signs := sides(solution):
                own = sides(Solution(x, expand(x, list(map(mpf, jet[:-1])), degree), reach))
                if any(a * b < 0 for a, b in zip(signs, own, strict=True)):
                    raise ValueError("it is on another branch of the scheme")
            if spread > LEAST_SPREAD and expand.sides(x, moved) != expand.sides(x, jet[:-1]):
                raise ValueError("it is on another branch of the equation")
            found = use(solution, generator)
        except (ArithmeticError, ValueError):
            spread, failures = max(spread / 1.5, LEAST_SPREAD), failures + 1
            if failures > FAILURES:
                raise NoSample from None
        else:
            count -= 1
            yield found
