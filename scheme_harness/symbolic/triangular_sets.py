"""All solutions of a system of polynomial equations, as triangular sets.

One unknown after another is eliminated by pseudo-division. The system is split wherever a polynomial factors, and
wherever a leading coefficient may vanish, so that no solution is lost.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import count
from typing import NamedTuple

from .polynomials import Polynomial, degree, leading_coefficient, pseudo_remainder

MAX_SYSTEMS = 2000  # Elimination is given up after this many intermediate systems.
MAX_BITS = 300_000  # It is given up once a polynomial takes about this many bits.


class Equation(NamedTuple):
    """polynomial = 0 fixes the variable of this index, where its leading coefficient does not vanish."""

    polynomial: Polynomial
    variable: int


def triangular_sets(
    polynomials: Sequence[Polynomial], unknowns: Sequence[int], may_vanish: Callable[[Polynomial], bool]
) -> list[list[Equation]]:
    """Each set lists its equations in the order in which they can be solved. An unknown that has none is free.

    `may_vanish` is asked of irreducible factors. Raises OverflowError if the work grows too large.

    >>> from scheme_harness.symbolic.polynomials import variables
    >>> s, i = variables(["s", "i"])
    >>> for each in triangular_sets([1 - s * i - s / 2, s * i - i], [0, 1], lambda _: True):
    ...     print([equation.polynomial for equation in each])
    [s - 2, i]
    [2*i - 1, s - 1]
    """
    systems = count()

    def solve(given: list[Polynomial], done: list[Polynomial], z: int | None) -> Iterator[list[Equation]]:
        """The polynomials `done` are irreducible. z is the unknown that is being eliminated."""
        if next(systems) > MAX_SYSTEMS or any(_bits(each) > MAX_BITS for each in given):
            raise OverflowError("the elimination grows too large")
        if given := [each for each in given if each]:
            for factor in (factor for factor, _ in given[0].factor()[1] if may_vanish(factor)):
                yield from solve(given[1:], done if factor in done else [*done, factor], z)
        elif done:
            yield from eliminate(done, z)
        else:
            yield []

    def eliminate(system: list[Polynomial], z: int | None) -> Iterator[list[Equation]]:
        choices = [Equation(each, k) for each in system for k in unknowns if degree(each, k) > 0]
        pivot, z = min([each for each in choices if each.variable == z] or choices, key=_cost)
        others, lead = [each for each in system if each is not pivot], leading_coefficient(pivot, z)
        without_z = [each for each in others if degree(each, z) < 1]
        remainders = [pseudo_remainder(each, pivot, z) for each in others if degree(each, z) > 0]
        if any(degree(each, z) > 0 for each in remainders):
            yield from solve(remainders, [pivot, *without_z], z)
        else:
            yield from ([*each, Equation(pivot, z)] for each in solve(remainders, without_z, None))
        yield from solve([lead, pivot - lead * pivot.context().gen(z) ** degree(pivot, z)], others, z)

    found = {str(each): each for each in solve(list(polynomials), [], None)}
    return list(found.values())


def _bits(polynomial: Polynomial) -> int:
    return sum(64 + int(each.p).bit_length() + int(each.q).bit_length() for each in polynomial.coeffs())


def _cost(equation: Equation) -> tuple[int, ...]:
    """The equation for which this is least makes the others grow least."""
    lead = leading_coefficient(*equation)
    return degree(*equation), int(lead.total_degree()), len(lead), len(equation.polynomial)
