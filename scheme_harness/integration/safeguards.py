"""When Newton's method has stayed with the root beside its start.

Three things must hold. The corrections contract. The Jacobian changes little from the first iterate to the last.
And no denominator, root or other function has its argument moved far, beside the distance to its next singularity or
turn. The first two look at single points, and would miss a narrow feature between them, such as the pole of
s/(0.01 + s) on the way from s = 0.05 to s = −0.05.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import cache

import mpmath

from reference_solutions.derivatives import directional_derivative
from reference_solutions.expressions import COMPARISONS, ONE, ZERO, Expression, precise
from reference_solutions.vocabulary import choice

# Each correction is at most this share of the one before.
CONTRACTION = 0.25
# From the first iterate to the last, a pivot or the determinant changes by less than this factor.
JACOBIAN_CHANGE = 1.5
# An argument moves by at most this share of its radius.
ARGUMENT_CHANGE = Fraction(1, 2)
# Corrections are relative to their unknown, plus this share of the whole state, since one may be exactly 0.
STATE_SHARE = 1e-4
# Newton's method doubles its digits, so even hundreds take few iterations from a fair guess.
ITERATIONS = 40


def _argument_and_radius(part: Expression) -> tuple[Expression, Expression] | None:
    """The argument in which it is no polynomial, and how far that can move before the function changes its course."""
    head, first, last = part.head, part.arguments[0], part.arguments[-1]
    if head in ("+", "-", "*", "if"):
        return None
    if head == "^" and not last.names:
        is_polynomial = isinstance(last.head, Fraction) and last.head.denominator == 1 and last.head > 0
        return None if is_polynomial else (first, first)
    if head in COMPARISONS:
        return first - last, first - last
    if head in ("/", "log", "sqrt", "abs"):
        return last, last
    if head in ("sin", "cos", "tan"):
        return last, Expression("cos", last) if head == "tan" else ONE
    if head in ("asin", "acos", "atanh", "acosh"):
        return last, 1 - Expression("abs", last)
    return last, 1 + Expression("abs", last)


def unconditional(part: Expression) -> Sequence[Expression]:
    """The arguments that are always evaluated. The other branch of a condition may have no value."""
    return part.arguments[: 1 if part.head == "if" else None]


def margins(
    equations: Iterable[Expression], direction: Mapping[str, Expression], at_rest: Mapping[str, Expression]
) -> list[Expression]:
    """None is negative if a move in this direction is short. `at_rest` makes all nodes one."""

    @cache
    def within(expression: Expression) -> list[Expression]:
        parts = (part for part in expression.parts(unconditional) if part.arguments and part.names & watched)
        return [margin for part in parts for margin in of_part(part)]

    def of_part(part: Expression) -> Iterator[Expression]:
        if part.head == "if":
            condition, then, otherwise = part.arguments
            yield from (choice(condition, margin, 0) for margin in within(then))
            yield from (choice(condition, 0, margin) for margin in within(otherwise))
        elif (found := _argument_and_radius(part)) and found[0].names & watched and not _has_no_radius(part, at_rest):
            argument, radius = found
            if (change := directional_derivative(argument, direction)) is not ZERO:
                yield radius**2 * ARGUMENT_CHANGE**2 - change**2

    watched = direction.keys() - {"h"}  # a function of h alone, such as exp(h) − 1, only rescales the step
    return list(dict.fromkeys(margin for equation in equations for margin in within(equation)))


def has_difference_quotient(
    equations: Iterable[Expression], unknowns: Collection[str], at_rest: Mapping[str, Expression]
) -> bool:
    """Then the equations may have no value where the new node is the last one."""
    parts = {part for equation in equations for part in equation.parts() if part.arguments}
    arguments = ((part, found[0]) for part in parts if (found := _argument_and_radius(part)))
    return any(_has_no_radius(part, at_rest) for part, argument in arguments if argument.names & {*unknowns})


def _has_no_radius(part: Expression, at_rest: Mapping[str, Expression]) -> bool:
    """Whether it is singular where all nodes are one, as the denominator of a discrete gradient is."""
    found = _argument_and_radius(part)
    if not found or found[0] is not found[1]:
        return False
    try:
        radius = found[1].substitute(at_rest)
        return not precise(radius, **{name: mpmath.sqrt(k + 0.3) for k, name in enumerate(sorted(radius.names))})
    except (ArithmeticError, ValueError):
        return False
