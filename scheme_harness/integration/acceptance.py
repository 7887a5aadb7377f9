"""The tests by which a result of Newton's method is accepted as the root beside the starting guess.

1. The corrections contract: |Δzₖ₊₁| ≤ |Δzₖ|/4.
2. The Jacobian changes little from the first iterate to the last.
3. The argument a of each denominator, radical or other function moves by |Δa| ≤ r/2, where the radius r is its
   distance to that function's nearest singularity or extremum.

Tests 1 and 2 look at single points. Alone they would overlook a narrow feature between those, such as the pole of
s/(0.01 + s) between s = 0.05 and s = −0.05.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache

import mpmath

from reference_solutions.derivatives import directional_derivative
from reference_solutions.expressions import COMPARISONS, ONE, ZERO, Expression, precise
from reference_solutions.vocabulary import choice

MAX_CONTRACTION = 0.25  # Each correction is at most this fraction of the one before.
MAX_JACOBIAN_CHANGE = 1.5  # A pivot or the determinant changes by less than this factor during the iteration.
MAX_ARGUMENT_CHANGE = Fraction(1, 2)  # An argument moves by at most this fraction of its radius.
STATE_WEIGHT = 1e-4  # An unknown may be 0, so a correction is relative to it plus this fraction of the whole state.
MAX_ITERATIONS = 40  # Newton's method doubles its digits, so even hundreds take few iterations from a fair guess.


def unconditional_arguments(part: Expression) -> Sequence[Expression]:
    """The arguments that are always evaluated. The branch of a condition that is not taken may have no value."""
    return part.arguments[: 1 if part.head == "if" else None]


def margins(
    equations: Iterable[Expression], direction: Mapping[str, Expression], at_zero_step: Mapping[str, Expression]
) -> list[Expression]:
    """(r/2)² − Δa² for each argument a, where Δa is its derivative in this direction. Test 3 is that none is negative.

    `at_zero_step` is the substitution that makes all nodes coincide.
    """

    @cache
    def margins_in(expression: Expression) -> list[Expression]:
        parts = (part for part in expression.parts(unconditional_arguments) if part.arguments and part.names & moving)
        return [margin for part in parts for margin in margins_of(part)]

    def margins_of(part: Expression) -> Iterator[Expression]:
        argument, radius = _argument_and_radius(part)
        if part.head == "if":
            condition, then, otherwise = part.arguments
            yield from (choice(condition, margin, 0) for margin in margins_in(then))
            yield from (choice(condition, 0, margin) for margin in margins_in(otherwise))
        elif (
            argument.names & moving
            and not _is_singular_at(at_zero_step, argument, radius)
            and (change := directional_derivative(argument, direction)) is not ZERO
        ):
            yield radius**2 * MAX_ARGUMENT_CHANGE**2 - change**2

    moving = direction.keys() - {"h"}  # A function of h alone, such as exp(h) − 1, only rescales the step.
    return list(dict.fromkeys(margin for equation in equations for margin in margins_in(equation)))


def has_difference_quotient(
    equations: Iterable[Expression], unknowns: Collection[str], at_zero_step: Mapping[str, Expression]
) -> bool:
    """Whether the equations may have no value where the new node equals the last, as a discrete gradient has none."""
    pairs = {_argument_and_radius(part) for equation in equations for part in equation.parts() if part.arguments}
    return any(_is_singular_at(at_zero_step, a, radius) for a, radius in pairs if a.names & {*unknowns})


def _argument_and_radius(part: Expression) -> tuple[Expression, Expression]:
    """The argument in which an operation is no polynomial, and its radius. The argument is 0 if there is none."""
    head, first, last = part.head, part.arguments[0], part.arguments[-1]
    is_natural = isinstance(last.head, Fraction) and last.head.denominator == 1 and last.head > 0
    if head in ("+", "-", "*", "if") or (head == "^" and is_natural):
        return ZERO, ONE
    if head == "^" and not last.names:
        return first, first
    if head in COMPARISONS:
        return first - last, first - last
    if head in ("/", "log", "sqrt", "abs"):
        return last, last
    if head in ("sin", "cos", "tan"):
        return last, Expression("cos", last) if head == "tan" else ONE
    size = Expression("abs", last)
    return last, 1 - size if head in ("asin", "acos", "atanh", "acosh") else 1 + size


def _is_singular_at(values: Mapping[str, Expression], argument: Expression, radius: Expression) -> bool:
    """Whether a function is singular where its argument is 0, and the substitution makes that argument vanish."""
    if radius is not argument:
        return False
    try:
        radius = radius.substitute(values)
        return not precise(radius, **{name: mpmath.sqrt(k + 0.3) for k, name in enumerate(sorted(radius.names))})
    except (ArithmeticError, ValueError):
        return False
